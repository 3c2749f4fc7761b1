"""Packs the journal and applies the retention, when it is time to."""

import asyncio
import logging
from collections.abc import Callable

from monitor.daemon import Daemon
from monitor.errors import StoreError
from monitor.jobs.pace import finish
from monitor.store import packing
from rules.instants import HOUR, SECOND

log = logging.getLogger(__name__)
_AT_STOP = 3 * SECOND


async def keep_packed(daemon: Daemon, copied: Callable[[], int]) -> None:
    """`copied` gives the last journal row that InfluxDB has."""
    # Hourly, but sooner at first, so that a new site's long-term charts are not empty for an hour.
    store, pause = daemon.store, 5 * SECOND
    routine_at = daemon.clock.steady() + pause
    while True:
        await asyncio.sleep(1)
        now = daemon.clock.now()
        routine = now.steady >= routine_at
        if daemon.health.store_error or not (routine or packing.is_due(store, len(daemon.plant.engine.watches))):
            continue
        try:
            await finish(packing.pack(store, copied))
            if routine:
                routine_at = now.steady + (pause := min(3 * pause, HOUR))
                if retention := daemon.config.retention:
                    # The earlier of the two clocks, so that a wall clock that jumps ahead removes nothing.
                    await finish(packing.expire(store, min(now) - retention, copied(), now.wall))
        except StoreError as error:
            log.warning("cannot pack the readings yet: %s", error)
            await asyncio.sleep(10)


def pack_at_stop(daemon: Daemon, copied: Callable[[], int]) -> None:
    """As much as a few seconds allow, so that the store is at its smallest while it rests."""
    give_up_at = daemon.clock.steady() + _AT_STOP
    try:
        for _ in packing.pack(daemon.store, copied):
            if daemon.clock.steady() > give_up_at:
                return
    except StoreError as error:
        log.warning("the readings stay in the journal: %s", error)
    daemon.store.shrink()
