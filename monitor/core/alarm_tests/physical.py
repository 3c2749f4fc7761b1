"""A test with the probe in a generator: its real readings go to its copy, and the operator adds their part."""

from collections.abc import Callable, Sequence

from monitor.base.errors import Conflict, InputError
from monitor.base.readings import NOT_OWN_TIME
from monitor.core.alarm_tests.run import Run
from monitor.core.engine.engine import Engine
from monitor.core.engine.watch import Trip, Watch
from rules.alarm_test import AlarmTest, Equipment, Next, Observation, Step
from rules.instants import LONG_AGO, MINUTE, NEVER, SECOND, Duration, Instant, Now, duration_text


class PhysicalRun(Run):
    def __init__(self, test: AlarmTest, engine: Engine, changed: Callable[[AlarmTest], None], now: Now) -> None:
        super().__init__(test, engine, changed, now)
        for name, copy in self.copies.items():
            out_at, trip = NEVER if test.out_steady is None else test.out_steady, self.real[name].trip
            if trip and trip.back_at == NEVER:
                out_at = min(out_at, trip.out_at)
            self.real[name].trip, copy.alarmed = Trip(out_at, NEVER, copy, self._note_reading), out_at < NEVER
        self._arm(now)

    def take_out(self, now: Now) -> None:
        """Until now the probes were watched as the chamber's, whatever else had been entered."""
        if self.test.out_at is not None:
            raise Conflict("the probe is already out of its chamber")
        self._leave(now)
        self.test.started_steady, self.test.settling_at = now.steady, now.wall
        for probe in self.test.probes:
            probe.first_reading_at = None

    def _leave(self, now: Now) -> None:
        self.test.out_at, self.test.out_steady = now.wall, now.steady
        for name, copy in self.copies.items():
            self.real[name].trip, copy.alarmed = Trip(now.steady, NEVER, copy, self._note_reading), True

    def _note_reading(self, copy: Watch, now: Now) -> None:
        probe, value = self.test.probe(copy.sensor.id), self.judged(copy, now)
        if probe.first_reading_at is None and not copy.latest.flags & NOT_OWN_TIME:
            probe.first_reading_at = copy.latest.time
            self.changed(self.test)
        for limit in (each.limit for each in copy.limits if value is not None and copy.alarmed):
            passed = f"{limit.level} {limit.kind} limit of {probe.sensor}"
            if limit.is_beyond(value or 0) and passed not in self.test.passed_unattended:
                self.test.passed_unattended.append(passed)
                self.changed(self.test)

    def left_behind(self) -> tuple[str, str]:
        """For a test that was forgotten: the level at which to say so, and what became of the probe."""
        if self.test.out_at is None:
            return "survey", "the probe was never said to be out, and was watched all along"
        if not (passed := self.test.passed_unattended):
            return "survey", "no limit was passed meanwhile, but is the probe back in its chamber?"
        level = "alert" if any(each.startswith("alert") for each in passed) else "survey"
        return level, f"meanwhile it passed the {' and the '.join(passed)}; is the probe back in its chamber?"

    def advance(self, now: Now) -> Instant:
        return now.steady + MINUTE

    def _arm(self, now: Now) -> None:
        """Only the sensor whose turn it is raises alarms: carrying probes about crosses every limit."""
        step = self.test.current if all(probe.verdict for probe in self.test.probes) else None
        for name, copy in self.copies.items():
            copy.limits.arm(bool(step and step.sensor == name))
            if not (step and step.sensor == name):
                self.end_excursions(copy, now)

    def _settling_left(self, now: Now) -> Duration:
        """Like a delay, it is over when the daemon's clock or the readings' own times say so."""
        spans = [
            copy.latest.time - first
            if (first := probe.first_reading_at) and not copy.latest.flags & NOT_OWN_TIME
            else 0
            for probe, copy in zip(self.test.probes, self.copies.values(), strict=True)
        ]
        return self.test.stabilisation - max(now.steady - self.test.started_steady, min(spans))

    def next(self, now: Now) -> tuple[Next, str]:
        following = self.test.next(settled=self._settling_left(now) <= 0)
        if following.step:
            text = _instruction(following, step := self.test.steps[following.step - 1], self.real[step.sensor])
            if following.action == "confirm" and following.step == len(self.test.steps):
                text += " First let the probe settle back in its chamber: this ends the test, and it is watched again."
            return following, text
        left = duration_text(-(-self._settling_left(now) // SECOND) * SECOND)
        first = "Say when you take the probe out (`alarm-test out`): until then it pages as usual. " * (
            self.test.out_at is None
        )
        return following, first * (following.action == "stabilise") + {
            "enter_equipment": "Enter the equipment, with its identification and certificate, and the procedure.",
            "stabilise": f"Put the probe in the generator beside the reference, and let it settle for {left}.",
            "check_sensor": f"Compare {following.sensor} with the reference: enter what the reference shows.",
        }[following.action]

    def _expect(self, wanted: bool, now: Now) -> None:
        if not wanted:
            raise Conflict(f"that is not the next step of this test. {self.next(now)[1]}")

    def enter_equipment(self, equipment: Sequence[Equipment], procedure: str | None, now: Now) -> None:
        self._expect(not any(probe.verdict for probe in self.test.probes), now)
        self.test.equipment, self.test.procedure = list(equipment), procedure or self.test.procedure

    def check_sensor(self, sensor: str | None, reference: float | None, setting: float | None, now: Now) -> None:
        following, _ = self.next(now)
        self._expect(following.action == "check_sensor" and sensor in (None, following.sensor), now)
        probe, copy = self.test.probe(str(following.sensor)), self.copies[str(following.sensor)]
        if (value := self.judged(copy, now)) is None:
            raise Conflict(f"{probe.sensor} has sent no good reading lately; wait for one, or abort the test")
        if reference is None and (reference := self.reference(probe.sensor, now)) is None:
            raise InputError("give the reference's value, since no reference sensor has a fresh one")
        self._note_clock(copy, now)
        if self.test.out_at is None:  # the comparison shows that it is
            self._leave(now)
        probe.stabilised_at, probe.generator_setting = now.wall, setting
        probe.checked_at, probe.value, probe.reference = copy.latest.time, value, reference
        self._arm(now)

    def _note_clock(self, copy: Watch, now: Now) -> None:
        """An auditor must see whose clock the test went by."""
        if abs(now.wall - copy.latest.time) > copy.stale_after:
            self.test.warnings.append(f"the times of {copy.sensor.id} are its own, and far from the server's")

    def confirm(self, number: int, seen: Observation, references: tuple[float | None, float | None], now: Now) -> None:
        """`references` are the reference's values at the crossing and at the alarm, where they are typed in."""
        following, _ = self.next(now)
        self._expect(following.step == number and (following.action == "confirm" or not seen.alarm_seen), now)
        step = self.test.steps[number - 1]
        recorded = (step.crossing_reference, step.alarm_reference)
        at_crossing, at_alarm = (
            typed if live is None else live for live, typed in zip(recorded, references, strict=True)
        )
        if seen.alarm_seen:
            needed: dict[str, float | None] = {"crossed_at": seen.crossed_at, "raised_at": seen.raised_at}
            if step.limit is not None:
                needed |= {"crossing_value": seen.crossing_value, "alarm_value": seen.alarm_value}
                needed |= {"crossing_reference": at_crossing, "alarm_reference": at_alarm}
            if missing := [name for name, value in needed.items() if value is None]:
                raise InputError(f"give {', '.join(missing)}, or say that no alarm was seen")
            if seen.call_received and self.pages_settled_at(step) > now.steady:
                raise Conflict("a page is still on its way; confirm again in a few seconds")
        step.crossing_reference, step.alarm_reference = at_crossing, at_alarm
        step.observed, step.closed = seen, True
        self._arm(now)


def _instruction(following: Next, step: Step, watch: Watch) -> str:
    limit = f"{step.limit:g} {watch.chamber.unit_of(step.quantity)}" if step.limit is not None else ""
    if following.action == "cross_threshold":
        way = "above" if step.kind == "high" else "below"
        return (
            f"Drive {step.sensor} {way} {limit} ({step.level}), without reaching the next threshold. "
            "Note the time, its value and the reference's as it crosses."
        )
    if following.action == "wait_for_alarm":
        return f"Hold {step.sensor} beyond {limit} for {duration_text(step.delay)}, and note the same at the alarm."
    return f"The {step.level} alarm at {limit} was raised. Enter what you noted, and whether the call arrived."


def bring_back(watch: Watch, engine: Engine, now: Now) -> None:
    """Readings of its time away may still be on their way, so the trip is remembered."""
    if watch.trip is None or not watch.is_out:
        watch.trip = None
        return
    clock = watch.clock
    unknown_clock = clock.lag is None and clock.latest > LONG_AGO
    watch.trip = Trip(watch.trip.out_at, now.steady - (watch.latest.arrived - clock.latest) * unknown_clock)
    watch.latest.value = None
    engine.readings.learnt[watch.series] = watch
