"""Keeps InfluxDB a whole copy of the record."""

import asyncio
import hashlib
import logging
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple

import httpx
import orjson

from monitor.base.changes import SYSTEM, Entry
from monitor.base.clock import wall
from monitor.base.errors import StoreError
from monitor.base.http import Unreachable
from monitor.config.site import InfluxDb
from monitor.core.alarms.alarm import Subject
from monitor.core.alarms.annunciator import Trouble
from monitor.exports.backlog import BATCH, Backlog, Cursor
from monitor.exports.delivery import Delivery
from monitor.exports.influxdb import NoDatabase, Route, route_to
from monitor.exports.witness import Witness
from monitor.runtime.daemon import Daemon
from monitor.store.ledger import Ledger, read_head
from monitor.store.store import append_entry
from rules.instants import HOUR, NEVER, SECOND, Instant

log = logging.getLogger(__name__)
_LONGEST_RETRY = 10  # seconds
_ALARM_AFTER = HOUR
_MOST_SET_ASIDE = 10_000
_READER = ThreadPoolExecutor(1, "influxdb")
_SAVE = "INSERT OR REPLACE INTO state VALUES (?, ?)"


class InfluxCopy:
    def __init__(self, daemon: Daemon, settings: InfluxDb) -> None:
        self.settings = settings
        self.error: str | None = None
        self.emptied_at: Instant | None = None  # when it was last found to have lost what it was given
        self.written = self.set_aside = 0  # lines
        self._daemon = daemon
        self._failing_since: Instant = NEVER
        self._under_way: tuple[list[str], Delivery, Cursor] | None = None
        self._ahead: asyncio.Future[tuple[list[str], Cursor]] | None = None  # the batch after that
        # Another database starts from the beginning, and so gets all of the history.
        server = httpx.URL(settings.url.get_secret_value()).copy_with(userinfo=b"")
        target = f"{server} {settings.database} {settings.retention_policy} {settings.org} {settings.bucket}"
        self._key = f"influxdb {hashlib.sha256(target.encode()).hexdigest()[:12]}"
        with daemon.store.reading() as reader:
            self.cursor = Cursor(*orjson.loads(reader.state(self._key) or b"[]"))
            self.witness = Witness(reader.state(f"{self._key} witness"))

    @property
    def backlog(self) -> int:
        """Commits whose readings have not been copied."""
        return max(0, self._daemon.store.head.journal_id - self.cursor.journal)

    async def run(self) -> None:
        route = route_to(self.settings)
        backlog, retry = Backlog(), 0.5
        try:
            while True:
                try:
                    more = await self._copy_some(route, backlog)
                    if await self.witness.is_missed(route, self._daemon.clock.steady()):
                        await self._start_again("a reading that it had taken is no longer there")
                except (Unreachable, StoreError) as error:
                    self._report(str(error))
                    retry = min(2 * retry, _LONGEST_RETRY)
                    await asyncio.sleep(max(retry, getattr(error, "retry_after", 0) / SECOND))
                else:
                    retry = 0.5
                    await asyncio.sleep(0.001 if more else 1)
        finally:
            await route.close()

    async def _copy_some(self, route: Route, backlog: Backlog) -> bool:
        store = self._daemon.store
        if self._under_way is None:
            ahead, self._ahead = self._ahead, None
            lines, cursor = await (ahead or self._read_on(backlog, self.cursor))
            self._under_way = lines, Delivery([lines]), cursor
            if len(lines) >= BATCH:  # the next are made while InfluxDB takes these
                self._ahead = self._read_on(backlog, cursor)
        lines, delivery, cursor = self._under_way
        try:
            await delivery.carry_on(route)
        except NoDatabase as error:
            if self.cursor.journal or self.cursor.block:
                await self._start_again(str(error))
                return True
            await delivery.carry_on(route)
        if lines:
            self._report(None)
        self.witness.taken(lines, delivery.refused)
        if cursor != self.cursor:
            await self._daemon.recorder.run(self._save, cursor, delivery.refused)
        if delivery.refused:
            warning = "InfluxDB refused %r for good: %s"
            self._daemon.health.warn("set_aside", self._daemon.clock.now(), warning, *delivery.refused[0])
        self.cursor, self._under_way = cursor, None
        self.written += len(lines) - len(delivery.refused)
        self.set_aside += len(delivery.refused)
        return len(lines) >= BATCH or cursor.audit < store.head.audit_id or cursor.extremes < store.head.block_id

    def _read_on(self, backlog: Backlog, cursor: Cursor) -> asyncio.Future[tuple[list[str], Cursor]]:
        store, chambers = self._daemon.store, self._daemon.config.chambers_by_id

        def read() -> tuple[list[str], Cursor]:
            backlog.follow(chambers)
            with store.reading() as reader:  # the head too, since the journal may be pruned meanwhile
                return backlog.next_batch(reader, read_head(reader.db, store.key), cursor)

        return asyncio.get_running_loop().run_in_executor(_READER, read)

    def _save(self, cursor: Cursor, refused: list[tuple[str, str]], *entries: Entry) -> None:
        with self._daemon.store.housekeeping() as ledger:
            ledger.db.execute(_SAVE, (self._key, orjson.dumps(astuple(cursor))))
            ledger.db.execute(_SAVE, (f"{self._key} witness", self.witness.saved()))
            ledger.db.execute("DELETE FROM statistics_queue WHERE id <= ?", (cursor.statistics,))
            self._set_aside(ledger, refused, wall())
            for entry in entries:
                append_entry(ledger, entry)

    def _set_aside(self, ledger: Ledger, refused: list[tuple[str, str]], now: Instant) -> None:
        if not refused:
            return
        rows = [(now, line, reason) for line, reason in refused]
        ledger.db.executemany("INSERT INTO set_aside (time, line, reason) VALUES (?, ?, ?)", rows)
        ledger.db.execute("DELETE FROM set_aside WHERE id <= last_insert_rowid() - ?", (_MOST_SET_ASIDE,))
        entry = Entry(now, SYSTEM, "influxdb.refused", new={"lines": len(rows), "first": rows[0][1]})
        append_entry(ledger, entry._replace(reason=rows[0][2]))

    async def _start_again(self, sign: str) -> None:
        now = self._daemon.clock.now()
        reason = f"{sign}; readings and alarms are copied again, and `chamberwatch refill` brings back past statistics"
        self.witness.forget(now.steady)
        await self._daemon.recorder.run(
            self._save, Cursor(), [], Entry(now.wall, SYSTEM, "influxdb.emptied", reason=reason)
        )
        log.warning("InfluxDB was emptied: %s", reason)
        self.cursor, self._under_way, self._ahead, self.emptied_at = Cursor(), None, None, now.wall

    def _report(self, error: str | None) -> None:
        now = self._daemon.clock.now()
        if error != self.error:
            log.warning("%s", f"cannot write to InfluxDB: {error}; nothing is lost" if error else "InfluxDB is back")
        self.error, self._failing_since = error, min(self._failing_since, now.steady) if error else NEVER
        if error is None or now.steady - self._failing_since >= _ALARM_AFTER:
            trouble = {Subject(component="influxdb"): Trouble(f"{error}; it will catch up")} if error else {}
            self._daemon.plant.annunciator.report("influxdb", "survey", trouble, now)
