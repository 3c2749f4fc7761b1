"""Writes the page that brings a contact up to date with an incident, and rewrites it until it leaves."""

from collections.abc import Sequence
from typing import NamedTuple

from monitor.config.paging import Contact
from monitor.core.alarms.alarm import Alarm
from monitor.core.alarms.drafts import Drafts
from monitor.core.alarms.incident import Incident
from monitor.core.alarms.page import Page, event_shown, rank_of
from monitor.core.alarms.queue import Queue
from rules.instants import Now
from rules.news import CALLS, Gist, news

_MOST_CONDITIONS = 50


class Occasion(NamedTuple):
    call: str | None = None  # that the route makes
    why: str | None = None
    late: Sequence[Alarm] = ()  # that were found when they were already past


def tell(drafts: Drafts, queue: Queue, incident: Incident, occasion: Occasion, now: Now) -> None:
    """Makes what this target will have heard agree with the incident."""
    true, told = incident.gist(), incident.told.get(queue.name)
    event, waiting = news(told, true, occasion.call), queue.about.get(incident.id)
    if waiting and waiting.id in queue.in_flight:
        waiting = None
    if queue.contact.mirrors:
        drafts.stirred.add(queue.name)

    if event is None or (waiting and event == "reminder" and waiting.call in CALLS):
        if waiting and not true.symptoms:  # the incident may be gone by the time that it leaves
            fill(drafts, waiting, incident, occasion.late)
    elif waiting and waiting.id not in queue.tried:
        _rewrite(drafts, queue, waiting, incident, occasion, now)
    elif waiting or _is_sent(queue.contact, event, incident):
        page = drafts.new(queue, event, incident.chamber, now)
        page.incident, page.before, page.gist = incident.id, told, true
        page.lanes, page.episodes = [incident.key, *incident.conditions], [told.episode] if told else []
        page.due += queue.group_wait * (event == "updated")
        queue.add(page)
        _write(drafts, queue, page, event, incident, occasion)
        if waiting:
            fold(drafts, queue, waiting, page, incident)
    else:
        _note_told(incident, queue, true, event)


def _rewrite(drafts: Drafts, queue: Queue, page: Page, incident: Incident, occasion: Occasion, now: Now) -> None:
    """It has never left, so it starts from what its contact knew before it, and keeps any call that it owed."""
    if occasion.call not in CALLS and page.call:
        occasion = occasion._replace(call=page.call, why=page.why)
    true = incident.gist()
    if event := news(page.before, true, occasion.call):
        page.gist, page.due = true, page.due if event == "updated" else min(page.due, now.steady)
        _write(drafts, queue, page, event, incident, occasion)
    else:
        incident.told[queue.name] = page.before or true
        drafts.supersede(queue, page)


def _write(drafts: Drafts, queue: Queue, page: Page, event: str, incident: Incident, occasion: Occasion) -> None:
    page.call, page.why = occasion.call, occasion.why
    fill(drafts, page, incident, occasion.late)
    _give_event(queue, page, event, incident)
    drafts.send_off(queue, page)


def fold(drafts: Drafts, queue: Queue, older: Page, newer: Page, incident: Incident | None) -> None:
    """The older may or may not have arrived, so the newer says how things stand, and makes any call that it owed."""
    assert newer.gist
    if newer.call not in CALLS and older.call:
        newer.call, newer.why = older.call, older.why
    newer.before, newer.episodes = None, list(dict.fromkeys([*older.episodes, *newer.episodes]))
    known = {alarm["id"] for alarm in newer.alarms}
    newer.alarms += [alarm for alarm in older.alarms if alarm["late"] and alarm["id"] not in known]
    _give_event(queue, newer, str(news(None, newer.gist, newer.call)), incident)
    drafts.save(newer)
    drafts.supersede(queue, older)


def fill(drafts: Drafts, page: Page, incident: Incident, late: Sequence[Alarm] = ()) -> None:
    """Alarms that were found past stay in it, though a present one of the same condition has taken their place."""
    present = incident.worst_first()[:_MOST_CONDITIONS]
    alarms = {alarm.id: drafts.snapshot(alarm, page) for alarm in (*present, *late)}
    kept = [alarm for alarm in page.alarms if alarm["late"] and alarm["id"] not in alarms]
    page.alarms, page.story = [*alarms.values(), *kept[:_MOST_CONDITIONS]], incident.story()
    page.story["rank"] = present[0].rank if page.story["standing"] else present[0].rank_when_over
    drafts.save(page)


def _give_event(queue: Queue, page: Page, event: str, incident: Incident | None) -> None:
    page.event = event_shown(event)
    if page.call and event != page.call:  # the call has lapsed, and its reason with it
        page.why = None
    if event == "cleared" and max(page.alarms, key=lambda each: each["cleared_at"] or "")["unwatched"]:
        page.event = "unwatched"
    queue.set_rank(page, rank_of(page.event, page.story["rank"]))
    if incident and page.gist:
        _note_told(incident, queue, page.gist, event)
        page.episodes = list(dict.fromkeys([*page.episodes, incident.told[queue.name].episode]))


def _is_sent(contact: Contact, event: str, incident: Incident) -> bool:
    """People are told who has answered, unless it was they. Programs that go by alarms get no new kind of event."""
    if event == "acknowledged" and contact.apprise and not contact.keeps_incidents:
        return contact.user != incident.acknowledged_by or len(contact.targets) > 1
    return not contact.by_alarm


def _note_told(incident: Incident, queue: Queue, true: Gist, event: str) -> None:
    told = incident.told.get(queue.name)
    episode = incident.episode if event in CALLS or told is None else told.episode
    incident.told[queue.name] = true._replace(asked=event in CALLS, episode=episode)
