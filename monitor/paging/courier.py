"""Delivers the pages of one target of a contact, and records each attempt after it was made."""

import asyncio
import contextlib
import logging
from collections.abc import Awaitable

from monitor.base.http import Unreachable
from monitor.base.threads import wait_for
from monitor.config.paging import Contact
from monitor.core.alarms.page import Page
from monitor.core.alarms.queue import Queue
from monitor.paging.transports.alertmanager import Alertmanager
from monitor.paging.transports.apprise import Apprise
from monitor.paging.transports.base import Dispatch, Transport
from monitor.paging.transports.beacon import Beacon
from monitor.paging.transports.incident_services import Opsgenie, PagerDuty
from monitor.paging.transports.webhook import Webhook
from rules.instants import LONG_AGO, SECOND, Instant

log = logging.getLogger(__name__)

_SERVICES: dict[str, type[Transport]] = {"NotifyPagerDuty": PagerDuty, "NotifyOpsgenie": Opsgenie}
_MIRROR_GAP = SECOND // 4  # at least, so that a flood of changes does not keep a mirror busy


def _kind_of(contact: Contact) -> type[Transport]:
    if contact.service:
        return _SERVICES.get(contact.service.plugin, Apprise)
    return Webhook if contact.webhook else Beacon if contact.mqtt else Alertmanager


async def _cause_of_failure(sending: Awaitable[None]) -> str | None:
    try:
        await sending
    except Exception as error:  # a defect in one transport must not end the paging of every other contact
        return str(error) if isinstance(error, Unreachable) else f"the transport failed ({type(error).__name__})"
    return None


class Courier:
    def __init__(self, queue: Queue, dispatch: Dispatch) -> None:
        self.wake = asyncio.Event()
        self.queue, self._dispatch = queue, dispatch
        self._transport = _kind_of(queue.contact)(queue, dispatch)
        self._turn = asyncio.Lock()  # for a mirror, which a test page must not interrupt
        self._awaited: str | None = None  # the page whose commit was last waited for
        self._mirror_at: Instant = 0
        self._mirrored_at: Instant = LONG_AGO
        self._mirror_error: str | None = None

    def stir(self) -> None:
        self._mirror_at = min(self._mirror_at, self._mirrored_at + _MIRROR_GAP)
        self.wake.set()

    async def run(self) -> None:
        dispatch, clock = self._dispatch, self._dispatch.clock
        try:
            while True:
                if type(self._transport) is not _kind_of(self.queue.contact):  # after a reload
                    await self._transport.close()
                    self._transport = _kind_of(self.queue.contact)(self.queue, self._dispatch)
                page, look_again = self.queue.next_page(clock.steady())
                if page and not page.attempts and page.id != self._awaited:
                    self._awaited = page.id
                    await dispatch.page_recorded(page.id)
                elif (
                    page
                    and self.queue.contact.alertmanager
                    and (partner := dispatch.partner)
                    and partner.has_sent(page)
                ):
                    dispatch.outbox.leave_to(partner.settings.partner, page, self.queue, clock.now())
                    self.stir()
                elif page:
                    await self._attempt(page)
                elif clock.steady() >= self._mirror_at:
                    await self._mirror()
                else:
                    await wait_for(self.wake, min(look_again, self._mirror_at) - clock.steady())
        finally:
            await self._transport.close()

    async def _attempt(self, lead: Page) -> None:
        dispatch, queue = self._dispatch, self.queue
        now = dispatch.clock.now()
        # Asked before they are taken, since bringing a page up to date puts it among the unwritten again.
        first_tries = (page.id for page in queue.message_with(lead, now.steady) if not page.attempts)
        if early := list(filter(dispatch.lacks_page, first_tries)):  # after a crash, only this tells of them
            log.warning("paging %s before these pages are on the disk: %s", queue.name, " ".join(early))
        pages = dispatch.outbox.take(queue, lead, now)
        if why := await _cause_of_failure(self._send(pages)):
            if why != queue.error:
                log.warning("cannot page %s: %s; retrying until it works", queue.name, why)
            dispatch.outbox.failed(queue, pages, why, dispatch.clock.now())
        else:
            dispatch.outbox.delivered(queue, pages, dispatch.clock.now())
        dispatch.recorded()

    async def _send(self, pages: list[Page]) -> None:
        message = self._dispatch.wording.message(pages, self._dispatch.clock.now().wall)
        async with self._turn:
            await self._transport.send(message)
        log.info("paged %s: %s", self.queue.name, message.title)

    async def _mirror(self) -> None:
        clock = self._dispatch.clock
        self._mirror_at, self._mirrored_at = clock.steady() + self._transport.mirror_every, clock.steady()
        async with self._turn:
            why = await _cause_of_failure(self._transport.mirror())
        if why:
            self.queue.failed += 1
            self._mirror_at = min(self._mirror_at, clock.steady() + 5 * SECOND)
            if why != self._mirror_error:
                log.warning("cannot keep %s up to date: %s", self.queue.name, why)
        if why != self._mirror_error:
            self._dispatch.outbox.note_outcome(self.queue, why, clock.now())
        self._mirror_error = why

    async def test(self, user: str) -> str | None:
        """Sends a test page now, past any that wait. Returns the cause of its failure."""
        dispatch, transport = self._dispatch, self._transport
        page = dispatch.outbox.test_page(self.queue, dispatch.clock.now())
        async with self._turn if self.queue.contact.mirrors else contextlib.nullcontext():
            why = await _cause_of_failure(transport.send(dispatch.wording.test_message(page, user)))
        dispatch.outbox.tested(self.queue, page, user, why, dispatch.clock.now())
        return why
