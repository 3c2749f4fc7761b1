"""Works out a chamber's statistics object from its settings and its readings."""

import math
from collections.abc import Mapping, Sequence
from datetime import UTC, tzinfo
from typing import Any

import numpy as np

from monitor.config.chambers import HYGROMETERS, Chamber, Control, Controlled, Sensor
from monitor.measurement.corrections import calibration_of, certificates_in_force, components_of, instrument_budget
from monitor.measurement.hygrometers import hygrometer_of, thermometer_choices
from monitor.metrology.all_methods import analyze_run
from monitor.metrology.figures import names
from monitor.metrology.hygrometry import Vapour, derivation_notes
from monitor.metrology.points import Point
from monitor.metrology.run import Limits, Run, Specification
from monitor.metrology.series import EMPTY, Series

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


def _point(chamber: Chamber, sensor: Sensor, series: Series, zone: tzinfo, full: bool) -> Point:
    times, values = series
    labels: dict[str, Any] = {"position": sensor.position or ""}
    certificates = []
    if sensor.certificates and len(times):
        certificates = certificates_in_force(sensor, zone, int(times[0]), int(times[-1]))
        if full and (calibration := calibration_of(sensor, zone)):
            dates, span = calibration.uncovered(times, values)
            numbers = [certificate.number for certificate in reversed(certificates)]
            labels["calibration"] = {"certificates": numbers, "outside_dates": dates, "outside_range": span}
    return Point(
        sensor.id,
        np.ascontiguousarray(times),
        np.ascontiguousarray(values),
        instrument=instrument_budget(sensor, certificates),
        centre=sensor.at_centre,
        stale_after=sensor.stale_after or chamber.stale_after,
        labels=labels,
    )


def _specification(chamber: Chamber, quantity: Controlled) -> Specification:
    control = chamber.control(quantity) or _NO_CONTROL
    specification = Specification(
        quantity,
        control.setpoint,
        control.tolerance,
        further_terms=components_of(control.further_terms),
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
        [points[sensor.id] for sensor in sensors if sensor.in_the_air],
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


def _derive_humidity(chamber: Chamber, run: Run, thermometers: Sequence[Point], points: Mapping[str, Point]) -> None:
    """Replace the hygrometers' own readings in the run by points in %RH."""
    sensors = {sensor.id: sensor for sensor in chamber.sensors}

    def vapour_of(source: Point) -> Vapour:
        sensor = sensors[source.id]
        choices = ([points[name] for name in choice] for choice in thermometer_choices(chamber, sensor))
        beside = next(filter(None, ([each for each in choice if each.n or sensor.beside] for choice in choices)), [])
        return Vapour(hygrometer_of(chamber, sensor.quantity), source, beside)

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
