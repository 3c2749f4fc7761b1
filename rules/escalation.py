"""Who is paged next about an incident, and when. Each of its levels has its own route.

Instants here are on the steady clock.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from rules.instants import NEVER, Duration, Instant
from rules.lifecycle import State


class Step(NamedTuple):
    after: Duration
    notify: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Route:
    steps: tuple[Step, ...]  # in the order of `after`
    remind_every: Duration
    realarm_after: Duration
    response_time: Duration
    last_resort: tuple[str, ...]  # paged when the response time has passed

    def reached(self, steps_done: int) -> tuple[str, ...]:
        return tuple(name for step in self.steps[:steps_done] for name in step.notify)


@dataclass(slots=True)
class Progress:
    opened_at: Instant  # the response time counts from here
    round_at: Instant  # the steps count from here
    last_at: Instant  # of the last page or the acknowledgement
    steps_done: int = 0
    overdue: bool = False
    told: list[str] = field(default_factory=list)
    answered: bool = False  # since this round began, so the next call starts another

    def start_round(self, now: Instant) -> None:
        self.round_at = self.last_at = now
        self.steps_done, self.answered = 0, False


class Call(NamedTuple):
    event: str
    notify: tuple[str, ...]
    why: str | None = None


def round_start(route: Route, now: Instant, lasted: Duration) -> Instant:
    """For an alarm that had `lasted` before it was known. That counts towards its first page, but not the next."""
    return now - max(0, min(lasted, route.steps[0].after)) if route.steps else now


def _step_at(route: Route, state: State, progress: Progress) -> Instant:
    if state is not State.UNACKNOWLEDGED or progress.steps_done >= len(route.steps):
        return NEVER
    return progress.round_at + route.steps[progress.steps_done].after


def _reminder_at(route: Route, state: State, progress: Progress) -> Instant:
    waiting = state is State.UNACKNOWLEDGED and progress.steps_done
    return progress.last_at + route.remind_every if waiting else NEVER


def _overdue_at(route: Route, state: State, progress: Progress) -> Instant:
    unresolved = state in (State.UNACKNOWLEDGED, State.ACKNOWLEDGED, State.RETURNED)
    return progress.opened_at + route.response_time if unresolved and not progress.overdue else NEVER


def realarm_at(route: Route, state: State, progress: Progress) -> Instant:
    return progress.last_at + route.realarm_after if state is State.ACKNOWLEDGED else NEVER


def next_due(route: Route, state: State, progress: Progress) -> Instant:
    return min(due(route, state, progress) for due in (_step_at, _reminder_at, _overdue_at, realarm_at))


def take_calls(route: Route, state: State, progress: Progress, now: Instant) -> list[Call]:
    """The calls that are due, which `progress` then counts as made."""
    calls = []
    while _step_at(route, state, progress) <= now:
        step = route.steps[progress.steps_done]
        if step.after > route.steps[0].after:
            calls.append(Call("escalated", step.notify, "Nobody has acknowledged it"))
        else:
            calls.append(Call("raised", step.notify))
        progress.steps_done += 1
        progress.last_at = now
    if _reminder_at(route, state, progress) <= now:
        calls.append(Call("reminder", route.reached(progress.steps_done), "Nobody has acknowledged it"))
        progress.last_at = now
    if _overdue_at(route, state, progress) <= now:
        calls.append(Call("overdue", route.last_resort, "Its response time has passed"))
        progress.overdue = True
    return calls
