import sqlite3
from contextlib import closing

import pytest

from tests.support.daemon import Daemon, fridge
from tests.support.processes import free_port


def newer(path):
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA user_version = 99")


def overwritten(path):
    with path.open("r+b") as file:
        file.seek(8192)
        file.write(b"\xa5" * 40_000)


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (newer, "has format version 99, which is newer than this release reads (2)"),
        (overwritten, "is damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:10_000]), "is damaged"),
        (lambda path: path.write_bytes(b"not a database" * 100), "is damaged"),
        (lambda path: path.write_bytes(b""), "is damaged (the file is empty)"),
        (lambda path: (path.parent / "audit.key").unlink(), "cannot read the store's key"),
    ],
)
def test_a_store_that_cannot_be_trusted_gives_a_clear_error_and_is_left_untouched(tmp_path, harm, message):
    daemon = Daemon(tmp_path, mqtt={"listen": f"127.0.0.1:{free_port()}"}, chambers=[fridge()])
    harm(daemon.database)
    before = daemon.database.read_bytes()
    result = daemon.cli("run")
    assert (result.returncode, message in result.stderr, "Traceback" in result.stderr) == (2, True, False), (
        result.stderr
    )
    assert daemon.database.read_bytes() == before
