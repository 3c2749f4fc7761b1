"""Reads the sensors of one topic out of a parsed message, by their format and general settings."""

from collections.abc import Iterable, Sequence
from datetime import tzinfo
from functools import lru_cache
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import orjson

from monitor.base.json_paths import ABSENT, Keys, dig, label, plant, split_path
from monitor.base.samples import HISTORICAL, LIVE, Sample
from monitor.base.units import temperature_unit
from monitor.config.source import Scalar, Source
from monitor.feeds.formats import FORMATS
from monitor.feeds.formats.base import Format, Place, Record, objects
from monitor.feeds.times import read_time, zone_of
from monitor.measurement.conversion import BAD_QUALITY, UNKNOWN_UNIT, Conversion, conversion_of
from rules.instants import Instant

MISSING = "missing from the message"


class Layout(NamedTuple):
    """What sensors must have in common to be read in one pass over a message."""

    format: Format
    items: Keys | None
    select: tuple[Keys, ...]
    time: Keys | None
    time_format: str | None
    timezone: str | None
    unit: Keys | None
    quality: Keys | None
    good: frozenset[str]
    separator: str | None
    by_position: bool  # the path starts with an index, so an array is one record and not many


Probe = tuple[int, Keys, Conversion]


class Reader:
    """The sensors of one topic that share a layout."""

    __slots__ = ("charges", "layout", "probes", "selected", "zone")

    def __init__(self, layout: Layout, zone: tzinfo, charges: dict[int, float]) -> None:
        self.layout = layout
        self.charges = None if type(layout.format).charge is Format.charge else charges
        self.zone = ZoneInfo(layout.timezone) if layout.timezone else zone
        self.probes: list[Probe] = []
        self.selected: dict[tuple[str, ...], list[Probe]] | None = {} if layout.select else None

    def read(self, document: Any, now: Instant, standing: int) -> list[Sample]:
        layout = self.layout
        samples: list[Sample] = []
        if layout.items:
            records = self._items(document, layout.items)
        elif layout.by_position or (layout.separator and type(document) is str):
            records = (document,)
        else:
            records = layout.format.records(document, now if standing == LIVE else None)
        for record in layout.format.history(document):
            self._read_record(record, now, HISTORICAL, samples)
        for record in records:
            self._read_record(record, now, standing, samples)
        return samples

    def _read_record(self, record: Any, now: Instant, standing: int, samples: list[Sample]) -> None:
        form, _, select, time_keys, pattern, _, unit_keys, quality_keys, good, separator, _ = self.layout
        probes = self.probes
        if self.selected is not None:
            probes = self.selected.get(tuple([label(dig(record, keys, separator)) for keys in select]), probes)
            if not probes:
                return
        time = read_time(dig(record, time_keys, separator), self.zone, now, pattern) if time_keys else None
        unit = _unit_in(record, unit_keys, separator) if unit_keys else None
        bad = quality_keys is not None and not is_good(dig(record, quality_keys, separator), good)
        for index, keys, conversion in probes:
            sent = dig(record, keys, separator)
            if (
                self.charges is not None
                and standing != HISTORICAL
                and (charge := form.charge(record, keys)) is not None
            ):
                self.charges[index] = charge
            if sent is ABSENT:
                if bad or form.must_hold(record, keys):
                    samples.append(Sample(index, time, None, None, BAD_QUALITY if bad else MISSING, standing))
                continue
            sample = conversion.sample(index, sent, time, standing, unit)
            if bad or (unit == UNKNOWN_UNIT and conversion.thermal):
                sample = sample._replace(value=None, fault=BAD_QUALITY if bad else UNKNOWN_UNIT)
            samples.append(sample)

    def _items(self, document: Any, keys: Keys) -> Sequence[Any]:
        """Each record also gets the time, unit, quality and identity that the message gives for them all."""
        layout = self.layout
        items = dig(document, keys)
        wanted = (layout.time, layout.unit, layout.quality, *layout.select)
        common = {path[0]: dig(document, path[:1]) for path in wanted if path}
        return [common | item for item in objects([items] if type(items) is dict else items)]


def is_good(quality: object, good: frozenset[str]) -> bool:
    """Devices commonly leave the quality out when it is good."""
    return quality is ABSENT or label(quality).lower() in good


def good_labels(values: Iterable[Scalar]) -> frozenset[str]:
    return frozenset(label(value).lower() for value in values)


def _unit_in(record: Any, keys: Keys, separator: str | None = None) -> str | None:
    name = dig(record, keys, separator)
    if name is ABSENT or name is None or name == "":
        return None
    return temperature_unit(label(name)) or UNKNOWN_UNIT


def readers_of(sources: Iterable[tuple[int, Source]], zone: tzinfo, charges: dict[int, float]) -> list[Reader]:
    """They note in `charges` what each sensor's device says of its battery."""
    readers: dict[Layout, Reader] = {}
    for index, source in sources:
        layout, place = _resolve(source)
        reader = readers.get(layout) or readers.setdefault(layout, Reader(layout, zone, charges))
        probes = reader.probes
        if reader.selected is not None:
            probes = reader.selected.setdefault(tuple(label(value) for _, value in place.select), [])
        for each in filter(None, (place, place.otherwise)):
            probes.append((index, each.keys, _conversion(source, each)))
    return list(readers.values())


def _conversion(source: Source, place: Place) -> Conversion:
    return conversion_of(source, place.unit, FORMATS[source.format].invalid, place.invert)


@lru_cache(maxsize=1024)
def _shared(layout: Layout) -> Layout:
    """One copy for all the sensors that have this layout."""
    return layout


def _resolve(source: Source) -> tuple[Layout, Place]:
    """The sensor's own settings, over those of its format."""
    form = FORMATS[source.format]
    place = form.place(source)
    if source.select:
        select = {split_path(path): value for path, value in source.select.items()} | dict(place.select)
        place = place._replace(select=tuple(sorted(select.items())))
    layout = Layout(
        form,
        split_path(source.items_path) if source.items_path else None,
        tuple(keys for keys, _ in place.select),
        split_path(source.time_path) if source.time_path else form.time_path,
        source.time_format,
        source.timezone,
        split_path(source.unit_path) if source.unit_path else form.unit_path,
        split_path(source.quality_path) if source.quality_path else form.quality_path,
        good_labels(source.good_quality or form.good_quality),
        source.separator,
        source.format is None and place.keys[0].isdecimal(),
    )
    return _shared(layout), place


def compose_payload(source: Source, value: float, time: Instant, zone: tzinfo) -> bytes:
    """A message that this sensor's reader takes as `value`."""
    layout, place = _resolve(source)
    conversion = _conversion(source, place)
    record: Record = {}
    if layout.time and (stamp := layout.format.stamp(time, zone_of(source, zone))) is not None:
        plant(record, layout.time, stamp)
    if layout.unit and conversion.thermal:
        plant(record, layout.unit, conversion.unit)
    if layout.quality:
        plant(record, layout.quality, (source.good_quality or layout.format.good_quality)[0])
    for keys, wanted in place.select:
        plant(record, keys, wanted)
    unit = _unit_in(record, layout.unit) if layout.unit else None  # `select` may have changed it
    plant(record, place.keys, conversion.raw_for(value, unit))
    if not layout.items:
        return layout.format.payload(record)
    document: Record = {}
    plant(document, layout.items, [record])
    return orjson.dumps(document)
