"""Writes the pages of a contact that goes by alarms, and those of alarm tests. Each tells of an event as it was."""

from monitor.core.alarms.alarm import Alarm
from monitor.core.alarms.drafts import Drafts
from monitor.core.alarms.page import TEST_RANK, Page, event_shown, rank_of
from monitor.core.alarms.queue import Group, Queue
from rules.instants import MINUTE, Now

MOST_IN_A_PAGE = 500
_TEST_STAYS_OPEN = 2 * MINUTE  # at a service that keeps incidents, for its own call to be made


def post(drafts: Drafts, queue: Queue, event: str, alarm: Alarm, why: str | None, now: Now) -> None:
    if event == "reminder" and alarm.condition in queue.lanes:
        return
    if alarm.test_id and event == "cleared" and not queue.contact.keeps_incidents:
        return  # nobody was worried, and there is nothing to close
    page = _page_for(drafts, queue, event_shown(event), why, alarm, now)
    page.alarms.append(drafts.snapshot(alarm, page))
    drafts.send_off(queue, page)


def _page_for(drafts: Drafts, queue: Queue, event: str, why: str | None, alarm: Alarm, now: Now) -> Page:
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
    page = drafts.new(queue, event, alarm.chamber, now)
    page.why, page.due, page.incident, page.rank, page.lanes = why, due, alarm.incident, rank, [alarm.condition]
    queue.add(page)
    if not alarm.test_id:
        queue.groups[key] = Group(page, due + queue.group_wait)
    return page


def _can_take(queue: Queue, page: Page, alarm: Alarm) -> bool:
    """Not if that would put the alarm ahead of earlier news of its condition."""
    is_open = page.id in queue.pages and page.id not in queue.tried and len(page.alarms) < MOST_IN_A_PAGE
    earlier = queue.lanes.get(alarm.condition)
    overtakes = earlier and next(reversed(earlier.values())).order >= page.order
    return is_open and page.incident == alarm.incident and not overtakes
