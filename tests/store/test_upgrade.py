"""What the upgrade from format 1 does to the store itself. test_released.py has what the daemon then makes of it."""

import sqlite3
import zipfile
from contextlib import closing

import pytest

from monitor.store import schema, upgrade
from monitor.store.store import Store
from monitor.store.verify import verify
from tests.store.keep_release import RELEASED

NOW = 1_800_000_000_000_000
UNTOUCHED = ("journal", "blocks", "alarms", "suppressions", "configurations", "users", "tokens")


@pytest.fixture
def store(tmp_path):
    with zipfile.ZipFile(RELEASED / "format-1.zip") as backup:
        backup.extractall(tmp_path)
    with closing(Store(tmp_path / "chamberwatch.db", tmp_path / "audit.key")) as opened:
        yield opened


def contents(store):
    with closing(sqlite3.connect(store.path)) as db:
        tables = {table: db.execute(f"SELECT * FROM {table}").fetchall() for table in (*UNTOUCHED, "audit", "timers")}
        return tables | {"format": schema.format_of(db)}


def test_it_rewrites_no_record_and_the_seals_and_a_kept_head_still_verify(store):
    before, head = contents(store), verify(store.path, store.key).head
    for _ in range(2):
        upgrade.upgrade(store, NOW)
    after = contents(store)
    assert (before["format"], after["format"]) == (1, 2)
    assert [after[table] for table in UNTOUCHED] == [before[table] for table in UNTOUCHED]
    assert (after["audit"][:-1], after["audit"][-1][3]) == (before["audit"], "store.upgraded")
    assert verify(store.path, store.key, head).problem is None


def test_one_that_is_cut_short_leaves_format_1_whole(store, monkeypatch):
    before = contents(store)
    monkeypatch.setattr(upgrade, "append_entry", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        upgrade.upgrade(store, NOW)
    assert (contents(store), verify(store.path, store.key).problem) == (before, None)
