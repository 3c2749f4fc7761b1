"""Delivers one contact's pages, and records each attempt after it was made."""

import asyncio
import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import httpx

from monitor.base.clock import Clock
from monitor.base.http import Unreachable
from monitor.base.threads import wait_for
from monitor.core.alarms.alarm import Alarm
from monitor.core.alarms.annunciator import Annunciator
from monitor.core.alarms.outbox import Outbox, Page
from monitor.paging.transports import alertmanager, apprise, webhook
from monitor.paging.wording import Wording
from rules.instants import Instant

log = logging.getLogger(__name__)


@dataclass
class Dispatch:
    """What all couriers share."""

    outbox: Outbox
    annunciator: Annunciator
    wording: Wording
    client: httpx.AsyncClient
    clock: Clock
    recorded: Callable[[], None]  # asks for the changes to be stored


class Courier:
    def __init__(self, name: str, dispatch: Dispatch) -> None:
        self.name = name
        self.wake = asyncio.Event()
        self._dispatch = dispatch
        self._queue = dispatch.outbox.queues[name]
        self._firing: set[str] = set()  # alarms that Alertmanager took while they were active

    async def run(self) -> None:
        clock = self._dispatch.clock
        resend_at: Instant = 0
        while True:
            page, look_again = self._queue.next_page(clock.steady())
            if page:
                await self._attempt(page)
            elif clock.steady() >= resend_at:
                resend_at = clock.steady() + alertmanager.RESEND_EVERY
                await self._resend()
            else:
                await wait_for(self.wake, min(look_again, resend_at) - clock.steady())

    async def _attempt(self, page: Page) -> None:
        dispatch = self._dispatch
        page.attempts += 1
        try:
            await self._send(page)
        except Exception as error:  # a defect in one transport must not end the paging of every other contact
            why = str(error) if isinstance(error, Unreachable) else f"the transport failed ({type(error).__name__})"
            if why != self._queue.error:
                log.warning("cannot page %s: %s; retrying until it works", self.name, why)
            dispatch.outbox.failed(page, why, dispatch.clock.now())
        else:
            log.info("paged %s: %s", self.name, dispatch.wording.title(page))
            dispatch.outbox.delivered(page, dispatch.clock.now())
        dispatch.recorded()

    async def _send(self, page: Page) -> None:
        contact, dispatch = self._queue.contact, self._dispatch
        if contact.webhook:
            await webhook.deliver(dispatch.client, contact.webhook, contact, page, dispatch.wording)
        elif contact.apprise:
            await apprise.deliver(contact.apprise, contact, page, dispatch.wording)
        else:
            await self._tell_alertmanager(page.alarms)

    def _active(self, alarms: Iterable[Alarm]) -> list[dict[str, Any]]:
        return [each.as_json() for each in alarms if each.cleared_at is None and self.name in each.progress.told]

    async def _resend(self) -> None:
        if self._queue.contact.alertmanager and (active := self._active(self._dispatch.annunciator.open.values())):
            try:
                await self._tell_alertmanager(active)
            except Unreachable as error:
                log.warning("cannot renew the alerts at %s: %s", self.name, error)
                self._queue.failed += 1

    async def _tell_alertmanager(self, alarms: list[dict[str, Any]]) -> None:
        contact, dispatch, now = self._queue.contact, self._dispatch, self._dispatch.clock.now().wall
        assert contact.alertmanager
        open_alarms, labels = dispatch.annunciator.open, partial(alertmanager.labels, self.name, dispatch.wording)
        active = {each["id"] for each in alarms if each["id"] in open_alarms and not open_alarms[each["id"]].cleared_at}
        # Alertmanager knows conditions, not occurrences: an old all-clear must not end the present alarm.
        chambers = {each["chamber"] for each in alarms if each["id"] not in active}
        nearby = (each for each in open_alarms.values() if each.chamber in chambers) if chambers else ()
        holding = list(map(labels, self._active(nearby)))
        alerts = [
            (alarm, alertmanager.ends_at(now, active=alarm["id"] in active, seen_firing=alarm["id"] in self._firing))
            for alarm in alarms
            if alarm["id"] in active or labels(alarm) not in holding
        ]
        await alertmanager.deliver(
            dispatch.client, contact.alertmanager, self.name, contact, alerts, dispatch.wording, now
        )
        self._firing -= {alarm["id"] for alarm in alarms}
        self._firing |= active
