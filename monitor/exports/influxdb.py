"""Keeps InfluxDB a whole copy of the record, by either of its write routes."""

import asyncio
import hashlib
import logging
import re
import ssl
from dataclasses import astuple
from typing import Protocol

import httpx
import orjson

from monitor.changes import SYSTEM, Entry
from monitor.config.site import InfluxDb
from monitor.daemon import Daemon
from monitor.engine.alarm import Subject
from monitor.errors import InputError, StoreError
from monitor.exports.backlog import BATCH, Backlog, Cursor
from monitor.http import Unreachable, cause, new_client, send
from monitor.store.store import append_entry
from monitor.threads import in_own_thread
from rules.instants import HOUR, NEVER, SECOND, Instant

log = logging.getLogger(__name__)

_TIMEOUT = 30 * SECOND
_LONGEST_RETRY = 10  # seconds
_ALARM_AFTER = HOUR
_MOST_SET_ASIDE = 10_000
_BAD_LINES = (400, 413, 422)
# Answers that blame the settings and not a line: nothing may be set aside for these.
_BAD_SETTINGS = re.compile(r"(org|bucket|database|policy)[^:]{0,80}(not found|required)|specify|HTTPS", re.IGNORECASE)


class Route(Protocol):
    async def write(self, body: bytes) -> None: ...
    async def close(self) -> None: ...


def trust(settings: InfluxDb) -> ssl.SSLContext | bool:
    try:
        return ssl.create_default_context(cafile=settings.ca) if settings.ca else True
    except OSError as error:
        raise InputError(f"influxdb.ca cannot be used: {error.strerror}; check the file") from None


class Version1:
    """/write, which is all that InfluxDB has before 1.8."""

    def __init__(self, settings: InfluxDb) -> None:
        self._settings = settings
        self._url = settings.url.get_secret_value().rstrip("/")
        password = settings.password.get_secret_value() if settings.password else ""
        login = httpx.BasicAuth(settings.username, password) if settings.username else None
        self._client = new_client(auth=login, verify=trust(settings))

    async def write(self, body: bytes) -> None:
        target = {"db": self._settings.database, "rp": self._settings.retention_policy or ""}
        try:
            await send(self._client, "POST", f"{self._url}/write", _TIMEOUT, params=target, content=body)
        except Unreachable as error:
            if "database not found" not in error.answer:
                raise
            name = str(self._settings.database).replace("\\", "\\\\").replace('"', '\\"')
            await send(self._client, "POST", f"{self._url}/query", _TIMEOUT, data={"q": f'CREATE DATABASE "{name}"'})
            await send(self._client, "POST", f"{self._url}/write", _TIMEOUT, params=target, content=body)

    async def close(self) -> None:
        await self._client.aclose()


class Version2:
    """/api/v2/write, through the official client, without its batching, which can lose points."""

    def __init__(self, settings: InfluxDb) -> None:
        from influxdb_client.client.influxdb_client import InfluxDBClient
        from influxdb_client.client.write_api import SYNCHRONOUS

        self._bucket = str(settings.bucket)
        self._client = InfluxDBClient(
            settings.url.get_secret_value().rstrip("/"),
            token=settings.token.get_secret_value() if settings.token else "",
            org=settings.org or "-",
            timeout=_TIMEOUT // 1000,
            ssl_ca_cert=settings.ca and str(settings.ca),
        )
        self._writer = self._client.write_api(SYNCHRONOUS)

    async def write(self, body: bytes) -> None:
        from influxdb_client.rest import ApiException

        try:
            await in_own_thread(self._writer.write, self._bucket, record=body)
        except ApiException as error:
            answer = error.body.decode(errors="replace") if isinstance(error.body, bytes) else str(error.body)
            raise Unreachable(f"answered HTTP {error.status}", error.status, answer) from None
        except Exception as error:  # urllib3's, of many kinds
            raise Unreachable(cause(error)) from None

    async def close(self) -> None:
        self._client.close()  # type: ignore[no-untyped-call]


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
        route = (Version1 if self.settings.database else Version2)(self.settings)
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
        refused = await _write(route, lines) if lines else []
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
            trouble = {Subject(component="influxdb"): f"{error}; it will catch up"} if error else {}
            self._daemon.plant.annunciator.report("influxdb", "survey", trouble, now)


async def _write(route: Route, lines: list[str]) -> list[tuple[str, str]]:
    """Returns the lines that are refused for good, and why. One bad line can refuse a batch, so it is halved."""
    try:
        await route.write("\n".join(lines).encode())
    except Unreachable as error:
        if error.status not in _BAD_LINES or _BAD_SETTINGS.search(error.answer):
            raise
        if len(lines) == 1 or re.search(rf"dropped={len(lines)}\b", error.answer):
            return [(line, " ".join(error.answer.split())[:500] or str(error)) for line in lines]
        half = len(lines) // 2
        return await _write(route, lines[:half]) + await _write(route, lines[half:])
    return []
