"""Keeps the incidents that are open: which alarms join them, their states, and when their next call is due."""

from collections.abc import Callable, Iterable
from typing import Any

from monitor.base.changes import SYSTEM, Changes, Entry, new_id
from monitor.core.alarms.alarm import Alarm
from monitor.core.alarms.caller import Caller
from monitor.core.alarms.incident import Incident, key_of
from monitor.core.alarms.suppressions import Suppressions
from monitor.core.timers import Timers
from rules import lifecycle
from rules.escalation import Progress, Route, next_due, realarm_at, round_start, take_calls
from rules.incident import ALLOWED, Action, State, Symptom
from rules.instants import LONG_AGO, NEVER, Duration, Instant, Now

LEVELS = ("alert", "survey")  # the worst first
_MOST_REMEMBERED = 10_000  # incidents that are over, for what they had learnt of chatter
_CALLING, _ANSWERED = lifecycle.State.UNACKNOWLEDGED, lifecycle.State.ACKNOWLEDGED
_ENTRY_FOR = {
    State.UNACKNOWLEDGED: "returned",
    State.RETURNED: "cleared",
    State.SUPPRESSED: "suppressed",
    State.NORMAL: "ended",
}


class Incidents:
    def __init__(
        self, caller: Caller, suppressions: Suppressions, changes: Changes, realarm: Callable[[Alarm, Now], None]
    ) -> None:
        self.open: dict[str, Incident] = {}
        self.by_key: dict[str, Incident] = {}
        self.timers: Timers[str] = Timers()
        self._past: dict[str, dict[str, Symptom]] = {}  # by key
        self._caller, self._suppressions, self._changes, self._realarm = caller, suppressions, changes, realarm

    def of(self, alarm: Alarm) -> Incident | None:
        return self.open.get(alarm.incident or "")

    def keep(self, incident: Incident, now: Now) -> None:
        """Takes one that was stored. It is reviewed once the readings that have waited are in."""
        self.open[incident.id] = self.by_key[incident.key] = incident
        self._excuse(incident)
        self.timers.set(incident.id, now.steady)

    def incident_for(self, alarm: Alarm, now: Now) -> Incident:
        """The one that it belongs to, which may be new."""
        if (incident := self.by_key.get(key := key_of(alarm))) is None:
            incident = Incident(
                id=new_id(now.wall),
                key=key,
                chamber=alarm.chamber,
                level=alarm.level,
                opened_at=now.wall,
                started_at=alarm.started_at,
                symptoms=self._past.pop(key, {}),
            )
            self.open[incident.id] = self.by_key[key] = incident
            self.note(incident, "opened", SYSTEM, now, level=alarm.level)
        if alarm.incident != incident.id:
            incident.add(alarm)
        return incident

    # What alarms do

    def sound(self, alarm: Alarm, now: Now, lasted: Duration = 0) -> None:
        """It was raised, or its suppression has ended. It had `lasted` so long before that was known."""
        incident = self.incident_for(alarm, now)
        symptom = incident.symptom_of(alarm)
        same = [each for each in incident.symptoms.values() if each.stands and each.kind == symptom.kind]
        is_new_probe = all(alarm.sensor not in each.sensors for each in same)
        alarm.number = incident.revision = incident.revision + 1
        symptom.show(alarm.number, now.steady)
        symptom.sensors = list(dict.fromkeys([*symptom.sensors, alarm.sensor]))
        is_past = alarm.cleared_at is not None
        if not is_past and any(each.covers(symptom) for each in same):
            alarm.in_hand = symptom.in_hand = True
        progress = self._round_for(incident, alarm, now, lasted)
        self._set_state(incident, now)
        if alarm.in_hand:
            self.tell_of_more(incident, alarm, is_new_probe, now)
        elif progress.steps_done:
            self._caller.announce(incident, alarm, None if symptom.calls and not is_past else "raised", now)
        self.review(incident, now)

    def tell_of_more(self, incident: Incident, alarm: Alarm, is_new_probe: bool, now: Now) -> None:
        """Of a trouble that is in hand. It calls nobody, but the first step hears that it has spread."""
        self._set_state(incident, now)
        self._caller.announce(incident, alarm, "updated" if is_new_probe else None, now)

    def _round_for(self, incident: Incident, alarm: Alarm, now: Now, lasted: Duration) -> Progress:
        """While nobody has answered, the steps go on counting from the first alarm."""
        progress = incident.rounds.get(alarm.level)
        start = round_start(self._caller.routes.of(alarm), now.steady, lasted)
        if progress and (alarm.in_hand or not progress.answered):
            if not progress.steps_done:  # this one may have lasted long enough for the first call
                progress.round_at = min(progress.round_at, start)
            return progress
        if progress is None or progress.overdue:
            progress = incident.rounds[alarm.level] = Progress(now.steady, now.steady, now.steady)
        progress.start_round(now.steady)
        progress.round_at = start
        return progress

    def ending(self, alarm: Alarm, at: Instant, now: Now) -> None:
        """It is about to clear, as of `at`. The first call is made if it fell due by then, though that is past."""
        incident = self.of(alarm)
        if incident and (progress := incident.rounds.get(alarm.level)) and not progress.steps_done:
            self._follow_up(incident, alarm.level, at, now)

    def ended(self, alarm: Alarm, now: Now, why: str | None) -> None:
        if (incident := self.of(alarm)) is None:
            return
        del incident.members.active[alarm.id]
        incident.count(alarm)
        incident.cleared_at = max(incident.cleared_at or LONG_AGO, alarm.cleared_at or LONG_AGO)
        incident.members.place(alarm)
        symptom = incident.symptom_of(alarm)
        if symptom.stands and all(incident.symptom_of(each) is not symptom for each in incident.aloud()):
            symptom.left_at = now.steady
            if why:  # a person or a reload ended it, so there is no return to wait for
                symptom.end()
        self.review(incident, now, why)

    def widened(self, alarm: Alarm, now: Now) -> None:
        if incident := self.of(alarm):
            incident.chambers = list(dict.fromkeys([*incident.chambers, *alarm.chambers]))
            self._caller.call_the_untold(incident, alarm, now)
            self.review(incident, now)

    def call_again(self, incident_ids: Iterable[str], now: Now) -> None:
        """For those whose pages can no longer be delivered, because their contact was removed."""
        for incident in filter(None, map(self.open.get, dict.fromkeys(incident_ids))):
            for level, progress in incident.rounds.items():
                if (state := incident.state_at(level)) is _CALLING:
                    progress.start_round(now.steady)
                elif state is lifecycle.State.RETURNED:
                    for alarm in (each for each in incident.unanswered() if each.level == level):
                        self._caller.call_the_untold(incident, alarm, now)
            self.review(incident, now)

    def call_newcomers(self, now: Now) -> None:
        """After a reload, a step that was already made may name other people."""
        for incident in list(self.open.values()):
            for alarm in incident.calling():
                if (progress := incident.rounds.get(alarm.level)) and progress.steps_done:
                    self._caller.call_the_untold(incident, alarm, now)
            self.review(incident, now)

    # Time

    def tick(self, now: Now) -> None:
        for incident in filter(None, map(self.open.get, self.timers.due(now.steady))):
            self.review(incident, now)

    def review(self, incident: Incident, now: Now, why: str | None = None) -> None:
        """Brings its state, its calls and its contacts up to date, after any change."""
        self._excuse(incident)
        shown = {id(incident.symptom_of(alarm)) for alarm in incident.aloud()}
        for symptom in incident.symptoms.values():
            if symptom.stands and symptom.left_at == NEVER and id(symptom) not in shown:  # it was suppressed
                symptom.end()
                symptom.left_at = LONG_AGO  # which is no pause
            if symptom.over_at <= now.steady:
                symptom.end()
        for level in LEVELS:
            self._realarm_if_due(incident, level, now)
        calling = {id(incident.symptom_of(alarm)) for alarm in incident.calling()}
        for symptom in incident.symptoms.values():
            symptom.calls = id(symptom) in calling
        self._set_state(incident, now)
        due = [self._follow_up(incident, level, now.steady, now) for level in LEVELS]
        self._caller.keep_told(incident, now, why)
        self._changes.records["incidents", incident.id] = incident
        if Action.JOIN in ALLOWED[incident.state]:
            self.timers.set(incident.id, min(*due, *(each.over_at for each in incident.symptoms.values()), NEVER))
        else:
            del self.open[incident.id], self.by_key[incident.key]
            self._past[incident.key] = {key: _ended(each) for key, each in incident.symptoms.items()}
            if len(self._past) > _MOST_REMEMBERED:
                del self._past[next(iter(self._past))]

    def _excuse(self, incident: Incident) -> None:
        """Whoever suppresses a condition has seen to it, so its past alarms call nobody meanwhile."""
        members = incident.members
        over = {each: self._suppressions.in_force_over(alarm) for each, alarm in members.latest.items()}
        members.excused = {each for each in members.returned if over[each]}
        members.suppression = next((each for found in over.values() for each in found), None)

    def _set_state(self, incident: Incident, now: Now) -> None:
        old, incident.state = incident.state, incident.present_state()
        if incident.state is State.UNACKNOWLEDGED and old in (State.ACKNOWLEDGED, State.SUPPRESSED):
            incident.episode += 1
        if incident.state is not old and incident.state in _ENTRY_FOR:
            self.note(incident, _ENTRY_FOR[incident.state], SYSTEM, now)

    def _route(self, incident: Incident, level: str) -> Route:
        alarms = (alarm for alarm in incident.members.latest.values() if alarm.level == level)
        return self._caller.routes.of(max(alarms, key=lambda alarm: alarm.number))

    def realarm_at(self, incident: Incident, level: str) -> Instant:
        progress = incident.rounds.get(level)
        if progress is None or not progress.answered:
            return NEVER
        return realarm_at(self._route(incident, level), incident.state_at(level) or lifecycle.State.NORMAL, progress)

    def _realarm_if_due(self, incident: Incident, level: str, now: Now) -> None:
        """An answer is good for `realarm_after`. Whatever still holds then calls again."""
        if self.realarm_at(incident, level) > now.steady:
            return
        incident.revision += 1
        for symptom in (each for each in incident.symptoms.values() if each.level == level):
            symptom.in_hand, symptom.since = False, incident.revision
        for alarm in [each for each in incident.aloud() if each.level == level]:
            alarm.in_hand, alarm.number = False, incident.revision
            self._realarm(alarm, now)

    def _follow_up(self, incident: Incident, level: str, at: Instant, now: Now) -> Instant:
        """Makes the calls that are due `at`, and says when the next is."""
        if (state := incident.state_at(level)) is None:
            incident.rounds.pop(level, None)
            return NEVER
        route = self._route(incident, level)
        progress = incident.rounds.setdefault(level, Progress(now.steady, now.steady, now.steady))
        if state is _ANSWERED and not progress.answered:
            progress.answered, progress.last_at = True, now.steady
        elif state is _CALLING and progress.answered:
            progress.start_round(now.steady)
        for call in take_calls(route, state, progress, at):
            if call.event == "overdue":  # once for the incident, to the people of both levels
                others = [each for each in incident.rounds if each != level and not incident.rounds[each].overdue]
                for other in others:
                    incident.rounds[other].overdue = True
                    call = call._replace(notify=call.notify + self._route(incident, other).last_resort)
            self._caller.make(incident, level, call, now)
        return next_due(route, state, progress)

    def note(
        self, incident: Incident, action: str, user: str, now: Now, reason: str | None = None, /, **new: Any
    ) -> None:
        entry = Entry(now.wall, user, f"incident.{action}", incident.id, incident.chamber, None, new or None, reason)
        self._changes.audit.append(entry)


def _ended(symptom: Symptom) -> Symptom:
    return Symptom(symptom.kind, symptom.level, left_at=symptom.left_at, hold=symptom.hold)
