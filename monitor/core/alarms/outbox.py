"""The pages that each contact is still owed: how they are grouped, ordered and retried. No I/O."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from monitor.base.changes import SYSTEM, Changes, Entry, Record, new_id
from monitor.config.paging import Contact
from rules.instants import MINUTE, NEVER, SECOND, Duration, Instant, Now, iso, iso_or_none

if TYPE_CHECKING:
    from monitor.core.alarms.alarm import Alarm

GROUP_WAIT_PEOPLE = 30 * SECOND
GROUP_WAIT_MACHINES = 2 * SECOND
# ISA-18.2 calls more than ten alarms in ten minutes a flood.
FLOOD_PAGES, FLOOD_PERIOD = 10, 10 * MINUTE
SUMMARY_WAIT = MINUTE
LONGEST_RETRY = 30 * SECOND
MOST_IN_A_PAGE = 500


@dataclass
class Page:
    id: str
    contact: str
    event: str
    why: str | None
    chamber: str | None
    created_at: Instant
    due: Instant  # on the steady clock
    summary: bool = False
    alarms: list[dict[str, Any]] = field(default_factory=list)  # as they were when it was written
    state: str = "pending"  # then "delivered" or "abandoned"
    attempts: int = 0
    error: str | None = None
    delivered_at: Instant | None = None

    def record(self) -> Record:
        return Record(self.id, self.chamber, self.state, self.created_at, vars(self))

    def as_json(self) -> dict[str, Any]:
        shown = {key: getattr(self, key) for key in ("id", "contact", "event", "state", "attempts", "error")}
        times = {"created_at": iso(self.created_at), "delivered_at": iso_or_none(self.delivered_at)}
        return shown | times | {"alarms": [alarm["id"] for alarm in self.alarms]}


@dataclass
class _Group:
    """The last page about a chamber, which the alarms that follow it wait behind."""

    page: Page
    until: Instant


def _backoff(failures: int) -> Duration:
    return min(SECOND << min(failures - 1, 10), LONGEST_RETRY)


class Queue:
    """One contact's pages. Nothing that happens to it touches another's."""

    def __init__(self, contact: Contact) -> None:
        self.contact = contact
        self.pages: dict[str, Page] = {}
        self.owed: dict[str, list[str]] = {}  # for each alarm, its pending pages in order
        self.groups: dict[tuple[Any, ...], _Group] = {}
        self.recent: dict[tuple[str, str], deque[Instant]] = {}
        self.delivered = self.failed = 0  # attempts, since the daemon started
        self.failures = 0  # in a row
        self.failing_since: Instant | None = None
        self.rest_until: Instant = 0
        self.error: str | None = None

    @property
    def group_wait(self) -> Duration:
        if self.contact.group_wait is not None:
            return self.contact.group_wait
        return GROUP_WAIT_PEOPLE if self.contact.apprise else GROUP_WAIT_MACHINES

    def ready_at(self, page: Page) -> Instant:
        # An all-clear must not overtake the page that it answers.
        if page.event == "cleared" and any(self.owed[alarm["id"]][0] != page.id for alarm in page.alarms):
            return NEVER
        return max(page.due, self.rest_until)

    def next_page(self, now: Instant) -> tuple[Page | None, Instant]:
        """The page to send now, or else when to look again. One that is always refused holds up no other."""
        best, wake = None, NEVER
        for page in self.pages.values():
            if (at := self.ready_at(page)) > now:
                wake = min(wake, at)
            elif page.attempts == 0:
                return page, now
            elif best is None or page.due < best.due:
                best = page
        return best, wake

    def remove(self, page: Page) -> None:
        del self.pages[page.id]
        for alarm in page.alarms:
            self.owed[alarm["id"]].remove(page.id)
            if not self.owed[alarm["id"]]:
                del self.owed[alarm["id"]]


class Outbox:
    def __init__(self, contacts: Mapping[str, Contact], changes: Changes) -> None:
        self.queues = {name: Queue(contact) for name, contact in contacts.items()}
        self.stirred: set[str] = set()  # contacts with a new page, until their couriers are told
        self.on_attempt: Callable[[Page, Now], None] = lambda page, now: None
        self._changes = changes

    def restore(self, records: Iterable[Record], now: Now) -> list[str]:
        """Returns the alarms whose pages were for a contact that is gone."""
        orphans = []
        for page in (Page(**record.body) for record in records):
            if queue := self.queues.get(page.contact):
                page.due = now.steady
                queue.pages[page.id] = page
                if page.error:  # until a page gets through
                    queue.failing_since, queue.error = now.steady, page.error
                for alarm in page.alarms:
                    queue.owed.setdefault(alarm["id"], []).append(page.id)
            else:
                orphans += self._abandon(page, now)
        return orphans

    def configure(self, contacts: Mapping[str, Contact], now: Now) -> list[str]:
        """Returns what `restore` does."""
        gone = [self.queues.pop(name) for name in list(self.queues) if name not in contacts]
        for name, contact in contacts.items():
            queue = self.queues.setdefault(name, Queue(contact))
            queue.contact, queue.rest_until = contact, 0
        return [alarm for queue in gone for page in queue.pages.values() for alarm in self._abandon(page, now)]

    def post(self, contact: str, event: str, alarm: "Alarm", now: Now, why: str | None = None) -> None:
        queue = self.queues.get(contact)
        if queue is None or (event == "reminder" and alarm.id in queue.owed):
            return
        if alarm.test_id and event == "cleared" and not queue.contact.alertmanager:
            return  # nobody was worried, and only Alertmanager has something to close
        page = self._page_for(queue, Page("", contact, event, why, alarm.chamber, now.wall, now.steady), alarm)
        if page.id not in queue.owed.setdefault(alarm.id, []):
            page.alarms.append(alarm.as_json())
            queue.owed[alarm.id].append(page.id)
            alarm.pages.append(page.id)
        queue.rest_until = 0
        self._changes.records["pages", page.id] = page
        self.stirred.add(contact)

    def _page_for(self, queue: Queue, new: Page, alarm: "Alarm") -> Page:
        """A page that has not left yet and can take the alarm, or else `new`."""
        now, wait = new.due, queue.group_wait
        key: tuple[Any, ...] = (alarm.chamber, alarm.component, new.event, alarm.level, new.why)
        recent = queue.recent.setdefault((new.event, alarm.level), deque(maxlen=FLOOD_PAGES))
        if alarm.test_id:
            key, wait = (alarm.id, new.event), 0
        elif queue.contact.apprise and len(recent) == FLOOD_PAGES and now - recent[0] < FLOOD_PERIOD:
            key, wait = (new.event, alarm.level), SUMMARY_WAIT
            new.summary, new.chamber, new.why = True, None, None

        group = queue.groups.get(key)
        if group and group.page.attempts == 0 and len(group.page.alarms) < MOST_IN_A_PAGE:
            return group.page
        follows = group and any(told["sensor"] != alarm.sensor for told in group.page.alarms)
        if group and (follows or new.summary):
            new.due = max(now, group.until)
        elif new.summary:
            new.due = now + min(wait, queue.group_wait)
        new.id = new_id(new.created_at)
        queue.pages[new.id] = new
        if not alarm.test_id:
            queue.groups[key] = _Group(new, new.due + wait)
            recent.append(now)
        return new

    def delivered(self, page: Page, now: Now) -> None:
        page.state, page.delivered_at, page.error = "delivered", now.wall, None
        self._note(page, "page.delivered", now)
        if (queue := self.queues.get(page.contact)) is None or page.id not in queue.pages:
            return
        queue.remove(page)
        queue.delivered += 1
        if queue.failures:  # it is back: what has been waiting goes at once
            for waiting in queue.pages.values():
                waiting.due = min(waiting.due, now.steady) if waiting.attempts else waiting.due
        queue.failures, queue.failing_since, queue.rest_until, queue.error = 0, None, 0, None

    def failed(self, page: Page, error: str, now: Now) -> None:
        # The trail gets the first failure and each new cause. The page's own record counts the attempts.
        news, page.error = error != page.error, error
        page.due = now.steady + _backoff(page.attempts)
        self._changes.records["pages", page.id] = page
        if news:
            self._note(page, "page.failed", now, error)
        if queue := self.queues.get(page.contact):
            queue.failed, queue.failures, queue.error = queue.failed + 1, queue.failures + 1, error
            queue.failing_since = queue.failing_since or now.steady
            queue.rest_until = now.steady + _backoff(queue.failures) // 4

    def _abandon(self, page: Page, now: Now) -> list[str]:
        page.state = "abandoned"
        self._note(page, "page.abandoned", now, "its contact is no longer in the configuration")
        return [alarm["id"] for alarm in page.alarms if page.event != "cleared"]

    def _note(self, page: Page, action: str, now: Now, reason: str | None = None) -> None:
        self._changes.records["pages", page.id] = page
        self.on_attempt(page, now)
        self._changes.audit.append(Entry(now.wall, SYSTEM, action, page.id, page.chamber, None, page.as_json(), reason))
