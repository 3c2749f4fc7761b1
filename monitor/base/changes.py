"""Everything that one turn of the daemon has to store, gathered for a single transaction."""

import secrets
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Protocol

from rules.instants import MILLISECOND, Instant

SYSTEM = "system"  # the actor of what the daemon does by itself

Table = Literal[
    "alarms",
    "timers",
    "pages",
    "suppressions",
    "users",
    "tokens",
    "configurations",
    "alarm_tests",
    "test_standings",
    "life_events",
    "incidents",
    "reports",
    "report_records",
]


class Record(NamedTuple):
    """A row of any `Table`. The first four fields are there to be searched by."""

    id: str
    chamber: str | None
    state: str
    time: Instant
    body: dict[str, Any]


class Recorded(Protocol):
    def record(self) -> Record | None:
        """What to store, asked when the transaction is written. None removes the row."""


class Entry(NamedTuple):
    """One line of the audit trail."""

    time: Instant
    actor: str
    action: str
    subject: str | None = None
    chamber: str | None = None
    old: Any = None
    new: Any = None
    reason: str | None = None


class Queued(NamedTuple):
    """A reading from a broker's backlog, which can be dated only when all of that has come."""

    said: Instant  # as in READING
    raw: float | None
    value: float | None  # not yet corrected
    fault: str | None
    flags: int


@dataclass
class Changes:
    readings: list[tuple[int, Instant, float, float, int, Instant]] = field(default_factory=list)  # series, READING
    queued: dict[int, list[Queued]] = field(default_factory=dict)  # by series, to add to those that wait
    dated: set[int] = field(default_factory=set)  # series whose queued readings have become `readings`
    records: dict[tuple[Table, str], Recorded | Record | None] = field(default_factory=dict)
    audit: list[Entry] = field(default_factory=list)
    state: dict[str, bytes] = field(default_factory=dict)  # the daemon's own notes, not part of the record
    lines: list[str] = field(default_factory=list)  # statistics on their way to InfluxDB

    def __bool__(self) -> bool:
        return bool(
            self.readings or self.queued or self.dated or self.records or self.audit or self.state or self.lines
        )

    def clear(self) -> None:
        for part in (self.readings, self.queued, self.dated, self.records, self.audit, self.state, self.lines):
            part.clear()


def new_id(at: Instant) -> str:
    """Sorts by time. The random half keeps ids apart across daemons and restored backups."""
    return f"{max(at, 0) // MILLISECOND:011x}{secrets.token_hex(5)}"
