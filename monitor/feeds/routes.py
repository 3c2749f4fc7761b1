"""Who a topic's messages are for."""

from collections.abc import Mapping
from datetime import tzinfo
from typing import Any

from monitor.base.topics import FilterTree, has_wildcard
from monitor.config.source import Source
from monitor.feeds.records import Reader, readers_of
from monitor.measurement.conversion import Conversion, conversion_of
from rules.instants import LONG_AGO

MOST_WILDCARD_TOPICS = 20_000
_NOBODY: list[int] = []


class Route:
    """One topic's sensors, ready to be read, and its token bucket."""

    __slots__ = ("address", "readers", "sensors", "sole", "spent_until", "topic", "watchers")

    def __init__(self, topic: str, sensors: list[int], watchers: list[int], address: Any) -> None:
        self.topic = topic
        self.sensors = sensors
        self.watchers = watchers  # sensors whose availability topic this is
        self.address = address  # when it is a Sparkplug topic
        self.sole: Conversion | None = None  # set when all it carries is one sensor's default payload
        self.readers: list[Reader] | None = None
        self.spent_until: float = LONG_AGO


class Claims:
    """The sensors filed under each topic filter."""

    def __init__(self) -> None:
        self.by_filter: dict[str, list[int]] = {}
        self._wildcards: FilterTree[int] = FilterTree()

    def add(self, topic: str, index: int) -> None:
        self.by_filter.setdefault(topic, []).append(index)
        if has_wildcard(topic):
            self._wildcards.at(topic).append(index)

    def on(self, topic: str) -> list[int]:
        exact = self.by_filter.get(topic, _NOBODY)
        if not self._wildcards.branches or has_wildcard(topic):
            return exact
        matched = self._wildcards.overlapping(topic)
        return exact + matched if matched else exact


class Routes:
    """Routes are made at a topic's first message, so that a large site starts at once."""

    def __init__(self, sources: Mapping[int, Source], zone: tzinfo) -> None:
        self.known: dict[str, Route] = {}
        self.values = Claims()
        self.availability = Claims()
        self.charges: dict[int, float] = {}
        self._sources = sources
        self._zone = zone
        self._by_wildcard: list[str] = []
        self._readers: dict[tuple[int, ...], list[Reader]] = {}
        for index, source in sources.items():
            if source.format != "sparkplug":
                self.values.add(source.topic, index)
            if source.availability_topic:
                self.availability.add(source.availability_topic, index)

    def open(self, topic: str, address: Any) -> Route | None:
        watchers = self.availability.on(topic)
        sensors = self.values.on(topic)
        if watchers:
            # A wildcard for the values may take in the device's own availability topic.
            sensors = sorted(set(sensors).difference(watchers))
        if not sensors and not watchers and address is None:
            return None
        if topic not in self.values.by_filter:
            self._make_room(topic)
        route = self.known[topic] = Route(topic, sensors, watchers, address)
        if len(sensors) == 1 and not watchers and address is None and is_default(self._sources[sensors[0]]):
            route.sole = conversion_of(self._sources[sensors[0]])
        return route

    def readers(self, route: Route) -> list[Reader]:
        """Topics that one wildcard matches share theirs."""
        key = tuple(route.sensors)
        if key not in self._readers:
            self._readers[key] = readers_of(((index, self._sources[index]) for index in key), self._zone, self.charges)
        route.readers = self._readers[key]
        return route.readers

    def _make_room(self, topic: str) -> None:
        """Devices choose the topics under a wildcard, so there is no end to them."""
        if len(self._by_wildcard) >= MOST_WILDCARD_TOPICS:
            for old in self._by_wildcard:
                del self.known[old]
            self._by_wildcard.clear()
            self._readers.clear()
        self._by_wildcard.append(topic)


def is_default(source: Source) -> bool:
    return not (
        source.format
        or source.path
        or source.select
        or source.items_path
        or source.time_path
        or source.time_format
        or source.timezone
        or source.unit_path
        or source.quality_path
        or source.separator
        or source.encoding
    )
