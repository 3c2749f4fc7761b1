"""Works out the statistics of a logger's file, with an account of what was read from it."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import tzinfo
from typing import Any, NamedTuple

import numpy as np

from monitor.base.errors import InputError
from monitor.base.readings import FAULT, Readings, chamber_series, within
from monitor.base.time_input import parse_span
from monitor.config.chambers import Chamber
from monitor.loggers import LoggerData, Progress
from monitor.loggers.request import LoggerFile
from monitor.measurement.eras import Era, coverage_in
from monitor.measurement.statistics import chamber_statistics
from monitor.metrology.series import Series
from rules.instants import LONG_AGO, NEVER, Instant, Span, from_iso, iso, iso_or_none, local_text


class Analysed(NamedTuple):
    chamber: Chamber
    data: LoggerData
    statistics: dict[str, Any]


def analyze_file(
    file: LoggerFile, chamber: Chamber | None, site_zone: tzinfo, progress: Progress | None = None
) -> Analysed:
    zone = file.zone(site_zone)
    span = parse_span(file.start, file.end, zone)
    found, data = file.read(chamber, site_zone, progress)
    return Analysed(
        found, data, analyze_part(found, data, site_zone if chamber else zone, span, file.stable_in(chamber))
    )


def analyze_part(
    chamber: Chamber, data: LoggerData, zone: tzinfo, span: Span, stable_in: Sequence[str] = ()
) -> dict[str, Any]:
    """Over the longest part of the span in which the quantities of `stable_in` are stable."""
    if stable_in:
        whole = analyze_part(chamber, data, zone, span)
        if any(whole[quantity].get("plateaus") for quantity in stable_in):
            return whole  # each plateau has its own stable part
        span = _stable_part(whole, stable_in, data.name)
    start, end = (None if abs(each) == NEVER else each for each in span)
    readings = {sensor: within(each, span) for sensor, each in data.readings.items()}
    if not any(map(len, readings.values())):
        first, last = (local_text(each, zone) for each in _span(data.readings))
        raise InputError(f"{data.name} has no readings in the period asked for; choose one within {first} to {last}")
    series = {sensor: chamber_series(each) for sensor, each in readings.items()}
    faults = {sensor: int(np.count_nonzero(each["flags"] & FAULT)) for sensor, each in readings.items()}
    statistics = chamber_statistics(chamber, series, zone=zone, faults=faults)
    statistics["file"] = _account(data, series, faults)
    statistics["file"]["coverage"] = coverage_in([Era(closed(span, data.readings), chamber, zone)], series)
    statistics["file"]["period"] = {"from": iso_or_none(start), "to": iso_or_none(end), "stable": bool(stable_in)}
    return statistics


def closed(span: Span, readings: dict[str, Readings]) -> Span:
    """An open end is that of the readings."""
    first, last = _span(readings)
    return first if span[0] == LONG_AGO else span[0], last if span[1] == NEVER else span[1]


def _span(readings: dict[str, Readings]) -> tuple[Instant, Instant]:
    times = [each["time"] for each in readings.values() if len(each)]
    return min(int(each[0]) for each in times), max(int(each[-1]) for each in times)


def _stable_part(statistics: dict[str, Any], quantities: Sequence[str], name: str) -> tuple[Instant, Instant]:
    measured = [quantity for quantity in quantities if statistics[quantity].get("from")]
    starts, ends = [], []
    for quantity in measured:
        part = statistics[quantity]["stable_part"]
        if part["from"] is None:
            reason = part["reasons"]["from"]
            raise InputError(f"{name} has no stable part in {quantity} ({reason}); leave out --stable")
        starts.append(from_iso(part["from"]))
        ends.append(from_iso(part["to"]))
    if not measured or max(starts) >= min(ends):
        raise InputError(f"{name} has no part in which every quantity is stable; leave out --stable")
    return max(starts), min(ends)


def _account(data: LoggerData, series: dict[str, Series], faults: dict[str, int]) -> dict[str, Any]:
    good = {sensor: len(times) for sensor, (times, _) in series.items()}
    first, last = _span(data.readings)
    return {
        "name": data.name,
        "sha256": data.sha256,
        "rows": data.rows,
        "from": iso(first),
        "to": iso(last),
        "time_columns": list(data.time_columns),
        "date_order": data.date_order,
        "timezone": data.zone,
        "sensors": {
            sensor: {"column": column, "readings": good[sensor], "faults": faults[sensor]}
            for sensor, column in data.columns.items()
        },
        "read_as": {sensor: each._asdict() for sensor, each in data.read_as.items()},
        "faulty_channels": [sensor for sensor in series if faults[sensor] > good[sensor]],
        "missing_columns": data.missing_columns,
        "unused_columns": list(data.unused_columns),
        "left_out": data.left_out,
        "understood": list(data.understood()),
        "skipped_rows": data.skipped_rows,
        "skipped": [asdict(each) | {"lines": list(each.lines)} for each in data.skipped],
        "notes": list(data.notes),
    }
