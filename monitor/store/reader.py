"""Reading the record. Each thread uses a reader of its own, and none ever waits for the writer."""

import sqlite3
import struct
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from monitor.base.changes import Queued, Record, Table
from monitor.base.errors import StoreError
from monitor.base.readings import READING, Readings, within
from monitor.store.codec import concatenated, decode_block, decode_journal, merged, without_series
from monitor.store.filters import Filters, where
from monitor.store.ledger import Row
from monitor.store.schema import connect
from monitor.store.seals import Seals
from rules.instants import ALL_TIME, NEVER, Instant, Span, iso

_BYTES_A_PART = 2**20


@contextmanager
def reading(path: Path, seals: Seals | None = None) -> Iterator["Reader"]:
    """One consistent view of the store."""
    try:
        with closing(connect(path, "ro")) as db:
            db.execute("BEGIN")
            yield Reader(db, seals)
    except sqlite3.Error as error:
        raise StoreError(f"cannot read the store: {error}") from None


def by_series(entries: Readings) -> dict[int, Readings]:
    entries = entries[np.argsort(entries["series"], kind="stable")]
    ids, starts = np.unique(entries["series"], return_index=True)
    return dict(zip(ids.tolist(), np.split(without_series(entries), starts[1:]), strict=False))


def unpack(block_id: int, data: bytes) -> Readings:
    try:
        return decode_block(data)
    except (zlib.error, struct.error, ValueError, IndexError, TypeError):
        raise StoreError(f"block {block_id} of the readings is damaged; run `chamberwatch audit verify`") from None


