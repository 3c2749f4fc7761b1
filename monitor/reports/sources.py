"""Gets the readings behind a report, from the store or from a logger's file, with their statistics."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from monitor.base.errors import StoreError
from monitor.base.readings import FAULT, IMPORTED, READING, TEST, Readings, chamber_series, within
from monitor.base.time_input import parse_moment
from monitor.config.chambers import Chamber
from monitor.history.file_statistics import analyze_file
from monitor.history.periods import stored_readings
from monitor.loggers.request import LoggerFile
from monitor.measurement.statistics import chamber_statistics
from monitor.metrology.series import Series
from monitor.reports.jobs import Origin
from rules.instants import Span, iso


@dataclass(frozen=True)
class Measured:
    chamber: Chamber
    span: Span
    series: dict[str, Series]  # of every sensor, without faults and test readings
    counts: dict[str, dict[str, Any]]
    statistics: dict[str, Any]

    def record(self) -> dict[str, Any]:
        """What the report's hash covers of it."""
        period = {"from": iso(self.span[0]), "to": iso(self.span[1])}
        return {"chamber": self.chamber.id, **period, "readings": self.counts, "statistics": self.statistics}


def store_of(origin: Origin) -> Path:
    if origin.store is None:
        raise StoreError("this report needs the store; check data_dir, or start the daemon")
    return origin.store


def _counts(readings: Readings, series: Series) -> dict[str, Any]:
    digest = hashlib.sha256(series[0].astype("<i8").data)
    digest.update(series[1].astype("<f8").data)
    faults, in_tests = readings["flags"] & FAULT != 0, readings["flags"] & (FAULT | TEST) == TEST
    counted = {"good": len(series[0]), "faults": int(faults.sum()), "in_tests": int(in_tests.sum())}
    imported = readings["flags"] & (FAULT | IMPORTED) == IMPORTED
    return counted | {"imported": int(imported.sum()), "sha256": digest.hexdigest()}


def _sorted_out(chamber: Chamber, readings: dict[str, Readings]) -> tuple[dict[str, Series], dict[str, Any]]:
    """Empties `readings` as it goes, since a year of them is large."""
    series, counts = {}, {}
    for sensor in chamber.sensors:
        own = readings.pop(sensor.id, np.empty(0, READING))
        series[sensor.id] = chamber_series(own)
        counts[sensor.id] = _counts(own, series[sensor.id])
    return series, counts


def from_store(origin: Origin, chamber: Chamber, span: Span) -> Measured:
    series, counts = _sorted_out(chamber, stored_readings(store_of(origin), chamber, span))
    return Measured(chamber, span, series, counts, chamber_statistics(chamber, series, zone=origin.zone))


def from_file(origin: Origin, chamber: Chamber | None, file: LoggerFile) -> Measured:
    chamber, data, statistics = analyze_file(file, chamber, origin.zone)
    account = statistics["file"]
    first, last = (parse_moment(account["period"][key] or account[key], origin.zone, key) for key in ("from", "to"))
    series, counts = _sorted_out(chamber, {name: within(each, (first, last)) for name, each in data.readings.items()})
    return Measured(chamber, (first, last), series, counts, statistics)
