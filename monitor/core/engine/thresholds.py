"""Turns a chamber's bands into the limits of one sensor."""

import math
from collections.abc import Iterable, Iterator, Mapping
from datetime import tzinfo
from functools import lru_cache

from monitor.config.chambers import HYGROMETERS, Chamber, Sensor
from monitor.config.controls import Band
from monitor.config.fields import LEVELS, Level
from monitor.measurement.corrections import instrument_uncertainty
from monitor.measurement.hygrometers import hygrometer_reading, relative_humidity_of
from rules.excursion import ABOVE, BELOW, Limit
from rules.instants import Instant

COVERAGE_FACTOR = 2
shared_limit = lru_cache(maxsize=4096)(Limit)  # a plant has many sensors and few distinct limits

Key = tuple[str, str]  # a limit's kind and level
Courses = Mapping[Level, tuple[float, float]]  # by level: the span that the setpoint asks for


def limits_under(
    chamber: Chamber, sensor: Sensor, uncertainty: float, state: str | None, courses: Courses
) -> Iterator[Limit]:
    """Until a setpoint's sensor has been heard, a deviation counts from the configured setpoint."""
    if sensor.role != "monitor" or (state and not chamber.states[state].alarms):
        return
    if sensor.quantity == "door" and (door := chamber.door):
        yield Limit("door", door.level, None, delay=door.delay, action=door.action)
    if signal := chamber.signals.get(sensor.quantity):
        side, rest = (ABOVE, 0) if signal.alarm_when == "on" else (BELOW, 1)
        yield Limit(signal.alarm_when, signal.level, None, side, signal.delay, action=signal.action, rest=rest)
    setpoint = control.setpoint if (control := chamber.control(sensor.quantity)) else None
    unit = own.unit if (own := chamber.quantities.get(sensor.quantity)) else None
    bands = chamber.bands_in(sensor.quantity, state)
    for level, band in bands.items():
        guard = COVERAGE_FACTOR * uncertainty if band.guarded else 0
        course = courses.get(level) or (None if setpoint is None else (setpoint, setpoint))
        terms = band.delay, band.hysteresis, guard, band.action, band.delay * band.recurring, 0, unit
        for kind, side, name in (("high", ABOVE, "max"), ("low", BELOW, "min")):
            if (value := band.bound(name, course)) is not None:
                reach = _outermost(bands.values(), name, side) if level in courses else None
                yield shared_limit(kind, level, value, side, *terms, reach)


def _outermost(bands: Iterable[Band], name: str, side: int) -> float:
    fixed: list[float] = [side * value for band in bands if (value := getattr(band, name)) is not None]
    return side * max(fixed, default=math.inf)


def sensor_limits(
    chamber: Chamber, sensor: Sensor, at: Instant, zone: tzinfo, setpoint: float | None = None
) -> list[Limit]:
    """In no state, and at a setpoint that stands still."""
    courses = {} if setpoint is None else dict.fromkeys(LEVELS, (setpoint, setpoint))
    return list(limits_under(chamber, sensor, guard_of(chamber, sensor, at, zone), None, courses))


def possible_limits(chamber: Chamber, sensor: Sensor, at: Instant, zone: tzinfo) -> list[Limit]:
    """One for each kind and level that the sensor has in any state. Those that move get their values later."""
    if not chamber.moves(sensor.quantity):
        return sensor_limits(chamber, sensor, at, zone)
    found: dict[Key, Limit] = {}
    for state in (None, *chamber.states):
        for limit in limits_under(chamber, sensor, 0, state, dict.fromkeys(LEVELS, (0.0, 0.0))):
            found.setdefault((limit.kind, limit.level), limit)
    return list(found.values())


def guard_of(chamber: Chamber, sensor: Sensor, at: Instant, zone: tzinfo) -> float:
    """The standard uncertainty that a guarded band allows for."""
    if not any(band.guarded for band in chamber.bands_in(sensor.quantity).values()):
        return 0
    if sensor.quantity in HYGROMETERS[1:]:
        return _humidity_uncertainty(chamber, sensor, at, zone)
    return instrument_uncertainty(sensor, at, zone) or 0


def _humidity_uncertainty(chamber: Chamber, sensor: Sensor, at: Instant, zone: tzinfo) -> float:
    """In %RH at the setpoints, from the hygrometer's and the thermometers' in kelvin (Blanquart)."""
    air, humidity = (getattr(control, "setpoint", None) for control in (chamber.temperature, chamber.humidity))
    air, humidity = 25 if air is None else air, 75 if humidity is None else humidity
    reading = hygrometer_reading(chamber, sensor.quantity, humidity, air)
    thermometers = (
        s
        for s in chamber.sensors
        if s.quantity == "temperature" and s.role != "setpoint" and sensor.beside in (None, s.id)
    )
    u_air = max(instrument_uncertainty(each, at, zone) or 0 for each in thermometers)
    shifted = ((reading - (instrument_uncertainty(sensor, at, zone) or 0), air), (reading, air + u_air))
    return math.hypot(*(humidity - (relative_humidity_of(chamber, sensor.quantity, *s) or humidity) for s in shifted))
