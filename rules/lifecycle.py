"""An alarm's states and what moves it between them, after the state model of ISA-18.2."""

from dataclasses import dataclass
from enum import StrEnum

from rules.instants import Instant


class State(StrEnum):
    NORMAL = "normal"
    UNACKNOWLEDGED = "unacknowledged"
    ACKNOWLEDGED = "acknowledged"
    RETURNED = "returned_unacknowledged"
    SHELVED = "shelved"
    SUPPRESSED = "suppressed"
    OUT_OF_SERVICE = "out_of_service"


OPEN_STATES = [state.value for state in State if state is not State.NORMAL]


class Action(StrEnum):
    RAISE = "raised"
    ACKNOWLEDGE = "acknowledged"
    CLEAR = "cleared"
    REALARM = "realarmed"
    SHELVE = "shelved"
    SUPPRESS = "suppressed"
    TAKE_OUT = "taken_out_of_service"
    RESUME = "resumed"


_QUIETING = {
    Action.SHELVE: State.SHELVED,
    Action.SUPPRESS: State.SUPPRESSED,
    Action.TAKE_OUT: State.OUT_OF_SERVICE,
}
# A condition that still holds when its suppression ends is news again.
_QUIET = {Action.CLEAR: State.NORMAL, Action.RESUME: State.UNACKNOWLEDGED}

TRANSITIONS: dict[State, dict[Action, State]] = {
    State.NORMAL: {Action.RAISE: State.UNACKNOWLEDGED},
    State.UNACKNOWLEDGED: {Action.ACKNOWLEDGE: State.ACKNOWLEDGED, Action.CLEAR: State.RETURNED, **_QUIETING},
    State.ACKNOWLEDGED: {Action.CLEAR: State.NORMAL, Action.REALARM: State.UNACKNOWLEDGED, **_QUIETING},
    State.RETURNED: {Action.ACKNOWLEDGE: State.NORMAL},
    State.SHELVED: _QUIET,
    State.SUPPRESSED: _QUIET,
    State.OUT_OF_SERVICE: _QUIET,
}

# From the weakest to the strongest.
QUIETED_BY = {state: action for action, state in _QUIETING.items()}

_IN_WORDS = {
    State.NORMAL: "is over and closed",
    State.UNACKNOWLEDGED: "is waiting to be acknowledged",
    State.ACKNOWLEDGED: "is already acknowledged",
    State.RETURNED: "has cleared and only needs acknowledging",
    State.SHELVED: "is shelved; end the shelving first",
    State.SUPPRESSED: "is suppressed for maintenance; end the maintenance first",
    State.OUT_OF_SERVICE: "is out of service; return it to service first",
}


class NotAllowed(Exception):
    pass


def transition(state: State, action: Action) -> State:
    if action not in TRANSITIONS[state]:
        raise NotAllowed(f"the alarm cannot be {action.replace('_', ' ')}: it {_IN_WORDS[state]}")
    return TRANSITIONS[state][action]


@dataclass(slots=True)
class Suppression:
    """Keeps alarms from paging, never from being recorded. A field left None covers any value."""

    id: str
    state: State  # the one that it puts alarms in
    owner: str
    reason: str
    created_by: str
    started_at: Instant
    until: Instant
    began: Instant  # `started_at` on the steady clock
    deadline: Instant  # and `until`, or `ended_at`
    chamber: str | None
    sensor: str | None = None
    condition: str | None = None  # a shelving covers one condition, and not its rise to a higher level
    ended_at: Instant | None = None
    ended_by: str | None = None
    end_reason: str | None = None

    def covers(self, chamber: str | None, sensor: str | None, condition: str) -> bool:
        return self.chamber == chamber and self.sensor in (None, sensor) and self.condition in (None, condition)
