"""Lists alarms, and takes the answers to them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple, cast

from monitor.base.errors import NotFound
from monitor.core.alarms.alarm import Alarm
from monitor.core.alarms.headlines import figures, headline
from monitor.core.alarms.outbox import Page
from monitor.runtime.daemon import Daemon
from monitor.services import values
from monitor.services.listings import Listing, Sheet, SheetWanted, Slice
from monitor.services.queries import list_records, query
from monitor.services.requests import Body, Words
from rules.instants import Span
from rules.lifecycle import OPEN_STATES, TRANSITIONS, Action, State

_WAITING = [state for state, actions in TRANSITIONS.items() if Action.ACKNOWLEDGE in actions]
_URGENCY = (State.UNACKNOWLEDGED, State.RETURNED, State.ACKNOWLEDGED)
_MOST_AT_ONCE = 30


class Acknowledgement(Body):
    comment: Words


class Choices(NamedTuple):
    """What can be done about an alarm."""

    acknowledge: bool
    shelve: bool
    others: list[values.Alarm]  # of its chamber, which the same comment can answer


def shown(alarm: Alarm) -> values.Alarm:
    return cast(values.Alarm, alarm.as_json())


def headline_of(alarm: values.Alarm) -> str:
    return headline(dict(alarm))


def figures_of(alarm: values.Alarm) -> str:
    """Its peak, its limit and its detail. The value that it last paged is left out, since it is not the present one."""
    return figures({**alarm, "value": None})


def find_alarm(daemon: Daemon, alarm_id: str) -> Alarm:
    if alarm := daemon.plant.annunciator.open.get(alarm_id):
        return alarm
    with daemon.store.reading() as reader:
        if record := reader.record("alarms", alarm_id):
            return Alarm.restored(record)
    raise NotFound(f"there is no alarm {alarm_id!r}")


def open_by_chamber(daemon: Daemon) -> defaultdict[str | None, list[Alarm]]:
    found = defaultdict(list)
    for alarm in daemon.plant.annunciator.open.values():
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

    def waiting(self, most: int) -> list[values.Alarm]:
        """The most urgent of those that wait to be acknowledged."""
        return list(map(shown, _by_urgency(self._waiting())[:most]))

    def count_waiting(self) -> int:
        return len(self._waiting())

    async def get(self, alarm_id: str) -> values.Alarm:
        """With the record of its pages."""
        alarm = find_alarm(self._daemon, alarm_id)
        found, ids = shown(alarm), list(alarm.pages)
        records = await query(self._daemon, lambda reader: [reader.record("pages", each) for each in ids])
        found["pages"] = [cast(values.Page, Page(**record.body).as_json()) for record in records if record]
        return found

    def choices(self, alarm_id: str) -> Choices:
        alarm = find_alarm(self._daemon, alarm_id)
        can_shelve = Action.SHELVE in TRANSITIONS[alarm.state] and not alarm.test_id
        return Choices(alarm.state in _WAITING, can_shelve, list(map(shown, self._others(alarm)[:_MOST_AT_ONCE])))

    def acknowledge(self, alarm_id: str, user: str, answer: Acknowledgement, also: Sequence[str] = ()) -> values.Alarm:
        """`also` are those of its `others` that the person was shown: one raised since then has not been seen."""
        alarm = find_alarm(self._daemon, alarm_id)
        others = [each for each in self._others(alarm) if each.id in also[:_MOST_AT_ONCE]] if also else []
        with self._daemon.acting() as now:
            for each in (alarm, *others):
                self._annunciator.acknowledge(each, user, answer.comment, now)
        return shown(alarm)

    def _waiting(self) -> list[Alarm]:
        return [alarm for alarm in self._annunciator.open.values() if alarm.state in _WAITING]

    def _others(self, alarm: Alarm) -> list[Alarm]:
        """One failure sets off every probe of a chamber."""
        place = (alarm.chamber, alarm.test_id)
        return _by_urgency(e for e in self._waiting() if e.id != alarm.id and (e.chamber, e.test_id) == place)
