"""Keeps the alarms that are not yet closed, and their states. Their incidents decide who is called."""

from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any, NamedTuple

from monitor.base.changes import SYSTEM, Changes, Entry, Record, new_id
from monitor.base.errors import Conflict, InputError
from monitor.core.alarms.alarm import Alarm, Subject
from monitor.core.alarms.caller import Caller
from monitor.core.alarms.incident import Incident
from monitor.core.alarms.incidents import Incidents
from monitor.core.alarms.open_alarms import OpenAlarms
from monitor.core.alarms.outbox import Outbox
from monitor.core.alarms.routes import Routes
from monitor.core.alarms.suppressions import MOST_REMEMBERED, Suppressions, restored_suppression, suppression_json
from monitor.core.timers import Timers
from rules.instants import SECOND, Duration, Instant, Now, iso
from rules.lifecycle import QUIETED_BY, Action, NotAllowed, State, Suppression, transition

# An alarm that only a past suppression covers waits this long for the next of its late readings, and then pages.
_LATE_READINGS = 30 * SECOND
_ENDED_BY_AN_ANSWER = ("test", "probe")  # kinds with no condition that could clear


class Trouble(NamedTuple):
    """What one of the daemon's own alarms says."""

    detail: str
    chambers: Sequence[str] = ()  # whose routes it reaches too
    lasted: Duration = 0  # before it is reported


