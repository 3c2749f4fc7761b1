"""Lets a long job share the event loop."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterable
from typing import TypeVar

T = TypeVar("T")
_SLICE = 0.005  # seconds


async def paced(items: Iterable[T]) -> AsyncIterator[T]:
    """Gives way to the rest of the daemon after every few milliseconds of work."""
    since = time.perf_counter()
    for item in items:
        yield item
        if time.perf_counter() - since > _SLICE:
            # A real sleep, however short, lets a whole chain of callbacks through: a read, a turn, a page.
            await asyncio.sleep(0.001)
            since = time.perf_counter()


async def finish(steps: Iterable[None]) -> None:
    async for _ in paced(steps):
        pass
