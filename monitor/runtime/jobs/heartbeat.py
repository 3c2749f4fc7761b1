"""Tells the outside that the daemon works, so that its death pages someone."""

import asyncio
import contextlib
import os
import socket

import httpx

from monitor.base.http import Unreachable, send
from monitor.runtime.daemon import Daemon
from rules.instants import SECOND


async def keep_beating(daemon: Daemon, client: httpx.AsyncClient) -> None:
    due = 0
    while True:
        await asyncio.sleep(0.25)
        heartbeat, now = daemon.config.heartbeat, daemon.clock.now()
        if not heartbeat or now.steady < due or not daemon.working:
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
