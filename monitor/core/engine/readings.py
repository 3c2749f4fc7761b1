"""Stores each dated reading, and shows the present ones to the sensor's detectors."""

from collections import Counter
from statistics import fmean
from typing import NamedTuple

from monitor.base.changes import Changes
from monitor.base.readings import ARRIVAL_TIME, FAULT, HELD, LATE, NO_NUMBER, TEST
from monitor.core.engine.detectors import Detectors
from monitor.core.engine.silences import Silences
from monitor.core.engine.unreviewed import QUIET, Unreviewed
from monitor.core.engine.watch import Watch
from monitor.measurement.hygrometers import relative_humidity_of
from rules.device_clock import JITTER
from rules.excursion import Stamp
from rules.instants import DAY, LONG_AGO, Duration, Instant, Now, roughly

LONGEST_GAP = DAY  # between two readings of one excursion; a longer one is a wrong date


class Reading(NamedTuple):
    raw: float | None
    value: float | None  # corrected
    fault: str | None
    flags: int = 0
    said: Instant = 0  # the device's time, where it was replaced


class Readings:
    def __init__(self, detectors: Detectors, silences: Silences, changes: Changes) -> None:
        self.storing = True
        self.counts: Counter[str] = Counter()  # of readings that were not plain ones, by what they were
        self.unreviewed = Unreviewed()
        self.learnt: dict[int, Watch] = {}  # by series: those of which something has to outlast a crash
        self._detectors, self._silences, self._changes = detectors, silences, changes

    def present(self, watch: Watch, stamp: Stamp, reading: Reading, fresh_at: Instant, now: Now) -> None:
        """`fresh_at` is the last instant at which it shows that the sensor was measuring."""
        raw, value, _, flags, said = reading
        trip = watch.trip
        if trip and _was_out(watch, stamp):
            flags |= TEST
        if self.storing:
            self.store(watch, stamp.time, raw, value, flags, said)
            watch.window.stored_at = stamp.at
        elif not flags & (ARRIVAL_TIME | HELD) and watch.clock.said and len(watch.clock.raws) == 1:
            watch.window.unstored, self.learnt[watch.series] = (stamp.time, stamp.at), watch
        if trip and trip.copy and (flags & TEST or not watch.is_out):
            self.judge(trip.copy, stamp, reading, now)
            trip.copy.latest.fresh_at = fresh_at
            trip.seen(trip.copy, now)
        # A value that only stands is judged already, unless it came in what was taken for history, or its limits move.
        if not flags & TEST and (not flags & HELD or value != watch.latest.value or watch.limits.sees_all):
            self.judge(watch, stamp, reading, now)
        elif not flags & HELD:  # not the chamber's, but what comes next is compared with it
            watch.latest.time, watch.latest.at, watch.latest.raw, watch.latest.flags = stamp.time, stamp.at, raw, flags
        watch.latest.arrived = now.steady
        self._silences.hear(watch, fresh_at, now)

    def history(self, watch: Watch, stamp: Stamp, reading: Reading, now: Now, wait: Duration = QUIET) -> bool:
        """Whether it was new. It is searched for excursions once no more has come for `wait`."""
        raw, value, _, flags, said = reading
        if value is not None and watch.window.holds(stamp.time, value):
            self.counts["duplicate"] += 1
            if said and self.storing:  # a step of the server's clock may have put another there; the store can tell
                self._changes.readings.append((watch.series, stamp.time, raw or 0.0, value, flags | LATE, said))
            return False
        self.counts["late"] += 1
        out = watch.trip is not None and watch.trip.out_at <= stamp.at < watch.trip.back_at
        self.store(watch, stamp.time, raw, value, flags | LATE | TEST * out, said)
        if watch.limits.recalls:
            watch.limits.recalls(stamp, value, now)
        for each in (watch, *watch.followers) if value is not None and not out else ():
            if each.limits:
                self.unreviewed.add(each.series, stamp.time, now.steady, wait)
                self.unreviewed.upload_reached(each.series, stamp.time, now.steady)
        return True

    def store(
        self, watch: Watch, time: Instant, raw: float | None, value: float | None, flags: int, said: Instant
    ) -> None:
        if not self.storing:
            return
        if value is None:
            flags |= FAULT if raw is not None else FAULT | NO_NUMBER
            self.counts["fault"] += 1
        elif not flags & TEST:
            watch.window.add(time, value)
            if not flags & LATE:
                watch.window.newest = time
        self._changes.readings.append((watch.series, time, raw or 0.0, value or 0.0, flags, said))

    def judge(self, watch: Watch, stamp: Stamp, reading: Reading, now: Now) -> None:
        """Makes it the sensor's latest, and applies it to the limits."""
        raw, value, fault, flags, _ = reading
        latest, limits = watch.latest, watch.limits
        if limits.active:
            stamp = self._across_the_gap(watch, stamp)
        if not flags & HELD:
            latest.time, latest.raw = stamp.time, raw
        latest.at, latest.arrived, latest.value, latest.flags = stamp.at, stamp.arrived, value, flags
        if watch.derived and value is not None:
            value, fault = humidity_of(watch, value, now, stamp)
        latest.fault = fault
        if (fault or watch.faulty.is_busy) and watch.alarmed:
            self._step_fault(watch, stamp, now)
        if stamp.time < limits.since and stamp.arrived - stamp.at > JITTER:  # it had other limits
            self.unreviewed.add(watch.series, stamp.time, now.steady)
        elif limits.active or limits.steers or (value is not None and not limits.low <= value <= limits.high):
            limits.step(self._detectors, value, stamp, now)

    def consider(self, watch: Watch, value: float | None, stamp: Stamp, now: Now) -> None:
        """For a value that may or may not be recent. It can start or raise an excursion, and never end one."""
        if watch.derived and value is not None:
            value, _ = humidity_of(watch, value, now)
        for detector in watch.limits.in_force if not watch.is_out else ():
            if value is not None and detector.limit.is_beyond(value):
                self._detectors.step(detector, value, stamp, now)
                watch.limits.active = True

    def _across_the_gap(self, watch: Watch, stamp: Stamp) -> Stamp:
        """Time that only the device's clock shows, with no readings in it, may be a step of that clock."""
        gap = stamp.at - watch.latest.at - (stamp.arrived - watch.latest.arrived)
        if gap <= min(watch.stale_after, LONGEST_GAP) or watch.latest.at == LONG_AGO or stamp.doubt:
            return stamp
        if gap <= LONGEST_GAP:
            return stamp._replace(doubt=f"its times jump by {roughly(gap)}, which may be its clock's doing")
        for detector in watch.limits:
            self._detectors.redate(detector, gap)
        return stamp

    def _step_fault(self, watch: Watch, stamp: Stamp, now: Now) -> None:
        """Faults are blindness too, so they count from the last good reading. The next gets a moment to be good."""
        fault = watch.latest.fault
        blind_for = min(stamp.at - watch.blind_from - watch.silence.unheard, watch.stale_after * 9 // 10)
        watch.faulty.detail = "; ".join(filter(None, (fault, watch.silence.why))) if fault else watch.faulty.detail
        stamp = stamp._replace(slack=max(0, blind_for) if fault and not watch.faulty.excursion else 0, doubt=None)
        self._detectors.step(watch.faulty, float(fault is not None), stamp, now)


def _was_out(watch: Watch, stamp: Stamp) -> bool:
    trip = watch.trip
    assert trip
    if watch.is_out and watch.clock.lag is None:  # its clock is not known, so its times say nothing against it
        trip.out_at = min(trip.out_at, stamp.at)
    return trip.out_at <= stamp.at < trip.back_at


def humidity_of(watch: Watch, value: float, now: Now, stamp: Stamp | None = None) -> tuple[float | None, str | None]:
    """Relative humidity from a dew point, a frost point or a wet bulb, or why there is none."""
    for choice in watch.thermometers:
        # A hygrometer that is out for a test goes by the thermometer that went with it.
        known = [(each.trip and each.trip.copy) or each if watch.subject.test_id else each for each in choice]
        if air := [found for each in known if (found := _temperature(each, now, stamp)) is not None]:
            humidity = relative_humidity_of(watch.chamber, watch.sensor.quantity, value, fmean(air))
            return humidity, "outside the range of the humidity formula" if humidity is None else None
    return None, "no air temperature to work out the humidity"


def _temperature(thermometer: Watch, now: Now, stamp: Stamp | None) -> float | None:
    """As it was when the hygrometer was read."""
    value, latest = thermometer.recent_value(now), thermometer.latest
    if stamp is None or value is None:
        return value
    if latest.at - stamp.at > JITTER and (earlier := thermometer.window.value_at(stamp.time)) is not None:
        return earlier
    return value if stamp.at - latest.fresh_at < thermometer.stale_after else None


def corrected(watch: Watch, time: Instant, reading: Reading) -> Reading:
    """By the certificate of its time."""
    if reading.value is None or watch.corrector is None:
        return reading
    value, flags = watch.corrector(time, reading.value)
    return Reading(reading.raw, value, reading.fault, reading.flags | flags, reading.said)
