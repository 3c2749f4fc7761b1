"""Exchanges bulletins with the other daemon of a redundant pair."""

import asyncio
import contextlib
import logging
from dataclasses import replace

import httpx
import orjson

from monitor.base.http import Unreachable
from monitor.config.site import Pair
from monitor.core.alarms.alarm import Alarm
from monitor.core.pair.bulletin import Bulletin, Reply
from monitor.core.pair.partner import KEPT_FOR, MOST_SHARED, REPLIES, Partner
from monitor.paging.bulletins import Board
from monitor.paging.transports.alertmanager_api import AlertmanagerApi, answering
from monitor.runtime.daemon import Daemon
from rules.instants import NEVER, Instant

log = logging.getLogger(__name__)

_EVERY = 1  # seconds
_AT_START = 2  # seconds, at most
_BEATS = 6  # in `lost_after`


class Pairing:
    def __init__(self, daemon: Daemon, settings: Pair, client: httpx.AsyncClient) -> None:
        plant, now = daemon.plant, daemon.clock.now()
        self.partner = Partner(settings, plant, now)
        self.error: str | None = None
        self._daemon, self._client = daemon, client
        self._posted: Bulletin | None = None
        self._beat_at: Instant = 0
        with daemon.pending.reading() as reader:
            self.partner.replies = {Reply(*each): None for each in orjson.loads(reader.state(REPLIES) or b"[]")}
            closed = reader.records("alarms", {"state": "normal"}, (now.wall - KEPT_FOR, NEVER), limit=MOST_SHARED)
            plant.annunciator.closed.clear()
            plant.annunciator.closed.extendleft(map(Alarm.restored, closed))

    async def begin(self) -> None:
        """Before the backlog is read, so that it is judged by what was done at the partner meanwhile."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_AT_START):
                await self._exchange()

    async def run(self) -> None:
        daemon = self._daemon
        while True:
            await asyncio.sleep(_EVERY)
            was = self._roles()
            await self._exchange()
            self.partner.follow(daemon.clock.now(), self.error)
            if was != self._roles():
                daemon.plant.outbox.stirred.update(daemon.plant.outbox.queues)
            daemon.stirred.set()

    def _roles(self) -> tuple[bool, ...]:
        return self.partner.is_behind, self.partner.is_out_of_date, self.partner.knows_better

    async def _exchange(self) -> None:
        daemon, config = self._daemon, self._daemon.config
        board = Board(self.partner.settings, config.site.name)
        queue = next(each for each in daemon.plant.outbox.queues.values() if each.contact.alertmanager)
        try:
            api, *_ = await answering(self._client, queue, daemon.clock)
            error = await self._read(board, api)
            await self._post(board, api)
        except Unreachable as cause:
            self.partner.out_of_sight(daemon.clock.now())
            error = f"Alertmanager cannot be used: {cause}"
        except (LookupError, TypeError) as cause:  # which must not end the daemon
            error = f"the answer at Alertmanager's address is not its list of silences ({type(cause).__name__})"
        if error and error != self.error:
            log.warning("cannot hear the partner: %s", error)
        self.error = error

    async def _read(self, board: Board, api: AlertmanagerApi) -> str | None:
        try:
            bulletin = await board.fetch(api)
        except ValueError as error:
            return str(error)
        self.partner.read(bulletin, self._daemon.clock.now())
        return None

    async def _post(self, board: Board, api: AlertmanagerApi) -> None:
        now = self._daemon.clock.now()
        bulletin = self.partner.bulletin(now)
        news = replace(bulletin, written_at=0, suppressions=list(map(replace, bulletin.suppressions)))
        if news != self._posted or now.steady >= self._beat_at:
            await board.post(api, bulletin)
            self._posted, self._beat_at = news, now.steady + self.partner.settings.lost_after // _BEATS
