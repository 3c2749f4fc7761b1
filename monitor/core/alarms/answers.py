"""What people do about an incident: answer it, add a note, and close it."""

from collections.abc import Mapping
from typing import NamedTuple

from monitor.base.changes import Changes
from monitor.base.errors import Conflict, InputError
from monitor.core.alarms.alarm import Alarm
from monitor.core.alarms.annunciator import Annunciator
from monitor.core.alarms.incident import Incident, waits
from rules.incident import Action, State, allow
from rules.instants import NEVER, Instant, Now
from rules.lifecycle import NotAllowed


class Answer(NamedTuple):
    user: str
    comment: str
    revision: int | None = None  # of the incident as it was shown; by default, as it is
    by_link: str | None = None  # the contact whose page had the link


def answer(annunciator: Annunciator, incident: Incident, given: Answer, now: Now) -> list[Alarm]:
    """Returns the alarms that it covers: those that were shown, and nothing newer."""
    waiting, shown = incident.members.unacknowledged(), NEVER if given.revision is None else given.revision
    if not waiting:
        _allow(incident, Action.ACKNOWLEDGE)
    if not given.comment.strip():
        raise InputError("acknowledging needs a comment: say what you found or what you will do")
    if shown != NEVER and shown > incident.revision:
        raise InputError(f"the incident is at revision {incident.revision}, so {shown} cannot have been shown")
    if not (covered := [alarm for alarm in waiting if alarm.number <= shown]):
        raise Conflict("what you were shown is already acknowledged, but there is more since; look again")
    for symptom in incident.symptoms.values():
        symptom.in_hand |= symptom.stands and symptom.since <= shown
    for progress in (each for each in incident.rounds.values() if each.answered):
        progress.last_at = now.steady
    annunciator.acknowledge_all(incident, covered, given.user, given.comment, now, given.by_link)
    _take_in_hand(annunciator, incident, covered, [alarm for alarm in waiting if alarm.number > shown], now)
    annunciator.follow_answer(incident, covered, now)
    return covered


def answered_elsewhere(
    annunciator: Annunciator,
    incident: Incident,
    covered: list[tuple[Alarm, bool]],
    at: Instant,
    user: str,
    comment: str,
    now: Now,
) -> None:
    """At the partner, and maybe long ago. Each alarm comes with whether more of the same is then in hand."""
    alarms = [alarm for alarm, _ in covered]
    if not alarms:
        return
    for alarm, in_hand in covered:
        symptom = incident.symptom_of(alarm)
        symptom.in_hand |= in_hand and symptom.stands
    annunciator.acknowledge_all(incident, alarms, user, comment, now, at=at)
    if any(in_hand for _, in_hand in covered):
        newer = [each for each in incident.members.unacknowledged() if incident.symptom_of(each).in_hand]
        _take_in_hand(annunciator, incident, alarms, newer, now)
    annunciator.follow_answer(incident, alarms, now)
    if incident.id in annunciator.incidents.open:  # the answer runs out on both at once
        for progress in (each for each in incident.rounds.values() if each.answered):
            progress.last_at = now.steady - max(0, now.wall - at)
        annunciator.incidents.review(incident, now)


def _take_in_hand(
    annunciator: Annunciator, incident: Incident, covered: list[Alarm], newer: list[Alarm], now: Now
) -> None:
    """More of the same, which came while the person was typing, is treated as if it had come just after."""
    seen = {alarm.sensor for alarm in covered}
    for alarm in filter(waits, newer):
        symptom = incident.symptom_of(alarm)
        if not alarm.late and symptom.stands and any(each.covers(symptom) for each in incident.symptoms.values()):
            symptom.in_hand = True
            annunciator.take_in_hand(incident, alarm, now)
            if alarm.cleared_at is None:
                annunciator.incidents.tell_of_more(incident, alarm, alarm.sensor not in seen, now)


def close(
    annunciator: Annunciator,
    changes: Changes,
    incident: Incident,
    given: Answer,
    findings: Mapping[str, str | None],
    now: Now,
) -> None:
    """Closing also answers it. Whoever knows its cause need not wait to see whether it comes back."""
    if not incident.only_lingers:
        _allow(incident, Action.CLOSE)
    if given.revision is not None and given.revision < incident.revision:
        raise Conflict("the incident has had more alarms since you were shown it; look again")
    for symptom in incident.symptoms.values():
        symptom.end()
    if incident.members.unacknowledged():
        answer(annunciator, incident, given._replace(revision=None), now)
    elif incident.id in annunciator.incidents.open:
        annunciator.incidents.review(incident, now)
    vars(incident).update(findings, state=State.CLOSED, closed_at=now.wall, closed_by=given.user)
    changes.records["incidents", incident.id] = incident
    annunciator.incidents.note(incident, "closed", given.user, now, None, **findings)


def _allow(incident: Incident, action: Action) -> None:
    try:
        allow(incident.state, action)
    except NotAllowed as refusal:
        by = f" ({incident.acknowledged_by}: {incident.comment})" * (incident.state is State.ACKNOWLEDGED)
        raise Conflict(f"{refusal}{by}") from None
