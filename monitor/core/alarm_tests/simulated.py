"""Drives a copy of a sensor through its thresholds, with messages in the sensor's own format."""

from collections.abc import Callable
from statistics import fmean

from monitor.config.source import Intake
from monitor.core.alarm_tests.run import Run
from monitor.core.engine.engine import Engine
from monitor.core.engine.readings import Reading, corrected
from monitor.feeds.decoder import Decoder, compose
from monitor.measurement.hygrometers import hygrometer_reading
from rules.alarm_test import AlarmTest, ShortCrossing, Step
from rules.excursion import Limit, Stamp
from rules.instants import NEVER, SECOND, Instant, Now

_MARGIN = {"temperature": 0.1, "humidity": 0.5}  # how far from a threshold the copy is put


def short_crossing_for(limits: list[Limit]) -> ShortCrossing | None:
    """Of a limit with a delay, and with no limit inside it that would raise first."""
    for limit in limits:
        inner = (other for other in limits if other.side == limit.side and not limit.is_beyond(other.enters))
        if limit.delay and all(other.delay >= limit.delay for other in inner):
            return ShortCrossing(limit.level, limit.kind, limit.value, limit.delay)
    return None


class SimulatedRun(Run):
    def __init__(self, test: AlarmTest, engine: Engine, changed: Callable[[AlarmTest], None], now: Now) -> None:
        super().__init__(test, engine, changed, now)
        self._copy = self.copies[test.sensor]
        self._driven: Step | None = None
        # The copy's values must not be taken for steps while they are only the short crossing.
        self._recording = engine.detectors.listeners[test.id]
        if test.short_crossing and not test.short_crossing.closed:
            test.short_crossing.crossed_steady = None  # one that a restart cut into is done again
            engine.detectors.listeners.pop(test.id)

    def advance(self, now: Now) -> Instant:
        crossing = self.test.short_crossing
        if crossing and not crossing.closed:
            if (again := self._cross_briefly(crossing, now)) > now.steady:
                return again
            crossing.closed = True
            self.engine.detectors.listeners[self.test.id] = self._recording
        while step := self.test.current:
            if step is not self._driven and step.raised_at is None:
                self._drive(step, now)
            if not step.mishap and (again := self._waiting_until(step)) > now.steady:
                return again
            step.closed = True
            self.changed(self.test)
        return NEVER

    def _cross_briefly(self, crossing: ShortCrossing, now: Now) -> Instant:
        """Beyond for half of the delay, then back, and watched until the whole delay is over."""
        copy, limit = self._copy, self._limit(crossing.level, crossing.kind)
        if crossing.crossed_steady is None:
            self.end_excursions(copy, now)
            self._send(self._beyond(limit), now)
            if not any(detector.excursion for detector in copy.limits):
                return now.steady
            crossing.crossed_at, crossing.crossed_steady, crossing.lasted = now.wall, now.steady, None
            self.changed(self.test)
        lasted = now.steady - crossing.crossed_steady
        if crossing.lasted is None and lasted >= crossing.delay // 2:
            if lasted >= crossing.delay:  # the daemon was held up, so this was no short crossing
                crossing.crossed_steady = None
                return now.steady + 1
            crossing.raised = any(detector.alarm for detector in copy.limits)
            self._send(self._resting(), now)
            crossing.lasted = lasted
        if crossing.lasted is None:
            return crossing.crossed_steady + crossing.delay // 2
        crossing.raised |= any(detector.alarm for detector in copy.limits)
        return crossing.crossed_steady + crossing.delay + min(crossing.delay // 10, SECOND)

    def _drive(self, step: Step, now: Now) -> None:
        self._driven, copy = step, self._copy
        if step.kind == "silent":
            if step.crossed_steady is None:
                self._send(self._resting(), now)
                step.crossed_at, step.crossed_steady = now.wall, now.steady
            copy.latest.fresh_at = copy.silence.watched_from = step.crossed_steady
            self.engine.silences.expect(copy)
        elif step.crossed_at is None:
            limit = self._limit(step.level, step.kind)
            self._send(self._inside(limit), now)
            if step.crossed_at is not None:
                step.mishap = "an excursion began before the threshold was crossed"
                return
            self._send(self._beyond(limit), now)
            if step.crossed_at is None:
                step.mishap = (
                    f"a value beyond the threshold began no excursion ({copy.latest.fault or 'it was not read'})"
                )
        self.changed(self.test)

    def _waiting_until(self, step: Step) -> Instant:
        if step.raised_at is not None:
            return self.pages_settled_at(step)
        return (step.crossed_steady or 0) + step.delay + self.test.time_tolerance

    def _limit(self, level: str, kind: str) -> Limit:
        return next(d.limit for d in self._copy.limits if (d.limit.level, d.limit.kind) == (level, kind))

    def _margin(self, limit: Limit) -> float:
        gaps = [abs(detector.limit.enters - limit.enters) / 2 for detector in self._copy.limits]
        own = 1 if limit.value is None else abs(limit.value) / 100 or 0.01  # a switch, or a unit of the user's
        return min([_MARGIN.get(self._copy.quantity, own), *filter(None, gaps)])

    def _beyond(self, limit: Limit) -> float:
        return limit.enters + limit.side * self._margin(limit)

    def _inside(self, limit: Limit) -> float:
        return limit.rest if limit.value is None else limit.enters - limit.side * self._margin(limit)

    def _resting(self) -> float:
        """A value that ends every excursion on the side that is tried first."""
        limits = [detector.limit for detector in self._copy.limits]
        first = self._limit(crossing.level, crossing.kind) if (crossing := self.test.short_crossing) else limits[0]
        if first.value is None:
            return first.rest
        back = min(limit.leaves * limit.side for limit in limits if limit.side == first.side) * first.side
        return back - first.side * self._margin(first)

    def _send(self, judged: float, now: Now) -> None:
        """Sends what the device would, for the engine to arrive at `judged` after its own conversions."""
        copy, engine, value = self._copy, self.engine, judged
        if copy.derived:
            known = (
                [t for each in choice if (t := each.recent_value(now)) is not None] for choice in copy.thermometers
            )
            value = hygrometer_reading(
                copy.chamber, copy.sensor.quantity, judged, fmean(next(filter(None, known), [20]))
            )
        wanted = value
        if copy.corrector:
            for _ in range(4):  # a correction changes slowly with the value, so this settles at once
                value += wanted - copy.corrector(now.wall, value)[0]
        decoder = Decoder({copy.series: copy.sensor}, engine.zone, Intake())
        for topic, payload in compose(copy.sensor, round(value, 6), now.wall, engine.zone):
            for sample in decoder.decode(topic, payload, now).samples:
                # Its time is the server's own, so there is no clock to judge.
                reading = corrected(copy, now.wall, Reading(sample.raw, sample.value, sample.fault))
                engine.readings.judge(copy, Stamp(now.wall, now.steady, now.steady), reading, now)
                engine.silences.hear(copy, now.steady, now)
