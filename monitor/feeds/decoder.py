"""From a topic and a payload to samples. No I/O and no clock."""

from collections.abc import Mapping
from datetime import tzinfo

from monitor.config.source import Intake, Source
from monitor.feeds.payloads import excerpt, parse
from monitor.feeds.records import compose_payload, readers_of
from monitor.feeds.samples import CACHED, LIVE, OVERSIZED, UNCLAIMED, UNREADABLE, Decoded, Refused, Sample
from monitor.feeds.topics import example_of, without_overlap
from rules.instants import Instant, Now


class Decoder:
    def __init__(self, sources: Mapping[int, Source], zone: tzinfo, intake: Intake) -> None:
        self.catching_up = False
        self._zone = zone
        self._intake = intake
        self._claims: dict[str, list[tuple[int, Source]]] = {}
        for index, source in sources.items():
            self._claims.setdefault(source.topic, []).append((index, source))

    def topics(self) -> list[str]:
        return without_overlap("chambers/#" if t.startswith("chambers/") else t for t in self._claims)

    def decode(self, topic: str, payload: bytes, now: Now, retained: bool = False) -> Decoded:
        claims = self._claims.get(topic)
        if not claims:
            return Decoded([], UNCLAIMED, "no sensor has this topic")
        standing = CACHED if retained else LIVE
        try:
            if len(payload) > self._intake.max_payload:
                raise Refused(OVERSIZED, f"{len(payload)} bytes")
            document = parse(payload, self._intake.max_depth)
            samples = [
                s for r in readers_of(claims, self._zone) for s in r.read(document, now.wall, standing)
            ]
            if not samples:
                raise Refused(UNREADABLE, excerpt(payload))
        except Refused as error:
            faults = [Sample(index, None, None, None, error.refusal, standing) for index, _ in claims]
            return Decoded(faults, error.refusal, error.detail)
        return Decoded(samples)

    def standing(self, now: Now) -> list[Sample]:
        return []

    def requests(self) -> list[tuple[str, bytes]]:
        return []

    def connected(self, now: Now) -> None:
        """The broker is reachable."""

    def disconnected(self) -> None:
        """The broker is lost."""


def compose(source: Source, value: float, time: Instant, zone: tzinfo) -> list[tuple[str, bytes]]:
    return [(example_of(source.topic), compose_payload(source, value, time, zone))]
