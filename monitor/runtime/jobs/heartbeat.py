"""Tells the outside that the daemon works, so that its death pages someone."""

import asyncio
import contextlib
import os
import socket

import httpx

from monitor.base.http import Unreachable, send
from monitor.core.alarms.contacts import somebody_can_be_told
from monitor.runtime.daemon import Daemon
from rules.instants import MINUTE, SECOND

_LASTED = MINUTE  # a run that crashed sooner than this may be one of a loop
_LEAST_PROOF = 15 * SECOND


def vouches(daemon: Daemon) -> bool:
    """For the whole way: the engine turns, the store takes commits, the daemon stays up, and somebody can be paged."""
    crashed_after, up_for = daemon.crashed_after, daemon.clock.steady() - daemon.started_at
    if crashed_after is not None and crashed_after < _LASTED and up_for < max(_LEAST_PROOF, 2 * crashed_after):
        return False
    return daemon.working and somebody_can_be_told(daemon.plant.outbox, daemon.plant.annunciator)


async def keep_beating(daemon: Daemon, client: httpx.AsyncClient) -> None:
    due = 0
    while True:
        await asyncio.sleep(0.25 if daemon.config.heartbeat else 1)
        heartbeat, now = daemon.config.heartbeat, daemon.clock.now()
        if not heartbeat or now.steady < due or not vouches(daemon):
            continue
        due = now.steady + heartbeat.every
        try:
            await send(client, "GET", heartbeat.url.get_secret_value(), 10 * SECOND)
        except Unreachable as error:
            daemon.health.warn("heartbeat", now, "cannot send the heartbeat: %s", error)
            due = min(due, now.steady + 5 * SECOND)


def tell_systemd(message: str) -> None:
    """sd_notify(3). Does nothing outside a unit of Type=notify."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.setblocking(False)
            channel.sendto(message.encode(), "\0" + address[1:] if address[0] == "@" else address)


async def keep_watchdog_fed(daemon: Daemon) -> None:
    """Asks only that the engine turns: restarting a daemon whose disk is full would end its paging."""
    tell_systemd("READY=1")
    period = int(os.environ.get("WATCHDOG_USEC") or 0)
    while True:
        await asyncio.sleep(period / SECOND / 4 or 3600)
        if period and daemon.clock.steady() - daemon.health.turned_at < max(period, 2 * SECOND):
            tell_systemd("WATCHDOG=1")
