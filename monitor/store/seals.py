"""Checks the seal of each row that a reader hands out, so that a report can say what it rests on."""

import sqlite3
from collections import defaultdict
from typing import Any

from monitor.store.ledger import Row, is_sealed, read_head

_MOST_NAMED = 20


class Seals:
    def __init__(self, key: bytes) -> None:
        self._key = key
        self._intact: defaultdict[str, dict[object, bool]] = defaultdict(dict)  # by table and id

    def uses(self, table: str) -> None:
        """Even a table that gave no row may have lost one."""
        self._intact.setdefault(table, {})

    def check(self, table: str, row: Row) -> None:
        self._intact[table][row[0]] = is_sealed(self._key, table, row)

    def check_entry(self, db: sqlite3.Connection, row: Row) -> None:
        """The seal of an audit entry covers that of the one before."""
        (previous,) = db.execute("SELECT lower(hex(max(seal))) FROM audit WHERE id = ?", (row[0] - 1,)).fetchone()
        self._intact["audit"][row[0]] = is_sealed(self._key, "audit", (previous, *row))

    def outcome(self, db: sqlite3.Connection) -> dict[str, Any]:
        head = read_head(db, self._key)
        sealed = head.counts | {"audit": head.audit_id}
        altered = [[table, row] for table, rows in self._intact.items() for row, intact in rows.items() if not intact]
        counts = {table: db.execute(f"SELECT count(*) FROM {table}").fetchone()[0] for table in sorted(self._intact)}
        miscounted = [table for table, count in counts.items() if count != sealed.get(table, 0)]
        return {
            "intact": not (altered or miscounted or head.breaks),
            "rows": sum(map(len, self._intact.values())),
            "altered": altered[:_MOST_NAMED],
            "miscounted": miscounted,
            "earlier_breaks": len(head.breaks),
        }
