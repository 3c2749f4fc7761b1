"""What the engine knows about one sensor."""

import math
from collections.abc import Iterator, Mapping
from datetime import datetime, time, tzinfo
from functools import lru_cache

import numpy as np

from monitor.config.chambers import HYGROMETERS, Chamber, Control, Sensor
from monitor.config.site import DEFAULT_BROKER
from monitor.core.alarms.alarm import Subject
from monitor.core.engine.detectors import Detector
from monitor.core.engine.window import Window
from monitor.measurement.corrections import corrector, instrument_uncertainty
from monitor.measurement.hygrometers import hygrometer_reading, relative_humidity_of
from monitor.metrology.series import Series
from rules.excursion import ABOVE, BELOW, Limit
from rules.instants import NEVER, SECOND, Duration, Instant, Now, from_datetime

COVERAGE_FACTOR = 2
_PACE_KEPT_FOR = 10 * SECOND
_shared_limit = lru_cache(maxsize=4096)(Limit)  # a plant has many sensors and few distinct limits


def band_limits(control: Control, uncertainty: float = 0) -> Iterator[Limit]:
    for level, band in control.bands().items():
        guard = COVERAGE_FACTOR * uncertainty if band.guarded else 0
        for kind, side, value in (("high", ABOVE, band.max), ("low", BELOW, band.min)):
            if value is not None:
                yield _shared_limit(kind, level, value, side, band.delay, band.hysteresis, guard, band.action)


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


class Watch:
    __slots__ = (
        "alarmed",
        "behind",
        "chamber",
        "corrector",
        "count",
        "derived",
        "fault",
        "faulty",
        "first_own_time",
        "flags",
        "heard",
        "heard_at",
        "high",
        "in_excursion",
        "latest",
        "limits",
        "low",
        "newest",
        "offline",
        "raw",
        "sensor",
        "series",
        "silent",
        "stale_after",
        "stand_in",
        "subject",
        "thermometers",
        "value",
        "was_out",
        "window",
    )

    def __init__(
        self,
        series: int,
        chamber: Chamber,
        sensor: Sensor,
        zone: tzinfo,
        now: Now,
        test_id: str | None = None,
    ) -> None:
        self.series = series
        self.chamber = chamber
        self.sensor = sensor
        self.corrector = corrector(sensor, zone)
        self.stale_after: Duration = sensor.stale_after or chamber.stale_after
        self.alarmed = sensor.role == "monitor"
        self.derived = sensor.quantity in HYGROMETERS[1:]  # its limits are on the humidity worked out from it
        self.thermometers: tuple[tuple[Watch, ...], ...] = ()  # for the air temperature, best first

        quantity = "humidity" if self.derived else sensor.quantity
        self.subject = subject = Subject(chamber.id, sensor.id, quantity, test_id=test_id)
        limits = sensor_limits(chamber, sensor, now.wall, zone)
        self.limits = tuple(Detector(subject, limit) for limit in limits)
        self.silent = Detector(subject, _shared_limit("silent", chamber.silent_level, None, ABOVE, self.stale_after))
        self.faulty = Detector(subject, _shared_limit("fault", chamber.fault_level, None, ABOVE, self.stale_after))
        self.arm(True)
        self.in_excursion = False

        self.window = Window()
        self.count = 0  # of readings put in the window
        self.newest: Instant = -NEVER  # the time of the last that was not history
        self.latest: Instant = -NEVER  # the time of `raw`, `value` and `fault`
        self.behind: tuple[Instant, Instant, int] | None = None  # older readings in a row: see `keeps_pace`
        self.raw: float | None = None
        self.value: float | None = None
        self.fault: str | None = None
        self.flags = 0
        self.offline = False
        self.heard_at = now.wall  # of the last fresh message
        self.heard = now.steady  # the same, moved on by the time for which nobody was listening
        self.first_own_time: Instant | None = None  # of the readings that it took as a stand-in
        self.was_out: tuple[Instant, Instant] | None = None  # for its last test, by its own clock
        self.stand_in: Watch | None = None  # takes the readings while the probe is out for a test

    @property
    def quantity(self) -> str:
        """The one that its limits are on."""
        return str(self.subject.quantity)

    @property
    def calibrated_until(self) -> Instant | None:
        if not self.sensor.certificates:
            return None
        last_day = max(each.valid_until for each in self.sensor.certificates)
        return from_datetime(datetime.combine(last_day, time.max))

    @property
    def broker(self) -> str:
        return self.sensor.broker or DEFAULT_BROKER

    def arm(self, armed: bool) -> None:
        """A value from `low` to `high` starts no excursion, which spares most readings the delay machine."""
        limits = [detector.limit for detector in self.limits if armed]
        self.low = max((limit.enters for limit in limits if limit.side == BELOW), default=-math.inf)
        self.high = min((limit.enters for limit in limits if limit.side == ABOVE), default=math.inf)

    def detectors(self) -> tuple[Detector, ...]:
        return (*self.limits, self.silent, self.faulty) if self.alarmed else ()

    def keeps_pace(self, time: Instant, arrival: Instant) -> bool:
        """Whether readings older than the latest have gone on coming as fast as their own clock runs.

        History comes in a burst, or between present readings. This is a device whose clock was put back.
        """
        first_time, first_arrival, count = self.behind or (time, arrival, 0)
        waited = arrival - first_arrival
        if abs(time - first_time - waited) > SECOND + waited // 10:
            first_time, first_arrival, count, waited = time, arrival, 0, 0
        self.behind = (first_time, first_arrival, count + 1)
        return count >= 2 and waited >= _PACE_KEPT_FOR

    def status(self, now: Now) -> str:
        if self.silent.excursion or now.steady - self.heard >= self.stale_after:
            return "silent"
        if self.stand_in:
            return "test"
        if self.offline:
            return "offline"
        if self.fault:
            return "fault"
        return "waiting" if self.value is None else "ok"

    def present_value(self, now: Now) -> float | None:
        return self.value if self.status(now) == "ok" else None

    def take_over(self, old: "Watch") -> None:
        """Keeps what was known of the sensor across a change of configuration."""
        for name in (
            "window",
            "count",
            "newest",
            "latest",
            "raw",
            "value",
            "fault",
            "flags",
            "offline",
            "heard",
            "heard_at",
            "was_out",
        ):
            setattr(self, name, getattr(old, name))


def judged_series(watch: Watch, series: Mapping[str, Series]) -> Series:
    """The values that a sensor's limits apply to: its own, or the relative humidity that they stand for."""
    times, values = series[watch.sensor.id]
    if not watch.derived:
        return times, values
    choices = ([series[each.sensor.id] for each in choice] for choice in watch.thermometers)
    known = next(filter(None, ([found for found in choice if len(found[0])] for choice in choices)), None)
    if not known:
        return times[:0], values[:0]
    air = np.mean([np.interp(times, *found) for found in known], axis=0)
    pairs = zip(values.tolist(), air.tolist(), strict=True)
    humidity = np.array([relative_humidity_of(watch.chamber, watch.sensor.quantity, *pair) for pair in pairs], float)
    return times[~np.isnan(humidity)], humidity[~np.isnan(humidity)]
