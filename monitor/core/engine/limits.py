"""Turns a chamber's bands into the limits of one sensor."""

import math
from collections.abc import Iterator
from datetime import tzinfo
from functools import lru_cache

from monitor.config.chambers import HYGROMETERS, Chamber, Control, Sensor
from monitor.core.alarms.alarm import Subject
from monitor.core.engine.detectors import Detector
from monitor.measurement.corrections import instrument_uncertainty
from monitor.measurement.hygrometers import hygrometer_reading, relative_humidity_of
from rules.excursion import ABOVE, BELOW, Limit
from rules.instants import NEVER, Instant

COVERAGE_FACTOR = 2
shared_limit = lru_cache(maxsize=4096)(Limit)  # a plant has many sensors and few distinct limits


def band_limits(control: Control, uncertainty: float = 0) -> Iterator[Limit]:
    for level, band in control.bands().items():
        guard = COVERAGE_FACTOR * uncertainty if band.guarded else 0
        recurrence = band.delay if band.recurring else 0
        for kind, side, value in (("high", ABOVE, band.max), ("low", BELOW, band.min)):
            if value is not None:
                yield shared_limit(
                    kind, level, value, side, band.delay, band.hysteresis, guard, band.action, recurrence
                )


def sensor_limits(chamber: Chamber, sensor: Sensor, at: Instant, zone: tzinfo) -> list[Limit]:
    if sensor.role != "monitor":
        return []
    if sensor.quantity == "door":
        door = chamber.door
        return [Limit("door", door.level, None, delay=door.delay, action=door.action)] if door else []
    if (control := chamber.control(sensor.quantity)) is None:
        return []
    if not any(band.guarded for band in control.bands().values()):
        return list(band_limits(control))
    if sensor.quantity in HYGROMETERS[1:]:
        return list(band_limits(control, _humidity_uncertainty(chamber, sensor, at, zone)))
    return list(band_limits(control, instrument_uncertainty(sensor, at, zone) or 0))


def _humidity_uncertainty(chamber: Chamber, sensor: Sensor, at: Instant, zone: tzinfo) -> float:
    """In %RH at the setpoints, from the hygrometer's and the thermometers' in kelvin (Blanquart)."""
    air, humidity = (getattr(control, "setpoint", None) for control in (chamber.temperature, chamber.humidity))
    air, humidity = 25 if air is None else air, 75 if humidity is None else humidity
    reading = hygrometer_reading(chamber, sensor.quantity, humidity, air)
    thermometers = (s for s in chamber.sensors if s.quantity == "temperature" and sensor.beside in (None, s.id))
    u_air = max(instrument_uncertainty(each, at, zone) or 0 for each in thermometers)
    shifted = ((reading - (instrument_uncertainty(sensor, at, zone) or 0), air), (reading, air + u_air))
    return math.hypot(*(humidity - (relative_humidity_of(chamber, sensor.quantity, *s) or humidity) for s in shifted))


class Limits:
    """A sensor's limits, each with its detector."""

    __slots__ = ("active", "detectors", "high", "low", "since")

    def __init__(self, subject: Subject, limits: list[Limit]) -> None:
        self.detectors = tuple(Detector(subject, limit) for limit in limits)
        self.active = False  # some detector needs to see every reading
        self.since: Instant = -NEVER  # when they came into force; earlier readings had other limits
        self.arm(True)

    def __iter__(self) -> Iterator[Detector]:
        return iter(self.detectors)

    def __len__(self) -> int:
        return len(self.detectors)

    def arm(self, armed: bool) -> None:
        """A value from `low` to `high` starts no excursion, which spares most readings the delay machine."""
        limits = [detector.limit for detector in self.detectors if armed]
        self.low = max((limit.enters for limit in limits if limit.side == BELOW), default=-math.inf)
        self.high = min((limit.enters for limit in limits if limit.side == ABOVE), default=math.inf)
