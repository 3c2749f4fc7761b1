"""Keeps each contact's queue of pages, hands them to the couriers, and records how they fared. No I/O."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

import orjson

from monitor.base.changes import SYSTEM, Changes, Entry, Record, new_id
from monitor.config.paging import Contact
from monitor.core.alarms.drafts import Drafts
from monitor.core.alarms.incident import Incident
from monitor.core.alarms.incident_pages import fill, fold
from monitor.core.alarms.page import TEST_RANK, Page
from monitor.core.alarms.queue import Outcome, Queue, backoff
from rules.instants import Now
from rules.news import CALLS

OUTCOME = "contact "  # the start of the keys under which the last outcomes are stored


class Outbox:
    def __init__(self, contacts: Mapping[str, Contact], changes: Changes) -> None:
        self.queues: dict[str, Queue] = {}
        self.by_contact: dict[str, list[Queue]] = {}
        self.drafts = Drafts(changes)
        self.stirred = self.drafts.stirred
        self.on_attempt: Callable[[Page, Now], None] = lambda page, now: None
        self.incidents: Mapping[str, Incident] = {}  # those that are open, by id
        self.incidents_by_key: Mapping[str, Incident] = {}
        self._changes = changes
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
            self.drafts.order = max(self.drafts.order, page.order)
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
        self.drafts.save(page)
        queue.add(page)
        queue.tried.add(page.id)  # it may have left just before a crash
        if page.error:  # until a page gets through
            queue.failing_since, queue.error = now.steady, page.error
        if older and page.gist:
            fold(self.drafts, queue, older, page, self.incidents.get(str(page.incident)))

    def configure(self, contacts: Mapping[str, Contact], now: Now) -> list[str]:
        """Returns what `restore` does."""
        gone = self._make_queues(contacts)
        for queue in self.queues.values():
            queue.try_at_once()
        self.stirred.update(self.queues)
        return [each for queue in gone for page in queue.pages.values() for each in self._abandon(page, now)]

    def wants_alarms(self, contact: str) -> bool:
        return any(queue.contact.by_alarm for queue in self.by_contact.get(contact, ()))

    # Sending

    def take(self, queue: Queue, page: Page, now: Now) -> list[Page]:
        """The pages of the message that `page` leads, brought up to date. `delivered` or `failed` must follow."""
        pages = queue.message_with(page, now.steady)
        for each in pages:
            each.attempts, each.summary = each.attempts + 1, len(pages) > 1
            if incident := self.incidents.get(str(each.incident)):
                if each.gist:
                    fill(self.drafts, each, incident)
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
            self.drafts.save(page)
            if is_news:
                self._note(page, "page.failed", now, error)
            if page.gist and (newer := queue.about.get(page.incident, page)) is not page:
                fold(self.drafts, queue, page, newer, self.incidents.get(str(page.incident)))
        self.note_outcome(queue, error, now)

    def leave_to(self, partner: str, page: Page, queue: Queue, now: Now) -> None:
        self.drafts.supersede(queue, page)
        self._note(page, "page.superseded", now, f"{partner} has already told it")

    def test_page(self, queue: Queue, now: Now) -> Page:
        """It waits in no queue, and is tried once."""
        page = self.drafts.new(queue, "test", None, now)
        page.queue, page.target, page.rank, page.attempts = queue.name, queue.target, TEST_RANK, 1
        return page

    def tested(self, queue: Queue, page: Page, user: str, error: str | None, now: Now) -> None:
        page.state, page.error, page.delivered_at = (
            ("abandoned", error, None) if error else ("delivered", None, now.wall)
        )
        self.drafts.save(page)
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
        self.drafts.save(page)
        self.on_attempt(page, now)
        self._changes.audit.append(Entry(now.wall, SYSTEM, action, page.id, page.chamber, None, page.as_json(), reason))
