"""Commits the daemon's changes in a thread, one batch at a time, so that nothing else waits for the disk."""

import asyncio
import contextlib
import logging
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import Any, NamedTuple, ParamSpec, TypeVar

from monitor.base.changes import Changes
from monitor.base.clock import Clock
from monitor.base.errors import StoreError
from monitor.runtime.disk import Disk
from monitor.runtime.health import Health
from monitor.store.pending import Pending
from rules.instants import NEVER, SECOND, Duration, Instant

log = logging.getLogger(__name__)
P = ParamSpec("P")
T = TypeVar("T")

_RETRY_AFTER = 2 * SECOND
_PAGES_WAIT = SECOND  # at most, for the commit that holds them
# A commit that stands still for this long counts as a failing store: the broker sends only so much unanswered.
_STALLED_AFTER = 3 * SECOND
REPORTED_AFTER = 10 * SECOND  # a virtual machine's snapshot can stop its disk for less, which should wake nobody


class Commit(NamedTuple):
    outcome: Future[Any]
    began: Instant
    then: Callable[[], None]  # once it is on the disk


class Recorder:
    """Instants are on the steady clock. `on_error` is told when the store starts to fail, and when it works again."""

    def __init__(
        self, pending: Pending, disk: Disk, clock: Clock, health: Health, on_error: Callable[[str | None], None]
    ) -> None:
        self.pending = pending
        self.under_way: Commit | None = None
        self.is_awaited = False  # what is gathering should not wait for more
        self._disk, self._clock, self._health, self._on_error = disk, clock, health, on_error
        self._count = 0  # of the commits that are done
        self._patience = _STALLED_AFTER
        self._news = asyncio.Event()

    def may_begin(self, now: Instant) -> bool:
        return self.under_way is None and not (self._health.store_error and now < self._health.failed_at + _RETRY_AFTER)

    def begin(self, now: Instant, then: Callable[[], None]) -> None:
        self.is_awaited = False
        self.under_way = Commit(self._disk.submit(self.pending.store.write, self.pending.seal()), now, then)

    @property
    def next_deadline(self) -> Instant:
        if self.under_way and not self._health.store_error:
            return self._clock.steady() + max(self._patience - self._disk.stalled_for, SECOND // 20)
        return NEVER

    def follow(self, now: Instant) -> StoreError | None:
        """Takes the outcome of the commit under way, if it has one. Returns what people must be told of."""
        if (commit := self.under_way) is None:
            return None
        health, took = self._health, now - commit.began
        if not commit.outcome.done():
            if (stalled_for := self._disk.stalled_for) < self._patience:
                return None
            error = StoreError(f"the disk of {self.pending.store.path.parent} does not answer")
            self._fail(error, now)
            return error if stalled_for >= REPORTED_AFTER else None
        self.under_way = None
        try:
            commit.outcome.result()
        except StoreError as error:
            self._fail(error, now)
            return error
        # A disk that is always this slow must still get its messages acknowledged.
        self._patience = min(max(_STALLED_AFTER, 2 * took), REPORTED_AFTER)
        health.stored, health.committed_at = health.stored + len(self.pending.sealed.readings), now
        self.pending.sealed, self._count = Changes(), self._count + 1
        if health.store_error:
            log.warning("the store works again")
            self._on_error(None)
        commit.then()
        self._tell()
        return None

    def _fail(self, error: StoreError, now: Instant) -> None:
        """The changes stay in memory for the next try. Alarms are still raised and paged meanwhile."""
        self._health.failed_at = now
        if self._health.store_error is None:
            log.error("%s; alarms go on, and the broker keeps the readings", error)
            self._on_error(str(error))
            self._tell()

    def _tell(self) -> None:
        self._news.set()
        self._news = asyncio.Event()

    # Waiting

    async def recorded(self) -> None:
        """Returns when all the changes so far are on the disk, or the store has been found failing."""
        self.is_awaited |= bool(self.pending.gathering)
        await self._reach(self._count + bool(self.under_way) + bool(self.pending.gathering))

    async def _reach(self, wanted: int) -> None:
        while self._count < wanted and not self._health.store_error:
            await self._news.wait()

    async def page_recorded(self, page_id: str) -> None:
        """A page waits for its commit, so that its link works and a crash cannot give it a new id; but not for long."""
        if self.lacks_page(page_id):
            now = self._clock.steady()
            left: Duration = (self.under_way.began if self.under_way else now) + _PAGES_WAIT - now
            is_sealed = ("pages", page_id) in self.pending.sealed.records
            wanted = self._count + (1 if is_sealed else 1 + bool(self.under_way))
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(left / SECOND):
                    await self._reach(wanted)

    def lacks_page(self, page_id: str) -> bool:
        return ("pages", page_id) in self.pending.records

    # Other writes

    async def run(self, work: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        """In the thread that writes, between two commits."""
        return await asyncio.wrap_future(self._disk.submit(work, *args, **kwargs))

    async def run_steps(self, steps: Iterator[None]) -> None:
        while await self.run(next, steps, True) is None:
            pass
