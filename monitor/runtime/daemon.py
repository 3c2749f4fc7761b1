"""The daemon's turn: read the feeds, run the timers, commit, and only then acknowledge and page.

A turn runs whole on the event loop, so nothing ever sees the plant and the store half changed.
"""

import asyncio
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import orjson

from monitor.base.changes import SYSTEM, Entry
from monitor.base.clock import Clock
from monitor.base.errors import StoreError
from monitor.base.threads import wait_for
from monitor.config.site import Config
from monitor.config.versions import Version, version_of
from monitor.core.alarms.alarm import Subject
from monitor.core.alarms.annunciator import Trouble
from monitor.core.plant import Plant
from monitor.feeds.feed import Feed
from monitor.feeds.probes import Probes
from monitor.feeds.receipts import Receipts
from monitor.history.configurations import record_version
from monitor.runtime import notices
from monitor.runtime.checkpoint import save_checkpoint, save_news
from monitor.runtime.health import Health
from monitor.runtime.resume import resume
from monitor.store.store import Store
from monitor.store.upgrade import upgrade
from monitor.version import __version__
from rules.instants import MILLISECOND, MINUTE, SECOND, Duration, Now

log = logging.getLogger(__name__)

_RETRY_STORE = 2 * SECOND
_PATIENCE = 2 * SECOND  # for another process's write, during which nothing is paged
_FEW, _GATHER = 8, 40 * MILLISECOND


