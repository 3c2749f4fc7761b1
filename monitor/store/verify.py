"""Checks every seal of the record."""

import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from monitor.store import schema
from monitor.store.codec import decode_journal
from monitor.store.ledger import Head, Row, is_sealed, read_head, summed
from monitor.store.reader import Reader
from rules.instants import iso


@dataclass
class Verdict:
    problem: str | None  # the first that was found
    entries: int = 0
    records: int = 0
    head: str = ""  # "<last entry>:<its hash>", worth keeping somewhere else


class _Tally:
    """Tells the share of the rows that has been checked. The last tenth is left for SQLite's own check."""

    def __init__(self, head: Head, tell: Callable[[float], None]) -> None:
        self._rows, self._all, self._tell = 0, max(1, head.audit_id + sum(head.counts.values())), tell

    def of(self, rows: Iterable[Row]) -> Iterator[Row]:
        for row in rows:
            self._rows += 1
            self._tell(0.9 * min(1, self._rows / self._all))
            yield row


def verify(
    path: Path, key: bytes, kept_head: str | None = None, progress: Callable[[float], None] = lambda _: None
) -> Verdict:
    """`kept_head` is the `head` of an earlier verdict. It shows a store that was put back to before it."""
    try:
        with closing(schema.connect(path, "ro")) as db:
            db.text_factory = lambda data: data.decode(errors="surrogateescape")
            db.execute("BEGIN")
            head = read_head(db, key)
            problem = next(_problems(db, key, head, kept_head, _Tally(head, progress)), None)
    except sqlite3.Error as error:
        return Verdict(f"the store is damaged: {error}")
    return Verdict(problem, head.audit_id, sum(head.counts.values()), f"{head.audit_id}:{head.audit_seal}")


def _problems(db: sqlite3.Connection, key: bytes, head: Head, kept_head: str | None, tally: _Tally) -> Iterator[str]:
    first = db.execute("SELECT * FROM audit WHERE id = 1").fetchone()
    if not head.store_id and first and not is_sealed(key, "audit", ("", *first)):
        yield "neither its head nor its first entry fits the key: that is another store's key, or all was rewritten"
    yield from _audit_problems(db, key, head, tally)
    totals = []
    for table in schema.sealed_tables(db):
        count, total = 0, "0"
        for row in tally.of(db.execute(f"SELECT * FROM {table} ORDER BY rowid")):
            if not is_sealed(key, table, row):
                yield f"{_name(db, table, row)} was altered"
            count, total = count + 1, summed(total, row[-1])
        totals.append((table, count, total))
    yield from head.breaks
    for table, count, total in totals:
        if (count, total) != (head.counts.get(table, 0), head.sums.get(table, "0")):
            what = "readings" if table in ("journal", "blocks") else "records"
            yield (
                f"{what} in {table} were removed, added or replaced: "
                f"it has {count} rows, and {head.counts.get(table, 0)} were sealed"
            )
    yield from _structure_problems(db)
    if kept_head:
        entry, _, wanted = kept_head.partition(":")
        found = db.execute("SELECT lower(hex(seal)) FROM audit WHERE id = ?", (entry,)).fetchone()
        if found != (wanted.lower(),):
            yield f"audit entry {entry} is not the one that was kept: the store was put back or rewritten"


def _audit_problems(db: sqlite3.Connection, key: bytes, head: Head, tally: _Tally) -> Iterator[str]:
    expected, previous = 1, ""
    for row in tally.of(db.execute("SELECT * FROM audit ORDER BY id")):
        if row[0] != expected:
            yield f"audit entry {expected} was removed"
        if not is_sealed(key, "audit", (previous, *row)):
            yield f"audit entry {row[0]} ({row[3]!r} by {row[2]!r}) was altered or moved"
        expected, previous = row[0] + 1, row[-1].hex()
    if (expected - 1, previous) != (head.audit_id, head.audit_seal) and not head.breaks:
        yield f"audit entry {expected} was removed: the trail is cut short of its last, {head.audit_id}"


def _name(db: sqlite3.Connection, table: str, row: Row) -> str:
    """As much as a row that was tampered with still tells."""
    with suppress(KeyError, TypeError, ValueError, OverflowError, IndexError):
        names = Reader(db).series()
        if table == "blocks":
            chamber, sensor, _ = names[row[1]]
            return f"block {row[0]}, the readings of {chamber}/{sensor} from {iso(row[2])} to {iso(row[3])},"
        if table == "journal":
            first = decode_journal([row[1]])[0]
            chamber, sensor, _ = names[int(first["series"])]
            return f"journal row {row[0]}, readings that begin with {chamber}/{sensor} at {iso(int(first['time']))},"
    return f"{table} record {row[0]}"


def _structure_problems(db: sqlite3.Connection) -> Iterator[str]:
    """The API reads through indexes and table names, so those must be true as well."""
    of_litestream = "type = 'table' AND name IN ('_litestream_lock', '_litestream_seq')"
    query = f"SELECT name, sql FROM sqlite_master WHERE name NOT GLOB 'sqlite_*' AND NOT ({of_litestream})"
    with closing(sqlite3.connect(":memory:")) as model:
        model.executescript("".join(schema.ADDED_BY_FORMAT[: schema.format_of(db)]))
        for name, _ in sorted(set(model.execute(query)) ^ set(db.execute(query))):
            yield f"the definition of {name} was altered"
    for (result,) in db.execute("PRAGMA integrity_check(1)"):
        if result != "ok":
            yield f"the store is damaged: {result}"
