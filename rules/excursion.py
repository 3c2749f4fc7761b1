"""The delay machine: when a value beyond a limit becomes an alarm, and when that ends."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from rules.instants import Duration, Instant

ABOVE, BELOW = 1, -1


@dataclass(slots=True)
class Limit:
    kind: str
    level: str
    value: float | None  # None for a condition that has no threshold: its values are 1 and 0
    side: int = ABOVE
    delay: Duration = 0
    hysteresis: float = 0
    guard: float = 0  # expanded uncertainty that must also fit inside
    action: str | None = None
    enters: float = field(init=False)
    leaves: float = field(init=False)

    def __post_init__(self) -> None:
        # Rounded, so that thresholds are the decimals that people mean: 42 − 0.2 is 41.8.
        self.enters = round((self.value or 0) - self.side * self.guard, 10)
        self.leaves = round(self.enters - self.side * self.hysteresis, 10)

    def is_beyond(self, value: float) -> bool:
        return (value - self.enters) * self.side > 0

    def is_back(self, value: float) -> bool:
        return (value - self.leaves) * self.side <= 0


class Stamp(NamedTuple):
    """When a reading was taken, and when it came."""

    time: Instant
    own: bool  # the device gave the time; otherwise it is the server's, whose clock may step
    steady: Instant


@dataclass(slots=True)
class Excursion:
    started_at: Instant
    own_time: bool
    arrived_at: Instant  # on the steady clock
    peak: float
    raised: bool = False
    late: bool = False

    def elapsed(self, stamp: Stamp) -> Duration:
        if self.own_time and stamp.own:
            return stamp.time - self.started_at
        return stamp.steady - self.arrived_at

    def deadline(self, limit: Limit) -> Instant:
        """When, on the steady clock, the alarm is raised if no reading decides first."""
        return self.arrived_at + limit.delay


class Outcome(NamedTuple):
    excursion: Excursion | None
    raises: bool = False
    ends: bool = False


def advance(limit: Limit, before: Excursion | None, value: float | None, stamp: Stamp) -> Outcome:
    """Applies one reading, updating `before` in place. A fault (None) only shows that time has passed."""
    if before is None:
        if value is None or not limit.is_beyond(value):
            return Outcome(None)
        at_once = limit.delay == 0
        return Outcome(Excursion(stamp.time, stamp.own, stamp.steady, value, raised=at_once), at_once)

    ends = value is not None and limit.is_back(value)
    if value is not None and (value - before.peak) * limit.side > 0:
        before.peak = value
    overdue = before.elapsed(stamp) - limit.delay
    # A reading stamped at the very end of the delay is applied first, so it can still avert the alarm.
    raises = not before.raised and (overdue > 0 or (overdue == 0 and not ends))
    before.raised |= raises
    return Outcome(before, raises, ends)


def trace(
    limit: Limit, readings: Iterable[tuple[Instant, float]], starting_by: Instant
) -> Iterator[tuple[Excursion, Instant | None]]:
    """The excursions in past readings that start by `starting_by`, each with its end if it has one."""
    running = None
    for time, value in readings:
        if running is None and time > starting_by:
            return
        running, _, ends = advance(limit, running, value, Stamp(time, True, time))
        if running and ends:
            yield running, time
            running = None
    if running:
        yield running, None
