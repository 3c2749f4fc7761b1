"""Picks the readings that a chamber's chart draws. A dew point is drawn as the %RH that its limits are on."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from monitor.core.engine.chamber import ChamberWatch
from monitor.core.engine.thresholds import COVERAGE_FACTOR
from monitor.core.engine.watch import judged_series
from monitor.history import happenings
from monitor.measurement import backdrop
from monitor.metrology.envelope import Envelope, envelope
from monitor.metrology.series import Series
from rules.instants import Duration

Backdrop = backdrop.Backdrop
MovingLine = backdrop.MovingLine
Happening = happenings.Happening


class Trace(NamedTuple):
    sensor: str
    number: int  # its place among the chamber's sensors of that quantity
    readings: Envelope
    uncertainty: float  # expanded
    gap: Duration  # points further apart are not joined


def traces_of(
    chamber: ChamberWatch, quantity: str, series: Mapping[str, Series], run: Mapping[str, Any], points: int
) -> list[Trace]:
    """`run` is that quantity's statistics, for the uncertainties, or empty. Only settings are read of `chamber`."""
    traces = []
    probes = (watch for watch in chamber.watches.values() if watch.quantity == quantity and not watch.sensor.steers)
    watches = [watch for watch in probes if watch.sensor.id in series]
    for index, watch in enumerate(watches):
        times, values = judged_series(watch, series)
        if len(times):
            stretch = int(times[-1] - times[0]) // points if len(times) > points else 0
            name, reduced = watch.sensor.id, envelope((times, values), points)
            uncertainty = COVERAGE_FACTOR * _standard_uncertainty(name, run)
            traces.append(Trace(name, index, reduced, uncertainty, watch.stale_after + 2 * stretch))
    return traces


def _standard_uncertainty(sensor: str, run: Mapping[str, Any]) -> float:
    """A lone dew point has no figures under its own id, only those of the points derived from it."""
    probes = run.get("sensors", {}) | run.get("other_sensors", {})
    own = [probes[sensor]] if sensor in probes else [p for p in probes.values() if p.get("derived_from") == sensor]
    return max((probe["u"] or 0 for probe in own), default=0)
