"""What went on around a chamber's readings: its incidents, its maintenance and its open doors."""

from collections.abc import Iterator
from typing import NamedTuple

from monitor.core.alarms.incident import Incident
from monitor.core.alarms.suppressions import restored_suppression
from monitor.history.periods import Period
from monitor.metrology.series import EMPTY, runs
from monitor.store.reader import Reader
from rules.incident import State
from rules.instants import DAY, LONG_AGO, NEVER, Instant, Span

_MOST = 500  # of each kind, the newest
_FOUND_LATE = 7 * DAY  # an incident may open this long after its excursion


class Happening(NamedTuple):
    kind: str  # the level of an incident, "maintenance" or "door"
    start: Instant
    end: Instant
    id: str  # of the incident, the suppression or the door's sensor
    words: str


def open_doors(period: Period) -> Iterator[Happening]:
    for door in (each for each in period.chamber.sensors if each.quantity == "door"):
        times, values = period.series.get(door.id, EMPTY)
        for first, after in list(zip(*runs(values > 0), strict=True))[-_MOST:]:
            end = int(times[after]) if after < len(times) else period.span[1]
            yield Happening("door", int(times[first]), end, door.id, f"{door.id} open")


def on_record(reader: Reader, chamber_id: str, span: Span) -> list[Happening]:
    """Incidents about the chamber's upkeep, such as a calibration that is due, are left out."""
    found, own, until = [], {"chamber": chamber_id}, (LONG_AGO, span[1] + _FOUND_LATE)
    for incident in map(Incident.restored, reader.records("incidents", own, until, limit=_MOST)):
        if incident.key == chamber_id:
            goes_on = incident.state in (State.UNACKNOWLEDGED, State.ACKNOWLEDGED, State.SUPPRESSED)
            end = span[1] if goes_on else incident.cleared_at or incident.opened_at
            found.append(Happening(incident.level, incident.started_at, end, incident.id, f"{incident.level} incident"))
    for each in map(restored_suppression, reader.records("suppressions", own, until, limit=_MOST)):
        end = min(each.until, each.ended_at or NEVER)
        found.append(Happening("maintenance", each.started_at, end, each.id, each.reason))
    return [each for each in found if each.start <= span[1] and each.end >= span[0]]
