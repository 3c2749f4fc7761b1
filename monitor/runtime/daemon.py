"""The daemon's turn: read the feeds, run the timers, commit, and only then acknowledge and page.

A turn runs whole on the event loop, so nothing ever sees the plant half changed. Only the commit runs beside it.
"""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import partial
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
from monitor.core.engine.engine import SeriesIds
from monitor.core.plant import Plant
from monitor.feeds.feed import Feed
from monitor.feeds.probes import Probes
from monitor.feeds.receipts import Receipts
from monitor.history.clock_steps import STEPPED
from monitor.history.configurations import record_version
from monitor.runtime import notices
from monitor.runtime.checkpoint import save_checkpoint, save_news
from monitor.runtime.disk import Disk
from monitor.runtime.health import Health
from monitor.runtime.recorder import Recorder
from monitor.runtime.resume import resume
from monitor.store.pending import Pending
from monitor.store.store import Store
from monitor.store.upgrade import upgrade
from monitor.version import __version__
from rules.instants import LONG_AGO, MILLISECOND, MINUTE, NEVER, SECOND, Duration, Instant, Now

log = logging.getLogger(__name__)

_LAST_WAIT = 5  # seconds
_PATIENCE = 2 * SECOND  # for another process's write
# Waking, or committing, for each message of a trickle would double the processor time.
_FEW, _GATHER = 20, 40 * MILLISECOND
_FEW_TO_COMMIT, _GATHER_TO_COMMIT = 200, 200 * MILLISECOND


