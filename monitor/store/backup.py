"""A backup is one zip file: a consistent copy of the store and, unless it is kept apart, its key."""

import shutil
import sqlite3
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path
from typing import BinaryIO

from monitor.base.changes import Changes, Entry
from monitor.base.errors import InputError, StoreError
from monitor.base.files import sync, write_private
from monitor.config.site import Places
from monitor.store import schema
from monitor.store.store import DATABASE, KEY, Store, database_path, existing_database, key_path, read_key, sole_daemon
from monitor.store.verify import Verdict, verify
from rules.instants import Instant

_SQLITE = b"SQLite format 3\0"


def backup(config: Places, target: Path | BinaryIO, actor: str, now: Instant) -> Verdict:
    """Safe while the daemon runs. The copy is made even if it does not verify: it is evidence."""
    source = existing_database(config)
    if isinstance(target, Path) and target.exists():
        raise InputError(f"{target} already exists; name a new file")
    key = read_key(key_path(config))
    try:
        with tempfile.TemporaryDirectory(
            dir=target.absolute().parent if isinstance(target, Path) else source.parent
        ) as folder:
            copy, archive = Path(folder, DATABASE), Path(folder, "backup.zip")
            with closing(schema.connect(source, "ro")) as live, closing(schema.connect(copy, "rwc")) as new:
                live.backup(new)
            verdict = verify(copy, key)
            write_private(archive, b"")
            with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as zipped:
                zipped.write(copy, DATABASE)
                if config.key_file is None:
                    zipped.write(key_path(config), KEY)
            _hand_over(archive, target)
    except (OSError, sqlite3.Error) as error:
        where = target if isinstance(target, Path) else "to standard output"
        raise StoreError(f"cannot write the backup {where}: {getattr(error, 'strerror', error)}") from None
    _note(config, Entry(now, actor, "store.backed_up", _name(target), new={"head": verdict.head}))
    return verdict


def _name(file: Path | BinaryIO) -> str:
    return file.name if isinstance(file, Path) else "-"


def _hand_over(archive: Path, target: Path | BinaryIO) -> None:
    if isinstance(target, Path):
        sync(archive)
        archive.rename(target)
        return
    with archive.open("rb") as whole:
        shutil.copyfileobj(whole, target)
    target.flush()


def restore(config: Places, archive: Path | BinaryIO, actor: str, now: Instant, unverified: bool = False) -> Verdict:
    """Only into a folder without a store, so that no record is ever overwritten."""
    with sole_daemon(config.data_dir), tempfile.TemporaryDirectory(dir=config.data_dir) as folder:
        if any(config.data_dir.glob(f"{DATABASE}*")):
            raise InputError(f"{config.data_dir} already holds a store; move that folder aside first")
        copy = Path(folder, DATABASE)
        packed_key = _unpack(archive, copy)
        key_file = key_path(config)
        if packed_key and not key_file.exists():
            key_file = Path(folder, KEY)
            write_private(key_file, packed_key)
        try:
            schema.probe(copy, thorough=False)
        except schema.Damaged as error:
            raise InputError(
                f"{_name(archive)} is not a whole copy of a store ({error.cause}); fetch it again"
            ) from None
        verdict = verify(copy, read_key(key_file))
        if verdict.problem and not unverified:
            return verdict
        if key_file != key_path(config):
            write_private(key_path(config), key_file.read_bytes())
        sync(copy)
        copy.rename(database_path(config))
        sync(config.data_dir)
        _note(
            config,
            Entry(now, actor, "store.restored", _name(archive), new={"head": verdict.head}, reason=verdict.problem),
        )
    return verdict


def _unpack(given: Path | BinaryIO, copy: Path) -> bytes | None:
    archive = given if isinstance(given, Path) else "standard input"
    try:
        if not isinstance(given, Path):  # a zip file is read from its end
            with copy.with_name("backup.zip").open("wb") as spool:
                shutil.copyfileobj(given, spool)
            given = Path(spool.name)
        write_private(copy, b"")
        with given.open("rb") as file:
            if file.read(len(_SQLITE)) == _SQLITE:  # as Litestream gives it back
                if (log := given.with_name(f"{given.name}-wal")).exists() and log.stat().st_size:
                    raise InputError(f"{archive} is a store in use, and part of it is in {log.name}; use `backup`")
                shutil.copyfile(given, copy)
                return None
        with zipfile.ZipFile(given) as zipped:
            if zipped.getinfo(DATABASE).file_size > shutil.disk_usage(copy.parent).free:
                raise InputError(f"there is not enough room in {copy.parent.parent} for {archive}")
            with zipped.open(DATABASE) as source, copy.open("wb") as target:
                shutil.copyfileobj(source, target)
            return zipped.open(KEY).read(1024) if KEY in zipped.namelist() else None
    except OSError as error:
        raise InputError(f"cannot restore from {archive}: {error.strerror}") from None
    except InputError:
        raise
    except Exception as error:  # zipfile and zlib have many ways of saying that the file is broken
        raise InputError(f"{archive} is not a whole Chamberwatch backup ({error})") from None


def _note(config: Places, entry: Entry) -> None:
    with closing(Store.of(config)) as store:
        store.commit(Changes(audit=[entry]))
