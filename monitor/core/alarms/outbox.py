"""Writes the pages that contacts are owed, keeps them true until they leave, and records how they fared. No I/O."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import orjson

from monitor.base.changes import SYSTEM, Changes, Entry, Record, new_id
from monitor.config.paging import Contact
from monitor.core.alarms.alarm import Alarm
from monitor.core.alarms.incident import Incident
from monitor.core.alarms.page import TEST_RANK, Page, rank_of
from monitor.core.alarms.queue import Group, Outcome, Queue, backoff
from rules.instants import MINUTE, Now
from rules.news import CALLS, Gist, news

MOST_IN_A_PAGE = 500
_MOST_CONDITIONS = 50  # of an incident, in its page
_TEST_STAYS_OPEN = 2 * MINUTE  # at a service that keeps incidents, for its own call to be made
OUTCOME = "contact "  # the start of the keys under which the last outcomes are stored


class Outbox:
    def __init__(self, contacts: Mapping[str, Contact], changes: Changes) -> None:
        self.queues: dict[str, Queue] = {}
        self.by_contact: dict[str, list[Queue]] = {}
        self.stirred: set[str] = set()  # queues with something new, until their couriers are told
        self.values: dict[str, float] = {}  # for each active alarm, the value that its next page gives
        self.on_attempt: Callable[[Page, Now], None] = lambda page, now: None
        self.incidents: Mapping[str, Incident] = {}  # those that are open, by id
        self.incidents_by_key: Mapping[str, Incident] = {}
        self._changes, self._order = changes, 0
        self._make_queues(contacts)

    def _make_queues(self, contacts: Mapping[str, Contact]) -> list[Queue]:
        """Returns those that are gone."""
        old, self.queues, self.by_contact = self.queues, {}, {}
        for contact_name, contact in contacts.items():
            for number in range(len(contact.targets)):
                name = f"{contact_name}#{number + 1}" if number else contact_name
                queue = self.queues[name] = old.pop(name) if name in old else Queue(name, contact_name, contact, number)
                queue.contact = contact
                self.by_contact.setdefault(contact_name, []).append(queue)
        return list(old.values())

    def restore(self, records: Iterable[Record], outcomes: Mapping[str, bytes], now: Now) -> list[str]:
        """Returns the incidents whose pages were for a contact that is gone."""
        for name in outcomes.keys() & self.queues.keys():
            self.queues[name].last = Outcome(*orjson.loads(outcomes[name]))
        orphans, pages = [], map(Page.restored, records)
        for page in sorted(pages, key=lambda each: (each.order, each.created_at, each.event == "cleared")):
            self._order = max(self._order, page.order)
            # Format 1 had one page for all of a contact's targets.
            queues = [self.queues.get(page.queue)] if page.queue else self.by_contact.get(page.contact, [None])
            for number, queue in enumerate(queues):
                if queue:
                    self._put_back(queue, replace(page, id=new_id(page.created_at)) if number else page, now)
                else:
                    orphans += self._abandon(page, now)
        return orphans

    def _put_back(self, queue: Queue, page: Page, now: Now) -> None:
        older, page.due = queue.about.get(page.incident), page.due if page.is_test and not page.error else now.steady
        self._changes.records["pages", page.id] = page
        queue.add(page)
        queue.tried.add(page.id)  # it may have left just before a crash
        if page.error:  # until a page gets through
            queue.failing_since, queue.error = now.steady, page.error
        if older and page.gist:
            self._fold(queue, older, page)

    def configure(self, contacts: Mapping[str, Contact], now: Now) -> list[str]:
        """Returns what `restore` does."""
        gone = self._make_queues(contacts)
        for queue in self.queues.values():
            queue.try_at_once()
        self.stirred.update(self.queues)
        return [each for queue in gone for page in queue.pages.values() for each in self._abandon(page, now)]

    def wants_alarms(self, contact: str) -> bool:
        return any(queue.contact.by_alarm for queue in self.by_contact.get(contact, ()))

    # A page for each alarm

    def post(self, contact: str, event: str, alarm: Alarm, now: Now, why: str | None = None) -> None:
        for queue in self.by_contact.get(contact, ()):
            if event == "reminder" and alarm.condition in queue.lanes:
                continue
            if alarm.test_id and event == "cleared" and not queue.contact.keeps_incidents:
                continue  # nobody was worried, and there is nothing to close
            page = self._page_for(queue, _shown(event), why, alarm, now)
            page.alarms.append(self._snapshot(alarm, page))
            self._stir(queue, page)

    def _page_for(self, queue: Queue, event: str, why: str | None, alarm: Alarm, now: Now) -> Page:
        """One that has not left yet and can take the alarm, or else a new one."""
        rank = TEST_RANK if alarm.test_id else rank_of(event, alarm.rank)
        key = (alarm.chamber, alarm.component, event, alarm.level, rank, why, alarm.unwatched)
        group, due = None if alarm.test_id else queue.groups.get(key), now.steady
        if group and _can_take(queue, group.page, alarm):
            group.page.lanes.append(alarm.condition)
            queue.add(group.page)
            return group.page
        if group and any(told["sensor"] != alarm.sensor for told in group.page.alarms):
            due = max(due, group.until)
        elif alarm.test_id and event == "cleared":
            due += _TEST_STAYS_OPEN
        page = self._new_page(queue, event, alarm.chamber, now)
        page.why, page.due, page.incident, page.rank, page.lanes = why, due, alarm.incident, rank, [alarm.condition]
        queue.add(page)
        if not alarm.test_id:
            queue.groups[key] = Group(page, due + queue.group_wait)
        return page

    # A page for the incident

    def tell(
        self, queue: Queue, incident: Incident, call: str | None, why: str | None, late: Sequence[Alarm], now: Now
    ) -> None:
        """Makes what this target will have heard agree with the incident. `late` are alarms that were found past."""
        true, told, contact = incident.gist(), incident.told.get(queue.name), queue.contact
        waiting = queue.about.get(incident.id)
        waiting = waiting if waiting and waiting.id not in queue.in_flight else None
        if contact.mirrors:
            self.stirred.add(queue.name)
        if (event := news(told, true, call)) is None or (waiting and event == "reminder" and waiting.call in CALLS):
            if waiting and incident.cleared_at is not None and not true.symptoms:
                self._fill(waiting, incident, late)
            return None
        if not waiting and not _is_sent(contact, event, incident):
            return _note_told(incident, queue, true, event, told)
        page = waiting if waiting and waiting.id not in queue.tried else self._new_page(queue, event, None, now)
        if page is waiting:
            if call not in CALLS and waiting.call:
                call, why = waiting.call, waiting.why
            if (event := news(waiting.before, true, call)) is None:
                incident.told[queue.name] = waiting.before or true
                return self._supersede(queue, waiting)
        else:
            page.chamber, page.incident, page.before, page.gist = incident.chamber, incident.id, told, true
            page.lanes, page.episodes = [incident.key, *incident.conditions], [told.episode] if told else []
            page.due += queue.group_wait * (event == "updated")
            queue.add(page)
        page.gist, page.call, page.why = true, call, why
        page.due = page.due if event == "updated" else min(page.due, now.steady)
        self._fill(page, incident, late)
        self._give_event(queue, page, event, incident)
        if waiting and waiting is not page:
            self._fold(queue, waiting, page, incident)
        return self._stir(queue, page)

    def _give_event(self, queue: Queue, page: Page, event: str, incident: Incident | None) -> None:
        page.event, page.why = _shown(event), page.why if event == page.call or not page.call else None
        if event == "cleared" and max(page.alarms, key=lambda each: each["cleared_at"] or "")["unwatched"]:
            page.event = "unwatched"
        queue.set_rank(page, rank_of(page.event, page.story["rank"]))
        if incident and page.gist:
            _note_told(incident, queue, page.gist, event, incident.told.get(queue.name))
            page.episodes = list(dict.fromkeys([*page.episodes, incident.told[queue.name].episode]))

    def _fold(self, queue: Queue, older: Page, newer: Page, incident: Incident | None = None) -> None:
        """The older may or may not have arrived, so the newer says how things stand, and makes any call it owed."""
        assert newer.gist
        if newer.call not in CALLS and older.call:
            newer.call, newer.why = older.call, older.why
        newer.before, newer.episodes = None, list(dict.fromkeys([*older.episodes, *newer.episodes]))
        known = {alarm["id"] for alarm in newer.alarms}
        newer.alarms += [alarm for alarm in older.alarms if alarm["late"] and alarm["id"] not in known]
        event = str(news(None, newer.gist, newer.call))
        self._give_event(queue, newer, event, incident or self.incidents.get(str(newer.incident)))
        self._changes.records["pages", newer.id] = newer
        self._supersede(queue, older)

    def _fill(self, page: Page, incident: Incident, late: Sequence[Alarm] = ()) -> None:
        """Alarms that were found past stay in it, though a present one of the same condition has taken their place."""
        present = incident.worst_first()[:_MOST_CONDITIONS]
        alarms = {alarm.id: self._snapshot(alarm, page) for alarm in (*present, *late)}
        kept = [alarm for alarm in page.alarms if alarm["late"] and alarm["id"] not in alarms]
        page.alarms = [*alarms.values(), *kept[:_MOST_CONDITIONS]]
        page.story = incident.story()
        # What is over comes after all that still holds at its level.
        page.story["rank"] = present[0].rank if page.story["standing"] else present[0].rank // 3 * 3 + 2
        self._changes.records["pages", page.id] = page

    def _snapshot(self, alarm: Alarm, page: Page) -> dict[str, object]:
        alarm.value = self.values.get(alarm.id, alarm.value)
        if page.id not in alarm.pages[-20:]:
            alarm.pages.append(page.id)
            self._changes.records["alarms", alarm.id] = alarm
        return alarm.as_json()

    def _new_page(self, queue: Queue, event: str, chamber: str | None, now: Now) -> Page:
        self._order += 1
        return Page(new_id(now.wall), queue.contact_name, event, None, chamber, now.wall, now.steady, order=self._order)

    def _stir(self, queue: Queue, page: Page) -> None:
        queue.try_at_once()
        self._changes.records["pages", page.id] = page
        self.stirred.add(queue.name)

    def _supersede(self, queue: Queue, page: Page) -> None:
        queue.remove(page)
        page.state = "superseded"
        self._changes.records["pages", page.id] = page

    # Sending

    def take(self, queue: Queue, page: Page, now: Now) -> list[Page]:
        """The pages of the message that `page` leads, brought up to date. `delivered` or `failed` must follow."""
        pages = queue.message_with(page, now.steady)
        for each in pages:
            each.attempts, each.summary = each.attempts + 1, len(pages) > 1
            if incident := self.incidents.get(str(each.incident)):
                if each.gist:
                    self._fill(each, incident)
                else:
                    each.story = incident.story()
            if all(alarm["cleared_at"] for alarm in each.alarms) and not each.is_test:
                each.still = list(self._still_in(each.chamber))
        queue.in_flight = {each.id for each in pages}
        queue.tried |= queue.in_flight
        return pages

    def _still_in(self, chamber: str | None) -> Iterator[dict[str, object]]:
        if incident := self.incidents_by_key.get(chamber or ""):
            yield from (alarm.as_json() for alarm in sorted(incident.aloud(), key=lambda each: each.rank)[:3])

    def delivered(self, queue: Queue, pages: list[Page], now: Now) -> None:
        queue.in_flight = set()
        queue.note_delivery(pages, now.steady)
        for page in pages:
            page.state, page.delivered_at, page.error = "delivered", now.wall, None
            self._note(page, "page.delivered", now)
            queue.remove(page)
        self.note_outcome(queue, None, now)

    def failed(self, queue: Queue, pages: list[Page], error: str, now: Now) -> None:
        # The trail gets the first failure and each new cause. The page's own record counts the attempts.
        queue.in_flight = set()
        queue.note_failure(error, now.steady)
        for page in pages:
            is_news, page.error = error != page.error, error
            page.due = now.steady + backoff(page.attempts)
            self._changes.records["pages", page.id] = page
            if is_news:
                self._note(page, "page.failed", now, error)
            if page.gist and (newer := queue.about.get(page.incident, page)) is not page:
                self._fold(queue, page, newer)
        self.note_outcome(queue, error, now)

    def test_page(self, queue: Queue, now: Now) -> Page:
        """It waits in no queue, and is tried once."""
        page = self._new_page(queue, "test", None, now)
        page.queue, page.target, page.rank, page.attempts = queue.name, queue.target, TEST_RANK, 1
        return page

    def tested(self, queue: Queue, page: Page, user: str, error: str | None, now: Now) -> None:
        page.state, page.error, page.delivered_at = (
            ("abandoned", error, None) if error else ("delivered", None, now.wall)
        )
        self._changes.records["pages", page.id] = page
        self._changes.audit.append(Entry(now.wall, user, "page.tested", page.id, None, None, page.as_json(), error))
        self.note_outcome(queue, error, now)
        if not error:
            queue.retry_now(now.steady)
            self.stirred.add(queue.name)

    def note_outcome(self, queue: Queue, error: str | None, now: Now) -> None:
        queue.last = Outcome(now.wall, error, queue.contact.fingerprint)
        self._changes.state[OUTCOME + queue.name] = orjson.dumps(list(queue.last))

    def _abandon(self, page: Page, now: Now) -> list[str]:
        page.state = "abandoned"
        self._note(page, "page.abandoned", now, "its contact is no longer in the configuration")
        # Nothing is owed if it was only an address that was taken off its contact, and not just moved up the list.
        service = next((queue.contact.service for queue in self.by_contact.get(page.contact, ())), None)
        was_struck_off = service and service.is_named and page.target not in service.targets
        return [page.incident] if page.incident and page.event in CALLS and not was_struck_off else []

    def _note(self, page: Page, action: str, now: Now, reason: str | None = None) -> None:
        self._changes.records["pages", page.id] = page
        self.on_attempt(page, now)
        self._changes.audit.append(Entry(now.wall, SYSTEM, action, page.id, page.chamber, None, page.as_json(), reason))


def _shown(event: str) -> str:
    return "escalated" if event == "overdue" else event


def _can_take(queue: Queue, page: Page, alarm: Alarm) -> bool:
    """Not if that would put the alarm ahead of earlier news of its condition."""
    is_open = page.id in queue.pages and page.id not in queue.tried and len(page.alarms) < MOST_IN_A_PAGE
    earlier = queue.lanes.get(alarm.condition)
    return (
        is_open
        and page.incident == alarm.incident
        and not (earlier and next(reversed(earlier.values())).order >= page.order)
    )


def _is_sent(contact: Contact, event: str, incident: Incident) -> bool:
    """People are told who has answered, unless it was they. Programs that go by alarms get no new kind of event."""
    if event == "acknowledged" and contact.apprise and not contact.keeps_incidents:
        return contact.user != incident.acknowledged_by or len(contact.targets) > 1
    return not contact.by_alarm


def _note_told(incident: Incident, queue: Queue, true: Gist, event: str, told: Gist | None) -> None:
    episode = incident.episode if event in CALLS or told is None else told.episode
    incident.told[queue.name] = true._replace(asked=event in CALLS, episode=episode)
