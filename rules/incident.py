"""An incident's states, and how long a symptom that comes and goes is taken to stand.

An alarm is a line of the record. An incident is what a person deals with. Instants are on the steady clock.
"""

from dataclasses import dataclass, field
from enum import Enum, StrEnum

from rules.instants import HOUR, LONG_AGO, NEVER, SECOND, Duration, Instant
from rules.lifecycle import NotAllowed


class State(StrEnum):
    """The same words as an alarm's, where they mean the same."""

    UNACKNOWLEDGED = "unacknowledged"
    ACKNOWLEDGED = "acknowledged"
    SUPPRESSED = "suppressed"
    RETURNED = "returned_unacknowledged"
    NORMAL = "normal"
    CLOSED = "closed"


class Trouble(Enum):
    STANDS = "stands"
    SUPPRESSED = "suppressed"  # all that is left of it is shelved, in maintenance or out of service
    OVER = "over"


# By what is left of the trouble, and whether any of its alarms waits for an answer.
STATE_OF: dict[tuple[Trouble, bool], State] = {
    (Trouble.STANDS, True): State.UNACKNOWLEDGED,
    (Trouble.STANDS, False): State.ACKNOWLEDGED,
    (Trouble.SUPPRESSED, True): State.UNACKNOWLEDGED,
    (Trouble.SUPPRESSED, False): State.SUPPRESSED,
    (Trouble.OVER, True): State.RETURNED,
    (Trouble.OVER, False): State.NORMAL,
}
OPEN_STATES = [state.value for state in State if state not in (State.NORMAL, State.CLOSED)]
WAITING = (State.UNACKNOWLEDGED, State.RETURNED)
OVER = (State.RETURNED, State.NORMAL, State.CLOSED)


class Action(StrEnum):
    JOIN = "joined"  # by an alarm; after the last two states, the next alarm opens a new incident
    ACKNOWLEDGE = "acknowledged"
    CLOSE = "closed"


ALLOWED: dict[State, tuple[Action, ...]] = {
    State.UNACKNOWLEDGED: (Action.JOIN, Action.ACKNOWLEDGE),
    State.ACKNOWLEDGED: (Action.JOIN,),
    State.SUPPRESSED: (Action.JOIN,),
    State.RETURNED: (Action.JOIN, Action.ACKNOWLEDGE, Action.CLOSE),
    State.NORMAL: (Action.CLOSE,),
    State.CLOSED: (),
}

_IN_WORDS = {
    State.UNACKNOWLEDGED: "is still going on",
    State.ACKNOWLEDGED: "is already acknowledged, and is not over yet",
    State.SUPPRESSED: "is under a suppression, and is not over yet",
    State.NORMAL: "is over, and needs no answer",
    State.CLOSED: "is already closed; add a note instead",
}


def allow(state: State, action: Action) -> None:
    if action not in ALLOWED[state]:
        raise NotAllowed(f"the incident cannot be {action}: it {_IN_WORDS[state]}")


# A symptom that has come back is over only once it has stayed away for three times its longest pause.
PAUSES, SHORTEST_HOLD, LONGEST_HOLD = 3, 5 * SECOND, HOUR


@dataclass(slots=True)
class Symptom:
    """One kind of trouble at one level, whichever probes show it and however often."""

    kind: str  # with the quantity, and for a probe's own trouble the probe
    level: str
    stands: bool = False
    since: int = 0  # the number of the alarm with which it last began to stand
    left_at: Instant = LONG_AGO  # when its last alarm cleared; NEVER while one holds
    hold: Duration = 0
    calls: bool = False  # it stood unanswered when it was last looked at
    in_hand: bool = False  # someone has answered for it, so more of the same calls nobody
    sensors: list[str | None] = field(default_factory=list)

    @property
    def lingers(self) -> bool:
        """No alarm shows it just now, but it is too soon to say that it is over."""
        return self.stands and self.left_at < NEVER

    @property
    def over_at(self) -> Instant:
        return self.left_at + self.hold if self.lingers else NEVER

    def show(self, number: int, now: Instant) -> None:
        if self.left_at < NEVER:
            pause = now - self.left_at
            wanted = min(max(self.hold, SHORTEST_HOLD, PAUSES * pause), LONGEST_HOLD)
            self.hold = wanted if pause <= LONGEST_HOLD else 0
        if not self.stands:
            self.stands, self.since = True, number
        self.left_at = NEVER

    def end(self) -> None:
        self.stands, self.calls, self.in_hand, self.sensors = False, False, False, []

    def covers(self, other: "Symptom") -> bool:
        """An answer is good for the same kind of trouble, and for nothing worse."""
        return self.in_hand and self.kind == other.kind and (self.level == "alert" or other.level == "survey")
