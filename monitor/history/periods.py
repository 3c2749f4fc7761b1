"""Reads a stored period, and works out its statistics."""

from datetime import tzinfo
from pathlib import Path
from typing import Any

from monitor.base.errors import InputError
from monitor.base.readings import Readings, chamber_series
from monitor.config.chambers import Chamber
from monitor.measurement.statistics import chamber_statistics
from monitor.store.reader import reading
from rules.instants import Span

MOST_READINGS = 30_000_000  # a year of nine probes at ten seconds


def stored_readings(path: Path, chamber: Chamber, span: Span) -> dict[str, Readings]:
    """By sensor, faults and test readings too."""
    with reading(path) as reader:
        ids = {each.id: reader.series_id(chamber.id, each.id, each.quantity) or 0 for each in chamber.sensors}
        if sum(reader.count_packed(series, span) for series in ids.values()) > MOST_READINGS:
            raise InputError(f"that period holds over {MOST_READINGS:,} readings; choose a shorter one")
        found = reader.readings(ids.values(), span)
    return {sensor: found[series] for sensor, series in ids.items()}


def period_statistics(path: Path, chamber: Chamber, span: Span, zone: tzinfo) -> dict[str, Any]:
    readings = stored_readings(path, chamber, span)
    series = {sensor: chamber_series(readings.pop(sensor)) for sensor in list(readings)}
    return chamber_statistics(chamber, series, zone=zone)
