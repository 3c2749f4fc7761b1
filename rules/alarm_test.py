"""The alarm function test of SFSTP §XI.5: what is recorded, what comes next, and the verdict.

A verdict is only ever worked out from the record, here.
"""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from rules.instants import SECOND, Duration, Instant, duration_text

Verdict = Literal["pass", "fail"] | None
Mode = Literal["simulated", "physical"]
_EARLY = SECOND // 100  # the two clocks are read a moment apart


@dataclass
class Equipment:
    name: str
    identification: str
    certificate: str | None = None
    procedure: str | None = None


@dataclass
class Certificate:
    number: str
    valid_from: str
    valid_until: str


@dataclass
class Probe:
    """A sensor under test, and its comparison with the reference."""

    sensor: str
    quantity: str
    tolerance: float
    limits: str  # a fingerprint of its limits and delays
    complete: bool  # every one of its thresholds is among the steps
    reference_sensor: str | None = None
    first_reading_at: Instant | None = None
    checked_at: Instant | None = None
    value: float | None = None
    reference: float | None = None
    certificate: Certificate | None = None  # the one in force when the test was opened
    stabilised_at: Instant | None = None  # by the server's clock, where `checked_at` is by the probe's
    generator_setting: float | None = None
    setpoint: float | None = None  # that its limits followed when the test was opened, and are tested at
    unit: str | None = None

    @property
    def deviation(self) -> float | None:
        return None if self.value is None or self.reference is None else round(self.value - self.reference, 9)

    @property
    def verdict(self) -> Verdict:
        return None if self.deviation is None else "pass" if abs(self.deviation) <= self.tolerance else "fail"


@dataclass
class Delivery:
    contact: str
    delivered_at: Instant | None = None
    took: Duration | None = None
    error: str | None = None
    target: str | None = None  # where the contact has several
    known_as_far_as: str | None = None  # what took the page: whether a person saw it, the daemon cannot know


@dataclass
class Observation:
    """What the operator saw. With `alarm_seen` false, the rest may be missing."""

    by: str
    entered_at: Instant
    alarm_seen: bool
    call_received: bool
    crossed_at: Instant | None = None
    crossing_value: float | None = None
    raised_at: Instant | None = None
    alarm_value: float | None = None
    comment: str | None = None
    generator_setting: float | None = None


@dataclass
class Step:
    sensor: str
    quantity: str
    level: str
    kind: str
    limit: float | None
    delay: Duration
    guard: float = 0
    crossed_at: Instant | None = None
    crossing_value: float | None = None
    crossing_reference: float | None = None
    raised_at: Instant | None = None
    alarm_value: float | None = None
    alarm_reference: float | None = None
    elapsed: Duration | None = None  # measured, from the crossing to the alarm
    alarm_id: str | None = None
    deliveries: list[Delivery] = field(default_factory=list)
    overshoot: bool = False
    observed: Observation | None = None
    mishap: str | None = None  # why a simulation could not drive it
    closed: bool = False
    crossed_steady: Instant | None = None
    raised_steady: Instant | None = None


@dataclass
class ShortCrossing:
    """A crossing that ends before its delay, and so must raise nothing."""

    level: str
    kind: str
    limit: float | None
    delay: Duration
    crossed_at: Instant | None = None
    lasted: Duration | None = None
    raised: bool = False
    closed: bool = False
    crossed_steady: Instant | None = None

    @property
    def verdict(self) -> Verdict:
        return None if not self.closed else "fail" if self.raised or self.lasted is None else "pass"


@dataclass
class Signature:
    user: str
    full_name: str | None
    meaning: str
    signed_at: Instant
    record_hash: str
    comment: str | None = None


class Next(NamedTuple):
    action: str
    sensor: str | None = None
    step: int | None = None  # counted from 1


