"""What the two ways of writing a page share: making one, putting an alarm in it, and putting it on record."""

from typing import Any

from monitor.base.changes import Changes, new_id
from monitor.core.alarms.alarm import Alarm
from monitor.core.alarms.page import Page
from monitor.core.alarms.queue import Queue
from rules.instants import Now

_RECENT = 20  # of an alarm's pages, among which one that is being rewritten would be


class Drafts:
    def __init__(self, changes: Changes) -> None:
        self.stirred: set[str] = set()  # queues with something new, until their couriers are told
        self.values: dict[str, float] = {}  # for each active alarm, the value that its next page gives
        self.order = 0  # of the last page
        self._changes = changes

    def new(self, queue: Queue, event: str, chamber: str | None, now: Now) -> Page:
        self.order += 1
        return Page(new_id(now.wall), queue.contact_name, event, None, chamber, now.wall, now.steady, order=self.order)

    def snapshot(self, alarm: Alarm, page: Page) -> dict[str, Any]:
        alarm.value = self.values.get(alarm.id, alarm.value)
        if page.id not in alarm.pages[-_RECENT:]:
            alarm.pages.append(page.id)
            self._changes.records["alarms", alarm.id] = alarm
        return alarm.as_json()

    def save(self, page: Page) -> None:
        self._changes.records["pages", page.id] = page

    def send_off(self, queue: Queue, page: Page) -> None:
        queue.try_at_once()
        self.save(page)
        self.stirred.add(queue.name)

    def supersede(self, queue: Queue, page: Page) -> None:
        queue.remove(page)
        page.state = "superseded"
        self.save(page)
