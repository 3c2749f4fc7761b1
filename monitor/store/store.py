"""Opening the store, and writing to it."""

import fcntl
import os
import secrets
import sqlite3
import threading
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, Self

import orjson

from monitor.base.changes import Changes, Entry, Record, Table
from monitor.base.errors import StoreError
from monitor.base.files import sync, write_private
from monitor.base.readings import Readings
from monitor.config.chambers import Chamber
from monitor.config.site import Places
from monitor.store import schema
from monitor.store.codec import as_entries, encode_journal
from monitor.store.ledger import Head, Ledger, is_sealed, read_head
from monitor.store.reader import Reader
from rules.instants import MILLISECOND, Duration

DATABASE = "chamberwatch.db"
KEY = "audit.key"
_WITHOUT_A_SYNC = 1  # NORMAL: in WAL mode a power cut can undo such a commit whole, and never damages the file


def database_path(config: Places) -> Path:
    return config.data_dir / DATABASE


def key_path(config: Places) -> Path:
    return config.key_file or config.data_dir / KEY


def existing_database(config: Places) -> Path:
    """For commands that only read."""
    path = database_path(config)
    if not path.exists():
        raise StoreError(f"there is no store in {config.data_dir} yet; check data_dir, or start the daemon")
    schema.probe(path, thorough=False)
    return path


def read_key(path: Path) -> bytes:
    try:
        key = bytes.fromhex(path.read_text())
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", "it is not hexadecimal")
        raise StoreError(f"cannot read the store's key {path}: {cause}; put it back from a backup") from None
    if len(key) < 16:
        raise StoreError(f"the store's key {path} is too short; put it back from a backup")
    return key


@contextmanager
def sole_daemon(folder: Path) -> Iterator[None]:
    """The system lets the lock go with the process, however that ends."""
    try:
        folder.mkdir(parents=True, exist_ok=True, mode=0o750)
        lock = (folder / "daemon.lock").open("a")
    except OSError as error:
        raise StoreError(f"cannot use the data folder {folder}: {error.strerror}") from None
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise StoreError(f"another daemon is already running on {folder}; stop it first") from None
        yield


