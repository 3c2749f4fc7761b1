"""Reads a stored period, and works out its statistics."""

from datetime import tzinfo
from pathlib import Path
from typing import Any

from monitor.base.errors import InputError
from monitor.base.readings import Readings, chamber_series
from monitor.config.chambers import Chamber
from monitor.measurement.statistics import chamber_statistics
from monitor.metrology.series import Series
from monitor.store.reader import reading
from rules.instants import NEVER, Instant, Span

MOST_READINGS = 30_000_000  # a year of nine probes at ten seconds


def stored_readings(path: Path, chamber: Chamber, span: Span) -> dict[str, Readings]:
    """By sensor, faults and test readings too."""
    with reading(path) as reader:
        ids = {each.id: reader.series_id(chamber.id, each.id, each.quantity) or 0 for each in chamber.sensors}
        if sum(reader.count_packed(series, span) for series in ids.values()) > MOST_READINGS:
            raise InputError(f"that period holds over {MOST_READINGS:,} readings; choose a shorter one")
        found = reader.readings(ids.values(), span)
    return {sensor: found[series] for sensor, series in ids.items()}


def stored_series(path: Path, chamber: Chamber, span: Span) -> dict[str, Series]:
    """By sensor, only the readings that say something about the chamber."""
    readings = stored_readings(path, chamber, span)
    return {sensor: chamber_series(readings.pop(sensor)) for sensor in list(readings)}


def period_statistics(path: Path, chamber: Chamber, span: Span, zone: tzinfo) -> dict[str, Any]:
    return chamber_statistics(chamber, stored_series(path, chamber, span), zone=zone)


def newest_reading(path: Path, chamber: Chamber) -> Instant | None:
    with reading(path) as reader:
        series = [reader.series_id(chamber.id, sensor.id, sensor.quantity) or 0 for sensor in chamber.sensors]
        packed = [reader.newest_packed(each, NEVER) for each in series]
        recent = [int(readings["time"].max()) for readings in reader.recent(series).values()]
    return max(filter(None, [*packed, *recent]), default=None)