class Daemon:
    def __init__(self, config: Config, config_path: Path, store: Store) -> None:
        self.config_path = config_path
        self.store = store
        self.feeds: dict[str, Feed] = {}
        self.stirred = asyncio.Event()  # there is something for the next turn
        self.paging: dict[str, Callable[[], None]] = {}  # wakes each queue's courier
        store.wait_for_locks(_PATIENCE)
        with store.reading() as reader:
            self.clock = Clock(reader.state("clock"))
            last = next(reader.audit({"action": "daemon"}, limit=1, newest_first=True), None)
        upgrade(store, self.clock.now().wall)
        version, series = version_of(config, store.key), store.series_ids(config.chambers)
        now = self.clock.now()
        self.health = Health(now.wall)
        self.plant = Plant(config, version.id, series, now)
        with store.reading() as reader:
            point = resume(self.plant, reader, now)

        unclean = "the last run did not stop cleanly" if last and last["action"] != "daemon.stopped" else None
        away = point and round((now.steady - point.steady) / SECOND, 1)
        new = {"version": __version__, "configuration": version.id, "away_seconds": away}
        self.note("daemon.started", now, new=new, reason=unclean)
        self.started_at = now.steady
        # For how long the last run lasted, if it crashed.
        self.crashed_after = point.steady - point.started if point and unclean else None
        self._record_version(version, SYSTEM, "found at start", now)
        self._configure_feeds()
        self.checkpoint(now)
        self.turn()

    @property
    def config(self) -> Config:
        return self.plant.config

    @property
    def config_version(self) -> str:
        return self.plant.annunciator.config_version

    @property
    def ready(self) -> bool:
        """A backlog that takes a moment is waited for, so that a message sent next is not taken for part of it."""
        now, sessions = self.clock.steady(), [feed.session for feed in self.feeds.values()]
        return self.health.store_error is None and all(
            each.subscribed and (not each.backlog or now - each.connected_at > SECOND) for each in sessions
        )

    @property
    def working(self) -> bool:
        """The engine turns and the store takes commits."""
        health, now = self.health, self.clock.steady()
        return (
            health.store_error is None and now - health.turned_at < 10 * SECOND and now - health.committed_at < MINUTE
        )

    def note(self, action: str, now: Now, actor: str = SYSTEM, **fields: object) -> None:
        self.plant.changes.audit.append(Entry(now.wall, actor, action)._replace(**fields))  # type: ignore[arg-type]

    # The turn

    async def run(self) -> None:
        while True:
            inboxes = ((feed, len(feed.session.inbox)) for feed in self.feeds.values())
            trickling = [count < _FEW and feed.has_room for feed, count in inboxes if count]
            self.turn()
            if trickling and all(trickling):  # a commit for each message of a trickle would double the processor time
                await asyncio.sleep(min(_GATHER, self._until_due()) / SECOND)
            await wait_for(self.stirred, min(SECOND, self._until_due()))

    def _until_due(self) -> Duration:
        now = self.clock.steady()
        return max(self.plant.next_deadline, self._held_until(), now) - now

    def turn(self) -> None:
        inboxes = (feed.session.inbox for feed in self.feeds.values())
        first_arrival = min((inbox[0][2].steady for inbox in inboxes if inbox), default=None)
        for feed in self.feeds.values():
            self._read(feed)
        now = self.clock.now()
        while self.clock.steps:
            step = self.clock.steps.pop(0) / SECOND
            log.warning("the server's clock stepped by %+.1f s; timers are not affected", step)
            self.note("clock.stepped", now, new={"seconds": step})
            self.checkpoint(now)
        if self._held_until() <= now.steady:
            self.plant.tick(now)
        self._commit(now)
        self.health.turned_at = self.clock.steady()
        if first_arrival:
            self.health.lag = self.health.turned_at - first_arrival
        while self.plant.outbox.stirred:
            if wake := self.paging.get(self.plant.outbox.stirred.pop()):
                wake()

    def _held_until(self) -> int:
        return max((feed.session.holds_timers_until for feed in self.feeds.values()), default=0)

    def _read(self, feed: Feed) -> None:
        engine, session = self.plant.engine, feed.session
        inbox, session.inbox = session.inbox, []
        decode, take, unread = feed.decoder.decode, engine.take, feed.decoder.unread
        for topic, payload, arrival, retained, way in inbox:
            decoded = decode(topic, payload, arrival, retained)
            take(decoded.samples, arrival, way)
            if decoded.refusal:
                self.health.refuse(feed.name, topic, decoded, arrival)
            while unread:
                notices.note_unread(self.plant, self.health, *unread.popitem(), arrival)
        while feed.probes.replaced:
            notices.note_replacement(self.plant, feed.probes.replaced.pop(0), self.clock.now())
        feed.received += len(inbox)
        if self.health.store_error:
            self.health.unstored += len(inbox)
        now = self.clock.now()
        if session.subscribed:
            engine.connected(feed.name, session.refused, now)
        elif session.error:
            engine.outages.lost(feed.name, f"{feed.address}: {session.error}", session.last_message, now)
        if not session.backlog and not engine.catch_up(feed.name, now):
            self.stirred.set()

    def _commit(self, now: Now) -> None:
        changes, health, engine = self.plant.changes, self.health, self.plant.engine
        if health.store_error and now.steady < health.failed_at + _RETRY_STORE:
            return
        save_news(engine, changes)
        for feed in self.feeds.values() if changes else ():
            if feed.probes.changed:
                changes.state[f"probes {feed.name}"] = feed.probes.saved()
            if feed.session.receipts.changed:
                changes.state[f"receipts {feed.name}"] = feed.session.receipts.saved()
        if changes:
            count = len(changes.readings)
            try:
                self.store.commit(changes)
            except StoreError as error:
                self._store_failed(error, now)
                return
            health.stored, health.committed_at = health.stored + count, now.steady
            if health.store_error:
                log.warning("the store works again")
                self._set_store_error(None)
        for feed in self.feeds.values():
            feed.acknowledge()

    def _store_failed(self, error: StoreError, now: Now) -> None:
        """The changes stay in memory for the next try. Alarms are still raised and paged meanwhile."""
        self.health.failed_at = self.clock.steady()  # not `now`: waiting for a lock took time
        if self.health.store_error is None:
            log.error("%s; alarms go on, and the broker keeps the readings", error)
            self._set_store_error(str(error))
        trouble = {Subject(component="store"): Trouble(f"{error}; alarms go on, but nothing is being recorded")}
        self.plant.annunciator.report("store", "alert", trouble, now)

    def _set_store_error(self, error: str | None) -> None:
        self.health.store_error = error
        self.plant.engine.set_storing(error is None, self.clock.now())
        self.store.wait_for_locks(_PATIENCE if error is None else 20 * MILLISECOND)
        for feed in self.feeds.values():
            feed.set_storing(error is None)

    def checkpoint(self, now: Now) -> None:
        state = self.plant.changes.state
        state["clock"] = self.clock.saved()
        save_checkpoint(self.plant.engine, self.plant.changes, self.store.head.journal_id, self.started_at, now)
        for feed in self.feeds.values():
            state[f"feed {feed.name}"] = orjson.dumps([sorted(feed.subscriptions), feed.dropped_seen])
            state[f"session {feed.name}"] = orjson.dumps([feed.session_at, feed.shortfalls])

    @contextmanager
    def acting(self) -> Iterator[Now]:
        """For what a person does: it is on record before they are answered."""
        if self.health.store_error:
            raise StoreError(f"nothing can be recorded at present: {self.health.store_error}")
        try:
            yield self.clock.now()
        finally:
            self.turn()
            self.stirred.set()
        if self.health.store_error:
            raise StoreError(f"done, but it will be recorded only when the store works: {self.health.store_error}")

    def stop(self, reason: str) -> None:
        self.turn()
        now = self.clock.now()
        self.checkpoint(now)
        self.note("daemon.stopped", now, reason=reason)
        self.health.failed_at -= _RETRY_STORE
        self._commit(now)

    # Configuration

    def reconfigure(self, config: Config, version: Version, actor: str, reason: str) -> None:
        self.turn()  # what has arrived was sent under the old settings
        with self.acting() as now:
            self.plant.reconfigure(config, version.id, self.store.series_ids(config.chambers), now)
            self._record_version(version, actor, reason, now)
            self._configure_feeds()

    def announce(self, version: Version, actor: str, reason: str) -> None:
        """Before the file is written, so that a start after a crash still knows who changed it, and why."""
        with self.acting():
            self.plant.changes.state["announced"] = orjson.dumps([version.id, actor, reason])

    def _record_version(self, version: Version, actor: str, reason: str, now: Now) -> None:
        with self.store.reading() as reader:
            if announced := orjson.loads(reader.state("announced") or b"null"):
                self.plant.changes.state["announced"] = b"null"
                if (announced[0], actor) == (version.id, SYSTEM):
                    actor, reason = announced[1:]
            record_version(reader, self.plant.changes, version, actor, reason, now.wall)

    def _configure_feeds(self) -> None:
        config, engine = self.config, self.plant.engine
        self.feeds = {name: self.feeds.get(name) or self._new_feed(name) for name in config.all_brokers()}
        for name, broker in config.all_brokers().items():
            watches = engine.outages.links[name].watches
            sources = {watch.series: watch.sensor for watch in watches}
            stale_after = min((watch.stale_after for watch in watches), default=15 * MINUTE)
            self.feeds[name].configure(broker, sources, config.site.zone, config.intake, stale_after)

    def _new_feed(self, name: str) -> Feed:
        # The id is the store's own, so that two daemons on one broker never take each other's session.
        client_id = f"chamberwatch-{self.store.head.store_id}" + (f"-{name}" if name in self.config.brokers else "")
        with self.store.reading() as reader:
            feed = Feed(
                name, client_id, self.clock, self.stirred.set, Receipts(reader.state(f"receipts {name}") or b"")
            )
            subscriptions, feed.dropped_seen = orjson.loads(reader.state(f"feed {name}") or b"[[], null]")
            feed.session_at, feed.shortfalls = orjson.loads(reader.state(f"session {name}") or b"[null, []]")
            feed.probes = Probes(reader.state(f"probes {name}"))
        feed.subscriptions = set(subscriptions)
        return feed