class Daemon:
    def __init__(self, config: Config, config_path: Path, store: Store, disk: Disk | None = None) -> None:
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
        self.pending = Pending(store, self.plant.changes)
        disk = disk or Disk(store, self.clock, self.stirred.set)
        self.recorder = Recorder(self.pending, disk, self.clock, self.health, self._set_store_error)
        self._commit_by = NEVER  # of what is gathering
        self._first_arrival: Instant | None = None  # among it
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
        self.plant.engine.outages.begin(self.clock.now())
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
            for feed in self.feeds.values():
                if 0 < len(feed.session.inbox) < _FEW and feed.has_room and self._until_timers() > 2 * _GATHER:
                    feed.let_gather(_GATHER)
            self.turn()
            await wait_for(self.stirred, min(SECOND, self._until_due()))

    def _until_timers(self) -> Duration:
        return max(self.plant.next_deadline, self._held_until()) - self.clock.steady()

    def _until_due(self) -> Duration:
        return max(
            0, min(self._until_timers(), min(self._commit_by, self.recorder.next_deadline) - self.clock.steady())
        )

    def turn(self) -> None:
        inboxes = (feed.session.inbox for feed in self.feeds.values())
        self._first_arrival = self._first_arrival or min(
            (inbox[0][2].steady for inbox in inboxes if inbox), default=None
        )
        for feed in self.feeds.values():
            self._read(feed)
        now = self.clock.now()
        while self.clock.steps:
            step = self.clock.steps.pop(0) / SECOND
            log.warning("the server's clock stepped by %+.1f s; timers are not affected", step)
            self.note(STEPPED, now, new={"seconds": step})
            self.checkpoint(now)
        if self._held_until() <= now.steady:
            self.plant.tick(now)
        self._commit(now)
        self.health.turned_at = self.clock.steady()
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
        was_deaf = (link := engine.outages.links[feed.name]).deaf_until == NEVER
        if not session.backlog and not engine.catch_up(feed.name, now):
            self.stirred.set()
        elif was_deaf and link.deaf_until < NEVER:  # or after a crash, the next backlog could be as old as this one
            self.checkpoint(now)

    def _commit(self, now: Now) -> None:
        changes, recorder = self.plant.changes, self.recorder
        self._follow_commit(now)
        self._commit_by = min(self._commit_by, now.steady + _GATHER_TO_COMMIT) if changes else NEVER
        if not recorder.may_begin(now.steady):
            self._commit_by = NEVER  # the end of that commit, or the next try, comes first
        elif now.steady >= self._commit_by or not self._can_wait():
            save_news(self.plant.engine, changes)
            for feed in self.feeds.values() if changes else ():
                if feed.probes.changed:
                    changes.state[f"probes {feed.name}"] = feed.probes.saved()
                if feed.session.receipts.changed:
                    changes.state[f"receipts {feed.name}"] = feed.session.receipts.saved()
            counts = [(feed, feed.session.count) for feed in self.feeds.values()]
            acknowledge = partial(self._acknowledge, counts, self._first_arrival)
            self._commit_by, self._first_arrival = NEVER, None
            if changes or self.pending.sealed:
                recorder.begin(now.steady, acknowledge)
                self._follow_commit(now)
            else:
                acknowledge()

    def _can_wait(self) -> bool:
        """For more to commit: there are only a few plain readings, and their brokers send on meanwhile."""
        changes = self.plant.changes
        if not changes or changes.records or changes.audit or self.recorder.is_awaited:
            return False
        owed = ((feed, feed.session.unacknowledged) for feed in self.feeds.values())
        return all(feed.has_room and count < _FEW_TO_COMMIT for feed, count in owed if count)

    def _acknowledge(self, counts: list[tuple[Feed, int]], first_arrival: Instant | None) -> None:
        for feed, count in counts:
            feed.acknowledge(count)
        if first_arrival:
            self.health.lag = self.clock.steady() - first_arrival

    def _follow_commit(self, now: Now) -> None:
        if error := self.recorder.follow(now.steady):
            trouble = {Subject(component="store"): Trouble(f"{error}; alarms go on, but nothing is being recorded")}
            self.plant.annunciator.report("store", "alert", trouble, now)

    def _set_store_error(self, error: str | None) -> None:
        self.health.store_error = error
        self.plant.engine.set_storing(error is None, self.clock.now())
        for feed in self.feeds.values():
            feed.set_storing(error is None)

    def checkpoint(self, now: Now) -> None:
        state = self.plant.changes.state
        state["clock"] = self.clock.saved()
        save_checkpoint(self.plant.engine, self.plant.changes, self.store.head.journal_id, self.started_at, now)
        for feed in self.feeds.values():
            state[f"feed {feed.name}"] = orjson.dumps([sorted(feed.subscriptions), feed.dropped_seen])
            state[f"session {feed.name}"] = orjson.dumps([feed.session_at, feed.shortfalls])

    @asynccontextmanager
    async def acting(self) -> AsyncIterator[Now]:
        """For what a person does: it is on record before they are answered. Nothing inside may wait."""
        self.refuse_if_failing()
        try:
            yield self.clock.now()
        finally:
            await self.recorded()
        if self.health.store_error:
            raise StoreError(f"done, but it will be recorded only when the store works: {self.health.store_error}")

    def refuse_if_failing(self) -> None:
        if self.health.store_error:
            raise StoreError(f"nothing can be recorded at present: {self.health.store_error}")

    async def recorded(self) -> None:
        """Returns once all that has happened is in the store, or that is found failing."""
        self.recorder.is_awaited = True
        self.turn()
        self.stirred.set()
        await self.recorder.recorded()

    def stop(self, reason: str) -> None:
        self.turn()
        now = self.clock.now()
        self.checkpoint(now)
        self.note("daemon.stopped", now, reason=reason)
        self.health.failed_at = LONG_AGO  # a failing store is tried once more
        self._commit(now)

    async def finish(self) -> None:
        """Sees the last commits through, once nothing else turns. A disk that hangs is given a few seconds."""
        for _ in range(2):
            if commit := self.recorder.under_way:
                await asyncio.wait([outcome := asyncio.wrap_future(commit.outcome)], timeout=_LAST_WAIT)
                outcome.add_done_callback(lambda done: done.cancelled() or done.exception())
                self._commit(self.clock.now())

    # Configuration

    def reconfigure(self, config: Config, version: Version, series: SeriesIds, actor: str, reason: str) -> None:
        self.turn()  # what has arrived was sent under the old settings
        self.plant.reconfigure(config, version.id, series, now := self.clock.now())
        self._record_version(version, actor, reason, now)
        self._configure_feeds()

    async def announce(self, version: Version, actor: str, reason: str) -> None:
        """Before the file is written, so that a start after a crash still knows who changed it, and why."""
        async with self.acting():
            self.plant.changes.state["announced"] = orjson.dumps([version.id, actor, reason])

    def _record_version(self, version: Version, actor: str, reason: str, now: Now) -> None:
        with self.pending.reading() as reader:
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
