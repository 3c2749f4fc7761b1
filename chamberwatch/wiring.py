"""Puts the store, the daemon and the API together, and runs them as a process."""

import asyncio
import ctypes
import gc
import logging
import platform
import signal
import sys
from collections.abc import Callable, Coroutine
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from api.app import create_app
from api.server import Server, listen
from monitor.base.errors import InputError, StoreError
from monitor.base.http import spare_loopback_from_proxies
from monitor.config.site import Config
from monitor.runtime.daemon import Daemon
from monitor.runtime.supervisor import Supervisor, Work
from monitor.services.assembly import Services
from monitor.services.offline.configuration import check_config
from monitor.store.store import Store, sole_daemon

log = logging.getLogger("chamberwatch")
Companion = Callable[[Services], Coroutine[Any, Any, None]]
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _LARGE_BLOCK = -1, -3, 4 * 2**20


def start_logging(level: int) -> None:
    logging.basicConfig(level=level, format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("uvicorn").setLevel(logging.ERROR)
    # These log URLs, which hold secrets, or log as errors what the daemon reports better itself.
    for library in (
        "httpx",
        "httpcore",
        "urllib3",
        "influxdb_client",
        "amqtt",
        "transitions",
        "mqtt",
    ):
        logging.getLogger(library).setLevel(logging.CRITICAL + 1)


def _give_large_blocks_back() -> None:
    """By default glibc lets each thread keep up to 64 MB that it has freed (mallopt(3), "dynamic mmap threshold")."""
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, _LARGE_BLOCK)
        mallopt(_M_TRIM_THRESHOLD, 2 * _LARGE_BLOCK)


def run_daemon(config: Config, path: Path, *companions: Companion) -> None:
    """Returns after SIGTERM or SIGINT. Raises if a vital task dies."""
    warnings = check_config(config)
    spare_loopback_from_proxies()
    _give_large_blocks_back()
    # A query's thread must hand the interpreter back promptly, since each turn asks for it several times.
    sys.setswitchinterval(0.0005)
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # until there is something to reload
    with (
        sole_daemon(config.data_dir),
        listen(config.http) as listener,
        closing(Store.of(config, True)) as store,
    ):

        async def main() -> None:
            supervisor = Supervisor(Daemon(config, path, store))
            services = Services(supervisor)
            server = Server(create_app(services), config.http, listener)
            hangup = _handle_signals(supervisor)
            # What was built lives as long as the process, and walking it again would only pause the alarms.
            gc.freeze()
            gc.enable()
            for warning in warnings:
                log.warning("%s", warning)
            log.info("watching %d chambers; the console is at %s", len(config.chambers), config.http.base_url)
            extra: list[Work] = [
                services.kept_reports.keep_reviewing,
                services.logins.keep_reporting,
                *(partial(companion, services) for companion in companions),
            ]
            await supervisor.run([server.keep_serving, partial(_reload_on, hangup, supervisor), *extra])
            log.info("stopped")

        gc.disable()
        asyncio.run(main())


def _handle_signals(supervisor: Supervisor) -> asyncio.Event:
    loop, hangup = asyncio.get_running_loop(), asyncio.Event()
    for stop in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(stop, supervisor.stop, stop.name)
    loop.add_signal_handler(signal.SIGHUP, hangup.set)
    return hangup


async def _reload_on(hangup: asyncio.Event, supervisor: Supervisor) -> None:
    while await hangup.wait():
        hangup.clear()
        try:
            for warning in await supervisor.reload("system", "SIGHUP"):
                log.warning("%s", warning)
            log.info("running configuration %s", supervisor.daemon.config_version)
        except (InputError, StoreError) as error:
            log.error("the configuration was not reloaded, and the old one keeps running: %s", error)
