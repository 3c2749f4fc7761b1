"""Keeps Alertmanager's alerts, and their silences, in step with the alarms.

It has no memory of its own: what Alertmanager holds is read each time, so a restart of either changes nothing.
"""

import logging
from collections.abc import Awaitable, Callable, Iterable, Iterator
from functools import partial
from typing import Any

from monitor.base.http import Unreachable
from monitor.core.alarms.alarm import Alarm
from monitor.core.alarms.headlines import headline
from monitor.core.alarms.page import Page
from monitor.core.pair.bulletin import OF_ONE_SERVER
from monitor.paging.transports.alertmanager_api import Alert, AlertmanagerApi, Silence, answering
from monitor.paging.transports.base import Transport
from monitor.paging.wording import Message
from rules.instants import DAY, HOUR, MINUTE, NEVER, SECOND, Duration, Instant, from_iso, iso
from rules.lifecycle import QUIETED_BY, State

log = logging.getLogger(__name__)

Labels = dict[str, str]
_NAME = {"alertname": "ChamberwatchAlarm"}
_FIRING_FOR = DAY  # long, so that the daemon's death is not taken for an all-clear
_TEST_FIRES_FOR = 6 * MINUTE  # past the default group_wait and group_interval together
_MARGIN = 3 * SECOND
_CONDITION = ("chamber", "sensor", "quantity", "component", "kind", "level")
_MATCHED = (
    "alertname",
    "site",
    "contact",
    *_CONDITION,
    "test",
    "late",
    "server",
)  # an absent label is matched as empty
_AUTHOR = "Chamberwatch"


def _identity(labels: Labels) -> tuple[str, ...]:
    return tuple(labels.get(name, "") for name in _MATCHED)


def _silenced(silence: Silence) -> tuple[str, ...]:
    return _identity({matcher["name"]: matcher["value"] for matcher in silence["matchers"]})


