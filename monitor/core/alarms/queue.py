"""The pages that one target of a contact is owed, and which of them goes next. Instants are on the steady clock."""

from collections import deque
from typing import NamedTuple

from monitor.config.paging import Contact
from monitor.core.alarms.page import Page
from rules.instants import MINUTE, NEVER, SECOND, Duration, Instant

GROUP_WAIT_PEOPLE = 30 * SECOND
GROUP_WAIT_MACHINES = 2 * SECOND
# ISA-18.2 calls more than ten alarms in ten minutes a flood.
FLOOD_PAGES, FLOOD_PERIOD = 10, 10 * MINUTE
SUMMARY_WAIT = MINUTE
LONGEST_RETRY = 30 * SECOND
_OTHERS_EVERY = 8  # failures in a row, in case it is the worst page itself that is refused


class Outcome(NamedTuple):
    """Of the last attempt, or test page."""

    at: Instant  # on the wall clock
    error: str | None
    settings: int  # the contact's fingerprint then


class Group(NamedTuple):
    """The last page about a chamber, which the alarms that follow it wait behind."""

    page: Page
    until: Instant


def backoff(failures: int) -> Duration:
    return min(SECOND << min(failures - 1, 10), LONGEST_RETRY)


class Queue:
    """Nothing that happens to it touches another's."""

    def __init__(self, name: str, contact_name: str, contact: Contact, number: int) -> None:
        self.name, self.contact_name, self.contact, self.number = name, contact_name, contact, number
        self.pages: dict[str, Page] = {}
        self.about: dict[str | None, Page] = {}  # the last page that has a gist, by incident
        self.lanes: dict[str, dict[str, Page]] = {}
        self.groups: dict[tuple[object, ...], Group] = {}
        self.in_flight: set[str] = set()
        self.tried: set[str] = set()  # pages that may have arrived, so what they say can no longer change
        self.delivered = self.failed = 0  # attempts, since the daemon started
        self.failures = 0  # in a row
        self.failing_since: Instant | None = None
        self.error: str | None = None
        self.last: Outcome | None = None
        self.members_down: dict[str, tuple[Instant, str]] = {}  # of a cluster, by address: since when, and why
        self._by_rank: dict[int, dict[str, Page]] = {}
        self._sent: dict[int, deque[Instant]] = {}  # the last few messages of each rank
        self._rest_until: Instant = 0
        self._owes_summary = False
        self._probing = False  # only the worst page is tried, so that it is the first to get through

    @property
    def target(self) -> str | None:
        return self.contact.targets[self.number]

    @property
    def group_wait(self) -> Duration:
        if self.contact.group_wait is not None:
            return self.contact.group_wait
        return GROUP_WAIT_PEOPLE if self.contact.apprise else GROUP_WAIT_MACHINES

    def add(self, page: Page) -> None:
        page.queue, page.target = self.name, self.target
        self.pages[page.id] = self._by_rank.setdefault(page.rank, {})[page.id] = page
        for lane in page.lanes:
            self.lanes.setdefault(lane, {})[page.id] = page
        if page.gist:
            self.about[page.incident] = page
        self.try_at_once()

    def try_at_once(self) -> None:
        self._rest_until, self._probing = 0, False

    def set_rank(self, page: Page, rank: int) -> None:
        del self._by_rank[page.rank][page.id]
        page.rank = rank
        self._by_rank.setdefault(rank, {})[page.id] = page

    def remove(self, page: Page) -> None:
        del self.pages[page.id], self._by_rank[page.rank][page.id]
        self.tried.discard(page.id)
        for lane in page.lanes:
            del self.lanes[lane][page.id]
            if not self.lanes[lane]:
                del self.lanes[lane]
        if self.about.get(page.incident) is page:
            del self.about[page.incident]

    # What goes next

    def next_page(self, now: Instant) -> tuple[Page | None, Instant]:
        """The worst page that can go now, or else when to look again. One that is always refused holds up no other."""
        wake = NEVER
        for _, pages in sorted(self._by_rank.items()):
            best = None
            for page in map(self._first_in_line, pages.values()):
                if (at := max(page.due, self._rest_until, self._flood_wait(page.rank, now))) > now:
                    wake = min(wake, at)
                    if self._probing and page.attempts:
                        return None, wake
                elif page.attempts == 0 or self._probing:
                    return page, now
                elif best is None or page.due < best.due:
                    best = page
            if best:
                return best, now
        return None, wake

    def _first_in_line(self, page: Page) -> Page:
        while True:
            firsts = (next(iter(self.lanes[lane].values())) for lane in page.lanes)
            if (ahead := next((first for first in firsts if first is not page), None)) is None:
                return page
            page = ahead

    def _flood_wait(self, rank: int, now: Instant) -> Instant:
        sent = self._sent.get(rank, deque())
        return sent[-1] + SUMMARY_WAIT if len(sent) == FLOOD_PAGES and now - sent[0] < FLOOD_PERIOD else 0

    def message_with(self, page: Page, now: Instant) -> list[Page]:
        """The pages that go with it, oldest first: all that wait, in a flood or to a contact that has been away."""
        flood = self._flood_wait(page.rank, now) or len(self._by_rank[page.rank]) > FLOOD_PAGES
        if self.contact.takes_summaries and not page.is_test and (flood or self.failing_since or self._owes_summary):
            return [each for each in self.pages.values() if not each.is_test]
        return [page]

    # How it went

    def note_delivery(self, pages: list[Page], now: Instant) -> None:
        self.delivered += 1
        if self.contact.takes_summaries and not pages[0].is_test:
            self._sent.setdefault(min(page.rank for page in pages), deque(maxlen=FLOOD_PAGES)).append(now)
        # A test's page takes nothing with it, so what has waited still goes as one.
        was_away = pages[0].is_test and bool(self.failing_since or self._owes_summary)
        self._owes_summary = was_away and any(not page.is_test for page in self.pages.values())
        if self.failures:  # it is back
            self.retry_now(now)
        self.failures, self.failing_since, self.error = 0, None, None

    def retry_now(self, now: Instant) -> None:
        for waiting in self.pages.values():
            waiting.due = min(waiting.due, now) if waiting.attempts else waiting.due
        self.try_at_once()

    def note_failure(self, error: str, now: Instant) -> None:
        self.failed, self.failures, self.error = self.failed + 1, self.failures + 1, error
        self.failing_since = self.failing_since or now
        self._rest_until = now + backoff(self.failures) // 4
        self._probing = self.failures % _OTHERS_EVERY != 1
