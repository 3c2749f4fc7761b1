"""From a topic and a payload to samples. No I/O and no clock."""

from collections.abc import Mapping
from datetime import tzinfo
from typing import TYPE_CHECKING, Any

import orjson

from monitor.base.samples import (
    CACHED,
    DECODER_ERROR,
    LIVE,
    OFFLINE,
    TOO_FAST,
    UNCLAIMED,
    UNMATCHED,
    UNREADABLE,
    Decoded,
    Refused,
    Sample,
)
from monitor.base.topics import example_of, without_overlap
from monitor.config.source import Intake, Source
from monitor.feeds.advice import advice
from monitor.feeds.availability import is_online, note_presence, without_freshness
from monitor.feeds.payloads import check_size, excerpt, parse
from monitor.feeds.probes import Probes
from monitor.feeds.records import MISSING, compose_payload
from monitor.feeds.routes import Route, Routes, is_default
from monitor.feeds.times import read_time, zone_of
from monitor.measurement.conversion import NOT_A_NUMBER, Conversion, conversion_of
from rules.instants import LONG_AGO, MINUTE, SECOND, Instant, Now

if TYPE_CHECKING:
    from monitor.feeds.sparkplug.host import Host

_DEFAULT_ROOT = "chambers/"
_NOT_FOUND = (NOT_A_NUMBER, MISSING, UNREADABLE)
_ADVISE_EVERY = MINUTE
_SHORT = 128  # bytes: room for a default payload, and too few for parsing to cost anything
_new = tuple.__new__  # a third of the cost of calling a NamedTuple


