"""Turns filters into SQL that stays quick on the record of many years.

SQLite is not told how many rows each index would give, so the filter that gives fewest is chosen here. The others get
a `+`, which keeps it from their indexes. Keys are the program's own words. Values are always bound.
"""

import sqlite3
from collections.abc import Mapping, Sequence
from typing import Any

from rules.instants import ALL_TIME, Span

Filters = Mapping[str, str | Sequence[str] | None]  # None asks nothing; a list asks for any of its values
_COLUMNS = {"id", "chamber", "state", "actor", "action", "subject"}
_INDEXED = ("incident", "subject", "state", "action", "actor", "chamber", "kind")  # the most telling first
_COMMON = ("normal", "system", "alarm.", "incident.", "page.")  # the start of values that most rows have


def _actions(db: sqlite3.Connection, wanted: str) -> list[str]:
    """ "alarm" asks for every "alarm.…"."""
    found, after = [wanted], f"{wanted}."
    query = "SELECT min(action) FROM audit WHERE action > ? AND action < ?"
    while after := db.execute(query, (after, f"{wanted}/")).fetchone()[0]:
        found.append(after)
    return found


def where(db: sqlite3.Connection, filters: Filters, span: Span, by_id: bool = False) -> tuple[str, list[Any]]:
    """`by_id` is for the audit trail, whose order is not quite that of its times."""
    options = {
        key: [each] if isinstance(each, str) else list(each) for key, each in filters.items() if each is not None
    }
    if "action" in options:
        options["action"] = _actions(db, options["action"][0])
    indexed = [key for key in _INDEXED if key in options]
    leader = min(indexed, key=lambda key: any(each.startswith(_COMMON) for each in options[key]), default=None)
    clauses: list[str] = [f"{'+' * by_id}time BETWEEN ? AND ?"]
    values: list[Any] = list(span)
    for key, wanted in options.items():
        column = key if key in _COLUMNS else f"(body ->> '{key}')"
        clauses.append(f"{'+' * (key in indexed and key != leader)}{column} IN ({','.join('?' * len(wanted))})")
        values += wanted
    if by_id and span != ALL_TIME:
        clauses.append("id BETWEEN ? AND ?")
        values += db.execute("SELECT min(+id), max(+id) FROM audit WHERE time BETWEEN ? AND ?", span).fetchone()
    return " AND ".join(clauses), values
