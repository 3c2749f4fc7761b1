"""Packs the journal and applies the retention, when it is time to."""

import asyncio
import logging
from collections.abc import Callable

from monitor.base.errors import StoreError
from monitor.base.pace import finish
from monitor.runtime.daemon import Daemon
from monitor.store import packing
from rules.instants import HOUR, SECOND, Duration, Instant, Now

log = logging.getLogger(__name__)
_AT_STOP = 3 * SECOND


async def keep_packed(daemon: Daemon, copied: Callable[[], int]) -> None:
    """`copied` gives the last journal row that InfluxDB has."""
    # Hourly, but sooner at first, so that a new site's long-term charts are not empty for an hour.
    store, pause = daemon.store, 5 * SECOND
    trusted_at = daemon.clock.steady()
    routine_at = trusted_at + pause
    _trusted_time(daemon, daemon.clock.now(), 0)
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
                trusted, trusted_at = _trusted_time(daemon, now, now.steady - trusted_at), now.steady
                packing.note_stored(store, now.wall)
                if retention := daemon.config.retention:
                    await finish(packing.expire(store, trusted - retention, copied(), now.wall))
        except StoreError as error:
            log.warning("cannot pack the readings yet: %s", error)
            await asyncio.sleep(10)


def _trusted_time(daemon: Daemon, now: Now, ran_for: Duration) -> Instant:
    """The wall clock, let on at only twice the pace at which the daemon runs, so that a jump removes nothing."""
    with daemon.store.reading() as reader:
        trusted = min(now.wall, int(reader.state("trusted time") or now.wall) + 2 * ran_for)
    daemon.plant.changes.state["trusted time"] = str(trusted).encode()
    return trusted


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
