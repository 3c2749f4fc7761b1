"""Runs the daemon and its tasks together, and reloads it. If any task dies, all of them end."""

import asyncio
import contextlib
import logging
from collections.abc import Callable, Coroutine, Hashable, Iterable
from typing import Any

from monitor.base.errors import InputError
from monitor.base.http import new_client
from monitor.config.load import load_config
from monitor.config.site import DEFAULT_BROKER, Config
from monitor.config.versions import Version, version_of
from monitor.core.alarms.alarm import Alarm
from monitor.core.alarms.headlines import headline
from monitor.core.config_warnings import warnings_for
from monitor.exports.influxdb import trust
from monitor.feeds.embedded import embedded_broker
from monitor.feeds.mqtt import tls_context
from monitor.paging.courier import Courier
from monitor.paging.links import Signer
from monitor.paging.transports.base import Dispatch
from monitor.paging.wording import Wording
from monitor.runtime.daemon import Daemon
from monitor.runtime.jobs.heartbeat import keep_beating, keep_watchdog_fed, tell_systemd
from monitor.runtime.jobs.influxdb_copy import InfluxCopy
from monitor.runtime.jobs.late_readings import keep_reviewed
from monitor.runtime.jobs.packing import keep_packed, pack_at_stop
from monitor.runtime.jobs.pairing import Pairing
from monitor.runtime.jobs.rolling import Rolling
from monitor.runtime.jobs.upkeep import keep_up
from rules.instants import NEVER

log = logging.getLogger(__name__)
Work = Callable[[], Coroutine[Any, Any, None]]


def check_files(config: Config) -> None:
    """Raises for a certificate that cannot be used, rather than leaving that to the first connection."""
    for broker in config.all_brokers().values():
        tls_context(broker)
    if config.influxdb:
        trust(config.influxdb)


def _no_longer_watched(alarm: Alarm) -> str:
    what = f"{alarm.chamber}: {headline(alarm.as_json())} ({alarm.level})"
    return f"{what} was in alarm, and is no longer watched; its sensor or its limit has left the configuration"


def _embedded_address(config: Config) -> str | None:
    broker = config.all_brokers().get(DEFAULT_BROKER)
    return broker.listen if broker and broker.url is None else None


def _fixed_settings(config: Config) -> dict[str, object]:
    return {
        "data_dir": config.data_dir,
        "key_file": config.key_file,
        "http.listen": config.http.listen,
        "http.tls": config.http.tls,
        "the embedded broker": _embedded_address(config),
    }


