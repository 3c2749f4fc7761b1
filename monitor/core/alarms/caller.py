"""Turns an incident's calls and changes into pages: one for each alarm, or one for the incident, as a contact wants."""

from collections.abc import Sequence

from monitor.base.changes import SYSTEM, Changes, Entry
from monitor.core.alarms.alarm import Alarm
from monitor.core.alarms.alarm_pages import post
from monitor.core.alarms.incident import Incident
from monitor.core.alarms.incident_pages import Occasion, tell
from monitor.core.alarms.outbox import Outbox
from monitor.core.alarms.routes import Routes
from rules.escalation import Call
from rules.instants import Now

_STILL = "It is still going on"


class Caller:
    def __init__(self, routes: Routes, outbox: Outbox, changes: Changes) -> None:
        self.routes = routes
        self._outbox, self._changes = outbox, changes

    def make(self, incident: Incident, level: str, call: Call, now: Now) -> None:
        """A step, a reminder, or the call when the response time has passed."""
        about = [alarm for alarm in incident.calling() if alarm.level == level]
        if call.event == "overdue":
            about = list({alarm.condition: alarm for alarm in (*incident.unanswered(), *incident.standing())}.values())
        contacts = self.routes.contacts(call.notify, about[0], now.wall)
        if call.event in ("escalated", "overdue"):
            entry = Entry(now.wall, SYSTEM, "incident.escalated", incident.id, incident.chamber, reason=call.why)
            entry = entry._replace(new={"contacts": contacts})
            self._changes.audit += [entry, *(entry._replace(action="alarm.escalated", subject=a.id) for a in about)]
        if call.event == "raised" and all(alarm.told for alarm in about):
            call = Call("reminder", call.notify, _STILL)
        self._call(incident, level, contacts, about, call.event, call.why, now)

    def announce(self, incident: Incident, alarm: Alarm, event: str | None, now: Now) -> None:
        """An alarm has joined steps that were already made. `event` is for those who go by incidents."""
        steps = 1 if alarm.in_hand else incident.rounds[alarm.level].steps_done
        contacts = self.routes.contacts(self.routes.of(alarm).reached(steps), alarm, now.wall)
        if alarm.in_hand:  # whoever was told that the last one had cleared
            heard = incident.rounds[alarm.level].told
            contacts += [each for each in heard if each not in contacts and self._outbox.wants_alarms(each)]
            contacts = [each for each in contacts if not (each in alarm.told and self._outbox.wants_alarms(each))]
        elif event:
            incident.rounds[alarm.level].last_at = now.steady
        self._call(incident, alarm.level, contacts, [alarm], event, None, now, each_as="raised")

    def call_the_untold(self, incident: Incident, alarm: Alarm, now: Now) -> None:
        """Its route has more people than it had. They are called, whoever has answered for the others."""
        if progress := incident.rounds.get(alarm.level):
            names = self.routes.of(alarm).reached(max(1, progress.steps_done))
            contacts = [each for each in self.routes.contacts(names, alarm, now.wall) if each not in alarm.told]
            self._call(incident, alarm.level, contacts, [alarm], "raised", None, now)

    def call_for_test(self, alarm: Alarm, now: Now) -> None:
        """A test proves the first call. It wakes no supervisor and sends no reminder."""
        steps = self.routes.of(alarm).steps
        first = [name for step in steps if step.after == steps[0].after for name in step.notify]
        alarm.told = self.routes.contacts(first, alarm, now.wall)
        for contact in alarm.told:
            self._post(contact, "raised", alarm, None, now)

    def all_clear(self, alarm: Alarm, now: Now, why: str | None) -> None:
        """To those who go by alarms, and have heard of this one."""
        for contact in alarm.told:
            if alarm.test_id or self._outbox.wants_alarms(contact):
                self._post(contact, "cleared", alarm, why, now)

    def keep_told(self, incident: Incident, now: Now, why: str | None) -> None:
        for queue in filter(None, map(self._outbox.queues.get, list(incident.told))):
            tell(self._outbox.drafts, queue, incident, Occasion(why=why), now)

    def _post(self, contact: str, event: str, alarm: Alarm, why: str | None, now: Now) -> None:
        for queue in self._outbox.by_contact.get(contact, ()):
            post(self._outbox.drafts, queue, event, alarm, why, now)

    def _call(
        self,
        incident: Incident,
        level: str,
        contacts: Sequence[str],
        alarms: Sequence[Alarm],
        event: str | None,
        why: str | None,
        now: Now,
        each_as: str | None = None,
    ) -> None:
        progress, late = incident.rounds[level], [each for each in alarms if each.late and each.cleared_at is not None]
        for contact in contacts:
            for queue in self._outbox.by_contact.get(contact, ()):
                tell(self._outbox.drafts, queue, incident, Occasion(event, why, late), now)
            for alarm in alarms if self._outbox.wants_alarms(contact) else ():
                self._post(contact, each_as or str(event), alarm, why, now)
        progress.told = list(dict.fromkeys([*progress.told, *contacts]))
        for alarm in alarms:
            alarm.told = list(dict.fromkeys([*alarm.told, *contacts]))
            self._changes.records["alarms", alarm.id] = alarm
