"""Where a probe should be while its chamber's setpoint ramps and steps."""

import math
from dataclasses import dataclass

from rules.instants import MINUTE, NEVER, Duration, Instant

_RAMP_PACE = 5 * MINUTE  # changes further apart than this, or than a quarter of `settle`, are steps
_RAMP_SPURT = 3  # and so is one that is this many times the last


@dataclass(slots=True)
class Follower:
    """One probe against one band. It is given the setpoints and the readings in order of time."""

    deviation: float
    settle: Duration
    target: float | None = None
    # The last change of the setpoint. `pace` is the time since the one before, if the two are part of a ramp.
    change: float = 0
    changed_at: Instant = -NEVER
    pace: Duration = 0
    # While the probe is on its way after a step: since when, and the stretch that it has yet to cover.
    stepped_at: Instant | None = None
    low: float = -math.inf
    high: float = math.inf
    # Time that earlier steps were given without the probe's getting anywhere, and where it stood then.
    spent: Duration = 0
    anchor: float | None = None
    value: float | None = None
    settled_at: Instant = -NEVER

    def aim(self, at: Instant, setpoint: float) -> None:
        if self.target is None:  # nothing tells where the chamber comes from
            self.target, self.stepped_at = setpoint, at
            return
        if not (change := setpoint - self.target):
            return
        self._give_up(at)
        soon = at - self.changed_at <= min(_RAMP_PACE, self.settle // 4 or NEVER)
        ramps = soon and 0 < change / (self.change or math.inf) <= _RAMP_SPURT
        if not ramps and abs(change) > self.deviation / 2:
            self._step(at, self.target)
        self.low, self.high = min(self.low, setpoint), max(self.high, setpoint)
        self.pace = at - self.changed_at if ramps else 0
        self.target, self.change, self.changed_at = setpoint, change, at

    def _step(self, at: Instant, origin: float) -> None:
        if self.stepped_at is None:
            self.low = self.high = origin
        else:
            self.spent += at - self.stepped_at
        self.stepped_at, self.anchor = at, self.value if self.anchor is None else self.anchor

    def course(self, at: Instant, value: float | None) -> tuple[float, float] | None:
        """The lowest and the highest place at which the probe may be, give or take the deviation."""
        if (target := self.target) is None:
            return None
        self.value = self.value if value is None else value
        self.anchor = self.value if self.anchor is None and self.stepped_at is not None else self.anchor
        self._give_up(at)
        if value is not None and abs(value - target) <= self.deviation:
            self._arrive(at)
        low = high = target
        if self.stepped_at is not None:
            if value is not None:  # ground that it has gained may not be lost again
                self.low = max(self.low, min(value - self.deviation, target))
                self.high = min(self.high, max(value + self.deviation, target))
            low, high = self.low, self.high
        # On a ramp the controller is ahead of its last message, and one message may be lost.
        if self.pace and (paces := (at - self.changed_at) // self.pace + 1) <= 2:
            low, high = min(low, target + paces * self.change), max(high, target + paces * self.change)
        return low, high

    @property
    def _has_moved(self) -> bool:
        return self.value is not None and self.anchor is not None and abs(self.value - self.anchor) > self.deviation

    def _arrive(self, at: Instant) -> None:
        if self.stepped_at is not None:
            self._end_step(at)
        if self._has_moved or at - self.settled_at >= self.settle:
            self.spent, self.anchor = 0, None

    def _give_up(self, at: Instant) -> None:
        """Steps that follow one another share `settle`, or twice that if the chamber is seen to move."""
        if self.stepped_at is not None:
            left = min(self.settle, self.settle * (1 + self._has_moved) - self.spent)
            if at - self.stepped_at >= left:
                self._end_step(self.stepped_at + max(0, left))

    def _end_step(self, at: Instant) -> None:
        self.spent += at - (self.stepped_at or 0)
        self.stepped_at, self.settled_at = None, at
