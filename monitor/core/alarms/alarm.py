"""One occurrence of an alarm."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from monitor.base.changes import Record
from rules.escalation import Progress
from rules.instants import Instant, iso_or_none
from rules.lifecycle import State

_INTERNAL = ("progress", "pages", "recorded_at", "first_raised_at")
_UNITS = {"temperature": "°C", "humidity": "%RH"}
_DIFFERENCES = ("gradient", "fluctuation", "drift", "rate_of_change")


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
    chambers: list[str] = field(default_factory=list)  # that it concerns, when it is not one chamber's
    action: str | None = None
    detail: str | None = None
    config_version: str
    recorded_at: Instant  # by the server's clock, where the times above follow the device's
    first_raised_at: Instant  # `raised_at` before any amendment
    progress: Progress
    pages: list[str] = field(default_factory=list)

    @property
    def condition(self) -> str:
        subject = Subject(self.chamber, self.sensor, self.quantity, self.component, self.test_id)
        return subject.condition(self.kind, self.level)

    @property
    def unit(self) -> str | None:
        """Of `limit`, `peak` and `value`."""
        if self.limit is None:
            return None
        if self.kind == "time_beyond":
            return "s"
        return "K" if self.quantity == "temperature" and self.kind in _DIFFERENCES else _UNITS[str(self.quantity)]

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
        body = record.body
        return cls(**body | {"state": State(body["state"]), "progress": Progress(**body["progress"])})