class Decoder:
    """Reads the messages of one broker."""

    def __init__(
        self,
        sources: Mapping[int, Source],
        zone: tzinfo,
        intake: Intake,
        catching_up: bool = False,
        probes: Probes | None = None,
    ) -> None:
        self.unread: dict[int, str] = {}  # for the caller to take: why a sensor got nothing from a message
        self._unproven = {index for index, source in sources.items() if not is_default(source)}
        self._advice: dict[int, tuple[Instant, str]] = {}
        self._probes = probes or Probes()
        self._probes.configure(sources)
        self._hex = {index for index, source in sources.items() if source.encoding and conversion_of(source).hex}
        self.catching_up = catching_up  # a backlog is draining, so speed is no sign of a flood
        self._sources = sources
        self._zone = zone
        self._intake = intake
        self._routes = Routes(sources, zone)
        self._known = self._routes.known
        self.charges = self._routes.charges  # for the caller to take: by sensor, the battery's in per cent
        self.online: set[str | None] = set()  # the availability topics that have last said so
        self._short = min(_SHORT, intake.max_payload)
        self._interval = SECOND / intake.max_rate
        self._burst = self._interval * intake.max_burst
        self._let_through_at: dict[int, Instant] = {}
        self._withheld: dict[int, Sample] = {}  # the last change in a Sparkplug flood, which may never recur
        self._offline: set[int] = set()
        self._sparkplug: Host | None = None
        if edge := [(index, source) for index, source in sources.items() if source.format == "sparkplug"]:
            from monitor.feeds.sparkplug import host

            self._sparkplug = host.Host(edge, intake)

    def topics(self) -> list[str]:
        """The filters to subscribe to. None overlaps another, since a broker may deliver an overlap twice."""
        wanted = [*self._routes.values.by_filter, *self._routes.availability.by_filter]
        if self._sparkplug:
            wanted += self._sparkplug.topics()
        # All of the default root, so that a mistyped topic shows as unclaimed.
        return without_overlap(f"{_DEFAULT_ROOT}#" if t.startswith(_DEFAULT_ROOT) else t for t in wanted)

    def decode(self, topic: str, payload: bytes, now: Now, retained: bool = False) -> Decoded:
        """Never raises."""
        try:
            route = self._known.get(topic) or self._open(topic)
            if route is None:
                return Decoded([], UNCLAIMED, "no sensor has this topic")
            if not self.catching_up:
                # A token bucket kept as one number: the instant up to which its tokens are spent.
                spent, full = route.spent_until, now.steady - self._burst
                spent = (spent if spent > full else full) + self._interval
                if spent > now.steady + 1:
                    return self._flooded(route, payload, now, retained)
                route.spent_until = spent
            if route.sole and len(payload) <= self._short and not self._offline:
                sample = self._read_default(route.sensors[0], route.sole, payload, now.wall, retained)
                if sample:
                    return _new(Decoded, ([sample], None, ""))
            return self._read(route, payload, now, retained)
        except Exception as error:
            return Decoded([], DECODER_ERROR, repr(error)[:200])

    def standing(self, now: Now) -> list[Sample]:
        """Values that still stand on live Sparkplug nodes, and are due to be recorded again.

        Also the last change of a flooding metric, as the live sample that it was.
        """
        if self._sparkplug is None:
            return []
        self._sparkplug.ask_those_due(now)
        if self.catching_up:
            return []  # the node's death may be further down the backlog
        samples = [*self._withheld.values(), *self._sparkplug.standing(now)]
        self._withheld.clear()
        return [sample for sample in samples if sample.sensor not in self._offline]

    def requests(self) -> list[tuple[str, bytes]]:
        """Takes the messages that are to be published."""
        if self._sparkplug is None:
            return []
        requests, self._sparkplug.requests = self._sparkplug.requests, []
        return requests

    def connected(self, now: Now) -> None:
        if self._sparkplug:
            self._sparkplug.connected(now)

    def disconnected(self) -> None:
        # A device's return may be missed; if it is still gone, its retained word comes again.
        self._offline.clear()
        self.online.clear()
        if self._sparkplug:
            self._sparkplug.disconnected()

    def _open(self, topic: str) -> Route | None:
        return self._routes.open(topic, self._sparkplug.address(topic) if self._sparkplug else None)

    def _read_default(
        self, index: int, conversion: Conversion, payload: bytes, wall: Instant, retained: bool
    ) -> Sample | None:
        """The short way for a well-formed default payload. None sends the message the long way."""
        try:
            sent = orjson.loads(payload)
        except orjson.JSONDecodeError:
            return None
        time = None
        if type(sent) is dict:
            time = sent.pop("time", None)
            if len(sent) != 1 or type(time) is dict or type(time) is list:
                return None
            sent, time = sent.get("value"), read_time(time, self._zone, wall)
        if type(sent) is float or type(sent) is int:
            return conversion.sample(index, sent, time, CACHED if retained else LIVE)
        return None

    def _read(self, route: Route, payload: bytes, now: Now, retained: bool) -> Decoded:
        if route.address and self._sparkplug:
            decoded = self._sparkplug.decode(route.address, payload, now, retained)
            for sample in decoded.samples if self._withheld else ():
                if sample.standing in (LIVE, OFFLINE):
                    self._withheld.pop(sample.sensor, None)
        else:
            decoded = self._read_document(route, payload, now, CACHED if retained else LIVE)
        return without_freshness(decoded, self._offline) if self._offline else decoded

    def _read_document(self, route: Route, payload: bytes, now: Now, standing: int) -> Decoded:
        try:
            check_size(payload, self._intake.max_payload)
            document = parse(payload, self._intake.max_depth)
        except Refused as error:
            return self._blame(route.sensors, error.refusal, error.detail, standing)
        if self._hex and type(document) in (int, float) and self._hex.issuperset(route.sensors):
            document = payload.decode()  # 12E4 is no power of ten
        followed = self._probes.put_back(route.topic, document, standing == LIVE)
        samples: list[Sample] = []
        if route.watchers:
            online = is_online(document)
            if online is not None:
                samples = note_presence(self._offline, route.watchers, online)
                topics = {self._sources[index].availability_topic for index in route.watchers}
                (self.online.update if online else self.online.difference_update)(topics)
                if not route.sensors:
                    return Decoded(samples)
        for reader in route.readers or self._routes.readers(route):
            samples += reader.read(followed, now.wall, standing)
        if not samples:
            decoded = self._nothing_found(route, document, payload, standing)
        elif samples[0].fault == NOT_A_NUMBER and all(each.fault == NOT_A_NUMBER for each in samples):
            decoded = Decoded(samples, UNREADABLE, f"not a number: {excerpt(payload)}")
        else:
            decoded = _new(Decoded, (samples, None, ""))
        if decoded.refusal or (self._unproven and not self._unproven.isdisjoint(route.sensors)):
            self._note_unread(route, decoded, payload, document, now)
        return decoded

    def _note_unread(self, route: Route, decoded: Decoded, payload: bytes, document: Any, now: Now) -> None:
        """Once a sensor has been read, a message for others on its topic is no sign that its settings are wrong."""
        self._unproven.difference_update(each.sensor for each in decoded.samples if each.fault not in _NOT_FOUND)
        for index in route.sensors:
            if index not in self._unproven and (not decoded.refusal or self._sources[index].select):
                continue
            if now.steady - self._advice.get(index, (LONG_AGO, ""))[0] > _ADVISE_EVERY:
                self._advice[index] = now.steady, advice(self._sources[index], route.topic, payload, document)
            self.unread[index] = self._advice[index][1]

    def _nothing_found(self, route: Route, document: Any, payload: bytes, standing: int) -> Decoded:
        formats = [reader.layout.format for reader in route.readers or ()]
        if not formats:
            return Decoded([], UNREADABLE, f"neither online nor offline: {excerpt(payload)}")
        if type(document) not in (dict, list) and not any(form.reads_text(document) for form in formats):
            return self._blame(route.sensors, UNREADABLE, f"not in its format: {excerpt(payload)}", standing)
        if all(is_default(self._sources[index]) for index in route.sensors):
            return self._blame(route.sensors, UNREADABLE, f'no "value" in {excerpt(payload)}', standing)
        if all(form.may_hold_nothing(document) for form in formats):
            return Decoded([])
        return Decoded([], UNMATCHED, f"no sensor's path and select fit {excerpt(payload)}")

    def _blame(self, sensors: list[int], refusal: str, detail: str, standing: int) -> Decoded:
        """Where `select` is needed, the message may as well have come from another device."""
        owners = [index for index in sensors if not self._sources[index].select]
        return Decoded([Sample(index, None, None, None, refusal, standing) for index in owners], refusal, detail)

    def _flooded(self, route: Route, payload: bytes, now: Now, retained: bool) -> Decoded:
        """A device must not crowd out the others on its topic, so each sensor keeps a message a second."""
        detail = f"over {self._intake.max_rate} messages a second; see intake.max_rate"
        alone = len(route.sensors) == 1 and not self._sources[route.sensors[0]].select
        if alone and not route.watchers and not route.address:
            return Decoded([], TOO_FAST, detail)
        decoded = self._read(route, payload, now, retained)
        since = now.steady - SECOND
        kept = []
        for sample in decoded.samples:
            if sample.standing == OFFLINE or self._let_through_at.get(sample.sensor, LONG_AGO) <= since:
                kept.append(sample)
            elif route.address and sample.standing == LIVE:
                self._withheld[sample.sensor] = sample
        self._let_through_at.update((sample.sensor, now.steady) for sample in kept)
        return decoded if kept and len(kept) == len(decoded.samples) else Decoded(kept, TOO_FAST, detail)


def compose(source: Source, value: float, time: Instant, zone: tzinfo) -> list[tuple[str, bytes]]:
    """Messages in the sensor's own format that a decoder of that sensor reads as `value`, uncorrected."""
    if source.format == "sparkplug":
        from monitor.feeds.sparkplug.host import compose_births

        return compose_births(source, value, time)
    return [(example_of(source.topic), compose_payload(source, value, time, zone))]


def read_value(
    index: int, source: Source, value: object, time: object, zone: tzinfo, now: Instant | None = None
) -> Sample:
    """One value and its time, as they come in JSON. `now` settles a local time that occurs twice."""
    return conversion_of(source).sample(index, value, read_time(time, zone_of(source, zone), now, source.time_format))
