"""Puts the stored incidents together with their alarms, and gives incidents to the alarms of a format 1 store."""

from collections.abc import Callable, Iterable

from monitor.base.changes import Changes, Record
from monitor.core.alarms.alarm import Alarm
from monitor.core.alarms.annunciator import Annunciator
from monitor.core.alarms.incident import Incident
from monitor.core.alarms.outbox import Outbox
from rules.escalation import Progress
from rules.instants import Now
from rules.lifecycle import QUIETED_BY, State


def restore_incidents(
    annunciator: Annunciator, records: Iterable[Record], stored_alarm: Callable[[str], Record | None], now: Now
) -> None:
    incidents = {record.id: Incident.restored(record) for record in records}
    for alarm in annunciator.open.values():
        if incident := incidents.get(alarm.incident or ""):
            incident.members.place(alarm)
    for incident in incidents.values():
        incident.find_latest(stored_alarm, annunciator.open)
        annunciator.incidents.keep(incident, now)


def adopt(annunciator: Annunciator, outbox: Outbox, changes: Changes, alarms: Iterable[Record], now: Now) -> None:
    """Format 1 kept the steps with each alarm. The incident goes on from the one that had got furthest.

    Whoever was told of an alarm counts as told of its incident, so nobody is paged again. Pending pages go as they are.
    """
    adopted: dict[str, Incident] = {}
    for record in alarms:
        alarm, old = annunciator.open[record.id], record.body.get("progress")
        if not old or alarm.test_id or (alarm.state in QUIETED_BY and not alarm.told):
            continue
        incident = annunciator.incidents.incident_for(alarm, now)
        adopted[incident.id] = incident
        _take_over(incident, alarm, Progress(**{key: old[key] for key in old.keys() - {"quiet_from"}}))
        changes.records["alarms", alarm.id] = alarm
    for incident in adopted.values():
        annunciator.incidents.keep(incident, now)
        incident.state = incident.present_state()
        # The all-clear of an alarm that has cleared was its contacts' last page, so they know no more than that.
        told = {name for alarm in incident.members.latest.values() for name in alarm.told}
        heard = {name for alarm in incident.members.active.values() for name in alarm.told}
        for name in told if not incident.members.active else heard:
            incident.told |= {queue.name: incident.gist() for queue in outbox.by_contact.get(name, ())}
        changes.records["incidents", incident.id] = incident


def _take_over(incident: Incident, alarm: Alarm, progress: Progress) -> None:
    alarm.number = incident.revision = incident.revision + 1
    incident.opened_at = min(incident.opened_at, alarm.recorded_at)
    del incident.members.active[alarm.id]
    incident.members.place(alarm)
    if alarm.cleared_at is not None:
        incident.cleared_at = max(incident.cleared_at or alarm.cleared_at, alarm.cleared_at)
    if alarm.acknowledged_at:
        incident.acknowledged_at, incident.acknowledged_by = alarm.acknowledged_at, alarm.acknowledged_by
        incident.comment = alarm.comment
    if alarm.state in QUIETED_BY:
        return
    if alarm.cleared_at is None:
        symptom = incident.symptom_of(alarm)
        symptom.show(alarm.number, 0)
        symptom.sensors.append(alarm.sensor)
    progress.answered = alarm.state is State.ACKNOWLEDGED
    rival = incident.rounds.get(alarm.level)
    others = [each for each in incident.aloud() if each.level == alarm.level and each is not alarm]
    claim = _claim([alarm] if alarm.cleared_at is None else []), progress.steps_done
    if rival is None or claim > (_claim(others), rival.steps_done):
        incident.rounds[alarm.level] = progress


def _claim(active: list[Alarm]) -> int:
    """The steps of an alarm that still calls count before those of an answered one, and those before a past one's."""
    return max((1 + (alarm.state is State.UNACKNOWLEDGED) for alarm in active), default=0)
