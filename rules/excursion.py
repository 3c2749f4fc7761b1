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
    recurrence: Duration = 0  # the unit in which short spells add up to an alarm; 0 if they do not
    rest: float = 0  # the value of a condition that has no threshold, while all is well
    unit: str | None = None  # of a quantity of the user's own
    reach: float | None = None  # for one that follows a setpoint, how far the chamber may be asked to go on this side
    enters: float = field(init=False)
    leaves: float = field(init=False)

    def __post_init__(self) -> None:
        # Rounded, so that thresholds are the decimals that people mean: 42 − 0.2 is 41.8.
        self.enters = round((self.rest if self.value is None else self.value) - self.side * self.guard, 10)
        self.leaves = round(self.enters - self.side * self.hysteresis, 10)

    def is_beyond(self, value: float) -> bool:
        return (value - self.enters) * self.side > 0

    def is_back(self, value: float) -> bool:
        return (value - self.leaves) * self.side <= 0


class Stamp(NamedTuple):
    """When a reading was taken, and when it came. All but `time` are on the steady clock."""

    time: Instant  # for the record
    at: Instant  # when it was taken, at the latest
    arrived: Instant
    slack: Duration = 0  # it may have been taken this much earlier
    doubt: str | None = None  # why its time is not known


@dataclass(slots=True)
class Excursion:
    started_at: Instant  # for the record
    began: Instant  # the same on the steady clock, at the earliest
    arrived_at: Instant
    peak: float
    raised: bool = False
    late: bool = False
    slack: Duration = 0  # it may have begun this much later
    doubt: str | None = None  # why it may have been shorter than it seems

    def deadline(self, limit: Limit) -> Instant:
        """When, on the steady clock, the alarm is raised if no reading decides first."""
        return self.arrived_at + limit.delay


class Outcome(NamedTuple):
    excursion: Excursion | None
    raises: bool = False
    ends: bool = False


def advance(limit: Limit, running: Excursion | None, value: float | None, stamp: Stamp) -> Outcome:
    """Applies one reading, updating `running` in place. A fault (None) only shows that time has passed.

    Where a time is in doubt, the excursion is taken to be as long as it can have been.
    """
    if running is None:
        if value is None or not limit.is_beyond(value):
            return Outcome(None)
        slack = stamp.slack
        running = Excursion(stamp.time, stamp.at - slack, stamp.arrived - slack, value, slack=slack)
        if slack and limit.delay:  # with no delay, the alarm is certain whenever it began
            running.started_at, running.doubt = stamp.time - slack, stamp.doubt
    elif stamp.slack and not running.raised and (earlier := running.began - (stamp.at - stamp.slack)) > 0:
        running.started_at, running.began = running.started_at - earlier, running.began - earlier
        running.slack, running.doubt = running.slack + earlier, stamp.doubt

    ends = value is not None and limit.is_back(value)
    if value is not None and not ends and (value - running.peak) * limit.side > 0:
        running.peak = value
    overdue = stamp.at - running.began - limit.delay
    # A reading stamped at the very end of the delay is applied first, so it can still avert the alarm.
    raises = not running.raised and (overdue > 0 or (overdue == 0 and not ends))
    if raises:
        running.raised, running.doubt = True, running.doubt or (stamp.doubt if limit.delay else None)
    return Outcome(running, raises, ends)


class Traced(NamedTuple):
    excursion: Excursion
    limit: Limit  # as it was when the alarm fell due, or else at the last reading
    ended_at: Instant | None


def trace(readings: Iterable[tuple[Limit | None, float | None, Stamp]], starting_by: Instant) -> Iterator[Traced]:
    """The excursions in past readings that start by `starting_by`. Each comes with the limit of its time.

    With no limit, an excursion ends.
    """
    found: Traced | None = None
    for limit, value, stamp in readings:
        if found is None and stamp.time > starting_by:
            return
        ends = True
        if limit:
            running, raises, ends = advance(limit, found.excursion if found else None, value, stamp)
            if running and (found is None or raises or not running.raised):
                found = Traced(running, limit, None)
        if found and ends:
            yield found._replace(ended_at=stamp.time)
            found = None
    if found:
        yield found