class Alertmanager(Transport):
    mirror_every = 30 * SECOND  # it keeps alerts in memory only

    async def send(self, message: Message) -> None:
        if message.page.is_test:
            await self._at_each(lambda api, _: self._send_test(api, message))
        else:
            await self._at_each(partial(self._bring_in_step, message.page))

    async def mirror(self) -> None:
        await self._at_each(partial(self._bring_in_step, None))

    async def _at_each(self, work: Callable[[AlertmanagerApi, bool], Awaitable[None]]) -> None:
        """A cluster shares its silences, and not its alerts. So the first member to take them leads."""
        errors: list[Unreachable] = []
        apis = await answering(self.dispatch.client, self.queue, self.dispatch.clock)
        for tried, api in enumerate(apis):
            try:
                await work(api, len(errors) == tried)
            except Unreachable as error:
                errors.append(error)
        if len(errors) == len(apis):
            raise errors[0]

    async def _send_test(self, api: AlertmanagerApi, message: Message) -> None:
        page = message.page
        await api.listed("alerts", {"alertname": "none"})  # for its clock
        alerts = [self._alert(each, self._labels(each), None, api) for each in page.alarms]
        if not alerts:
            labels = self._place() | {"kind": "test_page", "level": "survey", "test": "true", "test_id": page.id}
            alerts = [{"labels": labels, "annotations": {"summary": message.title, "description": message.body}}]
        await api.post("alerts", [each | {"endsAt": iso(api.now + _TEST_FIRES_FOR)} for each in alerts])

    async def _bring_in_step(self, page: Page | None, api: AlertmanagerApi, leads: bool) -> None:
        """All of it, or what a page is about. A silence would swallow the all-clear too, so it is ended first."""
        scope = _NAME | ({"chamber": page.chamber} if page and page.chamber else {})
        listed = await api.listed("alerts", scope)
        silences = await api.listed("silences", scope) if leads else None
        held = {_identity(alert["labels"]): alert for alert in listed or ()}
        by_alarm = {each["annotations"].get("alarm_id"): each for each in held.values() if self._is_for_me(each)}

        def labels_of(alarm: dict[str, Any]) -> Labels:
            """An alert keeps the labels that it was sent with, also when the site is renamed."""
            return by_alarm[alarm["id"]]["labels"] if alarm["id"] in by_alarm else self._labels(alarm)

        active, partner, left_alone = {}, self.dispatch.partner, set()
        named = {each["id"] for each in page.alarms} if page else set()
        for each in self._standing(page):
            key = _identity(labels := labels_of(each.as_json()))
            if partner and each.id not in named and partner.speaks_for(each, self.queue.contact_name):
                left_alone.add(key)
            elif each.cleared_at is None or (key in held and held[key]["status"]["silencedBy"]):
                active[key] = labels, each
        # Alertmanager knows conditions, not occurrences: an old all-clear must not end the present alarm.
        over = {_identity(labels_of(each)): each for each in (page.alarms if page else ())}
        over = {key: alarm for key, alarm in over.items() if key not in active and key not in left_alone}
        others = {key: alert for key, alert in held.items() if key not in over and key not in left_alone}
        left = {key: alert for key, alert in others.items() if self._is_left_over(alert, key in active, api)}
        timers = await api.timers() if over or left else {}
        if silences is not None:
            kept = (each for each in silences if _silenced(each) not in left_alone)
            await self._keep_silences(api, kept, active, {*over, *left})

        alerts = [
            self._alert(alarm.as_json(), labels, held.get(key), api) | {"endsAt": iso(api.now + _FIRING_FOR)}
            for key, (labels, alarm) in active.items()
            if page is None or alarm.id in named or key not in held
        ]
        alerts += [each for alert in left.values() for each in _endings(alert, alert, True, timers, api.now)]
        for key, alarm in over.items():
            alert = self._alert(alarm, labels_of(alarm), held.get(key), api)
            if page and page.still:
                alert["annotations"]["summary"] += f"; still in alarm: {'; '.join(map(headline, page.still))}"
            alerts += _endings(alert, held.get(key), page is not None and page.event == "cleared", timers, api.now)
        if alerts:
            await api.post("alerts", alerts)

    def _standing(self, page: Page | None) -> Iterator[Alarm]:
        """The active alarms, and those that have cleared of an answered trouble that goes on.

        Alertmanager leaves silenced alerts out, so one probe's all-clear would pass for that of its whole group.
        """
        for incident in self.dispatch.annunciator.incidents.open.values():
            if page is None or incident.chamber == page.chamber:
                cleared = (
                    a for a in incident.members.latest.values() if a.cleared_at and incident.symptom_of(a).in_hand
                )
                alarms = (*cleared, *incident.members.active.values())
                yield from (each for each in alarms if self.queue.contact_name in each.told and not each.unwatched)

    def _is_for_me(self, alert: Alert) -> bool:
        return bool(alert["labels"].get("contact") == self.queue.contact_name)

    def _is_left_over(self, alert: Alert, is_active: bool, api: AlertmanagerApi) -> bool:
        """This daemon sent it to fire on, and its alarm is over. Its contact may have been renamed since."""
        alarm = self.dispatch.annunciator.open.get(alert["annotations"].get("alarm_id"))
        is_active |= alarm is not None and alarm.cleared_at is None
        mine = self._is_for_me(alert) or alert["labels"].get("contact") not in self.dispatch.outbox.by_contact
        fires_on = from_iso(alert["endsAt"]) > api.now + HOUR
        return mine and fires_on and not is_active and alert["annotations"].get("daemon") == self.dispatch.daemon_id

    def _place(self) -> Labels:
        return _NAME | {"site": self.dispatch.wording.config.site.name, "contact": self.queue.contact_name}

    def _labels(self, alarm: dict[str, Any]) -> Labels:
        """A real alarm's hold no id, so that a redundant pair of daemons sends the same alert."""
        found = {key: alarm[key] for key in (*_CONDITION, "test_id") if alarm[key]}
        if partner := self.dispatch.partner:
            found |= {"server": partner.settings.name} if alarm["kind"] in OF_ONE_SERVER else {}
            if (ours := partner.find(alarm["id"])) and (twin := partner.twin_of(ours)) and twin.told:
                alarm = alarm | {"late": twin.late}  # what is late here need not have been there
        return found | {flag: "true" for flag in ("test", "late") if alarm[flag]} | self._place()

    def _alert(self, alarm: dict[str, Any], labels: Labels, held: Alert | None, api: AlertmanagerApi) -> Alert:
        wording = self.dispatch.wording
        return {
            "labels": labels,
            "annotations": {
                "summary": f"{'TEST ' * alarm['test']}{wording.place(alarm['chamber'])}: {headline(alarm)}"
                + ": no longer watched" * bool(alarm.get("unwatched")),
                "description": wording.line(alarm),
                "action": alarm["action"] or "",
                "alarm_id": alarm["id"],
                "incident": alarm.get("incident") or "",
                "daemon": self.dispatch.daemon_id,
                "first_sent": (held and held["annotations"].get("first_sent")) or iso(api.now),
            },
            # A device's clock may be a little ahead, and an alert that starts after its end is refused.
            "startsAt": iso(min(from_iso(alarm["raised_at"]), api.now - SECOND)),
            "generatorURL": wording.alarm_link(alarm),
        }

    # Silences

    async def _keep_silences(
        self,
        api: AlertmanagerApi,
        silences: Iterable[Silence],
        active: dict[tuple[str, ...], tuple[Labels, Alarm]],
        ended: set[tuple[str, ...]],
    ) -> None:
        """Each matches one condition at one level. Trouble with them never holds up a page."""
        author = f"{_AUTHOR} {self.dispatch.daemon_id}"
        is_alone = self.dispatch.partner is not None and self.dispatch.partner.is_out_of_date
        wanted = {key: quiet for key, (_, alarm) in active.items() if (quiet := self._quiet(alarm))}
        try:
            for silence in silences:
                if silence["status"]["state"] == "expired" or not silence["createdBy"].startswith(_AUTHOR):
                    continue
                key = _silenced(silence)
                is_mine = silence["createdBy"] == author or (is_alone and key in active)
                if key in wanted and abs(from_iso(silence["endsAt"]) - api.by_its_clock(wanted[key][0])) < _MARGIN:
                    del wanted[key]
                elif key in ended or (is_mine and key[_MATCHED.index("contact")] == self.queue.contact_name):
                    await api.end_silence(silence)
            for key, (until, comment) in wanted.items():
                matchers = [
                    {"name": n, "value": value, "isRegex": False} for n, value in zip(_MATCHED, key, strict=True)
                ]
                times = {"startsAt": iso(api.now), "endsAt": iso(api.by_its_clock(until))}
                await api.post("silences", {"matchers": matchers, "createdBy": author, "comment": comment, **times})
        except Unreachable as error:
            log.warning("cannot keep the silences at %s: %s", self.queue.name, error)
            self.queue.failed += 1

    def _quiet(self, alarm: Alarm) -> tuple[Instant, str] | None:
        """Until when it calls nobody, and why."""
        annunciator, now = self.dispatch.annunciator, self.dispatch.clock.now()
        incident, until = annunciator.incidents.of(alarm), now.steady
        if alarm.state in QUIETED_BY:
            until = annunciator.suppressions.covered_until(alarm, now.steady)
            why = "; ".join(f"{each.owner}: {each.reason}" for each in annunciator.suppressions.in_force_over(alarm))
        elif incident and (alarm.in_hand or alarm.cleared_at or alarm.state is State.ACKNOWLEDGED):
            own_end = (alarm.acknowledged_at or alarm.recorded_at) + annunciator.routes.of(alarm).realarm_after
            if (until := annunciator.incidents.realarm_at(incident, alarm.level)) == NEVER:  # others still call
                until = own_end + now.steady - now.wall
            answered = alarm if alarm.state is State.ACKNOWLEDGED else incident
            why = f"Acknowledged by {answered.acknowledged_by}: {answered.comment}"
        return (until + now.wall - now.steady, why) if until > now.steady + _MARGIN else None


def _ending(alert: Alert, at: Instant, now: Instant) -> Alert:
    kept = {key: alert[key] for key in ("labels", "annotations", "generatorURL")}
    return kept | {"startsAt": iso(min(from_iso(alert["startsAt"]), now - SECOND)), "endsAt": iso(at)}


def _endings(
    alert: Alert, held: Alert | None, is_all_clear: bool, timers: dict[str, Duration], now: Instant
) -> list[Alert]:
    """Alertmanager tells only of what still fires when it next looks, so an alarm that is over may have to fire on."""
    if held and is_all_clear and from_iso(held["endsAt"]) < now + HOUR:
        return []  # it ends by itself
    until = now if is_all_clear else now + sum(timers.values()) + _MARGIN
    if held and is_all_clear and (first_sent := held["annotations"].get("first_sent")):
        until = from_iso(first_sent) + timers["group_wait"] + _MARGIN * bool(timers["group_wait"])
    # It keeps the later of two ends unless the new one is past, so the long one has to be ended first.
    first = [_ending(alert, now, now)] if held or until <= now else []
    return first + [_ending(alert, until, now)] * (until > now)
