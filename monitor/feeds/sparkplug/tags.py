"""Matches a device's metrics to sensors, and repeats their values, which Sparkplug sends only when they change."""

import heapq
from collections.abc import Iterator

from monitor.base.json_paths import ABSENT, label
from monitor.base.samples import STANDING, Sample
from monitor.base.units import temperature_unit
from monitor.config.source import Source
from monitor.feeds.records import good_labels, is_good
from monitor.feeds.sparkplug.wire import GOOD, Metric
from monitor.measurement.conversion import BAD_QUALITY, conversion_of
from rules.instants import MINUTE, Instant

_USUAL_GOOD = good_labels([GOOD])
_LONGEST_NAME = 1024  # of a template, which is repeated in the name of each member


class Tag:
    """One sensor's metric."""

    __slots__ = ("conversion", "datatype", "due", "good", "hold_every", "index", "last", "queued", "unit")

    def __init__(self, index: int, source: Source) -> None:
        self.index = index
        self.conversion = conversion_of(source)
        self.good = good_labels(source.good_quality) or _USUAL_GOOD
        self.hold_every = source.hold_every or MINUTE
        self.datatype = 0
        self.unit: str | None = None
        self.last: Sample | None = None  # None unless it is known to stand
        self.due: Instant = 0
        self.queued = False

    def declare(self, metric: Metric) -> None:
        self.datatype = metric.datatype
        self.unit = temperature_unit(label(metric.properties.get("engUnit")))

    def sample(self, metric: Metric, time: Instant | None, standing: int) -> Sample | None:
        good = is_good(metric.properties.get("Quality", ABSENT), self.good)
        if metric.content is ABSENT and good:
            return None
        sent = metric.value(metric.datatype or self.datatype)
        sample = self.conversion.sample(self.index, sent, time, standing, self.unit)
        return sample if good else sample._replace(value=None, fault=BAD_QUALITY)


class Holds:
    """When each standing value is next recorded. A tag is in the heap once, however often it changes."""

    def __init__(self) -> None:
        self._heap: list[tuple[Instant, int, Tag]] = []

    def stand(self, tag: Tag, sample: Sample, steady: Instant) -> None:
        tag.last, tag.due = sample, steady + tag.hold_every
        if not tag.queued:
            tag.queued = True
            heapq.heappush(self._heap, (tag.due, tag.index, tag))

    def due(self, steady: Instant) -> list[Sample]:
        samples = []
        while self._heap and self._heap[0][0] <= steady:
            _, _, tag = heapq.heappop(self._heap)
            if tag.last is None:
                tag.queued = False
                continue
            if tag.due <= steady:
                samples.append(tag.last._replace(time=None, standing=STANDING))
                # Stay on the beat, but never make up for beats that were missed.
                tag.due += ((steady - tag.due) // tag.hold_every + 1) * tag.hold_every
            heapq.heappush(self._heap, (tag.due, tag.index, tag))
        return samples


def named(
    metrics: list[Metric], aliases: dict[int, str], learn: bool = False, prefix: str = ""
) -> Iterator[tuple[str | None, Metric]]:
    """Each plain metric with its full name, or None for an unknown alias. A birth teaches the aliases."""
    for metric in metrics:
        name = prefix + metric.name if metric.name else None
        if metric.alias is not None:
            if name is None:
                name = aliases.get(metric.alias)
            elif learn:
                aliases[metric.alias] = name
        if metric.members is None or name is None:
            yield name, metric
        else:
            yield from named(metric.members, aliases, learn, f"{name[:_LONGEST_NAME]}/")
