"""Packs the journal and applies the retention, when it is time to."""

import asyncio
import logging
from collections.abc import Callable

from monitor.base.errors import StoreError
from monitor.runtime.daemon import Daemon
from monitor.store import packing
from rules.instants import HOUR, SECOND, Duration, Instant, Now

log = logging.getLogger(__name__)
_FOR_EACH_SENSOR = SECOND // 10  # between two packings, which keeps them to a small share of a core
_AT_STOP = 3  # seconds


async def keep_packed(daemon: Daemon, copied: Callable[[], int]) -> None:
    """`copied` gives the last journal row that InfluxDB has."""
    # Hourly, but sooner at first, so that a new site's long-term charts are not empty for an hour.
    store, pause = daemon.store, min(max(5 * SECOND, len(daemon.plant.engine.watches) * _FOR_EACH_SENSOR), HOUR)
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
            await daemon.recorder.run_steps(packing.pack(store, copied))
            if routine:
                routine_at = now.steady + (pause := min(3 * pause, HOUR))
                trusted, trusted_at = _trusted_time(daemon, now, now.steady - trusted_at), now.steady
                await daemon.recorder.run(packing.note_stored, store, now.wall)
                if retention := daemon.config.retention:
                    await daemon.recorder.run_steps(packing.expire(store, trusted - retention, copied(), now.wall))
        except StoreError as error:
            log.warning("cannot pack the readings yet: %s", error)
            await asyncio.sleep(10)


def _trusted_time(daemon: Daemon, now: Now, ran_for: Duration) -> Instant:
    """The wall clock, let on at only twice the pace at which the daemon runs, so that a jump removes nothing."""
    with daemon.pending.reading() as reader:
        trusted = min(now.wall, int(reader.state("trusted time") or now.wall) + 2 * ran_for)
    daemon.plant.changes.state["trusted time"] = str(trusted).encode()
    return trusted


async def pack_at_stop(daemon: Daemon, copied: Callable[[], int]) -> None:
    """As much as a few seconds allow, so that the store is at its smallest while it rests."""
    try:
        async with asyncio.timeout(_AT_STOP):
            await daemon.recorder.run_steps(packing.pack(daemon.store, copied))
            await daemon.recorder.run(daemon.store.shrink)
    except (StoreError, TimeoutError) as error:
        log.info("some readings stay in the journal: %s", str(error) or "there was no time to pack them")
