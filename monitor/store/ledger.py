"""Seals: how rows are written so that a change to any of them shows.

Each row carries an HMAC-SHA256 of its columns. Each audit entry's also covers the one before it. The head,
sealed too, holds the last audit seal and, for each table, the count and the sum of its seals: so a row cannot
be removed, added or swapped for an older self without the key.
"""

import hmac
import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import orjson

Row = Sequence[Any]
_MOST_BREAKS = 20


def seal(key: bytes, table: str, columns: Row) -> bytes:
    parts = [table.encode()]
    for column in columns:
        data = column if isinstance(column, bytes) else str(column).encode(errors="surrogateescape")
        kind = int if isinstance(column, int) else type(column)  # as it will be read back
        parts += (f"|{kind.__name__}{len(data)}:".encode(), data)
    return hmac.digest(key, b"".join(parts), "sha256")


def is_sealed(key: bytes, table: str, row: Row) -> bool:
    """`row` ends with its seal."""
    return isinstance(row[-1], bytes) and hmac.compare_digest(seal(key, table, row[:-1]), row[-1])


def summed(total: str, row_seal: object, sign: int = 1) -> str:
    number = int.from_bytes(row_seal) if isinstance(row_seal, bytes) else 0
    return f"{(int(total, 16) + sign * number) % 2**256:x}"


@dataclass
class Head:
    store_id: str = ""
    audit_id: int = 0
    audit_seal: str = ""
    journal_id: int = 0
    block_id: int = 0
    packed: int = 0  # journal rows up to this one are also in blocks
    pruned: int = 0  # and up to this one, only in blocks
    unpacked_readings: int = 0
    counts: dict[str, int] = field(default_factory=dict)
    sums: dict[str, str] = field(default_factory=dict)
    # What was found altered when it was about to be rewritten. Kept for good, or writing would hide it.
    breaks: list[str] = field(default_factory=list)


def read_head(db: sqlite3.Connection, key: bytes) -> Head:
    row = db.execute("SELECT * FROM head").fetchone()
    if row and is_sealed(key, "head", row):
        return Head(**orjson.loads(row[1]))

    # Alarms must go on being recorded, so carry on from what the tables hold.
    def edge(function: str, table: str) -> int:
        return db.execute(f"SELECT {function}(id) FROM {table}").fetchone()[0] or 0

    (through,) = db.execute("SELECT coalesce(max(through), 0) FROM blocks").fetchone()
    pruned = (edge("min", "journal") or through + 1) - 1
    return Head(
        audit_id=edge("max", "audit"),
        journal_id=max(edge("max", "journal"), through),
        block_id=edge("max", "blocks"),
        packed=pruned,
        pruned=pruned,
        breaks=["the head of the record was altered or removed, or the key is not this store's"],
    )


class Ledger:
    """Writes sealed rows within one transaction."""

    def __init__(self, db: sqlite3.Connection, key: bytes, head: Head) -> None:
        self.db = db
        self.head = head
        self._key = key

    def insert(self, table: str, *columns: Any) -> None:
        row_seal = seal(self._key, table, columns)
        self.db.execute(f"INSERT OR REPLACE INTO {table} VALUES ({'?,' * len(columns)}?)", (*columns, row_seal))
        self._count(table, row_seal, 1)

    def remove(self, table: str, row_id: Any) -> Row | None:
        rows: list[Row] = self.db.execute(f"DELETE FROM {table} WHERE id = ? RETURNING *", (row_id,)).fetchall()
        for row in rows:
            self.check(table, row)
            self._count(table, row[-1], -1)
        return rows[0] if rows else None

    def check(self, table: str, row: Row) -> None:
        if not is_sealed(self._key, table, row):
            found, breaks = f"{table} record {row[0]} was altered, and has been rewritten since", self.head.breaks
            if found not in breaks and len(breaks) < _MOST_BREAKS:
                breaks.append(found)

    def append_audit(self, *columns: Any) -> None:
        head = self.head
        (last,) = self.db.execute("SELECT coalesce(max(id), 0) FROM audit").fetchone()
        head.audit_id = max(head.audit_id, last) + 1  # a planted row must not stop the recording
        row = (head.audit_id, *columns)
        row_seal = seal(self._key, "audit", (head.audit_seal, *row))
        self.db.execute(f"INSERT INTO audit VALUES ({'?,' * len(row)}?)", (*row, row_seal))
        head.audit_seal = row_seal.hex()

    def write_head(self) -> None:
        row = (1, orjson.dumps(self.head).decode())
        self.db.execute("INSERT OR REPLACE INTO head VALUES (?, ?, ?)", (*row, seal(self._key, "head", row)))

    def _count(self, table: str, row_seal: object, sign: int) -> None:
        self.head.counts[table] = self.head.counts.get(table, 0) + sign
        self.head.sums[table] = summed(self.head.sums.get(table, "0"), row_seal, sign)
