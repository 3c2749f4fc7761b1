"""One thing that a contact is owed, and the record of its delivery."""

from dataclasses import dataclass, field
from typing import Any, Self

from monitor.base.changes import Record
from monitor.core.alarms.alarm import Subject
from rules.instants import Instant, iso, iso_or_none
from rules.news import Gist

_SHOWN = ("id", "contact", "target", "incident", "event", "state", "attempts", "error", "summary")
# Ranks, of which the lowest goes first. Calls have twice their alarm's, and one more for a reminder.
TEST_RANK = 12
_NEWS_RANK = 13


def event_shown(event: str) -> str:
    return "escalated" if event == "overdue" else event


def rank_of(event: str, alarm_rank: int) -> int:
    if event in ("raised", "escalated", "reminder"):
        return 2 * alarm_rank + (event == "reminder")
    return _NEWS_RANK + alarm_rank


@dataclass
class Page:
    """It is about alarms, as they were when it was written. Or it has a `gist`, and is about an incident as it is."""

    id: str
    contact: str
    event: str
    why: str | None
    chamber: str | None
    created_at: Instant
    due: Instant  # on the steady clock
    summary: bool = False  # it went in one message with others
    alarms: list[dict[str, Any]] = field(default_factory=list)
    state: str = "pending"  # then "delivered", "superseded" by a newer page, or "abandoned"
    attempts: int = 0
    error: str | None = None
    delivered_at: Instant | None = None
    queue: str = ""  # its contact's name, and the number of any further target
    target: str | None = None  # in words, where its contact has several
    incident: str | None = None
    rank: int = 0
    order: int = 0
    lanes: list[str] = field(default_factory=list)  # it never overtakes an earlier page that shares one
    story: dict[str, Any] = field(default_factory=dict)  # of its incident
    still: list[dict[str, Any]] = field(default_factory=list)  # what holds in its chamber, when its own alarms are over
    gist: Gist | None = None
    before: Gist | None = None  # what its contact knows until it arrives; None if nothing, or not for sure
    call: str | None = None  # that it has to make
    episodes: list[int] = field(default_factory=list)  # that its contact may have open; the last is the present one

    @property
    def is_test(self) -> bool:
        return self.rank == TEST_RANK

    def record(self) -> Record:
        gists = {"gist": self.gist and list(self.gist), "before": self.before and list(self.before)}
        return Record(self.id, self.chamber, self.state, self.created_at, vars(self) | gists)

    @classmethod
    def restored(cls, record: Record) -> Self:
        page = cls(**record.body | {key: Gist(*each) for key in ("gist", "before") if (each := record.body.get(key))})
        if not page.queue:  # as format 1 wrote it
            first = page.alarms[0]
            page.rank = TEST_RANK if first["test"] else rank_of(page.event, 3 * (first["level"] != "alert"))
            page.lanes = list(dict.fromkeys(map(condition_of, page.alarms)))
        return page

    def as_json(self) -> dict[str, Any]:
        times = {"created_at": iso(self.created_at), "delivered_at": iso_or_none(self.delivered_at)}
        return {key: getattr(self, key) for key in _SHOWN} | times | {"alarms": [each["id"] for each in self.alarms]}


def condition_of(alarm: dict[str, Any]) -> str:
    return Subject(*(alarm[key] for key in Subject._fields)).condition(alarm["kind"], alarm["level"])
