"""Where a probe should be while its chamber's setpoint ramps and steps."""

import math
from dataclasses import dataclass

from rules.instants import MINUTE, NEVER, Duration, Instant

_RAMP_PACE = 5 * MINUTE  # changes further apart than this, or than a quarter of `settle`, are steps
_RAMP_SPURT = 3  # and so is one that is this many times the last


@dataclass(slots=True)
class Step:
    """A probe on its way to a new setpoint."""

    since: Instant
    size: float  # infinite if it is not known, or several steps have followed one another
    low: float = -math.inf  # the stretch that it has yet to cover
    high: float = math.inf


@dataclass(slots=True)
class Follower:
    """One probe against one band. It is given the setpoints and the readings in order of time."""

    deviation: float
    settle: Duration
    target: float | None = None
    value: float | None = None
    # The last change of the setpoint. `pace` is the time since the one before, if the two are part of a ramp.
    change: float = 0
    changed_at: Instant = -NEVER
    pace: Duration = 0
    step: Step | None = None
    # Time given to steps that it never finished, where it stood before them, and whether it has left that place.
    spent: Duration = 0
    anchor: float | None = None
    has_moved: bool = False

    @property
    def is_there(self) -> bool:
        return self.value is None or self.target is None or abs(self.value - self.target) <= self.deviation

    def aim(self, at: Instant, setpoint: float) -> None:
        if self.target is None:  # nothing tells where the chamber comes from
            self.target, self.step = setpoint, Step(at, math.inf)
            return
        if not (change := setpoint - self.target):
            return
        self._give_up(at)
        soon = at - self.changed_at <= min(_RAMP_PACE, self.settle // 4 or NEVER)
        ramps = soon and 0 < change / (self.change or math.inf) <= _RAMP_SPURT
        if not ramps and abs(change) > self.deviation / 2:
            self._step(at, self.target, abs(change))
        elif ramps and self.pace and self.step and self.step.size <= _RAMP_SPURT * abs(change):
            self.step = None  # a third change shows that it was only the start of a ramp
        if self.step:
            self.step.low, self.step.high = min(self.step.low, setpoint), max(self.step.high, setpoint)
        self.pace = at - self.changed_at if ramps else 0
        self.target, self.change, self.changed_at = setpoint, change, at

    def _step(self, at: Instant, origin: float, size: float) -> None:
        if unfinished := self.step:
            self._spend(at - unfinished.since)
        self.step = (
            Step(at, math.inf, unfinished.low, unfinished.high) if unfinished else Step(at, size, origin, origin)
        )
        self.anchor = self.value if self.anchor is None else self.anchor

    def course(self, at: Instant, value: float | None) -> tuple[float, float] | None:
        """The lowest and the highest place at which the probe may be, give or take the deviation."""
        if (target := self.target) is None:
            return None
        self._give_up(at)
        if value is not None:
            self._see(value, target)
        low = high = target
        # Steps that are never finished share `settle`, or twice that if the probe is seen to move.
        if (step := self.step) and self.spent + at - step.since < self.settle * (1 + self.has_moved):
            low, high = step.low, step.high
        # On a ramp the controller is ahead of its last message, and one message may be lost.
        if self.pace and (paces := (at - self.changed_at) // self.pace + 1) <= 2:
            low, high = min(low, target + paces * self.change), max(high, target + paces * self.change)
        return low, high

    def _see(self, value: float, target: float) -> None:
        self.value = value
        self.anchor = value if self.anchor is None and self.step else self.anchor
        self.has_moved |= self.anchor is not None and abs(value - self.anchor) > self.deviation
        if self.is_there:
            self.step = None
            if self.has_moved or not self.spent:  # a setpoint that comes back to a dead chamber proves nothing
                self.spent, self.anchor, self.has_moved = 0, None, False
        elif step := self.step:  # ground that it has gained may not be lost again
            step.low = max(step.low, min(value - self.deviation, target))
            step.high = min(step.high, max(value + self.deviation, target))

    def _give_up(self, at: Instant) -> None:
        if self.step and at - self.step.since >= self.settle:
            self.step = None
            self._spend(self.settle)

    def _spend(self, time: Duration) -> None:
        self.spent = self.spent + time if self.has_moved else min(self.settle, self.spent + time)
