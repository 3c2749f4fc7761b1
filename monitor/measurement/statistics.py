"""Works out a chamber's statistics object from its settings and its readings."""

import math
from collections.abc import Mapping, Sequence
from datetime import UTC, tzinfo
from functools import partial
from statistics import fmean
from typing import Any

import numpy as np

from monitor.config.chambers import CONTROLLED, HYGROMETERS, Chamber, Controlled, Sensor
from monitor.config.controls import Control
from monitor.measurement.corrections import components_of
from monitor.measurement.eras import Era, eras_of, throughout
from monitor.measurement.hygrometers import hygrometer_of, thermometer_choices
from monitor.measurement.points import point_of
from monitor.measurement.programme import follow_setpoint, setpoints_of, with_programme
from monitor.metrology.all_methods import analyze_run
from monitor.metrology.figures import names
from monitor.metrology.hygrometry import Vapour, derivation_notes
from monitor.metrology.points import Point
from monitor.metrology.run import Limits, Run, Specification
from monitor.metrology.series import EMPTY, Series, between
from rules.instants import ALL_TIME, Span

_OF_THE_AIR = ("temperature", *HYGROMETERS)
_NO_CONTROL = Control()
Readings = Mapping[str, Series]  # by sensor: corrected, and in order of time
Faults = Mapping[str, int]  # by sensor: how many of its readings were no measurement


class NotedControl(Control):
    """With what a verification's form adds, which no configuration holds."""

    display: float | None = None
    lapsed: tuple[str, ...] = ()


def chamber_statistics(
    chamber: Chamber, series: Readings, *, zone: tzinfo = UTC, full: bool = True, faults: Faults | None = None
) -> dict[str, Any]:
    """The statistics object of docs/methods.md."""
    eras = [Era(ALL_TIME, chamber, zone)]
    return _analyzed(_runs(eras, series, full, faults or {}), eras, series, full)


def statistics_over(eras: Sequence[Era], series: Readings, recorded: Readings, faults: Faults) -> dict[str, Any]:
    """The same, with each reading judged by the settings of its own time.

    `recorded` has the stored values of the sensors whose correction has changed since.
    """
    runs = _runs(eras, series, True, faults)
    for quantity, earlier in _runs(eras, {**series, **recorded}, False, faults).items() if recorded else ():
        runs[quantity].as_recorded = earlier
    return _analyzed(runs, eras, series, True)


def _analyzed(runs: dict[str, Run], eras: Sequence[Era], series: Readings, full: bool) -> dict[str, Any]:
    found: dict[str, Any] = {quantity: {} for quantity in CONTROLLED}
    for quantity, run in runs.items():
        found[quantity] = analyze_run(run, full)
        if (setpoints := setpoints_of(throughout(eras), quantity, series)) is not None:
            of_part = partial(_of_part, quantity, eras, series, setpoints) if full else None
            with_programme(found[quantity], run, eras, setpoints, of_part)
    return found


def _of_part(
    quantity: str, eras: Sequence[Era], series: Readings, setpoints: Series, span: Span, full: bool
) -> dict[str, Any]:
    """The setpoint that stood at its start counts, also if it was not sent again."""
    parts = {name: between(each, span) for name, each in series.items()}
    source, place = throughout(eras).setpoint_of(quantity), max(0, int(setpoints[0].searchsorted(span[0], "right")) - 1)
    if source:
        parts[source.id] = np.array([span[0]]), setpoints[1][place : place + 1]
    runs = _runs(eras, parts, full, {})
    figures: dict[str, Any] = _analyzed({quantity: runs[quantity]}, eras, parts, full)[quantity]
    return figures


def _runs(eras: Sequence[Era], series: Readings, full: bool, faults: Faults) -> dict[str, Run]:
    chamber, versions = throughout(eras), eras_of(eras)
    points = {
        sensor.id: point_of(versions[sensor.id], series.get(sensor.id, EMPTY), full)
        for sensor in chamber.sensors
        if sensor.quantity in _OF_THE_AIR and not sensor.steers
    }
    doors = {each.id: series.get(each.id, EMPTY) for each in chamber.sensors if each.quantity == "door"}
    thermometers = [sensor for sensor in chamber.sensors if sensor.quantity == "temperature" and sensor.id in points]
    hygrometers = [sensor for sensor in chamber.sensors if sensor.quantity in HYGROMETERS and sensor.id in points]
    temperature = _run(eras, "temperature", thermometers, points, doors)
    temperature.faults = {point.id: (faults.get(point.id, 0), point.n) for point in temperature.points}
    runs = {"temperature": temperature} if thermometers else {}
    if hygrometers:
        humidity = runs["humidity"] = _run(eras, "humidity", hygrometers, points, doors)
        humidity.faults = {point.id: (faults.get(point.id, 0), point.n) for point in humidity.points}
        humidity.air = fmean(each.mean for each in temperature.measured) if temperature.measured else None
        humidity.specification.mapping |= temperature.specification.mapping
        _derive_humidity(chamber, humidity, temperature.points, points)
    for quantity, run in runs.items():
        if (setpoints := setpoints_of(chamber, quantity, series)) is not None:
            follow_setpoint(run, chamber, setpoints)
    return runs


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
        loaded=chamber.loaded,
        small_volume=chamber.small_volume,
        mkt_constant=chamber.mkt_constant,
    )
    if isinstance(control, NotedControl):
        specification.display, specification.lapsed = control.display, control.lapsed
    # Where a sensor gives the setpoint, only the fixed limits stand still enough to count time beyond them.
    course = None if control.setpoint is None or chamber.setpoint_of(quantity) else (control.setpoint, control.setpoint)
    for band in filter(None, (control.survey, None if specification.limits and course else control.alert)):
        if (ends := (band.bound("min", course), band.bound("max", course))) != (None, None):
            low, high = -math.inf if ends[0] is None else ends[0], math.inf if ends[1] is None else ends[1]
            specification.excursion_limits = specification.excursion_limits or Limits(low, high)
    return specification


def _run(
    eras: Sequence[Era],
    quantity: Controlled,
    sensors: Sequence[Sensor],
    points: Mapping[str, Point],
    doors: dict[str, Series],
) -> Run:
    counted = [points[sensor.id] for sensor in sensors if sensor.in_the_air]
    if len(eras) > 1:  # settings under which nothing was measured have judged nothing
        eras = [era for era in eras if any(len(between((p.times, p.values), era.span)[0]) for p in counted)] or eras[
            -1:
        ]
    specifications = [(era.span[0], _specification(era.chamber, quantity)) for era in eras]
    specifications[-1][1].mapping = any(sensor.role == "mapping" for sensor in sensors)
    run = Run(
        specifications[-1][1],
        counted,
        displays=[points[sensor.id] for sensor in sensors if sensor.role == "display"],
        references=[points[sensor.id] for sensor in sensors if sensor.role == "reference"],
        doors=doors,
        specifications=specifications if len(eras) > 1 else (),
    )
    if stale := [each.id for each in counted if (used := each.calibrated) and used.outside_dates + used.outside_range]:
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

    hygrometers = run.instruments = run.points
    run.hygrometers = [point for point in hygrometers if sensors[point.id].quantity != "humidity"]
    run.displays = [in_percent(point) for point in run.displays]
    run.references = [in_percent(point) for point in run.references]
    # An RH probe with a single thermometer is already where it would be carried to.
    carried = len(hygrometers) == 1 and (len(thermometers) > 1 or run.hygrometers)
    if not (carried and vapour_of(hygrometers[0]).carry(run, thermometers)):
        run.points = [in_percent(point) for point in hygrometers]
    run.notes += derivation_notes(run.points)
