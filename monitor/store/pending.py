"""The daemon's changes on their way to the disk, and a reader that sees them as if they had arrived."""

import heapq
import sqlite3
from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from typing import Any

import numpy as np
import orjson

from monitor.base.changes import Changes, Record, Recorded, Table
from monitor.base.readings import Readings
from monitor.store.codec import JOURNAL, concatenated
from monitor.store.filters import Filters
from monitor.store.reader import Reader, by_series
from monitor.store.store import Store
from rules.instants import ALL_TIME, NEVER, Instant, Span

Records = Mapping[tuple[Table, str], Recorded | Record | None]


def _frozen(item: Recorded | Record | None) -> Record | None:
    """Its body no longer shares anything with the alarm or the page that goes on changing."""
    record = item if item is None or isinstance(item, Record) else item.record()
    body: Any = record and orjson.Fragment(orjson.dumps(record.body).decode())  # its bytes have 4 kB of slack
    return record and record._replace(body=body)


def _as_if_stored(item: Recorded | Record | None) -> Record | None:
    record = _frozen(item)
    return record and record._replace(body=orjson.loads(orjson.dumps(record.body)))


class Pending:
    def __init__(self, store: Store, gathering: Changes) -> None:
        self.store = store
        self.gathering = gathering  # for the next commit
        self.sealed = Changes()  # for the commit under way, or for one that failed and is to be tried again

    def seal(self) -> Changes:
        """Only while no commit is under way. Another thread can then write what this gives."""
        new, sealed = self.gathering, self.sealed
        for series in new.dated:
            sealed.queued.pop(series, None)
        for series, queued in new.queued.items():
            sealed.queued.setdefault(series, []).extend(queued)
        for key, item in new.records.items():
            sealed.records[key] = _frozen(item)
        sealed.readings += new.readings
        sealed.dated |= new.dated
        sealed.audit += new.audit
        sealed.state |= new.state
        sealed.lines += new.lines
        new.clear()
        return sealed

    @property
    def records(self) -> Records:
        """For the event loop alone."""
        return ChainMap(self.gathering.records, self.sealed.records)

    def copy_of_records(self) -> Records:
        """For another thread."""
        return self.sealed.records | {key: _frozen(item) for key, item in self.gathering.records.items()}

    def commit(self, changes: Changes) -> None:
        """Records and audit entries, with the daemon's next commit."""
        self.gathering.records |= changes.records
        self.gathering.audit += changes.audit

    def trusted(self, table: Table, record_id: str) -> Record | None:
        key, records = (table, record_id), self.records
        return _as_if_stored(records[key]) if key in records else self.store.trusted(*key)

    @contextmanager
    def reading(self) -> Iterator[Reader]:
        """For the event loop alone. It sees pending records, readings and notes, and no pending audit entries."""
        with self.store.reading() as reader:
            yield _PendingReader(reader.db, self)


class Overlay(Reader):
    """Sees some records that the store may not have yet."""

    def __init__(self, db: sqlite3.Connection, records: Records) -> None:
        super().__init__(db)
        self._newer = records

    def record(self, table: Table, record_id: str) -> Record | None:
        key = table, record_id
        return _as_if_stored(self._newer[key]) if key in self._newer else super().record(table, record_id)

    def records(
        self,
        table: Table,
        filters: Filters | None = None,
        span: Span = ALL_TIME,
        before: tuple[Instant, str] = (NEVER, ""),
        limit: int = -1,
    ) -> Iterator[Record]:
        if not (ids := {record_id for kind, record_id in self._newer if kind == table}):
            return super().records(table, filters, span, before, limit)
        stored = super().records(table, filters, span, before, limit + len(ids) * (limit >= 0))
        newer = [
            record
            for record in filter(None, (self.record(table, each) for each in ids))
            if span[0] <= record.time <= span[1] and _place(record) < before and _fits(record, filters or {})
        ]
        older = (each for each in stored if each.id not in ids)
        merged = heapq.merge(sorted(newer, key=_place, reverse=True), older, key=_place, reverse=True)
        return islice(merged, None if limit < 0 else limit)


class _PendingReader(Overlay):
    def __init__(self, db: sqlite3.Connection, pending: Pending) -> None:
        super().__init__(db, pending.records)
        self._parts = pending.gathering, pending.sealed

    def state(self, key: str) -> bytes | None:
        return next((each.state[key] for each in self._parts if key in each.state), None) or super().state(key)

    def recent(self, series: Iterable[int]) -> dict[int, Readings]:
        """The commit under way may have just ended. Whoever joins these takes a reading that is there twice once."""
        wanted = set(series)
        waiting = np.array(
            [row for each in reversed(self._parts) for row in each.readings if row[0] in wanted], JOURNAL
        )
        return by_series(concatenated([self._unpacked(list(wanted)), waiting]))


def _fits(record: Record, filters: Filters) -> bool:
    facts = record.body | record._asdict()
    options = {key: [wanted] if isinstance(wanted, str) else wanted for key, wanted in filters.items()}
    return all(wanted is None or facts.get(key) in wanted for key, wanted in options.items())


def _place(record: Record) -> tuple[Instant, str]:
    return record.time, record.id
