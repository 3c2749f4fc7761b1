"""Starts, ends and lists what keeps alarms from paging: shelving, maintenance and out of service."""

from typing import Literal, cast

from pydantic import Field

from monitor.base.changes import Record, new_id
from monitor.base.errors import Conflict, InputError, NotFound
from monitor.base.time_input import duration_of, parse_moment
from monitor.core.alarms.suppressions import restored_suppression, suppression_json
from monitor.runtime.daemon import Daemon
from monitor.services import values
from monitor.services.alarms import find_alarm
from monitor.services.listings import Listing, Slice
from monitor.services.queries import list_records, query
from monitor.services.requests import Body, Reason, Time, Word, Words
from rules.instants import Now, Span, duration_text, iso
from rules.lifecycle import State, Suppression


class Terms(Body):
    reason: Words
    owner: Word | None = Field(None, description="Who answers for it. By default, the user who asks.")
    until: Time | None = None
    duration: Word | None = Field(None, description="In place of `until`.", examples=["2h"])


class NewSuppression(Terms):
    state: Literal["suppressed", "out_of_service"] = Field(description="`suppressed` is for maintenance.")
    chamber: Word
    sensor: Word | None = None


def _shown(suppression: Suppression) -> values.Suppression:
    return cast(values.Suppression, suppression_json(suppression))


def _stored(record: Record) -> values.Suppression:
    return _shown(restored_suppression(record))


class Suppressions:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon
        self._annunciator = daemon.plant.annunciator

    async def search(
        self, span: Span, part: Slice, chamber: str | None, active: bool | None
    ) -> Listing[values.Suppression]:
        filters = {"chamber": chamber, "state": None if active is None else "active" if active else "ended"}
        return await list_records(self._daemon, "suppressions", filters, span, part, _stored)

    async def get(self, suppression_id: str) -> values.Suppression:
        if record := await query(self._daemon, lambda reader: reader.record("suppressions", suppression_id)):
            return _stored(record)
        raise NotFound(f"there is no suppression {suppression_id!r}")

    def in_force(self, chamber: str | None = None) -> list[values.Suppression]:
        """The first to end comes first."""
        found = (
            each for each in self._annunciator.suppressions.in_force.values() if not chamber or each.chamber == chamber
        )
        return list(map(_shown, sorted(found, key=lambda each: each.until)))

    def covering(self, alarm_id: str) -> list[values.Suppression]:
        alarm, in_force = find_alarm(self._daemon, alarm_id), self._annunciator.suppressions.in_force.values()
        return [_shown(each) for each in in_force if each.covers(alarm.chamber, alarm.sensor, alarm.condition)]

    async def shelve(self, alarm_id: str, user: str, terms: Terms) -> values.Suppression:
        alarm = find_alarm(self._daemon, alarm_id)
        if alarm.test_id:
            raise Conflict("the alarm belongs to an alarm test, and ends with it")
        async with self._daemon.acting() as now:
            suppression = self._new(State.SHELVED, user, terms, alarm.chamber, alarm.sensor, now)
            suppression.condition = alarm.condition
            self._annunciator.suppress(suppression, now, shelving=alarm)
        return _shown(suppression)

    async def start(self, user: str, asked: NewSuppression) -> values.Suppression:
        chamber = self._daemon.config.chamber(asked.chamber)
        if asked.sensor is not None:
            chamber.sensor_named(asked.sensor)
        async with self._daemon.acting() as now:
            suppression = self._new(State(asked.state), user, asked, asked.chamber, asked.sensor, now)
            self._annunciator.suppress(suppression, now)
        return _shown(suppression)

    async def end(self, suppression_id: str, user: str, why: Reason) -> values.Suppression:
        if (suppression := self._annunciator.suppressions.in_force.get(suppression_id)) is None:
            raise NotFound(f"there is no suppression {suppression_id!r} in force")
        async with self._daemon.acting() as now:
            self._annunciator.end_suppression(suppression, user, why.reason, now)
        return _shown(suppression)

    def _new(
        self, state: State, user: str, terms: Terms, chamber: str | None, sensor: str | None, now: Now
    ) -> Suppression:
        config = self._daemon.config
        until = parse_moment(terms.until, config.site.zone, "until") if terms.until else None
        duration = duration_of(terms.duration)
        if (until is None) == (duration is None):
            raise InputError("a suppression needs an end: give either until or duration")
        length = duration if duration is not None else (until or 0) - now.wall
        if length <= 0:
            raise InputError(f"a suppression must end in the future; it is now {iso(now.wall)}")
        if length > (longest := getattr(config.longest_suppression, state.value)):
            raise InputError(f"an alarm may stay {state.replace('_', ' ')} for at most {duration_text(longest)}")
        times = now.wall, now.wall + length, now.steady, now.steady + length
        return Suppression(new_id(now.wall), state, terms.owner or user, terms.reason, user, *times, chamber, sensor)
