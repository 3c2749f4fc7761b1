"""One occurrence of an alarm."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from monitor.base.changes import SYSTEM, Record
from rules.instants import Instant, iso_or_none
from rules.lifecycle import State

_INTERNAL = (
    "own_unit",
    "pages",
    "told",
    "recorded_at",
    "first_raised_at",
    "number",
    "in_hand",
    "quiet_from",
    "heard_at",
)
_UNITS = {"temperature": "°C", "humidity": "%RH"}
_DIFFERENCES = ("gradient", "fluctuation", "drift", "rate_of_change")
_UNSEEN = ("silent", "fault", "stuck", "broker", "blind", "store", "contact")


class Subject(NamedTuple):
    """What an alarm is about. The daemon's own alarms have no chamber, and name a `component`."""

    chamber: str | None = None
    sensor: str | None = None
    quantity: str | None = None
    component: str | None = None
    test_id: str | None = None

    def condition(self, kind: str, level: str) -> str:
        """Names the condition, which stays the same from one occurrence to the next."""
        return "/".join(part or "" for part in (*self, kind, level))


@dataclass(kw_only=True)
class Alarm:
    id: str
    chamber: str | None
    sensor: str | None
    quantity: str | None
    component: str | None
    test_id: str | None
    kind: str
    level: str
    limit: float | None = None
    own_unit: str | None = None  # of a quantity of the user's own
    peak: float | None = None
    value: float | None = None  # the latest when it was raised, or last paged
    state: State = State.NORMAL
    started_at: Instant
    raised_at: Instant
    cleared_at: Instant | None = None
    acknowledged_at: Instant | None = None
    acknowledged_by: str | None = None
    comment: str | None = None
    late: bool = False
    uncertain: bool = False  # its times are in doubt, and `detail` says why
    unwatched: bool = False  # it ended because its sensor or limit left the configuration, or a state turned it off
    chambers: list[str] = field(default_factory=list)  # that it concerns, when it is not one chamber's
    action: str | None = None
    detail: str | None = None
    config_version: str
    recorded_at: Instant  # by the server's clock, where the times above follow the device's
    first_raised_at: Instant  # `raised_at` before any amendment
    incident: str | None = None  # a test's alarm has none, nor has one that was suppressed throughout
    number: int = 0  # its incident's `revision` when it last called for an answer
    in_hand: bool = False  # more of what someone has already answered for, so it calls nobody
    told: list[str] = field(default_factory=list)
    pages: list[str] = field(default_factory=list)
    quiet_from: Instant = 0  # while it is suppressed: since when, by the readings' own time, on the steady clock
    heard_at: Instant = 0  # and when a reading last showed that it goes on

    @property
    def condition(self) -> str:
        subject = Subject(self.chamber, self.sensor, self.quantity, self.component, self.test_id)
        return subject.condition(self.kind, self.level)

    @property
    def is_closed_by_the_daemon(self) -> bool:
        return self.acknowledged_by == SYSTEM

    @property
    def unit(self) -> str | None:
        """Of `limit`, `peak` and `value`."""
        if self.limit is None:
            return None
        if self.kind == "time_beyond":
            return "s"
        return (
            "K"
            if self.quantity == "temperature" and self.kind in _DIFFERENCES
            else self.own_unit or _UNITS[str(self.quantity)]
        )

    @property
    def rank(self) -> int:
        """The lower, the worse: by level, and then a chamber out of range, one that is not seen, and the rest."""
        return 3 * (self.level != "alert") + (1 if self.kind in _UNSEEN else 2 if self.component else 0)

    @property
    def rank_when_over(self) -> int:
        """After all that still holds at its level."""
        return 3 * (self.level != "alert") + 2

    def as_json(self) -> dict[str, Any]:
        shown = {
            key: iso_or_none(value) if key.endswith("_at") else value
            for key, value in vars(self).items()
            if key not in _INTERNAL
        }
        return shown | {"state": self.state.value, "test": self.test_id is not None, "unit": self.unit}

    def record(self) -> Record:
        return Record(self.id, self.chamber, self.state.value, self.raised_at, vars(self))

    @classmethod
    def restored(cls, record: Record) -> Self:
        body = record.body | {"state": State(record.body["state"])}
        if progress := body.pop("progress", None):  # as format 1 wrote it
            body["told"] = progress["told"]
        return cls(**body)
