"""Keeps the alarms that are not yet closed: their states, and the calls made about them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from monitor.base.changes import SYSTEM, Changes, Entry, Record, new_id
from monitor.base.errors import Conflict, InputError
from monitor.core.alarms.alarm import Alarm, Subject
from monitor.core.alarms.outbox import Outbox
from monitor.core.alarms.routes import Routes
from monitor.core.alarms.suppressions import Suppressions, restored_suppression, suppression_json
from monitor.core.timers import Timers
from rules.escalation import Call, Progress, next_due, realarm_at, round_start, take_calls
from rules.instants import SECOND, Duration, Instant, Now, iso
from rules.lifecycle import QUIETED_BY, Action, NotAllowed, State, Suppression, transition

# An alarm that only a past suppression covers waits this long for the next of its late readings, and then pages.
_LATE_READINGS = 30 * SECOND
_ENDED_BY_AN_ANSWER = ("test",)  # kinds with no condition that could clear


class Trouble(NamedTuple):
    """What one of the daemon's own alarms says."""

    detail: str
    chambers: Sequence[str] = ()  # whose routes it reaches too
    lasted: Duration = 0  # before it is reported


class Annunciator:
    def __init__(self, routes: Routes, config_version: str, outbox: Outbox, changes: Changes) -> None:
        self.routes = routes
        self.config_version = config_version
        self.open: dict[str, Alarm] = {}
        self.suppressions = Suppressions()
        self.latest: dict[str, float] = {}  # for each active alarm, the value that its next page gives
        self.timers: Timers[str] = Timers()  # of alarms and of suppressions, by id
        self._own: dict[str, dict[Subject, Alarm]] = {}  # the active alarms that `report` manages, by kind
        self._outbox = outbox
        self._changes = changes

    def restore(self, alarms: Iterable[Record], suppressions: Iterable[Record], now: Now) -> None:
        for suppression in map(restored_suppression, suppressions):
            if suppression.ended_at is None:
                self.suppressions.in_force[suppression.id] = suppression
                self.timers.set(suppression.id, suppression.deadline)
            else:
                self.suppressions.ended.append(suppression)
        for alarm in map(Alarm.restored, alarms):
            self.open[alarm.id] = alarm
            if alarm.state in QUIETED_BY:
                alarm.progress.quiet_from = alarm.progress.quiet_from or now.steady  # format 1 did not note it
                self.timers.set(alarm.id, now.steady)
            self._schedule(alarm)
            if alarm.component and alarm.cleared_at is None:
                subject = Subject(alarm.chamber, alarm.sensor, component=alarm.component)
                self._own.setdefault(alarm.kind, {})[subject] = alarm

    def configure(self, routes: Routes, config_version: str) -> None:
        self.routes, self.config_version = routes, config_version
        for alarm in self.open.values():
            self._schedule(alarm)

    # What conditions do

    def raise_alarm(self, subject: Subject, now: Now, due: Instant | None = None, **facts: Any) -> Alarm:
        """`due` is `raised_at` on the steady clock, where that is not now. Suppressions and steps go by it."""
        due = now.steady if due is None else min(due, now.steady)
        alarm = Alarm(
            id=new_id(now.wall),
            config_version=self.config_version,
            recorded_at=now.wall,
            first_raised_at=facts["raised_at"],
            progress=Progress(now.steady, now.steady, now.steady),
            **subject._asdict(),
            **facts,
        )
        self.open[alarm.id] = alarm
        self._move(alarm, Action.RAISE, now)
        until = now.steady if alarm.cleared_at is None else due + alarm.cleared_at - alarm.raised_at
        if cover := self.suppressions.strongest(alarm, due):
            self._quieten(alarm, cover, due, now)
        else:
            alarm.progress.round_at = round_start(self.routes.of(alarm), now.steady, until - due)
        self._chase(alarm, now)
        if alarm.cleared_at is not None:  # history: it was over before it was known
            self._end(alarm, until, now)
        return alarm

    def goes_on(self, alarm: Alarm, value: float | None, at: Instant, now: Now) -> None:
        """A reading taken `at` shows that its condition still held."""
        if value is not None and alarm.limit is not None:
            self.latest[alarm.id] = value
        if alarm.state in QUIETED_BY:
            alarm.progress.last_at = now.steady
            self._resume_if_uncovered(alarm, at, now)

    def clear(
        self, alarm: Alarm, time: Instant, now: Now, reason: str | None = None, at: Instant | None = None
    ) -> None:
        """`at` is `time` on the steady clock, where that is not now."""
        alarm.cleared_at = max(time, alarm.raised_at)
        self.latest.pop(alarm.id, None)
        self._end(alarm, now.steady if at is None else at, now, reason)
        for contact in alarm.progress.told:
            self._outbox.post(contact, "cleared", alarm, now, reason)

    def _end(self, alarm: Alarm, at: Instant, now: Now, reason: str | None = None) -> None:
        """The steps that fell due while it lasted are made, even if that is known only now."""
        if alarm.state in QUIETED_BY:
            self._resume_if_uncovered(alarm, at - 1, now)
        elif not alarm.progress.steps_done:
            for call in take_calls(self.routes.of(alarm), alarm.state, alarm.progress, at):
                self._call(alarm, call, now)
        self._move(alarm, Action.CLEAR, now, reason=reason)

    def amend(self, alarm: Alarm, now: Now, reason: str, **facts: Any) -> None:
        """Corrects an alarm when more is known. The trail keeps what it said before."""
        if any(getattr(alarm, key) != value for key, value in facts.items()):
            old = alarm.as_json()
            vars(alarm).update(facts)
            self._changes.records["alarms", alarm.id] = alarm
            entry = Entry(now.wall, SYSTEM, "alarm.amended", alarm.id, alarm.chamber, old, alarm.as_json())
            self._changes.audit.append(entry._replace(reason=reason))

    def report(self, kind: str, level: str, troubles: Mapping[Subject, Trouble], now: Now) -> None:
        """Makes the active alarms of one of the daemon's own kinds be exactly `troubles`."""
        active = self._own.setdefault(kind, {})
        for subject in [subject for subject in active if subject not in troubles]:
            self.clear(active.pop(subject), now.wall, now)
        for subject, (detail, chambers, lasted) in troubles.items():
            if (alarm := active.get(subject)) is None:
                facts = {
                    "detail": detail,
                    "chambers": list(chambers),
                    "started_at": now.wall - lasted,
                    "raised_at": now.wall,
                }
                active[subject] = self.raise_alarm(subject, now, None, kind=kind, level=level, **facts)
            elif not set(chambers) <= set(alarm.chambers):
                self._widen(alarm, Trouble(detail, list(dict.fromkeys([*alarm.chambers, *chambers]))), now)

    def _widen(self, alarm: Alarm, trouble: Trouble, now: Now) -> None:
        """The people of the chambers that have joined it are called, whoever has answered for the others."""
        self.amend(alarm, now, "it concerns more chambers", detail=trouble.detail, chambers=trouble.chambers)
        if alarm.state in QUIETED_BY:
            return
        route = self.routes.of(alarm)
        reached = route.steps[: max(1, alarm.progress.steps_done)]
        contacts = self.routes.contacts([name for step in reached for name in step.notify], alarm, now.wall)
        self._call(alarm, Call("raised", tuple(each for each in contacts if each not in alarm.progress.told)), now)
        self._schedule(alarm)

    def active(self, kind: str) -> list[Alarm]:
        """Of the kinds that `report` manages."""
        return list(self._own.get(kind, {}).values())

    def reported(self, kind: str) -> dict[Subject, Trouble]:
        return {subject: Trouble(each.detail or "", each.chambers) for subject, each in self._own.get(kind, {}).items()}

    def tick(self, now: Now) -> None:
        for key in self.timers.due(now.steady):
            if key in self.suppressions.in_force:
                self.end_suppression(self.suppressions.in_force[key], SYSTEM, "its time is up", now)
            elif key in self.open:
                self._chase(self.open[key], now)

    # What people do

    def acknowledge(self, alarm: Alarm, user: str, comment: str, now: Now) -> None:
        if not comment.strip():
            raise InputError("acknowledging needs a comment: say what you found or what you will do")
        _allow(alarm, Action.ACKNOWLEDGE)
        alarm.acknowledged_at, alarm.acknowledged_by, alarm.comment = now.wall, user, comment
        alarm.progress.last_at = now.steady
        self._move(alarm, Action.ACKNOWLEDGE, now, user, comment)
        if alarm.kind in _ENDED_BY_AN_ANSWER and alarm.cleared_at is None:
            self.clear(alarm, now.wall, now)
        self._schedule(alarm)

    def suppress(self, suppression: Suppression, now: Now, shelving: Alarm | None = None) -> None:
        if shelving:
            _allow(shelving, Action.SHELVE)
        self.suppressions.in_force[suppression.id] = suppression
        self.timers.set(suppression.id, suppression.deadline)
        self._note(suppression, "suppression.started", suppression.created_by, suppression.reason, now)

    def end_suppression(self, suppression: Suppression, user: str, reason: str, now: Now) -> None:
        self.suppressions.ended.append(self.suppressions.in_force.pop(suppression.id))
        suppression.ended_at, suppression.deadline = now.wall, min(suppression.deadline, now.steady)
        self._note(suppression, "suppression.ended", user, reason, now)

    def close_test_alarms(self, test_id: str, now: Now) -> None:
        for alarm in [alarm for alarm in self.open.values() if alarm.test_id == test_id]:
            if alarm.cleared_at is None:
                self.clear(alarm, now.wall, now, "the alarm test ended")
            if alarm.state is State.RETURNED:
                self.acknowledge(alarm, SYSTEM, f"raised by alarm test {test_id}", now)

    def page_again(self, alarm_ids: Iterable[str], now: Now) -> None:
        """For alarms whose pages can no longer be delivered, because their contact was removed."""
        for alarm in filter(None, map(self.open.get, alarm_ids)):
            alarm.progress.start_round(now.steady)
            if alarm.state is State.RETURNED and (steps := self.routes.of(alarm).steps):
                self._call(alarm, Call("raised", steps[0].notify), now)
            self._chase(alarm, now)

    def _note(self, suppression: Suppression, action: str, user: str, reason: str, now: Now) -> None:
        state = "active" if suppression.ended_at is None else "ended"
        key, chamber = suppression.id, suppression.chamber
        record = Record(key, chamber, state, suppression.started_at, asdict(suppression))
        self._changes.records["suppressions", key] = record
        self._changes.audit.append(
            Entry(now.wall, user, action, key, chamber, None, suppression_json(suppression), reason)
        )
        for alarm in list(self.open.values()):
            if alarm.cleared_at is None and suppression.covers(alarm.chamber, alarm.sensor, alarm.condition):
                self._cover_as_of_now(alarm, now, user, newly=suppression.ended_at is None)

    def _cover_as_of_now(self, alarm: Alarm, now: Now, user: str = SYSTEM, newly: bool = False) -> None:
        """Puts it under the strongest suppression in force, or brings it back. Only a new one quietens it anew."""
        cover, quiet = self.suppressions.strongest(alarm, now.steady), alarm.state in QUIETED_BY
        if cover and (quiet or newly):
            if cover.state is not alarm.state:
                if quiet:
                    self._move(alarm, Action.RESUME, now, user)
                self._quieten(alarm, cover, now.steady, now, user)
        elif quiet:
            self._resume(alarm, 0, now, user)

    def _quieten(self, alarm: Alarm, cover: Suppression, since: Instant, now: Now, user: str = SYSTEM) -> None:
        alarm.progress.quiet_from, alarm.progress.last_at = since, now.steady
        reason = f"{cover.reason} ({cover.owner}, until {iso(cover.ended_at or cover.until)})"
        self._move(alarm, QUIETED_BY[cover.state], now, user, reason)

    def _resume_if_uncovered(self, alarm: Alarm, at: Instant, now: Now) -> None:
        if (uncovered := self.suppressions.covered_until(alarm, alarm.progress.quiet_from)) <= at:
            self._resume(alarm, at - uncovered, now)

    def _resume(self, alarm: Alarm, lasted: Duration, now: Now, user: str = SYSTEM) -> None:
        self._move(alarm, Action.RESUME, now, user)
        alarm.progress.start_round(now.steady)
        alarm.progress.round_at = round_start(self.routes.of(alarm), now.steady, lasted)
        self._chase(alarm, now)

    def _move(self, alarm: Alarm, action: Action, now: Now, user: str = SYSTEM, reason: str | None = None) -> None:
        old, alarm.state = alarm.state, transition(alarm.state, action)
        if alarm.state is State.NORMAL:
            del self.open[alarm.id]
        self._changes.records["alarms", alarm.id] = alarm
        self._changes.audit.append(
            Entry(
                now.wall,
                user,
                f"alarm.{action}",
                alarm.id,
                alarm.chamber,
                {"state": old},
                alarm.as_json(),
                reason,
            )
        )

    def _chase(self, alarm: Alarm, now: Now) -> None:
        route, progress = self.routes.of(alarm), alarm.progress
        if alarm.state in QUIETED_BY:
            return self._await_late_readings(alarm, now)
        if realarm_at(route, alarm.state, progress) <= now.steady:
            self._move(alarm, Action.REALARM, now, reason="it went on after it was acknowledged")
            progress.start_round(now.steady)
        for call in take_calls(route, alarm.state, progress, now.steady):
            self._call(alarm, call, now)
        return self._schedule(alarm)

    def _await_late_readings(self, alarm: Alarm, now: Now) -> None:
        """They may yet show that it ended within the suppression under which it began."""
        if self.suppressions.covered_until(alarm, alarm.progress.quiet_from) > now.steady:
            return
        if now.steady < (given_up_at := alarm.progress.last_at + _LATE_READINGS):
            self.timers.set(alarm.id, given_up_at)
        else:
            self._resume(alarm, 0, now)

    def _call(self, alarm: Alarm, call: Call, now: Now) -> None:
        contacts = self.routes.contacts(call.notify, alarm, now.wall)
        alarm.value = self.latest.get(alarm.id, alarm.value)
        self._changes.records["alarms", alarm.id] = alarm
        if call.event == "escalated":
            entry = Entry(now.wall, SYSTEM, "alarm.escalated", alarm.id, alarm.chamber, None, {"contacts": contacts})
            self._changes.audit.append(entry._replace(reason=call.why))
        for contact in contacts:
            self._outbox.post(contact, call.event, alarm, now, call.why)
            if contact not in alarm.progress.told:
                alarm.progress.told.append(contact)

    def _schedule(self, alarm: Alarm) -> None:
        self.timers.set(alarm.id, next_due(self.routes.of(alarm), alarm.state, alarm.progress))


def _allow(alarm: Alarm, action: Action) -> None:
    try:
        transition(alarm.state, action)
    except NotAllowed as refusal:
        raise Conflict(str(refusal)) from None
