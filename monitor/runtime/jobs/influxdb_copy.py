"""Keeps InfluxDB a whole copy of the record."""

import asyncio
import hashlib
import logging
from dataclasses import astuple

import httpx
import orjson

from monitor.base.changes import SYSTEM, Entry
from monitor.base.errors import StoreError
from monitor.base.http import Unreachable
from monitor.config.site import InfluxDb
from monitor.core.alarms.alarm import Subject
from monitor.core.alarms.annunciator import Trouble
from monitor.exports.backlog import BATCH, Backlog, Cursor
from monitor.exports.influxdb import Route, route_to, write_lines
from monitor.runtime.daemon import Daemon
from monitor.store.store import append_entry
from rules.instants import HOUR, NEVER, Instant

log = logging.getLogger(__name__)
_LONGEST_RETRY = 10  # seconds
_ALARM_AFTER = HOUR
_MOST_SET_ASIDE = 10_000


class InfluxCopy:
    def __init__(self, daemon: Daemon, settings: InfluxDb) -> None:
        self.settings = settings
        self.error: str | None = None
        self.written = self.set_aside = 0  # lines
        self._daemon = daemon
        self._failing_since: Instant = NEVER
        # Another database starts from the beginning, and so gets all of the history.
        server = httpx.URL(settings.url.get_secret_value()).copy_with(userinfo=b"")
        target = f"{server} {settings.database} {settings.retention_policy} {settings.org} {settings.bucket}"
        self._key = f"influxdb {hashlib.sha256(target.encode()).hexdigest()[:12]}"
        with daemon.store.reading() as reader:
            self.cursor = Cursor(*orjson.loads(reader.state(self._key) or b"[]"))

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
                except (Unreachable, StoreError) as error:
                    self._report(str(error))
                    await asyncio.sleep(retry := min(2 * retry, _LONGEST_RETRY))
                else:
                    retry = 0.5
                    await asyncio.sleep(0.001 if more else 1)
        finally:
            await route.close()

    async def _copy_some(self, route: Route, backlog: Backlog) -> bool:
        store = self._daemon.store
        with store.reading() as reader:
            lines, cursor = backlog.next_batch(reader, store.head, self.cursor)
        refused = await write_lines(route, lines) if lines else []
        if lines:
            self._report(None)
        if cursor == self.cursor:
            return False
        now = self._daemon.clock.now()
        with store.writing() as ledger:
            ledger.db.execute("INSERT OR REPLACE INTO state VALUES (?, ?)", (self._key, orjson.dumps(astuple(cursor))))
            ledger.db.execute("DELETE FROM statistics_queue WHERE id <= ?", (cursor.statistics,))
            if refused:
                rows = [(now.wall, line, reason) for line, reason in refused]
                ledger.db.executemany("INSERT INTO set_aside (time, line, reason) VALUES (?, ?, ?)", rows)
                ledger.db.execute("DELETE FROM set_aside WHERE id <= last_insert_rowid() - ?", (_MOST_SET_ASIDE,))
                entry = Entry(now.wall, SYSTEM, "influxdb.refused", new={"lines": len(rows), "first": rows[0][1]})
                append_entry(ledger, entry._replace(reason=rows[0][2]))
        if refused:
            self._daemon.health.warn("set_aside", now, "InfluxDB refused %r for good: %s", *refused[0])
        more = len(lines) >= BATCH or cursor.audit < store.head.audit_id or cursor.extremes < store.head.block_id
        self.cursor = cursor
        self.written, self.set_aside = self.written + len(lines) - len(refused), self.set_aside + len(refused)
        return more

    def _report(self, error: str | None) -> None:
        now = self._daemon.clock.now()
        if error != self.error:
            log.warning("%s", f"cannot write to InfluxDB: {error}; nothing is lost" if error else "InfluxDB is back")
        self.error, self._failing_since = error, min(self._failing_since, now.steady) if error else NEVER
        if error is None or now.steady - self._failing_since >= _ALARM_AFTER:
            trouble = {Subject(component="influxdb"): Trouble(f"{error}; it will catch up")} if error else {}
            self._daemon.plant.annunciator.report("influxdb", "survey", trouble, now)
