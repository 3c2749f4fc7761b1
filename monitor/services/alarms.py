"""Lists alarms, and takes the answers to them."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple, cast

from monitor.base.errors import NotFound
from monitor.core.alarms.alarm import Alarm
from monitor.core.alarms.page import Page
from monitor.runtime.daemon import Daemon
from monitor.services import values
from monitor.services.listings import Listing, Sheet, SheetWanted, Slice
from monitor.services.queries import list_records, query
from monitor.services.requests import Body, Words
from rules.instants import Span
from rules.lifecycle import OPEN_STATES, TRANSITIONS, Action, State

_WAITING = [state for state, actions in TRANSITIONS.items() if Action.ACKNOWLEDGE in actions]
_URGENCY = (State.UNACKNOWLEDGED, State.RETURNED, State.ACKNOWLEDGED)


class Acknowledgement(Body):
    comment: Words


class Choices(NamedTuple):
    """What can be done about an alarm."""

    acknowledge: bool
    shelve: bool


def shown(alarm: Alarm) -> values.Alarm:
    return cast(values.Alarm, alarm.as_json())


def find_alarm(daemon: Daemon, alarm_id: str) -> Alarm:
    if alarm := daemon.plant.annunciator.open.get(alarm_id):
        return alarm
    with daemon.pending.reading() as reader:
        if record := reader.record("alarms", alarm_id):
            return Alarm.restored(record)
    raise NotFound(f"there is no alarm {alarm_id!r}")


def by_chamber(alarms: Iterable[Alarm]) -> defaultdict[str | None, list[Alarm]]:
    found = defaultdict(list)
    for alarm in alarms:
        found[alarm.chamber].append(alarm)
    return found


def _by_urgency(alarms: Iterable[Alarm]) -> list[Alarm]:
    def place(alarm: Alarm) -> tuple[bool, int, bool, int]:
        rank = _URGENCY.index(alarm.state) if alarm.state in _URGENCY else len(_URGENCY)
        return alarm.test_id is not None, rank, alarm.level != "alert", -alarm.raised_at

    return sorted(alarms, key=place)


class Alarms:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon
        self._annunciator = daemon.plant.annunciator

    async def search(
        self, span: Span, part: Slice, state: str | None = None, **filters: str | None
    ) -> Listing[values.Alarm]:
        """Newest first. The state `open` is any but `normal`."""
        wanted = {**filters, "state": OPEN_STATES if state == "open" else state}
        return await list_records(self._daemon, "alarms", wanted, span, part, lambda each: shown(Alarm.restored(each)))

    def open(self, wanted: SheetWanted, chamber: str | None = None) -> Sheet[values.Alarm]:
        """The most urgent first."""
        alarms = (each for each in self._annunciator.open.values() if not chamber or each.chamber == chamber)
        return wanted.of(_by_urgency(alarms), shown)

    def outside_incidents(self, chamber: str, most: int) -> list[values.Alarm]:
        """Those of tests, and those that have been suppressed from the start."""
        found = (each for each, _ in self._annunciator.open.tally() if each.chamber == chamber and not each.incident)
        return list(map(shown, _by_urgency(found)[:most]))

    async def get(self, alarm_id: str) -> values.Alarm:
        """With the record of its pages."""
        alarm = find_alarm(self._daemon, alarm_id)
        found, ids = shown(alarm), list(alarm.pages)
        records = await query(self._daemon, lambda reader: [reader.record("pages", each) for each in ids])
        found["pages"] = [cast(values.Page, Page.restored(record).as_json()) for record in records if record]
        return found

    def choices(self, alarm_id: str) -> Choices:
        alarm = find_alarm(self._daemon, alarm_id)
        can_shelve = Action.SHELVE in TRANSITIONS[alarm.state] and not alarm.test_id
        return Choices(alarm.state in _WAITING, can_shelve)

    async def acknowledge(self, alarm_id: str, user: str, answer: Acknowledgement) -> values.Alarm:
        """This one alone."""
        alarm = find_alarm(self._daemon, alarm_id)
        async with self._daemon.acting() as now:
            self._annunciator.acknowledge(alarm, user, answer.comment, now)
        return shown(alarm)
