"""The store's format, and the checks made before a file is trusted with a write."""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import get_args

from monitor.base.changes import Table
from monitor.base.errors import StoreError

APPLICATION_ID = int.from_bytes(b"CHMW")
_TABLES_OF_FORMAT_2 = ("incidents", "reports", "report_records")
_TABLES_OF_FORMAT_1 = tuple(table for table in get_args(Table) if table not in _TABLES_OF_FORMAT_2)
_CHECKED_WHOLE = 256 * 2**20  # bytes; a larger file would delay the start, so its readings are left out

_RECORD_TABLE = """
CREATE TABLE {0} (id TEXT PRIMARY KEY, chamber TEXT, state TEXT NOT NULL, time INTEGER NOT NULL,
                  body TEXT NOT NULL, seal BLOB NOT NULL);
CREATE INDEX {0}_by_state ON {0} (state);
CREATE INDEX {0}_by_time ON {0} (time, id);
"""

# Times are microseconds since 1970, UTC. New readings are appended to `journal`, a row for each commit,
# and later packed into `blocks`, each of one sensor. `through` is the last journal row of that packing.
_FORMAT_1 = """
CREATE TABLE head (id INTEGER PRIMARY KEY CHECK (id = 1), body TEXT NOT NULL, seal BLOB NOT NULL);
CREATE TABLE audit (id INTEGER PRIMARY KEY, time INTEGER NOT NULL, actor TEXT NOT NULL, action TEXT NOT NULL,
                    subject TEXT, chamber TEXT, old TEXT, new TEXT, reason TEXT, seal BLOB NOT NULL);
CREATE INDEX audit_by_subject ON audit (subject);
CREATE TABLE series (id INTEGER PRIMARY KEY, chamber TEXT NOT NULL, sensor TEXT NOT NULL,
                     quantity TEXT NOT NULL, seal BLOB NOT NULL, UNIQUE (chamber, sensor, quantity));
CREATE TABLE journal (id INTEGER PRIMARY KEY, data BLOB NOT NULL, seal BLOB NOT NULL);
CREATE TABLE blocks (id INTEGER PRIMARY KEY, series INTEGER NOT NULL, first INTEGER NOT NULL,
                     last INTEGER NOT NULL, count INTEGER NOT NULL, through INTEGER NOT NULL,
                     data BLOB NOT NULL, seal BLOB NOT NULL);
CREATE INDEX blocks_by_series ON blocks (series, last, first, count);
CREATE TABLE state (key TEXT PRIMARY KEY, value BLOB NOT NULL);
CREATE TABLE statistics_queue (id INTEGER PRIMARY KEY AUTOINCREMENT, lines BLOB NOT NULL);
CREATE TABLE set_aside (id INTEGER PRIMARY KEY AUTOINCREMENT, time INTEGER NOT NULL, line TEXT NOT NULL,
                        reason TEXT NOT NULL);
""" + "".join(map(_RECORD_TABLE.format, _TABLES_OF_FORMAT_1))

# `queued` holds readings until they can be dated. `stored_by` says by when each journal row had been written.
_FORMAT_2 = """
CREATE TABLE queued (id INTEGER PRIMARY KEY, series INTEGER NOT NULL, data BLOB NOT NULL);
CREATE INDEX queued_by_series ON queued (series);
CREATE TABLE stored_by (journal INTEGER PRIMARY KEY, time INTEGER NOT NULL);
CREATE INDEX alarms_by_incident ON alarms (body ->> 'incident', time, id);
CREATE INDEX pages_by_incident ON pages (body ->> 'incident', time, id);
""" + "".join(map(_RECORD_TABLE.format, _TABLES_OF_FORMAT_2))
_FORMAT_2 += """
CREATE INDEX reports_by_chamber ON reports (chamber);
CREATE INDEX alarms_by_kind ON alarms (body ->> 'kind', time, id);
""" + "".join(f"CREATE INDEX audit_by_{key} ON audit ({key});" for key in ("chamber", "action", "actor", "time"))
_FORMAT_2 += "".join(
    f"DROP INDEX {table}_by_state; CREATE INDEX {table}_by_state ON {table} (state, time, id);"
    f"CREATE INDEX {table}_by_chamber ON {table} (chamber, time, id);"
    for table in ("alarms", "incidents")
)
ADDED_BY_FORMAT = (_FORMAT_1, _FORMAT_2)
FORMAT_VERSION = len(ADDED_BY_FORMAT)


def connect(path: Path, mode: str) -> sqlite3.Connection:
    """`mode` is ro, rw or rwc. Transactions are begun by hand."""
    uri = f"{path.absolute().as_uri()}?mode={mode}"
    return sqlite3.connect(uri, uri=True, isolation_level=None, timeout=5, check_same_thread=False)


def format_of(db: sqlite3.Connection) -> int:
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def sealed_tables(db: sqlite3.Connection) -> tuple[str, ...]:
    return (*_TABLES_OF_FORMAT_1, *_TABLES_OF_FORMAT_2 * (format_of(db) > 1), "series", "journal", "blocks")


def create(db: sqlite3.Connection) -> None:
    db.executescript(
        f"PRAGMA auto_vacuum = INCREMENTAL; PRAGMA application_id = {APPLICATION_ID};"
        f"PRAGMA user_version = {FORMAT_VERSION}; BEGIN; {''.join(ADDED_BY_FORMAT)} COMMIT; PRAGMA journal_mode = WAL;"
    )


class Damaged(StoreError):
    def __init__(self, path: Path, cause: object) -> None:
        super().__init__(
            f"the store {path} is damaged ({cause}). It was left untouched: keep a copy of its folder, "
            "then run `chamberwatch restore`, or name an empty data_dir"
        )
        self.cause = cause


def probe(path: Path, thorough: bool) -> None:
    """Refuses a file that is newer, foreign or damaged, without writing to it."""
    if not path.stat().st_size:
        raise Damaged(path, "the file is empty")
    try:
        with closing(connect(path, "ro")) as db:
            (version,), (owner,) = db.execute("PRAGMA user_version"), db.execute("PRAGMA application_id")
            if version[0] > FORMAT_VERSION:
                raise StoreError(
                    f"the store {path} has format version {version[0]}, which is newer than this "
                    f"release reads ({FORMAT_VERSION}); upgrade Chamberwatch"
                )
            if owner[0] != APPLICATION_ID:
                raise StoreError(f"{path} is not a Chamberwatch store; name another data_dir")
            if thorough:
                _check_pages(db, path)
    except sqlite3.OperationalError as error:
        raise StoreError(f"cannot open the store {path}: {error}") from None
    except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
        raise Damaged(path, error) from None


def _check_pages(db: sqlite3.Connection, path: Path) -> None:
    vital = ("head", "state", "series", "journal", "timers", "suppressions", "users")
    for part in ("1",) if path.stat().st_size <= _CHECKED_WHOLE else vital:
        (result,) = db.execute(f"PRAGMA quick_check({part})").fetchone()
        if result != "ok":
            raise Damaged(path, " ".join(result.split())[:200])