class Reader:
    def __init__(self, db: sqlite3.Connection, seals: Seals | None = None) -> None:
        self.db, self.seals = db, seals

    def rows(self, table: str, condition: str, values: Sequence[Any]) -> Iterator[Row]:
        """Whole rows of a sealed table."""
        found = self.db.execute(f"SELECT * FROM {table} WHERE {condition}", values)
        if self.seals:
            self.seals.uses(table)
        for row in found:
            if self.seals:
                self.seals.check(table, row)
            yield row

    def state(self, key: str) -> bytes | None:
        row = self.db.execute("SELECT value FROM state WHERE key = ?", (key,)).fetchone()
        return row[0] if row else None

    def states(self, prefix: str) -> dict[str, bytes]:
        """By the rest of their keys."""
        rows = self.db.execute("SELECT * FROM state WHERE key > ? AND key < ?", (prefix, f"{prefix}\x7f"))
        return {key.removeprefix(prefix): value for key, value in rows}

    def queued(self) -> Iterator[tuple[int, Queued]]:
        """With its series, in the order of their arrival."""
        for series, rows in self.db.execute("SELECT series, data FROM queued ORDER BY id"):
            yield from ((series, Queued(*row)) for row in orjson.loads(rows))

    def record(self, table: Table, record_id: str) -> Record | None:
        return next(self._records(table, "id = ?", [record_id]), None)

    def in_state(self, table: Table, *states: str) -> list[Record]:
        """Oldest first."""
        return list(self._records(table, f"state IN ({','.join('?' * len(states))}) ORDER BY +time, id", states))

    def records(
        self,
        table: Table,
        filters: Filters | None = None,
        span: Span = ALL_TIME,
        before: tuple[Instant, str] = (NEVER, ""),
        limit: int = -1,
    ) -> Iterator[Record]:
        """Newest first."""
        asked, values = where(self.db, filters or {}, span)
        condition = f"{asked} AND (time, id) < (?, ?) ORDER BY time DESC, id DESC LIMIT ?"
        return self._records(table, condition, [*values, *before, limit])

    def _records(self, table: Table, condition: str, values: Sequence[Any]) -> Iterator[Record]:
        for record_id, chamber, state, time, body, _ in self.rows(table, condition, values):
            yield Record(record_id, chamber, state, time, orjson.loads(body))

    def audit(
        self,
        filters: Filters | None = None,
        span: Span = ALL_TIME,
        after: int | None = None,
        limit: int = -1,
        newest_first: bool = False,
    ) -> Iterator[dict[str, Any]]:
        """`after` is the id of the last entry already had, in the order asked for."""
        asked, values = where(self.db, filters or {}, span, by_id=True)
        onward, order, start = ("<", "DESC", NEVER) if newest_first else (">", "ASC", 0)
        condition = f"{asked} AND id {onward} ? ORDER BY id {order} LIMIT ?"
        for row in self.entries(condition, [*values, start if after is None else after, limit]):
            entry_id, time, actor, action, subject, chamber, old, new, reason, seal = row
            yield {
                "id": entry_id,
                "time": iso(time),
                "actor": actor,
                "action": action,
                "subject": subject,
                "chamber": chamber,
                "old": old and orjson.loads(old),
                "new": new and orjson.loads(new),
                "reason": reason,
                "hash": seal.hex(),
            }

    def entries(self, condition: str, values: Sequence[Any] | Mapping[str, Any]) -> Iterator[Row]:
        """Whole rows of the audit trail."""
        for row in self.db.execute(f"SELECT * FROM audit WHERE {condition}", values):
            if self.seals:
                self.seals.check_entry(self.db, row)
            yield row

    def set_aside(self) -> list[tuple[Instant, str, str]]:
        return self.db.execute("SELECT time, line, reason FROM set_aside ORDER BY id DESC").fetchall()

    def series(self) -> dict[int, tuple[str, str, str]]:
        """Chamber, sensor and quantity, by id."""
        return {row[0]: row[1:4] for row in self.db.execute("SELECT * FROM series")}

    def series_of(self, chamber: str) -> dict[tuple[str, str], int]:
        """By sensor and quantity."""
        return {(row[2], row[3]): row[0] for row in self.rows("series", "chamber = ?", [chamber])}

    def chambers(self) -> list[str]:
        """All that ever had a sensor."""
        return [row[0] for row in self.db.execute("SELECT DISTINCT chamber FROM series ORDER BY 1")]

    def series_id(self, chamber: str, sensor: str, quantity: str | None = None) -> int | None:
        query = "SELECT max(id) FROM series WHERE chamber = ? AND sensor = ? AND quantity = coalesce(?, quantity)"
        found: int | None = self.db.execute(query, (chamber, sensor, quantity)).fetchone()[0]
        return found

    def journal(self, after: int | None = None) -> Readings:
        """The readings of the journal's rows after this one; by default, of those not yet packed."""
        return concatenated(self._journal_in_parts(after))

    def recent(self, series: Iterable[int]) -> dict[int, Readings]:
        return by_series(self._unpacked(list(series)))

    def _unpacked(self, series: list[int]) -> Readings:
        """A large site's whole journal would take hundreds of megabytes."""
        return concatenated(part[np.isin(part["series"], series)] for part in self._journal_in_parts(None))

    def _journal_in_parts(self, after: int | None) -> Iterator[Readings]:
        condition = "id > coalesce(?, (SELECT body ->> 'packed' FROM head), 0)"
        rows, size = [], 0
        try:
            for _, data, _ in self.rows("journal", condition, [after]):
                rows.append(data)
                if (size := size + len(data)) > _BYTES_A_PART:
                    yield decode_journal(rows)
                    rows, size = [], 0
            yield decode_journal(rows)
        except (TypeError, ValueError):
            raise StoreError("the journal of readings is damaged; run `chamberwatch audit verify`") from None

    def readings(self, series: Iterable[int], span: Span, limit: int | None = None) -> dict[int, Readings]:
        """In order of time, faults and test readings too. `limit` is for each series."""
        series = list(series)
        recent = self.recent(series)
        return {each: self.joined(each, recent.get(each), span, limit) for each in series}

    def page_of_readings(
        self, series: Sequence[int], span: Span, skip: int, limit: int
    ) -> tuple[Readings, tuple[Instant, int] | None]:
        """With where the next page starts, if there is one: a time, and how many readings to skip there."""
        found = merged(list(self.readings(series, span, skip + limit + 1).values()))[: skip + limit + 1]
        if len(found) <= skip + limit:
            return found[skip:], None
        start = int(found["time"][-1])
        return found[skip:-1], (start, int((found["time"][:-1] == start).sum()))

    def count_packed(self, series: int, span: Span) -> int:
        """Of the blocks that reach into the span."""
        query = "SELECT total(count) FROM blocks WHERE series = ? AND last >= ? AND first <= ?"
        return int(self.db.execute(query, (series, *span)).fetchone()[0])

    def joined(self, series: int, recent: Readings | None, span: Span, limit: int | None = None) -> Readings:
        """A series' blocks and its `recent` readings from the journal."""
        start, end = span
        query = "SELECT first, count, id FROM blocks WHERE series = ? AND last >= ? AND first <= ?"
        parts, wanted = [], limit
        if self.seals:
            self.seals.uses("blocks")
        for first, count, block_id in sorted(self.db.execute(query, (series, start, end))):
            if first > end:
                break
            (row,) = self.rows("blocks", "id = ?", [block_id])
            parts.append(unpack(block_id, row[-2]))
            if wanted is not None and first >= start:
                wanted -= count
                if wanted <= 0:  # enough readings lie up to here, so no later block is needed
                    end, wanted = min(end, max(int(part["time"][-1]) for part in parts)), None
        whole = merged([*parts, np.empty(0, READING) if recent is None else recent])
        return within(whole, (start, end))[:limit]

    def newest_packed(self, series: int, not_after: Instant) -> Instant | None:
        query = "SELECT max(last) FROM blocks WHERE series = ? AND last <= ?"
        found: Instant | None = self.db.execute(query, (series, not_after)).fetchone()[0]
        return found
