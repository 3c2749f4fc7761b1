"""Waiting, and running blocking work beside the event loop."""

import asyncio
import contextlib
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import ParamSpec, TypeVar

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


async def wait_for(event: asyncio.Event, at_most: Duration) -> None:
    """Waits until the event is set or the time has passed, and clears it."""
    timer = asyncio.get_running_loop().call_later(max(at_most, 0) / SECOND, event.set)
    with contextlib.ExitStack() as cleanup:
        cleanup.callback(timer.cancel)
        await event.wait()
    event.clear()
