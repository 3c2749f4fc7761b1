"""Keeps the suppressions, past and present, and says which covers an alarm at a given time."""

from collections import deque
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from monitor.base.changes import Record
from monitor.core.alarms.alarm import Alarm
from rules.instants import Instant, iso_or_none
from rules.lifecycle import QUIETED_BY, State, Suppression

MOST_REMEMBERED = 1000  # of those that have ended, for readings that come late


def suppression_json(suppression: Suppression) -> dict[str, Any]:
    shown = asdict(suppression) | {"state": suppression.state.value}
    del shown["began"], shown["deadline"]
    return shown | {key: iso_or_none(shown[key]) for key in ("started_at", "until", "ended_at")}


def restored_suppression(record: Record) -> Suppression:
    body = record.body | {"state": State(record.body["state"])}
    if "began" not in body:  # as format 1 wrote it
        body["began"] = began = body["deadline"] - (body["until"] - body["started_at"])
        body["deadline"] = began + min(body["ended_at"] or body["until"], body["until"]) - body["started_at"]
    return Suppression(**body)


class Suppressions:
    """Instants are on the steady clock."""

    def __init__(self) -> None:
        self.in_force: dict[str, Suppression] = {}
        self.ended: deque[Suppression] = deque(maxlen=MOST_REMEMBERED)

    @property
    def forgotten_before(self) -> Instant:
        """On the wall clock: one that had ended by then may have been dropped."""
        return (self.ended[0].ended_at or 0) if len(self.ended) == MOST_REMEMBERED else 0

    def _of(self, alarm: Alarm) -> Iterator[Suppression]:
        every = () if alarm.test_id else (*self.in_force.values(), *self.ended)
        return (
            each
            for each in every
            if each.chamber == alarm.chamber and each.covers(alarm.chamber, alarm.sensor, alarm.condition)
        )

    def strongest(self, alarm: Alarm, at: Instant) -> Suppression | None:
        covering = (each for each in self._of(alarm) if each.began <= at < each.deadline)
        return max(covering, key=lambda each: list(QUIETED_BY).index(each.state), default=None)

    def in_force_over(self, alarm: Alarm) -> list[Suppression]:
        return [each for each in self.in_force.values() if each.covers(alarm.chamber, alarm.sensor, alarm.condition)]

    def covered_until(self, alarm: Alarm, start: Instant) -> Instant:
        """The first instant from `start` on that nothing covers."""
        for each in sorted(self._of(alarm), key=lambda each: each.began):
            if each.began <= start < each.deadline:
                start = each.deadline
        return start
