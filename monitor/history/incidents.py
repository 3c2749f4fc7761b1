"""Reads an incident from the record: its alarms, its pages, and all that happened, in order."""

from operator import itemgetter
from typing import Any

import orjson

from monitor.base.errors import NotFound
from monitor.core.alarms.alarm import Alarm
from monitor.core.alarms.incident import Incident
from monitor.core.alarms.page import Page
from monitor.store.ledger import Row
from monitor.store.reader import Reader
from monitor.store.schema import format_of
from rules.instants import iso

MOST_ALARMS = MOST_PAGES = MOST_ENTRIES = 1000  # the newest; what people wrote is never left out

_BY_PEOPLE = "action IN ('incident.acknowledged', 'incident.noted', 'incident.closed')"
_WRITTEN = f"subject = :id AND {_BY_PEOPLE}"
# An alarm's own entries for an answer or an escalation only repeat the incident's.
_HAPPENED = f"""subject IN (
    SELECT :id
    UNION ALL SELECT id FROM alarms WHERE body ->> 'incident' = :id
    UNION ALL SELECT id FROM pages WHERE body ->> 'incident' = :id
) AND NOT {_BY_PEOPLE} AND action NOT IN ('alarm.acknowledged', 'alarm.escalated') ORDER BY id DESC LIMIT :most"""


def stored_incident(reader: Reader, incident_id: str) -> Incident:
    has_any = format_of(reader.db) > 1 and incident_id.isascii()
    if (record := reader.record("incidents", incident_id) if has_any else None) is None:
        alarm = reader.record("alarms", incident_id) if has_any else None
        hint = (
            f"; that is an alarm of incident {alarm.body['incident']}" if alarm and alarm.body.get("incident") else ""
        )
        raise NotFound(f"there is no incident {incident_id!r}{hint}")
    return Incident.restored(record)


def with_alarms(reader: Reader, incident: Incident) -> dict[str, Any]:
    """Oldest first."""
    records = list(reader.records("alarms", {"incident": incident.id}, limit=MOST_ALARMS))
    return incident.as_json() | {"alarms": [Alarm.restored(record).as_json() for record in reversed(records)]}


def in_full(reader: Reader, incident_id: str) -> dict[str, Any]:
    incident = stored_incident(reader, incident_id)
    pages = list(reader.records("pages", {"incident": incident_id}, limit=MOST_PAGES))
    asked = {"id": incident_id, "most": MOST_ENTRIES}
    rows = sorted((row for query in (_WRITTEN, _HAPPENED) for row in reader.entries(query, asked)), key=itemgetter(0))
    timeline = [_entry(row) for row in rows]
    notes = [each for each in timeline if each["action"] == "incident.noted"]
    return with_alarms(reader, incident) | {
        "pages": [Page.restored(record).as_json() for record in reversed(pages)],
        "timeline": timeline,
        "notes": [{"time": each["time"], "by": each["by"], "comment": each["comment"]} for each in notes],
    }


def _entry(row: Row) -> dict[str, Any]:
    number, time, actor, action, *_, new, reason, _ = row
    facts, kind = orjson.loads(new) if new else {}, action.partition(".")[0]
    return {
        "id": number,
        "time": iso(time),
        "action": action,
        "by": actor,
        "by_link": facts.get("by_link"),
        "comment": reason or facts.get("cause"),
        "alarm": facts if kind == "alarm" else None,
        "page": facts if kind == "page" else None,
        "contacts": facts.get("contacts", []),
    }