class Annunciator:
    def __init__(self, routes: Routes, config_version: str, outbox: Outbox, changes: Changes) -> None:
        self.config_version = config_version
        self.open = OpenAlarms()
        self.closed: deque[Alarm] = deque(maxlen=MOST_REMEMBERED)  # the last, for a partner that was away
        self.suppressions = Suppressions()
        self._caller = Caller(routes, outbox, changes)
        self.incidents = Incidents(self._caller, self.suppressions, changes, self._realarm)
        self._timers: Timers[str] = Timers()  # of suppressions and of suppressed alarms, by id
        self._own: dict[str, dict[Subject, Alarm]] = {}  # the active alarms that `report` manages, by kind
        self._values, self._changes = outbox.drafts.values, changes

    @property
    def routes(self) -> Routes:
        return self._caller.routes

    def restore(self, alarms: Iterable[Record], suppressions: Iterable[Record], now: Now) -> None:
        for suppression in map(restored_suppression, suppressions):
            if suppression.ended_at is None:
                self.suppressions.in_force[suppression.id] = suppression
                self._timers.set(suppression.id, suppression.deadline)
            else:
                self.suppressions.ended.append(suppression)
        for alarm in map(Alarm.restored, alarms):
            self.open.place(alarm)
            if alarm.state in QUIETED_BY:
                alarm.quiet_from = alarm.quiet_from or now.steady  # format 1 did not note it
                self._timers.set(alarm.id, now.steady)
            if alarm.component and alarm.cleared_at is None:
                subject = Subject(alarm.chamber, alarm.sensor, component=alarm.component)
                self._own.setdefault(alarm.kind, {})[subject] = alarm

    def configure(self, routes: Routes, config_version: str) -> None:
        self._caller.routes, self.config_version = routes, config_version

    # What conditions do

    def raise_alarm(self, subject: Subject, now: Now, due: Instant | None = None, **facts: Any) -> Alarm:
        """`due` is `raised_at` on the steady clock, where that is not now. Suppressions and steps go by it."""
        due = now.steady if due is None else min(due, now.steady)
        alarm = Alarm(
            id=new_id(now.wall),
            config_version=self.config_version,
            recorded_at=now.wall,
            first_raised_at=self.open.free_instant(
                subject.condition(facts["kind"], facts["level"]), facts["raised_at"]
            ),
            **subject._asdict(),
            **facts,
        )
        until = now.steady if alarm.cleared_at is None else due + alarm.cleared_at - alarm.raised_at
        if not (cover := self.suppressions.strongest(alarm, due)) and not alarm.test_id:
            self.incidents.incident_for(alarm, now)
        self._move(alarm, Action.RAISE, now)
        if cover:
            self._quieten(alarm, cover, due, now)
            self._await_late_readings(alarm, now)
        elif alarm.test_id:
            self._caller.call_for_test(alarm, now)
        else:
            self.incidents.sound(alarm, now, until - due)
        if alarm.cleared_at is not None:  # history: it was over before it was known, so it needs no all-clear
            self._end(alarm, until, now)
            self.incidents.ended(alarm, now, None)
        return alarm

    def goes_on(self, alarm: Alarm, value: float | None, at: Instant, now: Now) -> None:
        """A reading taken `at` shows that its condition still held."""
        if value is not None and alarm.limit is not None:
            self._values[alarm.id] = value
        if alarm.state in QUIETED_BY:
            alarm.heard_at = now.steady
            self._resume_if_uncovered(alarm, at, now)

    def clear(
        self, alarm: Alarm, time: Instant, now: Now, reason: str | None = None, at: Instant | None = None
    ) -> None:
        """`at` is `time` on the steady clock, where that is not now."""
        alarm.cleared_at = max(time, alarm.raised_at)
        self._values.pop(alarm.id, None)
        self._end(alarm, now.steady if at is None else at, now, reason)
        self._caller.all_clear(alarm, now, reason)
        self.incidents.ended(alarm, now, reason)

    def stop_watching(
        self, alarm: Alarm, now: Now, why: str = "its sensor or its limit has left the configuration"
    ) -> None:
        """That is no all-clear: nothing is known of the chamber."""
        alarm.unwatched, alarm.value = True, self._values.get(alarm.id, alarm.value)
        self.clear(alarm, now.wall, now, f"it is no longer watched: {why}")

    def _end(self, alarm: Alarm, at: Instant, now: Now, reason: str | None = None) -> None:
        if alarm.state in QUIETED_BY:
            self._resume_if_uncovered(alarm, at - 1, now)
        else:
            self.incidents.ending(alarm, at, now)
        self._move(alarm, Action.CLEAR, now, reason=reason)
        if alarm.in_hand and (incident := self.incidents.of(alarm)):
            self.take_in_hand(incident, alarm, now)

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
                wider = list(dict.fromkeys([*alarm.chambers, *chambers]))
                self.amend(alarm, now, "it concerns more chambers", detail=detail, chambers=wider)
                if alarm.state not in QUIETED_BY:
                    self.incidents.widened(alarm, now)

    def tell(self, subject: Subject, kind: str, level: str, detail: str, now: Now) -> None:
        """Of something that has happened. Nothing can clear it, so it escalates until it is answered."""
        self.raise_alarm(
            subject, now, None, kind=kind, level=level, detail=detail, started_at=now.wall, raised_at=now.wall
        )

    def active(self, kind: str) -> list[Alarm]:
        """Of the kinds that `report` manages."""
        return list(self._own.get(kind, {}).values())

    def reported(self, kind: str) -> dict[Subject, Trouble]:
        return {subject: Trouble(each.detail or "", each.chambers) for subject, each in self._own.get(kind, {}).items()}

    @property
    def next_deadline(self) -> Instant:
        return min(self._timers.next, self.incidents.timers.next)

    def tick(self, now: Now) -> None:
        for key in self._timers.due(now.steady):
            if key in self.suppressions.in_force:
                self.end_suppression(self.suppressions.in_force[key], SYSTEM, "its time is up", now)
            elif key in self.open and self.open[key].state in QUIETED_BY:
                self._await_late_readings(self.open[key], now)
        self.incidents.tick(now)

    def _realarm(self, alarm: Alarm, now: Now) -> None:
        self._changes.records["alarms", alarm.id] = alarm
        if alarm.state is State.ACKNOWLEDGED:
            self._move(alarm, Action.REALARM, now, reason="it went on after it was acknowledged")

    # Answers

    def acknowledge(self, alarm: Alarm, user: str, comment: str, now: Now) -> None:
        """This alarm alone."""
        if not comment.strip():
            raise InputError("acknowledging needs a comment: say what you found or what you will do")
        _allow(alarm, Action.ACKNOWLEDGE)
        if incident := self.incidents.of(alarm):
            self.acknowledge_all(incident, [alarm], user, comment, now)
            self.follow_answer(incident, [alarm], now)
        else:
            self._acknowledge(alarm, user, comment, now)

    def acknowledge_all(
        self,
        incident: Incident,
        alarms: Sequence[Alarm],
        user: str,
        comment: str,
        now: Now,
        by_link: str | None = None,
        at: Instant | None = None,
    ) -> None:
        """`follow_answer` must come next. `at` is when it was given, where that is not now."""
        incident.acknowledged_at, incident.acknowledged_by, incident.comment = at or now.wall, user, comment
        ids = [alarm.id for alarm in alarms]
        self.incidents.note(incident, "acknowledged", user, now, comment, alarms=ids, by_link=by_link)
        for alarm in alarms:
            self._acknowledge(alarm, user, comment, now, at)

    def follow_answer(self, incident: Incident, alarms: Sequence[Alarm], now: Now) -> None:
        for alarm in alarms:
            if alarm.kind in _ENDED_BY_AN_ANSWER and alarm.cleared_at is None:
                self.clear(alarm, now.wall, now)
        if incident.id in self.incidents.open:
            self.incidents.review(incident, now)

    def take_in_hand(self, incident: Incident, alarm: Alarm, now: Now) -> None:
        """Nobody was shown it, so it stays unacknowledged while it holds. Once it has cleared, the daemon closes it."""
        alarm.in_hand = True
        self._changes.records["alarms", alarm.id] = alarm
        if alarm.state is State.RETURNED:
            comment = f"more of what {incident.acknowledged_by} had answered in incident {incident.id}"
            self._acknowledge(alarm, SYSTEM, comment, now)

    def _acknowledge(self, alarm: Alarm, user: str, comment: str, now: Now, at: Instant | None = None) -> None:
        alarm.acknowledged_at, alarm.acknowledged_by, alarm.comment = at or now.wall, user, comment
        self._move(alarm, Action.ACKNOWLEDGE, now, user, comment)
        if incident := self.incidents.of(alarm):
            incident.members.answered(alarm)

    def close_test_alarms(self, test_id: str, now: Now) -> None:
        for alarm in [alarm for alarm in self.open.values() if alarm.test_id == test_id]:
            if alarm.cleared_at is None:
                self.clear(alarm, now.wall, now, "the alarm test ended")
            if alarm.state is State.RETURNED:
                self._acknowledge(alarm, SYSTEM, f"raised by alarm test {test_id}", now)

    # Suppressions

    def suppress(self, suppression: Suppression, now: Now, shelving: Alarm | None = None) -> None:
        if shelving:
            _allow(shelving, Action.SHELVE)
        self.suppressions.in_force[suppression.id] = suppression
        self._timers.set(suppression.id, suppression.deadline)
        self._note(suppression, now)
        self._apply(suppression, suppression.created_by, now)

    def end_suppression(self, suppression: Suppression, user: str, reason: str, now: Now, ago: Duration = 0) -> None:
        self.suppressions.ended.append(self.suppressions.in_force.pop(suppression.id))
        suppression.ended_at, suppression.deadline = now.wall - ago, min(suppression.deadline, now.steady - ago)
        suppression.ended_by, suppression.end_reason = user, reason
        self._note(suppression, now)
        self._apply(suppression, user, now)

    def recall_suppression(self, suppression: Suppression, now: Now) -> None:
        """One that came and went at the partner. It matters for readings that come late, and for the record."""
        self.suppressions.ended.append(suppression)
        self._note(replace(suppression, ended_at=None, ended_by=None, end_reason=None), now)
        self._note(suppression, now)

    def _note(self, suppression: Suppression, now: Now) -> None:
        key, chamber = suppression.id, suppression.chamber
        state, action, user, reason = "active", "started", suppression.created_by, suppression.reason
        if suppression.ended_at:
            state, action, user, reason = "ended", "ended", str(suppression.ended_by), str(suppression.end_reason)
        record = Record(key, chamber, state, suppression.started_at, asdict(suppression))
        self._changes.records["suppressions", key] = record
        self._changes.audit.append(
            Entry(now.wall, user, f"suppression.{action}", key, chamber, None, suppression_json(suppression), reason)
        )

    def _apply(self, suppression: Suppression, user: str, now: Now) -> None:
        for alarm in sorted(self.open.holding.values(), key=lambda each: each.rank):
            if alarm.cleared_at is None and suppression.covers(alarm.chamber, alarm.sensor, alarm.condition):
                self._cover_as_of_now(alarm, now, user, newly=suppression.ended_at is None)
        for incident in [each for each in self.incidents.open.values() if each.chamber == suppression.chamber]:
            self.incidents.review(incident, now)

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
        alarm.quiet_from, alarm.heard_at, alarm.in_hand = since, now.steady, False
        reason = f"{cover.reason} ({cover.owner}, until {iso(cover.ended_at or cover.until)})"
        self._move(alarm, QUIETED_BY[cover.state], now, user, reason)

    def _resume_if_uncovered(self, alarm: Alarm, at: Instant, now: Now) -> None:
        if (uncovered := self.suppressions.covered_until(alarm, alarm.quiet_from)) <= at:
            self._resume(alarm, at - uncovered, now)

    def _resume(self, alarm: Alarm, lasted: Duration, now: Now, user: str = SYSTEM) -> None:
        self.incidents.incident_for(alarm, now)
        self._move(alarm, Action.RESUME, now, user)
        self.incidents.sound(alarm, now, lasted)

    def _await_late_readings(self, alarm: Alarm, now: Now) -> None:
        """They may yet show that it ended within the suppression under which it began."""
        if self.suppressions.covered_until(alarm, alarm.quiet_from) > now.steady:
            return
        if now.steady < (given_up_at := alarm.heard_at + _LATE_READINGS):
            self._timers.set(alarm.id, given_up_at)
        else:
            self._resume(alarm, 0, now)

    def _move(self, alarm: Alarm, action: Action, now: Now, user: str = SYSTEM, reason: str | None = None) -> None:
        old, alarm.state = alarm.state, transition(alarm.state, action)
        self.open.place(alarm)
        if alarm.state is State.NORMAL:
            self.closed.append(alarm)
        self._changes.records["alarms", alarm.id] = alarm
        entry = Entry(now.wall, user, f"alarm.{action}", alarm.id, alarm.chamber, {"state": old}, alarm.as_json())
        self._changes.audit.append(entry._replace(reason=reason))


def _allow(alarm: Alarm, action: Action) -> None:
    try:
        transition(alarm.state, action)
    except NotAllowed as refusal:
        raise Conflict(str(refusal)) from None