@dataclass(kw_only=True)
class AlarmTest:
    id: str
    chamber: str
    sensor: str
    mode: Mode
    state: Literal["scheduled", "running", "finished", "aborted"] = "scheduled"
    started_by: str
    started_at: Instant  # or when it is to start
    ended_at: Instant | None = None
    end_reason: str | None = None
    repeats: str | None = None  # the failed test that this one follows
    software_version: str
    config_version: str
    procedure: str | None = None
    equipment: list[Equipment] = field(default_factory=list)
    stabilisation: Duration
    time_tolerance: Duration
    page_within: Duration
    probes: list[Probe]
    steps: list[Step]
    short_crossing: ShortCrossing | None = None
    warnings: list[str] = field(default_factory=list)
    performers: list[str] = field(default_factory=list)
    signatures: list[Signature] = field(default_factory=list)
    out_at: Instant | None = None  # from when the probes were out of their chamber, and so not watched
    out_steady: Instant | None = None
    settling_at: Instant | None = None  # when their stabilisation began, if not at the start
    passed_unattended: list[str] = field(default_factory=list)  # limits, since the operator's last word
    started_steady: Instant = 0
    touched_steady: Instant = 0  # the operator's last word

    def probe(self, sensor: str) -> Probe:
        return next(probe for probe in self.probes if probe.sensor == sensor)

    @property
    def current(self) -> Step | None:
        return next((step for step in self.steps if not step.closed), None)

    def next(self, settled: bool) -> Next:
        """`settled` says whether the probes have had their time in the generator."""
        if self.state != "running":
            return Next("wait_for_start" if self.state == "scheduled" else "sign")
        if self.mode == "simulated":
            return Next("wait")
        if not self.equipment:
            return Next("enter_equipment")
        if unchecked := next((probe for probe in self.probes if probe.verdict is None), None):
            return Next("check_sensor" if settled else "stabilise", unchecked.sensor)
        step = self.current
        assert step  # or it would have finished
        action = "confirm" if step.raised_at else "wait_for_alarm" if step.crossed_at else "cross_threshold"
        return Next(action, step.sensor, self.steps.index(step) + 1)

    @property
    def done(self) -> bool:
        """A probe that is out of tolerance ends it, since its thresholds would prove nothing."""
        verdicts = {probe.verdict for probe in self.probes}
        checked = self.mode == "simulated" or None not in verdicts
        return checked and ("fail" in verdicts or self.current is None)

    def paged(self, step: Step) -> bool:
        return bool(step.deliveries) and all(d.took is not None and d.took <= self.page_within for d in step.deliveries)

    def problems(self, step: Step) -> list[str]:
        if not step.closed:
            return []
        if step.mishap or step.elapsed is None:
            return [step.mishap or "no alarm was raised"]
        found = []
        if not step.delay - _EARLY <= step.elapsed <= step.delay + self.time_tolerance:
            found.append(f"the alarm came after {duration_text(step.elapsed)}, not {duration_text(step.delay)}")
        if not step.deliveries:
            found.append(f"the {step.level} level pages no one")
        found += [
            f"the page to {each.contact} was not delivered within {duration_text(self.page_within)}"
            for each in step.deliveries
            if each.took is None or each.took > self.page_within
        ]
        return found + (self._disagreements(step, step.observed) if step.observed else [])

    def _disagreements(self, step: Step, seen: Observation) -> list[str]:
        tolerance = self.probe(step.sensor).tolerance
        compared = {
            "the operator's time of the crossing": (seen.crossed_at, step.crossed_at, self.time_tolerance),
            "the operator's time of the alarm": (seen.raised_at, step.raised_at, self.time_tolerance),
            "the operator's value at the crossing": (seen.crossing_value, step.crossing_value, tolerance),
            "the operator's value at the alarm": (seen.alarm_value, step.alarm_value, tolerance),
            "the reference at the crossing": (step.crossing_reference, step.crossing_value, tolerance),
        }
        found = [
            f"{what} does not agree with the system's"
            for what, (theirs, ours, allowed) in compared.items()
            if theirs is not None and ours is not None and round(abs(theirs - ours), 9) > allowed
        ]
        confirmations = {"saw no alarm": seen.alarm_seen, "received no call": seen.call_received}
        return found + [f"the operator {what}" for what, confirmed in confirmations.items() if not confirmed]

    def step_verdict(self, step: Step) -> Verdict:
        return None if not step.closed else "fail" if self.problems(step) else "pass"

    @property
    def verdict(self) -> Verdict:
        """Aborting hides nothing: what had failed by then still fails."""
        if self.state in ("scheduled", "running"):
            return None
        parts = [*map(self.step_verdict, self.steps), *(probe.verdict for probe in self.probes)]
        if "fail" in (*parts, self.short_crossing and self.short_crossing.verdict):
            return "fail"
        return "pass" if self.state == "finished" else None
