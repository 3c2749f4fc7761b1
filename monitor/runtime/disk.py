"""The one thread that writes to the store."""

import asyncio
import contextlib
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from queue import SimpleQueue
from typing import Any, ParamSpec, TypeVar

from monitor.base.clock import Clock
from monitor.store.store import Store
from rules.instants import SECOND, Duration

P = ParamSpec("P")
T = TypeVar("T")
_LOOK_EVERY, _GIVE_WAY_FOR = 0.01, 0.003  # seconds
_LONGEST_LOOK = SECOND // 10  # a longer time between two is the daemon's own pause, and not the disk's


class Disk:
    """Does its jobs in turn. Unlike a pool's thread, it cannot keep the process from ending."""

    def __init__(self, store: Store, clock: Clock, on_done: Callable[[], object]) -> None:
        """`on_done` is called on the event loop, after each job."""
        self.stalled_for: Duration = 0  # since it last wrote a row, or ended a job
        self._looked_at = clock.steady()
        self._store, self._clock, self._on_done = store, clock, on_done
        self._loop = asyncio.get_running_loop()
        self._jobs: SimpleQueue[tuple[Future[Any], Callable[[], Any]]] = SimpleQueue()
        self._last: Future[Any] = Future()
        self._look: asyncio.Handle | None = None
        self._rows = store.rows_written
        threading.Thread(target=self._work, name="disk", daemon=True).start()

    def submit(self, work: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> Future[T]:
        self._last = result = Future[T]()
        self._jobs.put((result, partial(work, *args, **kwargs)))
        if self._look is None:
            self._look, self._looked_at = self._loop.call_later(_LOOK_EVERY, self._give_way), self._clock.steady()
        return result

    def _work(self) -> None:
        while True:
            result, work = self._jobs.get()
            if result.set_running_or_notify_cancel():
                try:
                    result.set_result(work())
                except Exception as error:
                    result.set_exception(error)
            del result, work  # or a batch of readings would be kept until the next
            with contextlib.suppress(RuntimeError):  # the loop has ended
                self._loop.call_soon_threadsafe(self._ended)

    def _ended(self) -> None:
        self.stalled_for, self._rows = 0, self._store.rows_written
        if self._look and self._last.done():
            self._look.cancel()
            self._look = None
        self._on_done()

    def _give_way(self) -> None:
        """SQLite lets go of the interpreter for each row, and beside a busy loop would wait for it each time.

        So the loop stands aside, a moment at a time, while rows are being written. It never waits for the disk.
        """
        before, self._looked_at = self._looked_at, self._clock.steady()
        if self._rows == self._store.rows_written:
            self.stalled_for += min(self._looked_at - before, _LONGEST_LOOK)
            self._look = self._loop.call_later(_LOOK_EVERY, self._give_way)
            return
        self.stalled_for, self._rows = 0, self._store.rows_written
        wait([self._last], _GIVE_WAY_FOR)
        self._look = self._loop.call_soon(self._give_way)
