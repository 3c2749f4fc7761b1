"""From a chamber's configuration and readings to the metrology: corrections and the statistics object."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import UTC, datetime, time, tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.config.chambers import HYGROMETERS, BudgetLine, Certificate, Chamber, Control, Controlled, Sensor
from monitor.metrology.analysis import analyze_run
from monitor.metrology.budgets import Budget, Component
from monitor.metrology.calibration import Calibration, Curve, Validity
from monitor.metrology.figures import names
from monitor.metrology.humidity import Hygrometer, relative_humidity
from monitor.metrology.hygrometry import Vapour, derivation_notes
from monitor.metrology.points import Point
from monitor.metrology.run import Limits, Run, Specification
from monitor.metrology.series import EMPTY
from monitor.readings import UNCALIBRATED
from rules.instants import NEVER, Instant, from_datetime

Series = tuple[NDArray[np.int64], NDArray[np.float64]]

_COUNTED = ("monitor", "mapping")
_CALIBRATION_LINE = re.compile("calib|kalib|certif|[eé]talonn", re.IGNORECASE)
_NO_CONTROL = Control()


def chamber_statistics(
    chamber: Chamber, series: Mapping[str, Series], *, zone: tzinfo = UTC, full: bool = True
) -> dict[str, Any]:
    """The statistics object of docs/methods.md, from corrected readings in order of time."""
    points = {
        sensor.id: _point(chamber, sensor, series.get(sensor.id, EMPTY), zone, full)
        for sensor in chamber.sensors
        if sensor.quantity != "door"
    }
    doors = {each.id: series.get(each.id, EMPTY) for each in chamber.sensors if each.quantity == "door"}
    thermometers = [sensor for sensor in chamber.sensors if sensor.quantity == "temperature"]
    hygrometers = [sensor for sensor in chamber.sensors if sensor.quantity in HYGROMETERS]
    statistics: dict[str, Any] = {"temperature": {}, "humidity": {}}
    temperature = _run(chamber, "temperature", thermometers, points, doors)
    if thermometers:
        statistics["temperature"] = analyze_run(temperature, full)
    if hygrometers:
        humidity = _run(chamber, "humidity", hygrometers, points, doors)
        _derive_humidity(chamber, humidity, temperature.points, points)
        statistics["humidity"] = analyze_run(humidity, full)
    return statistics


def instrument_uncertainty(sensor: Sensor, at: Instant | None = None, zone: tzinfo = UTC) -> float | None:
    """The standard uncertainty, in the sensor's own quantity; without `at`, under its latest certificate."""
    moment = NEVER if at is None else at
    budget = _instrument(sensor, _in_force(sensor, zone, moment, moment))
    return budget.u if budget else None


def corrector(sensor: Sensor, zone: tzinfo) -> Callable[[Instant, float], tuple[float, int]] | None:
    """(time, value) to (corrected value, flags); None when the sensor has nothing to correct."""
    calibration = _calibration(sensor, zone)
    return calibration.correct_one if calibration else None


def correct(
    sensor: Sensor, zone: tzinfo, times: NDArray[np.int64], values: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.uint16]]:
    """`corrector` for arrays, bit for bit. The times may be in any order."""
    calibration = _calibration(sensor, zone)
    return calibration.correct(times, values) if calibration else (values, np.zeros(len(values), np.uint16))


def relative_humidity_of(chamber: Chamber, quantity: str, value: float, air: float) -> float | None:
    """%RH from a hygrometer's value and the temperature beside it; None outside the formula's range."""
    if quantity == "humidity":
        return value
    humidity = relative_humidity(_hygrometer(chamber, quantity).vapour_pressure(value, air), air)
    return humidity if math.isfinite(humidity) else None


def _starts_at(certificate: Certificate, zone: tzinfo) -> Instant:
    return from_datetime(datetime.combine(certificate.valid_from, time.min), zone)


def _calibration(sensor: Sensor, zone: tzinfo) -> Calibration | None:
    if not sensor.certificates and not sensor.correction:
        return None
    certificates = [
        Validity(
            _starts_at(each, zone),
            from_datetime(datetime.combine(each.valid_until, time.max), zone),
            Curve([(point.reading, point.correction) for point in each.points], each.fit),
        )
        for each in sensor.certificates
    ]
    return Calibration(sensor.correction, certificates, UNCALIBRATED)


def _in_force(sensor: Sensor, zone: tzinfo, first: Instant, last: Instant) -> list[Certificate]:
    """The certificates that applied at some time from `first` to `last`, the latest first."""
    found = []
    for certificate in sorted(sensor.certificates, key=lambda each: each.valid_from, reverse=True):
        start = _starts_at(certificate, zone)
        if start <= last:
            found.append(certificate)
        if start <= first:
            break
    return found


def _components(lines: Iterable[BudgetLine]) -> list[Component]:
    return [
        Component(
            line.source,
            line.value,
            line.distribution,
            k=line.k,
            sensitivity=line.sensitivity,
            group=line.group,
        )
        for line in lines
    ]


