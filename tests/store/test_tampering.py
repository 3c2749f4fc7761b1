import sqlite3
from contextlib import closing

import pytest

from monitor.services.accounts import Accounts, Role
from monitor.store import packing
from monitor.store.codec import decode_block, encode_block
from monitor.store.verify import verify
from rules.instants import NEVER
from tests.support.daemon import fridge
from tests.support.timeline import START, Timeline


@pytest.fixture
def plant(running):
    """With readings in blocks and in the journal, an acknowledged alarm that still holds, and a user."""
    plant = running(Timeline(fridge(sensors=("t1", "t2"), stale_after="1d")))
    for minute, value in enumerate([5, 9, 9], 1):
        plant.send_at(f"{minute}m", value)
        plant.send(5, sensor="t2")
    list(packing.pack(plant.store, lambda: NEVER))
    plant.send_at("5m", 9.25)
    plant.plant.annunciator.acknowledge(plant.alarm(), "operator", "door was ajar", plant.now)
    plant.send_at("6m", 9.125)
    Accounts(plant.store).add_user("operator", Role.OPERATOR, "hash", None, "system", START)
    assert problem(plant) is None
    return plant


def problem(plant, kept_head=None):
    return verify(plant.store.path, plant.store.key, kept_head).problem


def tamper(plant, script):
    def cooled(data):
        readings = decode_block(data)
        readings["value"] = 5
        return encode_block(readings)

    with closing(sqlite3.connect(plant.store.path)) as db:
        db.create_function("cooled", 1, cooled)
        db.create_function("flipped", 1, lambda data: data[:-4] + bytes([data[-4] ^ 1]) + data[-3:])
        db.executescript(script)


ALTERED_BLOCK = "UPDATE blocks SET data = cooled(data) WHERE series = 1"
ALTERED_JOURNAL = "UPDATE journal SET data = flipped(data)"
ALTERED_ALARM = "UPDATE alarms SET body = replace(body, 'door was ajar', 'all was well')"
CUT_TAIL = "DELETE FROM audit WHERE id > 2"


@pytest.mark.parametrize(
    ("script", "named"),
    [
        (
            "UPDATE audit SET reason = 'all was well' WHERE id = 5",
            "audit entry 5 ('alarm.acknowledged' by 'operator') was altered",
        ),
        ("UPDATE audit SET time = time + 1 WHERE id >= 2", "audit entry 2 "),
        ("UPDATE audit SET actor = CAST(x'ff' AS TEXT) WHERE id = 1", "audit entry 1 "),
        ("DELETE FROM audit WHERE id = 2", "audit entry 2 was removed"),
        ("UPDATE audit SET id = -id WHERE id IN (2, 3); UPDATE audit SET id = 5 + id WHERE id < 0", "audit entry 2 ("),
        (CUT_TAIL, "audit entry 3 was removed: the trail is cut short"),
        ("DELETE FROM audit", "audit entry 1 was removed"),
        (f"{CUT_TAIL}; UPDATE head SET body = json_set(body, '$.audit_id', 2)", "the head of the record was altered"),
        (f"{CUT_TAIL}; DELETE FROM head", "the head of the record was altered or removed"),
        (ALTERED_BLOCK, "the readings of fridge/t1 from 2026-01-05T00:01:00Z to 2026-01-05T00:03:00Z, was altered"),
        (ALTERED_JOURNAL, "readings that begin with fridge/t1 at 2026-01-05T00:05:00Z, was altered"),
        ("DELETE FROM blocks WHERE series = 1", "readings in blocks were removed"),
        ("DELETE FROM journal WHERE id = (SELECT max(id) FROM journal)", "readings in journal were removed"),
        ("UPDATE blocks SET series = 3 - series", "block 1"),
        ("UPDATE series SET sensor = 'other' WHERE id = 1", "series record 1 was altered"),
        ("UPDATE head SET body = json_set(body, '$.packed', 99)", "the head of the record was altered"),
        (ALTERED_ALARM, "alarms record "),
        ("DELETE FROM alarms", "records in alarms were removed"),
        ("DELETE FROM timers", "records in timers were removed"),
        ("UPDATE pages SET state = 'pending'", "pages record "),
        ("ALTER TABLE alarms RENAME TO kept; CREATE VIEW alarms AS SELECT *, 0 AS rowid FROM kept WHERE 0", "alarms"),
        ("CREATE TRIGGER sqlitex BEFORE INSERT ON journal BEGIN SELECT RAISE(IGNORE); END", "definition of sqlitex"),
        ("DROP INDEX blocks_by_series", "the definition of blocks_by_series was altered"),
    ],
)
def test_tampering_is_found_and_named(plant, script, named):
    tamper(plant, script)
    assert named in problem(plant)


@pytest.mark.parametrize("script", [ALTERED_BLOCK, ALTERED_JOURNAL, ALTERED_ALARM, CUT_TAIL, "DELETE FROM head"])
def test_the_daemons_later_work_neither_stops_nor_hides_it(plant, script):
    tamper(plant, script)
    plant.send_at("7m", 5)
    list(packing.pack(plant.store, lambda: NEVER))
    assert plant.pages()[-1] == (7, "oncall", "cleared")
    assert problem(plant)


def test_a_row_swapped_for_its_older_self_is_found(plant):
    tamper(plant, "CREATE TABLE older AS SELECT * FROM alarms")
    plant.send_at("7m", 5)
    tamper(plant, "REPLACE INTO alarms SELECT * FROM older; DROP TABLE older")
    assert "alarms were removed, added or replaced" in problem(plant)


def test_a_kept_head_shows_a_store_that_was_put_back(plant, tmp_path):
    earlier = verify(plant.store.path, plant.store.key).head
    tamper(plant, f"VACUUM INTO '{tmp_path}/old.db'")
    plant.send_at("7m", 5)
    assert problem(plant, earlier) is None
    assert (
        "put back"
        in verify(tmp_path / "old.db", plant.store.key, verify(plant.store.path, plant.store.key).head).problem
    )


def test_a_user_promoted_in_the_file_cannot_log_in(plant):
    assert Accounts(plant.store).user("operator")
    tamper(plant, "UPDATE users SET body = replace(body, 'operator', 'admin')")
    assert Accounts(plant.store).user("operator") is None
