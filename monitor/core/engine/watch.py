"""Holds what the engine knows about one sensor, in a part for each job."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime, time, tzinfo

import numpy as np

from monitor.base.readings import CLOCK_REPLACED
from monitor.config.chambers import HYGROMETERS, Chamber, Sensor
from monitor.config.site import DEFAULT_BROKER
from monitor.core.alarms.alarm import Subject
from monitor.core.engine.detectors import Detector
from monitor.core.engine.limits import Limits
from monitor.core.engine.thresholds import possible_limits, shared_limit
from monitor.core.engine.window import Window
from monitor.measurement.corrections import corrector
from monitor.measurement.hygrometers import relative_humidity_of
from monitor.metrology.series import Series
from rules.device_clock import DeviceClock
from rules.excursion import ABOVE
from rules.instants import LONG_AGO, NEVER, SECOND, Duration, Instant, Now, from_datetime


@dataclass(slots=True)
class Latest:
    """The newest present reading. Instants are on the steady clock, but for `time`."""

    time: Instant = LONG_AGO
    at: Instant = LONG_AGO  # when it was taken
    arrived: Instant = LONG_AGO
    fresh_at: Instant = LONG_AGO  # the last instant at which the sensor is known to have been measuring
    raw: float | None = None
    value: float | None = None
    fault: str | None = None
    flags: int = 0
    retained: float | None = None  # the raw value that the broker last gave as retained


@dataclass(slots=True)
class Silence:
    """What is known of the time since the latest reading."""

    watched_from: Instant  # a sensor that was never heard is silent from here
    unheard: Duration = 0  # for how much of it nobody was listening
    why: str | None = None  # where the messages on its topic show it
    offline: bool = False


@dataclass(slots=True)
class Trip:
    """A probe's trip to the generator, for a physical alarm test."""

    out_at: Instant = NEVER
    back_at: Instant = NEVER
    copy: "Watch | None" = None  # is shown the readings while the test runs
    seen: "Callable[[Watch, Now], None]" = lambda copy, now: None  # is then told


class Watch:
    __slots__ = (
        "alarmed",
        "chamber",
        "clock",
        "corrector",
        "derived",
        "faulty",
        "followers",
        "latest",
        "limits",
        "sensor",
        "series",
        "silence",
        "silent",
        "stale_after",
        "subject",
        "thermometers",
        "trip",
        "window",
    )

    def __init__(
        self, series: int, chamber: Chamber, sensor: Sensor, zone: tzinfo, now: Now, test_id: str | None = None
    ) -> None:
        # From the configuration.
        self.series, self.chamber, self.sensor = series, chamber, sensor
        self.corrector = corrector(sensor, zone)
        self.stale_after = stale_after = sensor.stale_after or chamber.stale_after
        self.alarmed = sensor.role in ("monitor", "setpoint")
        self.derived = sensor.quantity in HYGROMETERS[1:]  # its limits are on the humidity worked out from it
        self.thermometers: tuple[tuple[Watch, ...], ...] = ()  # for the air temperature, best first
        self.followers: tuple[Watch, ...] = ()  # whose limits follow it, if it is a setpoint
        quantity = "humidity" if self.derived else sensor.quantity
        self.subject = subject = Subject(chamber.id, sensor.id, quantity, test_id=test_id)
        self.limits = Limits(subject, possible_limits(chamber, sensor, now.wall, zone))
        self.silent = Detector(subject, shared_limit("silent", chamber.silent_level, None, ABOVE, stale_after))
        fault = shared_limit("fault", chamber.fault_level, None, ABOVE, stale_after, recurrence=stale_after // 2)
        self.faulty = Detector(subject, fault)
        # From its messages.
        self.clock = DeviceClock(now.steady)
        self.latest = Latest()
        self.silence = Silence(now.steady)
        self.window = Window()
        self.trip: Trip | None = None

    def take_over(self, old: "Watch") -> None:
        """Keeps what the messages have shown, across a change of configuration."""
        self.clock, self.latest, self.silence = old.clock, old.latest, old.silence
        self.window, self.trip = old.window, old.trip and Trip(old.trip.out_at, old.trip.back_at)

    @property
    def quantity(self) -> str:
        """The one that its limits are on."""
        return str(self.subject.quantity)

    @property
    def name(self) -> str:
        return f"{self.chamber.id}/{self.sensor.id}"

    @property
    def calibrated_until(self) -> Instant | None:
        if not self.sensor.certificates:
            return None
        last_day = max(each.valid_until for each in self.sensor.certificates)
        return from_datetime(datetime.combine(last_day, time.max))

    @property
    def broker(self) -> str:
        return self.sensor.broker or DEFAULT_BROKER

    @property
    def blind_from(self) -> Instant:
        return max(self.latest.fresh_at, self.silence.watched_from)

    @property
    def is_out(self) -> bool:
        return self.trip is not None and self.trip.out_at < NEVER == self.trip.back_at

    def clock_offset(self, now: Now) -> float | None:
        """Its clock less the server's, in seconds. None when it sends no time, or its clock is not known yet."""
        clock = self.clock
        if clock.said is None or self.sensor.time == "arrival":
            return None
        if self.latest.flags & CLOCK_REPLACED and len(clock.raws) > 1:  # it has stopped
            return round((clock.said - now.wall) / SECOND, 1) if clock.said else None
        return None if clock.lag is None else -clock.slow_by(now) / SECOND

    def detectors(self) -> tuple[Detector, ...]:
        return (*self.limits, self.silent, self.faulty) if self.alarmed else ()

    def status(self, now: Now) -> str:
        if self.silent.excursion or now.steady - self.blind_from >= self.stale_after:
            return "silent"
        if self.is_out:
            return "test"
        if self.silence.offline:
            return "offline"
        if self.latest.fault:
            return "fault"
        if self.latest.value is None:
            return "waiting"
        return "stale" if now.steady - self.latest.fresh_at >= self.stale_after else "ok"

    def present_value(self, now: Now) -> float | None:
        return self.latest.value if self.status(now) == "ok" else None

    def recent_value(self, now: Now) -> float | None:
        """The value that came last, if it came lately, whenever it was taken."""
        usable = not (self.is_out or self.silence.offline or self.latest.fault)
        return self.latest.value if usable and now.steady - self.latest.arrived < self.stale_after else None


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


def order_of_judging(watch: Watch) -> int:
    """Setpoints and states come before the probes, and thermometers before a dew point."""
    return 0 if watch.sensor.steers else 1 + watch.derived