def _instrument(sensor: Sensor, certificates: Sequence[Certificate]) -> Budget | None:
    """Calibration counts once: a budget may have a line for it, and a standard_uncertainty includes it."""
    totals = [
        Component(f"certificate {each.number}", each.uncertainty, k=each.k)
        for each in certificates
        if each.uncertainty is not None
    ]
    if sensor.standard_uncertainty is not None:
        totals.append(Component("standard uncertainty", sensor.standard_uncertainty))
    lines = _components(sensor.budget)
    if totals and not any(_CALIBRATION_LINE.search(line.source) for line in lines):
        lines.append(max(totals, key=lambda total: total.contribution))
    return Budget(lines) if lines else None


def _point(chamber: Chamber, sensor: Sensor, series: Series, zone: tzinfo, full: bool) -> Point:
    times, values = series
    labels: dict[str, Any] = {"position": sensor.position or ""}
    certificates = []
    if sensor.certificates and len(times):
        certificates = _in_force(sensor, zone, int(times[0]), int(times[-1]))
        if full and (calibration := _calibration(sensor, zone)):
            dates, span = calibration.uncovered(times, values)
            numbers = [certificate.number for certificate in reversed(certificates)]
            labels["calibration"] = {"certificates": numbers, "outside_dates": dates, "outside_range": span}
    return Point(
        sensor.id,
        np.ascontiguousarray(times),
        np.ascontiguousarray(values),
        instrument=_instrument(sensor, certificates),
        centre=labels["position"].strip().lower() in ("centre", "center"),
        stale_after=sensor.stale_after or chamber.stale_after,
        labels=labels,
    )


def _specification(chamber: Chamber, quantity: Controlled) -> Specification:
    control = chamber.control(quantity) or _NO_CONTROL
    specification = Specification(
        quantity,
        control.setpoint,
        control.tolerance,
        further_terms=_components(control.further_terms),
        accuracy=control.accuracy,
        binding=control.binding,
        jtm_setpoint_term=control.jtm_setpoint_term,
        control_cycle=control.control_cycle,
        volume=chamber.volume,
        mkt_constant=chamber.mkt_constant,
    )
    if band := control.survey or (None if specification.limits else control.alert):
        low, high = -math.inf if band.min is None else band.min, math.inf if band.max is None else band.max
        specification.excursion_limits = Limits(low, high)
    return specification


def _run(
    chamber: Chamber,
    quantity: Controlled,
    sensors: Sequence[Sensor],
    points: Mapping[str, Point],
    doors: dict[str, Series],
) -> Run:
    run = Run(
        _specification(chamber, quantity),
        [points[sensor.id] for sensor in sensors if sensor.role in _COUNTED],
        displays=[points[sensor.id] for sensor in sensors if sensor.role == "display"],
        references=[points[sensor.id] for sensor in sensors if sensor.role == "reference"],
        doors=doors,
    )
    stale = [
        point.id
        for point in run.points
        if (used := point.labels.get("calibration")) and used["outside_dates"] + used["outside_range"]
    ]
    if stale:
        run.notes.append(f"readings of {names(stale)} are outside their certificate's dates or range")
    return run


def _hygrometer(chamber: Chamber, quantity: str) -> Hygrometer:
    return Hygrometer(quantity, chamber.psychrometer.coefficient, chamber.psychrometer.pressure)


def _beside(sensor: Sensor, thermometers: Sequence[Point], points: Mapping[str, Point]) -> Sequence[Point]:
    """The thermometer that it names, else the one at its position, else the centre, else all of them."""
    if sensor.beside:
        return [points[sensor.beside]]
    measured = [point for point in thermometers if point.n]
    same_place = [point for point in measured if point.labels["position"] == sensor.position]
    return same_place or [point for point in measured if point.centre] or measured


def _derive_humidity(chamber: Chamber, run: Run, thermometers: Sequence[Point], points: Mapping[str, Point]) -> None:
    """Replace the hygrometers' own readings in the run by points in %RH."""
    sensors = {sensor.id: sensor for sensor in chamber.sensors}

    def vapour_of(source: Point) -> Vapour:
        sensor = sensors[source.id]
        beside = _beside(sensor, thermometers, points)
        return Vapour(_hygrometer(chamber, sensor.quantity), source, beside)

    def in_percent(source: Point) -> Point:
        return source if sensors[source.id].quantity == "humidity" else vapour_of(source).at_source()

    hygrometers = run.points
    run.hygrometers = [point for point in hygrometers if sensors[point.id].quantity != "humidity"]
    run.displays = [in_percent(point) for point in run.displays]
    run.references = [in_percent(point) for point in run.references]
    # An RH probe with a single thermometer is already where it would be carried to.
    carried = len(hygrometers) == 1 and (len(thermometers) > 1 or run.hygrometers)
    if not (carried and vapour_of(hygrometers[0]).carry(run, thermometers)):
        run.points = [in_percent(point) for point in hygrometers]
    run.notes += derivation_notes(run.points)
