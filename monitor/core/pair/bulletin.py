"""All that a daemon's partner should know. It is a state and no stream, so reading it twice, or late, does no harm."""

from dataclasses import dataclass, field
from typing import NamedTuple

from monitor.core.alarms.alarm import Alarm
from rules.instants import Instant
from rules.lifecycle import Suppression

# Alarms about one server. The same alarm of the partner's is another matter.
OF_ONE_SERVER = ("store", "disk", "login", "blind", "partner")


class Reply(NamedTuple):
    """A person's answer."""

    at: Instant
    user: str
    comment: str


@dataclass(slots=True)
class Sighting:
    """One alarm."""

    condition: str
    started_at: Instant
    cleared_at: Instant | None
    late: bool
    told: list[str]  # the contacts that have been told all there is of it
    reply: Reply | None = None  # that was given at this server
    in_hand: bool = False  # that answer also covers more of the same


@dataclass
class Bulletin:
    written_at: Instant
    is_behind: bool  # it hears no broker, or is reading a backlog, so its alarms may be out of date
    sightings: list[Sighting] = field(default_factory=list)  # the oldest first
    suppressions: list[Suppression] = field(default_factory=list)


def is_shared(condition: str | None) -> bool:
    return condition is None or condition.split("/")[-2] not in OF_ONE_SERVER


def is_for_the_partner(alarm: Alarm) -> bool:
    """Its own absence is, so that it need not report that it was not watching."""
    return not alarm.test_id and (is_shared(alarm.condition) or alarm.kind == "partner")
