"""Gives each sample its time, by the cases of rules/device_clock.py, and passes it on as present or as history."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from monitor.base.changes import Queued
from monitor.base.readings import ARRIVAL_TIME, CLOCK_REPLACED, HELD, LATE, NOT_OWN_TIME, QUEUED, REDELIVERED
from monitor.base.samples import CACHED, HISTORICAL, LIVE, OFFLINE, STANDING, Sample
from monitor.core.engine.backlogs import Backlogs
from monitor.core.engine.detectors import Detectors
from monitor.core.engine.readings import Reading, Readings, corrected
from monitor.core.engine.unreviewed import QUIET
from monitor.core.engine.watch import Watch
from monitor.core.engine.wrong_clocks import WrongClocks, is_redated
from rules.device_clock import CASES, JITTER, TRUSTED, Case, Message, Role, date
from rules.excursion import Stamp
from rules.instants import LONG_AGO, NEVER, Duration, Instant, Now


@dataclass(slots=True)
class _Suspects:
    """Samples that were filed as history, but may be the first of a clock that was put back."""

    rival: tuple[Instant, Instant]
    wait: Duration  # for the next message, which will tell
    samples: list[tuple[Sample, Instant, Instant]] = field(default_factory=list)  # with its time and arrival


class Arrivals:
    def __init__(
        self,
        readings: Readings,
        backlogs: Backlogs,
        detectors: Detectors,
        wrong_clocks: WrongClocks,
    ) -> None:
        self._readings, self._backlogs, self._detectors = readings, backlogs, detectors
        self._wrong_clocks = wrong_clocks
        self._suspects: dict[int, _Suspects] = {}

    def take(self, watch: Watch, sample: Sample, now: Now, way: int) -> None:
        """A sample that is its sensor's only one in a message. `way` has the flags QUEUED and REDELIVERED."""
        self._place(watch, sample, self._date(watch, sample, now, way), now, way, 0, LONG_AGO)

    def take_batch(self, samples: Sequence[tuple[Watch, Sample]], now: Now, way: int) -> None:
        """Of a message with several samples of one sensor. Its newest shows the clock, and the others follow it."""
        ordered = sorted(samples, key=lambda each: (_said(*each) or NEVER, not each[0].sensor.steers))
        heard = {watch.series: watch.latest.fresh_at for watch, _ in samples}
        groups: dict[tuple[object, ...], list[Sample]] = {}
        keys = []
        for watch, sample in ordered:
            said = _said(watch, sample)
            # One that cannot be right is judged apart, so that it takes no good one with it.
            fits = bool(said) and (watch.clock.lag is None or watch.clock.can_be((said or 0) - TRUSTED, now))
            keys.append((watch.series, sample.standing, bool(said), fits))
            groups.setdefault(keys[-1], []).append(sample)
        cases: dict[tuple[object, ...], Case] = {}
        left = {key: len(group) for key, group in groups.items()}
        for key, (watch, sample) in zip(keys, ordered, strict=True):
            if key not in cases:
                group = groups[key]
                spacing = ((group[-1].time or 0) - (group[0].time or 0)) // max(1, len(group) - 1)
                cases[key] = self._date(watch, group[-1], now, way, spacing)
            left[key] -= 1
            self._place(watch, sample, cases[key], now, way, left[key], heard[watch.series])

    def _date(self, watch: Watch, sample: Sample, now: Now, way: int, spacing: Duration = 0) -> Case:
        said, clock, waited = _said(watch, sample), watch.clock, bool(way & QUEUED) or sample.standing == CACHED
        if sample.standing == HISTORICAL:
            return Case.OLD if sample.time and clock.can_be(sample.time, now) else Case.USELESS
        if said is None and (waited or sample.value is None or sample.standing != LIVE):
            return Case.NO_TIME
        before, lag, rate = clock.arrived, clock.lag, clock.rate
        if lag is None and said and not watch.latest.flags & NOT_OWN_TIME and clock.can_be(said, now):
            self._follow_the_server(watch, now)
        case, moved = date(clock, None if said is None else Message(said, sample.raw, now, waited, spacing))
        if not waited:
            self._wrong_clocks.note(watch, case, now)
        if clock.lag != lag or clock.rate != rate:
            self._readings.learnt[watch.series] = watch
            self._readings.counts["clock_stepped"] += lag is not None and abs(clock.lag_at(now) - lag) > 2 * JITTER
        if moved:
            doubt = "it was in a backlog, on a clock that is not set" if moved < 0 else None
            for detector in (*watch.limits, watch.faulty):
                self._detectors.redate(detector, moved, doubt)
            watch.latest.at += max(0, moved)
        self._settle_suspects(watch, case, now.steady - before, now)
        return case

    def _follow_the_server(self, watch: Watch, now: Now) -> None:
        """A clock that is not known yet is read against the server's. If that steps, so must the readings before."""
        latest, offset = watch.latest, now.steady - now.wall
        step = latest.time + offset - latest.at
        if latest.time > LONG_AGO and abs(step) > JITTER:
            watch.clock.latest = latest.at = latest.time + offset
            for detector in watch.limits:
                self._detectors.shift(detector, step)

    def _settle_suspects(self, watch: Watch, case: Case, since_last: Duration, now: Now) -> None:
        clock, suspects = watch.clock, self._suspects.get(watch.series)
        if suspects and case in (Case.STEADY, Case.NEW_RATE) and suspects.samples:
            self._readings.unreviewed.forget(watch.series, (suspects.samples[0][1], suspects.samples[-1][1]))
            for sample, _, arrived in suspects.samples:
                stamp, reading = self._by_own_time(watch, sample, now)
                if stamp.at > clock.latest and not watch.is_out:
                    self._readings.judge(watch, stamp._replace(arrived=arrived), reading, now)
        if suspects and suspects.rival != clock.rival:
            del self._suspects[watch.series]
        if case is Case.OLD and clock.rival and watch.series not in self._suspects:
            wait = max(QUIET, min(since_last * 3 // 2, watch.stale_after))
            self._suspects[watch.series] = _Suspects(clock.rival, wait)

    def _place(self, watch: Watch, sample: Sample, case: Case, now: Now, way: int, newer: int, heard: Instant) -> None:
        """`newer` samples of its sensor follow it in its message. Before that message, it last measured at `heard`."""
        role, own_time, _ = CASES[case]
        if sample.standing == OFFLINE:
            watch.silence.offline = True
        elif not own_time:
            self._without_time(watch, sample, now, way, newer, heard)
        elif role is Role.REPEAT and not newer:
            self._readings.counts["duplicate"] += 1
            watch.silence.why = "it only repeats one reading; if its clock has stopped, configure `time: arrival`"
        else:
            stamp, reading = self._by_own_time(watch, sample, now)
            taken, latest = watch.clock.taken_at(sample.time or 0, now), watch.clock.latest
            repeats = taken == latest and newer and watch.window.holds(stamp.time, reading.value or 0)
            if role is Role.PRESENT and (not newer or (taken >= latest and not repeats)):
                self._backlogs.release(watch, stamp.at, now)
                watch.clock.latest = taken
                fresh_at = now.steady if now.steady - stamp.at <= JITTER else stamp.at
                self._readings.present(watch, stamp, reading, fresh_at, now)
            else:
                self._as_history(watch, sample, stamp, reading, now, way)

    def _by_own_time(self, watch: Watch, sample: Sample, now: Now) -> tuple[Stamp, Reading]:
        clock, said = watch.clock, int(sample.time or 0)
        time, reading = said, Reading(sample.raw, sample.value, sample.fault)
        if is_redated(watch, now):
            time, reading = said // clock.rate + clock.slow_by(now), reading._replace(flags=CLOCK_REPLACED, said=said)
            self._readings.counts["clock_replaced"] += 1
        stamp = Stamp(time, min(clock.taken_at(said, now), now.steady), now.steady)
        return stamp, corrected(watch, time, reading)

    def _as_history(self, watch: Watch, sample: Sample, stamp: Stamp, reading: Reading, now: Now, way: int) -> None:
        suspects = self._suspects.get(watch.series) if sample.standing == LIVE else None
        if suspects and len(suspects.samples) < 100:
            suspects.samples.append((sample, stamp.time, now.steady))
        is_new = self._readings.history(watch, stamp, reading, now, suspects.wait if suspects else QUIET)
        # Its clock may as well have been put back while it waited, and no arrival can show that. Limits that move
        # say nothing of a value from another time.
        if is_new and way & QUEUED and sample.standing == LIVE and not (watch.clock.lag is None or watch.limits.moving):
            self._readings.consider(watch, reading.value, self._backlogs.unknown_time(watch, now.steady, now), now)

    def _without_time(self, watch: Watch, sample: Sample, now: Now, way: int, newer: int, heard: Instant) -> None:
        _, _, raw, value, fault, standing = sample
        said = _said(watch, sample)
        self._readings.counts["clock_replaced"] += said is not None
        flags = (ARRIVAL_TIME if said is None else CLOCK_REPLACED) | way & REDELIVERED | HELD * (standing == STANDING)
        reading = Reading(raw, value, fault, flags, said or 0)
        if standing == CACHED and newer:  # nothing tells whether it was heard before
            self._readings.counts["undated"] += 1
        elif standing == CACHED:
            self._retained(watch, reading, now)
        elif standing == HISTORICAL:
            self._undated_history(watch, reading, now, newer)
        elif way & QUEUED:
            self._backlogs.hold(watch, Queued(said or 0, raw, value, fault, flags | QUEUED), now)
        else:
            self._backlogs.release(watch, now.steady, now)
            stamp = Stamp(now.wall - newer, now.steady, now.steady)  # two alike at one time would be taken for one
            if newer and heard > LONG_AGO:
                stamp = stamp._replace(slack=now.steady - heard, doubt="it came in a batch with no usable times")
            if value is not None and standing == LIVE:
                watch.clock.latest = now.steady
            self._readings.present(watch, stamp, corrected(watch, now.wall, reading), now.steady, now)

    def _retained(self, watch: Watch, reading: Reading, now: Now) -> None:
        """It is never fresh. But one that differs from the last reading was sent while nobody listened."""
        self._backlogs.release(watch, now.steady, now)
        latest, reading = watch.latest, corrected(watch, now.wall, reading._replace(flags=reading.flags | QUEUED))
        # A device may have left it there long ago, so one that was seen before can start an excursion, but end none.
        lingers, latest.retained = reading.raw == latest.retained or latest.time == LONG_AGO, reading.raw
        self._readings.learnt[watch.series] = watch
        value, (low, high) = reading.value, watch.limits.band
        is_inside = value is not None and low <= value <= high and watch.sensor.role != "setpoint"
        may_be_all = latest.time == LONG_AGO and watch.chamber.reports_changes(watch.sensor)  # that it sends for weeks
        if value is None or reading.raw == latest.raw or (lingers and is_inside and not may_be_all):
            self._readings.counts["undated"] += 1
        else:
            self._readings.present(watch, self._backlogs.unknown_time(watch, now.steady, now), reading, LONG_AGO, now)

    def _undated_history(self, watch: Watch, reading: Reading, now: Now, newer: int) -> None:
        """Kept as a fault with its raw value, since at no time would it be true of the chamber."""
        self._readings.counts["undated"] += 1
        self._readings.store(watch, now.wall - newer, reading.raw, None, reading.flags | LATE, reading.said)
        stamp = Stamp(
            now.wall, now.steady, now.steady, now.steady - watch.blind_from, "it came as history, with no usable time"
        )
        self._readings.consider(watch, corrected(watch, now.wall, reading).value, stamp, now)


def _said(watch: Watch, sample: Sample) -> Instant | None:
    return None if watch.sensor.time == "arrival" and sample.standing != HISTORICAL else sample.time
