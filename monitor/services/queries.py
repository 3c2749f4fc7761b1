"""Runs queries in threads, so that the daemon's turn never waits for one."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import ParamSpec, TypeVar

from monitor.base.changes import Record, Table
from monitor.base.pace import paced
from monitor.runtime.daemon import Daemon
from monitor.services.listings import Listing, Slice, listing
from monitor.store.filters import Filters
from monitor.store.pending import Overlay
from monitor.store.reader import Reader, reading
from rules.instants import NEVER, Span

P = ParamSpec("P")
T = TypeVar("T")

# Few threads, so that queries leave a core to the engine. The heavy ones cannot hold up the light ones.
_LIGHT = ThreadPoolExecutor(2, "query")
_HEAVY = ThreadPoolExecutor(1, "long-query")


async def short_work(work: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    return await asyncio.get_running_loop().run_in_executor(_LIGHT, partial(work, *args, **kwargs))


async def long_work(work: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    return await asyncio.get_running_loop().run_in_executor(_HEAVY, partial(work, *args, **kwargs))


async def query(daemon: Daemon, work: Callable[[Reader], T]) -> T:
    newer = daemon.pending.copy_of_records()

    def run() -> T:
        with reading(daemon.store.path) as reader:
            return work(Overlay(reader.db, newer))

    return await short_work(run)


async def list_records(
    daemon: Daemon, table: Table, filters: Filters, span: Span, part: Slice, show: Callable[[Record], T]
) -> Listing[T]:
    """Newest first."""
    before = part.position() or (NEVER, "")
    records = await query(daemon, lambda reader: list(reader.records(table, filters, span, before, part.limit + 1)))
    last = records[part.limit - 1] if len(records) > part.limit else None
    return listing([show(each) async for each in paced(records[: part.limit])], last and f"{last.time}_{last.id}")
