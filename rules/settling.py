"""Where a probe should be while its chamber's setpoint ramps and steps."""

import math
from dataclasses import dataclass, field

from rules.excursion import ABOVE, BELOW
from rules.instants import LONG_AGO, MINUTE, NEVER, Duration, Instant

_RAMP_PACE = 5 * MINUTE  # changes further apart than this, or than a quarter of `settle`, are steps
_RAMP_SPURT = 3  # and so is one that is this many times the last
_FASTEST_RAMP = 5  # deviations a minute. Quicker changes are someone making up their mind


@dataclass(slots=True)
class Step:
    """A probe on its way to a new setpoint."""

    since: Instant
    size: float  # infinite if it is not known, or several steps have followed one another
    low: float = -math.inf  # the stretch that it has yet to cover
    high: float = math.inf


@dataclass(slots=True)
class Shortfall:
    """The steps in one direction that the setpoint left before the probe had finished them.

    A chamber whose heater is dead still arrives at each cold step, so arriving there must not settle this account.
    """

    stood: float  # where the probe got to
    lasted: Duration = 0
    beyond: Duration = 0  # of that, in excursions that the next step cut short of their delay


@dataclass(slots=True)
class Follower:
    """One probe against one band. It is given the setpoints and the readings in order of time."""

    deviation: float
    settle: Duration
    delay: Duration = 0
    target: float | None = None
    value: float | None = None
    # The last change of the setpoint. `pace` is the time since the one before, if the two are part of a ramp.
    change: float = 0
    changed_at: Instant = LONG_AGO
    pace: Duration = 0
    step: Step | None = None
    # Time given to steps that it never finished, where it stood before them, and whether it has left that place.
    spent: Duration = 0
    anchor: float | None = None
    has_moved: bool = False
    shortfalls: dict[int, Shortfall] = field(default_factory=dict)  # by the side on which the probe stayed
    away_since: Instant = NEVER  # from the last step, or from when it was last at the setpoint
    spell: tuple[int, Instant] = (0, 0)  # the side on which it is beyond the band, and since when
    has_stepped: bool = False  # since the last reading

    @property
    def is_there(self) -> bool:
        return self.value is None or self.target is None or abs(self.value - self.target) <= self.deviation

    @property
    def side_astray(self) -> int:
        """On which side it is far from the setpoint, whatever room a step gives it. 0 if it is not."""
        return 0 if self.is_there else ABOVE if (self.value or 0) > (self.target or 0) else BELOW

    @property
    def owed(self) -> dict[int, Shortfall]:
        """Those that the present setpoint asks it to make good."""
        target = self.target or 0
        return {side: each for side, each in self.shortfalls.items() if (each.stood - target) * side > self.deviation}

    @property
    def served(self) -> Duration:
        """How much of the delay has passed already, for a side that is `owed`."""
        return sum(each.beyond for each in self.shortfalls.values())

    def aim(self, at: Instant, setpoint: float) -> None:
        if self.target is None:  # nothing tells where the chamber comes from
            self.target, self.step, self.away_since = setpoint, Step(at, math.inf), at
            return
        if not (change := setpoint - self.target):
            return
        self._give_up(at)
        soon = at - self.changed_at <= min(_RAMP_PACE, self.settle // 4 or NEVER)
        ramps = soon and 0 < change / (self.change or math.inf) <= _RAMP_SPURT
        can_be_followed = abs(change) * MINUTE <= _FASTEST_RAMP * self.deviation * max(self.pace, at - self.changed_at)
        if not ramps and abs(change) > self.deviation / 2:
            self._step(at, self.target, abs(change))
        elif ramps and can_be_followed and self.pace and self.step and self.step.size <= _RAMP_SPURT * abs(change):
            self.step = None  # a third change shows that it was only the start of a ramp
        if self.step:
            self.step.low, self.step.high = min(self.step.low, setpoint), max(self.step.high, setpoint)
        self.pace = at - self.changed_at if ramps else 0
        self.target, self.change, self.changed_at = setpoint, change, at

    def _step(self, at: Instant, origin: float, size: float) -> None:
        if (side := self.side_astray) and self.value is not None:
            shortfall = self.shortfalls.setdefault(side, Shortfall(self.value))
            shortfall.stood, shortfall.lasted = self.value, shortfall.lasted + max(0, at - self.away_since)
        self.away_since, self.has_stepped = at, True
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
            self._see(at, value, target)
        low = high = target
        if (step := self.step) and at - step.since < self._allowed():
            low, high = step.low, step.high
        # On a ramp the controller is ahead of its last message, and one message may be lost.
        if self.pace and (paces := (at - self.changed_at) // self.pace + 1) <= 2:
            low, high = min(low, target + paces * self.change), max(high, target + paces * self.change)
        if value is not None:
            self._note_spell(at, ABOVE if value > high + self.deviation else BELOW * (value < low - self.deviation))
        return low, high

    def _allowed(self) -> Duration:
        """Steps that are never finished share `settle`, or twice that if the probe is seen to move."""
        owed = (2 * self.settle - each.lasted for each in self.owed.values())
        return min([self.settle * (1 + self.has_moved) - self.spent, *owed])

    def _note_spell(self, at: Instant, side: int) -> None:
        was, since = self.spell
        if was not in (0, side):
            if at - since + self.served > self.delay:
                self.shortfalls.clear()  # it has paged, and may since have been mended
            elif self.has_stepped and was in self.shortfalls:
                self.shortfalls[was].beyond += at - since
        self.spell, self.has_stepped = (side, since if side == was else at), False

    def _see(self, at: Instant, value: float, target: float) -> None:
        self.value = value
        self.anchor = value if self.anchor is None and self.step else self.anchor
        self.has_moved |= self.anchor is not None and abs(value - self.anchor) > self.deviation
        if self.is_there:
            self.step, self.away_since = None, at
            for side in self.owed if self.shortfalls else ():
                del self.shortfalls[side]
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
