"""The alarms that are not yet closed: their states, their suppressions and the calls made about them."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

from monitor.base.changes import SYSTEM, Changes, Entry, Record, new_id
from monitor.base.errors import Conflict, InputError
from monitor.core.alarms.alarm import Alarm, Subject
from monitor.core.alarms.outbox import Outbox
from monitor.core.alarms.routes import Routes
from monitor.core.timers import Timers
from rules.escalation import Call, Progress, next_due, realarm_at, take_calls
from rules.instants import Instant, Now, iso, iso_or_none
from rules.lifecycle import QUIETED_BY, Action, NotAllowed, State, Suppression, transition


def suppression_json(suppression: Suppression) -> dict[str, Any]:
    shown = asdict(suppression) | {"state": suppression.state.value}
    del shown["deadline"]
    return shown | {key: iso_or_none(shown[key]) for key in ("started_at", "until", "ended_at")}


def restored_suppression(record: Record) -> Suppression:
    return Suppression(**record.body | {"state": State(record.body["state"])})


class Annunciator:
    def __init__(self, routes: Routes, config_version: str, outbox: Outbox, changes: Changes) -> None:
        self.routes = routes
        self.config_version = config_version
        self.open: dict[str, Alarm] = {}
        self.suppressions: dict[str, Suppression] = {}
        self.latest: dict[str, float] = {}  # for each active alarm, the value that its next page gives
        self.timers: Timers[str] = Timers()  # of alarms and of suppressions, by id
        self._own: dict[str, dict[Subject, Alarm]] = {}  # the active alarms that `report` manages, by kind
        self._outbox = outbox
        self._changes = changes

    def restore(self, alarms: Iterable[Record], suppressions: Iterable[Record]) -> None:
        for suppression in map(restored_suppression, suppressions):
            self.suppressions[suppression.id] = suppression
            self.timers.set(suppression.id, suppression.deadline)
        for alarm in map(Alarm.restored, alarms):
            self.open[alarm.id] = alarm
            self._schedule(alarm)
            if alarm.component and alarm.cleared_at is None:
                subject = Subject(alarm.chamber, alarm.sensor, component=alarm.component)
                self._own.setdefault(alarm.kind, {})[subject] = alarm

    def configure(self, routes: Routes, config_version: str) -> None:
        self.routes, self.config_version = routes, config_version
        for alarm in self.open.values():
            self._schedule(alarm)

    # What conditions do

    def raise_alarm(self, subject: Subject, now: Now, **facts: Any) -> Alarm:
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
        self._apply_cover(alarm, now)
        self._chase(alarm, now)
        if alarm.cleared_at is not None:  # history: it was over before it was known
            self._move(alarm, Action.CLEAR, now)
        return alarm

    def clear(self, alarm: Alarm, at: Instant, now: Now, reason: str | None = None) -> None:
        alarm.cleared_at = max(at, alarm.raised_at)
        self.latest.pop(alarm.id, None)
        self._move(alarm, Action.CLEAR, now, reason=reason)
        for contact in alarm.progress.told:
            self._outbox.post(contact, "cleared", alarm, now, reason)

    def amend(self, alarm: Alarm, now: Now, **facts: Any) -> None:
        """Corrects a late alarm when more of its history has come. The trail keeps what it said before."""
        if any(getattr(alarm, key) != value for key, value in facts.items()):
            old = alarm.as_json()
            vars(alarm).update(facts)
            self._changes.records["alarms", alarm.id] = alarm
            entry = Entry(now.wall, SYSTEM, "alarm.amended", alarm.id, alarm.chamber, old, alarm.as_json())
            self._changes.audit.append(entry._replace(reason="more history arrived"))

    def report(self, kind: str, level: str, troubles: Mapping[Subject, str], now: Now) -> None:
        """Makes the active alarms of one of the daemon's own kinds be exactly `troubles`."""
        active = self._own.setdefault(kind, {})
        for subject in [subject for subject in active if subject not in troubles]:
            self.clear(active.pop(subject), now.wall, now)
        for subject, detail in troubles.items():
            if subject not in active:
                active[subject] = self.raise_alarm(
                    subject,
                    now,
                    kind=kind,
                    level=level,
                    detail=detail,
                    started_at=now.wall,
                    raised_at=now.wall,
                )

    def reported(self, kind: str) -> dict[Subject, str]:
        return {subject: alarm.detail or "" for subject, alarm in self._own.get(kind, {}).items()}

    def tick(self, now: Now) -> None:
        for key in self.timers.due(now.steady):
            if key in self.suppressions:
                self.end_suppression(self.suppressions[key], SYSTEM, "its time is up", now)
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
        self._schedule(alarm)

    def suppress(self, suppression: Suppression, now: Now, shelving: Alarm | None = None) -> None:
        if shelving:
            _allow(shelving, Action.SHELVE)
        self.suppressions[suppression.id] = suppression
        self.timers.set(suppression.id, suppression.deadline)
        self._note(suppression, "suppression.started", suppression.created_by, suppression.reason, now)

    def end_suppression(self, suppression: Suppression, user: str, reason: str, now: Now) -> None:
        del self.suppressions[suppression.id]
        suppression.ended_at = now.wall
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
                self._apply_cover(alarm, now, user)
                self._chase(alarm, now)

    def _apply_cover(self, alarm: Alarm, now: Now, user: str = SYSTEM) -> None:
        """Puts the alarm in the state of the strongest suppression over it, or brings it back."""
        covering = [
            each
            for each in self.suppressions.values()
            if each.covers(alarm.chamber, alarm.sensor, alarm.condition)
            # History from before the suppression was not what its owner answered for.
            and (alarm.cleared_at is None or each.started_at <= alarm.raised_at)
        ]
        strongest = max(covering, key=lambda each: list(QUIETED_BY).index(each.state), default=None)
        if alarm.test_id or (strongest and strongest.state is alarm.state):
            return
        if alarm.state in QUIETED_BY:
            self._move(alarm, Action.RESUME, now, user)
            alarm.progress.start_round(now.steady)
        if strongest:
            reason = f"{strongest.reason} ({strongest.owner}, until {iso(strongest.until)})"
            self._move(alarm, QUIETED_BY[strongest.state], now, user, reason)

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
        if realarm_at(route, alarm.state, progress) <= now.steady:
            self._move(alarm, Action.REALARM, now, reason="it went on after it was acknowledged")
            progress.start_round(now.steady)
        for call in take_calls(route, alarm.state, progress, now.steady):
            self._call(alarm, call, now)
        self._schedule(alarm)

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
