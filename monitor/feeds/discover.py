"""What is on a broker: its topics, and the values that some format recognises in them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC
from typing import Any, NamedTuple

from pydantic import ValidationError

from monitor.base.samples import Refused, Sample
from monitor.base.topics import without_overlap
from monitor.config.source import Intake, Source
from monitor.feeds.availability import is_online
from monitor.feeds.decoder import Decoder
from monitor.feeds.formats import recognise
from monitor.feeds.formats.guess import DOUBT, UNNAMED, named_value
from monitor.feeds.payloads import check_size, excerpt, parse
from monitor.measurement.conversion import NOT_A_NUMBER, UNKNOWN_UNIT
from rules.instants import Instant, Now

MOST_TOPICS = 5_000
MOST_VALUES = 5_000
_USUAL = (-90, 60)  # °C
_HOTTEST = 200
_ODD = "it may need a scale, or mean that no probe is there"
_SNAPSHOTS = "tasmota/discovery/"
_AVAILABILITY_LEVELS = ("LWT", "status", "availability", "online")

Settings = dict[str, Any]


class Finding(NamedTuple):
    settings: Settings  # of a sensor, as the configuration takes them
    sample: Sample  # what those settings read
    doubt: str | None  # why it may be no probe in a chamber
    heard_at: Instant


@dataclass
class Heard:
    messages: int = 0
    note: str = ""  # about the last message, for when nothing is recognised
    findings: dict[str, Finding] = field(default_factory=dict)


class Survey:
    """An audience that takes note of everything under `topics`. With `follows`, of each value's last reading."""

    def __init__(
        self, intake: Intake, topics: Iterable[str] = ("#",), rebirth: bool = False, follows: bool = False
    ) -> None:
        self.heard: dict[str, Heard] = {}
        self.online: set[str] = set()  # availability topics that last said so
        self.unborn: set[tuple[str, str]] = set()  # Sparkplug nodes whose metrics came without names
        self.full = False  # something was left out
        self._intake = intake
        self._values = 0
        self._topics = without_overlap(topics)
        self._rebirth, self._follows = rebirth, follows
        self._asked: set[tuple[str, str]] = set()

    def topics(self) -> list[str]:
        return self._topics

    def requests(self, now: Now) -> list[tuple[str, bytes]]:
        """One rebirth for each node that needs it, if the user has allowed that."""
        nodes = self.unborn - self._asked if self._rebirth else set()
        if not nodes:
            return []
        from monitor.feeds.sparkplug.wire import rebirth_request

        self._asked |= nodes
        return [rebirth_request(group, node, now.wall) for group, node in sorted(nodes)]

    def findings(self) -> list[Finding]:
        """Each once: a Sparkplug metric is heard both in a birth and in data."""
        heard = (self.heard[topic] for topic in sorted(self.heard))
        return list({key: finding for each in heard for key, finding in each.findings.items()}.values())

    def hear(self, topic: str, payload: bytes, now: Now, retained: bool = False) -> None:
        if topic not in self.heard and len(self.heard) >= MOST_TOPICS:
            self.full = True
            return
        heard = self.heard.setdefault(topic, Heard())
        heard.messages += 1
        try:
            check_size(payload, self._intake.max_payload)
            if topic.startswith("spBv1.0/"):
                heard.note, guesses = "Sparkplug B", list(self._from_sparkplug(topic, payload))
            else:
                heard.note, guesses = excerpt(payload), self._from_document(topic, payload)
        except Refused as error:
            heard.note = f"{excerpt(payload)} ({error.detail})"
            return
        new = [each for each in guesses if repr(_settings(each)) not in heard.findings]
        room = MOST_VALUES - self._values
        self.full |= len(new) > room
        known = [each for each in guesses if each not in new] if self._follows else []
        for finding in self._proven(known + new[:room], topic, payload, now):
            self._values += repr(finding.settings) not in heard.findings
            heard.findings[repr(finding.settings)] = finding

    def _from_document(self, topic: str, payload: bytes) -> list[Settings]:
        document = parse(payload, self._intake.max_depth)
        if topic.rpartition("/")[2] in _AVAILABILITY_LEVELS and (online := is_online(document)) is not None:
            (self.online.add if online else self.online.discard)(topic)
            return []
        return [{"format": each["format"], "topic": topic, **each} for each in recognise(topic, document)]

    def _from_sparkplug(self, topic: str, payload: bytes) -> Iterator[Settings]:
        from monitor.feeds.sparkplug.tags import named
        from monitor.feeds.sparkplug.wire import Address, read_message

        address = Address.of(topic)
        if address is None or address.kind[1:] not in ("BIRTH", "DATA"):
            return
        for name, metric in named(read_message(payload, self._intake.max_depth).metrics, {}):
            if name is None or metric.needs_type:
                self.unborn.add((address.group, address.node))
            elif address.kind.endswith("BIRTH"):
                self.unborn.discard((address.group, address.node))
            for settings in named_value(name, metric.content):
                yield {"format": "sparkplug", "topic": address.topic("DATA"), **settings}

    def _proven(self, guesses: list[Settings], topic: str, payload: bytes, now: Now) -> list[Finding]:
        """Only the guesses with which the real decoder reads the message."""
        sources = {index: source for index, each in enumerate(guesses) if (source := _source(each))}
        if not sources:
            return []
        samples = Decoder(sources, UTC, self._intake).decode(topic, payload, now).samples
        latest = {sample.sensor: sample for sample in samples if sample.fault not in (NOT_A_NUMBER, UNKNOWN_UNIT)}
        found = [(guesses[index], latest[index]) for index in sorted(latest)]
        return [Finding(_settings(guess), sample, _doubt(guess, sample, found), now.wall) for guess, sample in found]


def _settings(guess: Settings) -> Settings:
    return {key: value for key, value in guess.items() if key not in (DOUBT, UNNAMED)}


def _doubt(guess: Settings, sample: Sample, beside: list[tuple[Settings, Sample]]) -> str | None:
    if DOUBT in guess:
        return str(guess[DOUBT])
    if guess["topic"].startswith(_SNAPSHOTS):
        return "the device sends it only when it starts"
    if sample.value is None:
        return None if sample.raw is None else f"it reads {sample.raw:g}; {_ODD}"
    if UNNAMED in guess and not guess["topic"].startswith("chambers/") and not _USUAL[0] <= sample.value <= _USUAL[1]:
        return "nothing says what it measures"
    if sample.value > _HOTTEST and not guess["topic"].startswith("chambers/"):
        return f"it reads {sample.value:g}; {_ODD}"
    twins = (each for other, each in beside if other["quantity"] == guess["quantity"] and "unit" not in other)
    if "unit" in guess and any(each.value is not None and abs(each.value - sample.value) < 0.1 for each in twins):
        return "it repeats another value in another unit"
    return None


def _source(settings: Settings) -> Source | None:
    try:
        return Source(**_settings(settings))
    except ValidationError:
        return None