def _create(path: Path, key_file: Path) -> None:
    """Made under another name and then linked, so that the store either exists whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True, mode=0o750)
    with suppress(FileExistsError):
        write_private(key_file, f"{secrets.token_hex(32)}\n".encode())
    draft = path.with_suffix(f".{os.getpid()}.new")
    draft.unlink(missing_ok=True)
    write_private(draft, b"")
    try:
        with closing(schema.connect(draft, "rw")) as db:
            schema.create(db)
            Ledger(db, read_key(key_file), Head(store_id=secrets.token_hex(5))).write_head()
        with suppress(FileExistsError):
            os.link(draft, path)
    finally:
        draft.unlink()
    sync(path.parent)


class Store:
    """The daemon and the commands may each hold one: SQLite lets one of them write at a time."""

    def __init__(self, path: Path, key_file: Path, thorough: bool = False) -> None:
        self.path = path
        self._readers: dict[int, sqlite3.Connection] = {}
        self._writing = threading.Lock()
        try:
            if not path.exists():
                _create(path, key_file)
            schema.probe(path, thorough)
            self.key = read_key(key_file)
            self._db = schema.connect(path, "rw")
            self._db.executescript(f"PRAGMA synchronous = FULL; PRAGMA journal_size_limit = {8 * 2**20};")
            self.head = read_head(self._db, self.key)  # as of the last transaction
        except (OSError, sqlite3.Error) as error:
            raise StoreError(f"cannot open the store {path}: {error}") from None

    @classmethod
    def of(cls, config: Places, thorough: bool = False) -> Self:
        return cls(database_path(config), key_path(config), thorough)

    @property
    def rows_written(self) -> int:
        """It can be asked at any time, from any thread."""
        return self._db.total_changes

    def wait_for_locks(self, at_most: Duration) -> None:
        self._db.execute(f"PRAGMA busy_timeout = {at_most // MILLISECOND}")

    def close(self) -> None:
        """A write that the disk has never answered is left to end with the process."""
        if self._writing.acquire(timeout=1):
            for db in (*self._readers.values(), self._db):
                db.close()
            self._writing.release()

    @contextmanager
    def _within(self, db: sqlite3.Connection, begin: str) -> Iterator[None]:
        try:
            db.execute(begin)
            try:
                yield
                db.execute("COMMIT")
            finally:
                if db.in_transaction:
                    db.execute("ROLLBACK")
        except sqlite3.Error as error:
            raise StoreError(f"the store {self.path} failed: {error}") from None

    @contextmanager
    def reading(self) -> Iterator[Reader]:
        """Each thread has a connection of its own for this, and so never waits for one that writes."""
        if (db := self._readers.get(thread := threading.get_ident())) is None:
            try:
                db = self._readers[thread] = schema.connect(self.path, "ro")
            except sqlite3.Error as error:
                raise StoreError(f"cannot read the store {self.path}: {error}") from None
        with self._within(db, "BEGIN"):
            yield Reader(db)

    @contextmanager
    def writing(self) -> Iterator[Ledger]:
        with self._writing:
            with self._within(self._db, "BEGIN IMMEDIATE"):
                ledger = Ledger(self._db, self.key, read_head(self._db, self.key))
                yield ledger
                ledger.write_head()
            self.head = ledger.head

    @contextmanager
    def housekeeping(self) -> Iterator[Ledger]:
        """For what is simply done again if a power cut undoes it, and so need not wait for the disk."""
        (level,) = self._db.execute("PRAGMA synchronous").fetchone()
        self._db.execute(f"PRAGMA synchronous = {min(level, _WITHOUT_A_SYNC)}")
        try:
            with self.writing() as ledger:
                yield ledger
        finally:
            self._db.execute(f"PRAGMA synchronous = {level}")

    def commit(self, changes: Changes) -> None:
        self.write(changes)
        changes.clear()

    def write(self, changes: Changes) -> None:
        """All or nothing."""
        with self.writing() as ledger:
            if changes.readings:
                append_readings(ledger, as_entries(changes.readings))
            if changes.dated:
                ledger.db.executemany("DELETE FROM queued WHERE series = ?", ((each,) for each in changes.dated))
            if changes.queued:
                rows = ((series, orjson.dumps(list(map(tuple, each)))) for series, each in changes.queued.items())
                ledger.db.executemany("INSERT INTO queued (series, data) VALUES (?, ?)", rows)
            for (table, record_id), item in changes.records.items():
                put(
                    ledger,
                    table,
                    record_id,
                    item if item is None or isinstance(item, Record) else item.record(),
                )
            for entry in changes.audit:
                append_entry(ledger, entry)
            if changes.state:
                ledger.db.executemany("INSERT OR REPLACE INTO state VALUES (?, ?)", changes.state.items())
            if changes.lines:
                lines = zlib.compress("\n".join(changes.lines).encode(), 1)
                ledger.db.execute("INSERT INTO statistics_queue (lines) VALUES (?)", (lines,))

    def trusted(self, table: Table, record_id: str) -> Record | None:
        """A record, unless its seal is broken: a user planted in the file must not be able to log in."""
        with self.reading() as reader:
            row = reader.db.execute(f"SELECT * FROM {table} WHERE id = ?", (record_id,)).fetchone()
            return reader.record(table, record_id) if row and is_sealed(self.key, table, row) else None

    def series_ids(self, chambers: Iterable[Chamber]) -> dict[tuple[str, str], int]:
        """Numbers the sensors that are new."""
        wanted = [(chamber.id, sensor.id, sensor.quantity) for chamber in chambers for sensor in chamber.sensors]
        with self.reading() as reader:
            known = {names: series for series, names in reader.series().items()}
        if not known.keys() >= set(wanted):  # otherwise nothing is written, so that it can start on a full disk
            with self.writing() as ledger:
                known = {names: series for series, names in Reader(ledger.db).series().items()}
                new = [names for names in wanted if names not in known]
                for series, names in enumerate(new, max(known.values(), default=0) + 1):
                    ledger.insert("series", series, *names)
                    known[names] = series
        return {names[:2]: known[names] for names in wanted}

    def shrink(self) -> None:
        """Gives free pages back to the file system."""
        with suppress(sqlite3.Error):
            self._db.executescript("PRAGMA incremental_vacuum(20000);")


def append_readings(ledger: Ledger, entries: Readings) -> None:
    ledger.head.journal_id += 1
    ledger.head.unpacked_readings += len(entries)
    ledger.insert("journal", ledger.head.journal_id, encode_journal(entries))


def put(ledger: Ledger, table: Table, record_id: str, record: Record | None) -> None:
    ledger.remove(table, record_id)
    if record:
        ledger.insert(table, record.id, record.chamber, record.state, record.time, _json(record.body))


def append_entry(ledger: Ledger, entry: Entry) -> None:
    ledger.append_audit(*entry[:5], _json(entry.old), _json(entry.new), entry.reason)


def _json(value: Any) -> str | None:
    return None if value is None else orjson.dumps(value).decode()
