"""Waiting, and running blocking work beside the event loop."""

import asyncio
import contextlib
import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from queue import SimpleQueue
from typing import Any, ParamSpec, TypeVar

from rules.instants import SECOND, Duration

P = ParamSpec("P")
T = TypeVar("T")


async def in_own_thread(work: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    """Unlike a pool's, this thread queues behind nothing, and cannot keep the process from ending."""
    result: Future[T] = Future()
    result.set_running_or_notify_cancel()

    def run() -> None:
        try:
            result.set_result(work(*args, **kwargs))
        except Exception as error:
            result.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(result)


class Worker:
    """One thread that does its jobs in turn. Unlike a pool's, it cannot keep the process from ending."""

    def __init__(self, name: str, on_done: Callable[[], object]) -> None:
        """`on_done` is called in that thread, after each job."""
        self._jobs: SimpleQueue[tuple[Future[Any], Callable[[], Any]]] = SimpleQueue()
        self._on_done = on_done
        threading.Thread(target=self._work, name=name, daemon=True).start()

    def submit(self, work: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> Future[T]:
        self._jobs.put((result := Future[T](), partial(work, *args, **kwargs)))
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
            self._on_done()


async def wait_for(event: asyncio.Event, at_most: Duration) -> None:
    """Waits until the event is set or the time has passed, and clears it."""
    timer = asyncio.get_running_loop().call_later(max(at_most, 0) / SECOND, event.set)
    with contextlib.ExitStack() as cleanup:
        cleanup.callback(timer.cancel)
        await event.wait()
    event.clear()