class Supervisor:
    def __init__(self, daemon: Daemon) -> None:
        self.daemon = daemon
        self.rolling = Rolling(daemon)
        self.influxdb: InfluxCopy | None = None
        self.pairing: Pairing | None = None
        self._client = new_client()
        plant = daemon.plant
        self.signer = Signer(daemon.store.key)
        self.couriers: dict[str, Courier] = {}  # by queue
        wording, name = Wording(daemon.config, self.signer), daemon.store.head.store_id
        self._dispatch = Dispatch(
            plant.outbox,
            plant.annunciator,
            wording,
            self._client,
            daemon.clock,
            name,
            daemon.stirred.set,
            daemon.recorder.page_recorded,
            daemon.recorder.lacks_page,
        )
        self._group = asyncio.TaskGroup()
        self._tasks: dict[Hashable, asyncio.Task[None]] = {}
        self._reloading = asyncio.Lock()
        self._stopping: asyncio.Future[str] = asyncio.get_running_loop().create_future()

    def stop(self, reason: str) -> None:
        if not self._stopping.done():
            self._stopping.set_result(reason)

    async def run(self, extra: Iterable[Work] = ()) -> None:
        daemon = self.daemon
        self._standing: list[Work] = [
            daemon.run,
            self.rolling.keep_fresh,
            self.rolling.keep_checking,
            lambda: keep_up(daemon),
            lambda: keep_reviewed(daemon),
            lambda: keep_packed(daemon, self._copied),
            lambda: keep_beating(daemon, self._client),
            lambda: keep_watchdog_fed(daemon),
            *extra,
        ]
        async with contextlib.AsyncExitStack() as stack:
            await stack.enter_async_context(self._client)
            if address := _embedded_address(daemon.config):
                await stack.enter_async_context(embedded_broker(address))
            if pairing := self._match_pairing():
                await pairing.begin()
            async with self._group:
                self._match_tasks()
                reason = await self._stopping
                tell_systemd("STOPPING=1")
                for feed in daemon.feeds.values():
                    feed.stop_reading()
                await daemon.recorded()
                await asyncio.sleep(0.1)  # for the last acknowledgements to leave, so that nothing comes twice
                for task in self._tasks.values():
                    task.cancel()
            daemon.stop(reason)
            await daemon.finish()
        await pack_at_stop(daemon, self._copied)

    async def reload(self, actor: str, reason: str) -> list[str]:
        """Returns the new file's warnings. A bad file raises, and leaves the old one running."""
        daemon = self.daemon
        async with self._reloading:
            try:
                config, version, warnings = await asyncio.to_thread(self._read_config)
            except InputError as error:
                daemon.health.reload_error = str(error)
                async with daemon.acting() as now:
                    daemon.note("configuration.refused", now, actor, new={"error": str(error)}, reason=reason)
                raise
            if version.id == daemon.config_version:
                async with daemon.acting() as now:
                    daemon.note("configuration.unchanged", now, actor, subject=version.id, reason=reason)
            else:
                daemon.refuse_if_failing()
                series = await daemon.recorder.run(daemon.store.series_ids, config.chambers)
                active = list(daemon.plant.annunciator.open.holding.values())
                async with daemon.acting():
                    daemon.reconfigure(config, version, series, actor, reason)
                    self._match_tasks()
                warnings = [*(_no_longer_watched(each) for each in active if each.unwatched), *warnings]
            daemon.health.reload_error = None
            return warnings

    def check_reloadable(self, config: Config) -> None:
        running = _fixed_settings(self.daemon.config)
        if changed := [name for name, value in _fixed_settings(config).items() if value != running[name]]:
            raise InputError(f"a change to {changed[0]} needs a restart; nothing was reloaded")
        check_files(config)

    def _read_config(self) -> tuple[Config, Version, list[str]]:
        self.check_reloadable(config := load_config(self.daemon.config_path))
        return config, version_of(config, self.daemon.store.key), warnings_for(config)

    def _copied(self) -> int:
        return self.influxdb.cursor.journal if self.influxdb else NEVER

    def _match_pairing(self) -> Pairing | None:
        daemon, settings = self.daemon, self.daemon.config.pair
        if settings != (self.pairing and self.pairing.partner.settings):
            self.pairing = Pairing(daemon, settings, self._client) if settings else None
        if not self.pairing:
            daemon.plant.annunciator.report("partner", "survey", {}, daemon.clock.now())
        self._dispatch.partner = self.pairing.partner if self.pairing else None
        return self.pairing

    def _match_tasks(self) -> None:
        """Starts a task for each feed, contact and copy that has none, and ends those of what is gone."""
        daemon, config = self.daemon, self.daemon.config
        self._dispatch.wording = Wording(config, self.signer)
        if config.influxdb != (self.influxdb and self.influxdb.settings):
            self.influxdb = InfluxCopy(daemon, config.influxdb) if config.influxdb else None
        if not self.influxdb:
            daemon.plant.annunciator.report("influxdb", "survey", {}, daemon.clock.now())

        wanted: dict[Hashable, Work] = {work: work for work in self._standing}
        wanted |= {part: part.run for part in (*daemon.feeds.values(), self.influxdb, self._match_pairing()) if part}
        self.couriers = {
            name: self.couriers[name] if queue in self._tasks else Courier(queue, self._dispatch)
            for name, queue in daemon.plant.outbox.queues.items()
        }
        daemon.paging = {name: courier.stir for name, courier in self.couriers.items()}
        wanted |= {courier.queue: courier.run for courier in self.couriers.values()}
        for key in [key for key in self._tasks if key not in wanted]:
            self._tasks.pop(key).cancel()
        for key, work in wanted.items():
            if key not in self._tasks:
                self._tasks[key] = self._group.create_task(_vital(work))


async def _vital(work: Work) -> None:
    await work()
    raise RuntimeError(f"a vital task ended: {work}")
