"""Brings a store of an earlier format up to this release's, in one transaction.

Only the daemon does it, since an earlier release's daemon may be running beside a command. Commands read and write
either format. No reading, alarm, signature or audit entry is rewritten.
"""

import zlib

import numpy as np
import orjson

from monitor.base.changes import SYSTEM, Entry, Record
from monitor.store import schema
from monitor.store.ledger import Ledger
from monitor.store.reader import Reader
from monitor.store.store import Store, append_entry, put
from rules.instants import Instant

_SILENCES_OF_FORMAT_1 = np.dtype([("series", "<u4"), ("age", "<i8"), ("heard_at", "<i8")])


def upgrade(store: Store, now: Instant) -> None:
    with store.reading() as reader:
        if (found := schema.format_of(reader.db)) == schema.FORMAT_VERSION:
            return
    with store.writing() as ledger:
        for statement in "".join(schema.ADDED_BY_FORMAT[found:]).split(";"):
            ledger.db.execute(statement)
        _from_format_1(ledger, now)
        ledger.db.execute(f"PRAGMA user_version = {schema.FORMAT_VERSION}")
        append_entry(
            ledger, Entry(now, SYSTEM, "store.upgraded", old={"format": found}, new={"format": schema.FORMAT_VERSION})
        )


def _from_format_1(ledger: Ledger, now: Instant) -> None:
    reader = Reader(ledger.db)
    # When each reading was stored was not noted, but it cannot have been before the store's first entry.
    (first,) = ledger.db.execute("SELECT coalesce((SELECT time FROM audit ORDER BY id LIMIT 1), ?)", (now,)).fetchone()
    ledger.db.execute("INSERT INTO stored_by VALUES (?, ?)", (ledger.head.journal_id, first))

    clock = orjson.loads(reader.state("clock") or b'{"steady": 0, "offset": 0}')
    for timer in reader.in_state("timers", "running"):
        excursion = timer.body["excursion"]
        del excursion["own_time"]
        excursion["began"] = excursion["arrived_at"]
        timer.body.update(spells=[], recurring=None)
        put(ledger, "timers", timer.id, timer)

    for test in reader.in_state("alarm_tests", "running"):
        if test.body["mode"] == "physical":  # its probe was taken to be out from the start
            test.body.update(out_at=test.body["started_at"], out_steady=test.body["started_steady"])
            put(ledger, "alarm_tests", test.id, test)

    recall_physical_failures(ledger)

    if saved := reader.state("silences"):
        ages = np.frombuffer(zlib.decompress(saved[8:]), _SILENCES_OF_FORMAT_1)
        columns = {"series": ages["series"].tolist(), "fresh_at": ages["age"].tolist()}
        point = {"journal": int.from_bytes(saved[:8]), "steady": clock["steady"], "brokers": {}, "sensors": columns}
        ledger.db.execute("INSERT INTO state VALUES ('checkpoint', ?)", (zlib.compress(orjson.dumps(point)),))
        ledger.db.execute("DELETE FROM state WHERE key = 'silences'")


def recall_physical_failures(ledger: Ledger) -> None:
    """Format 1 let a simulated pass answer a physical failure."""
    reader, last = Reader(ledger.db), dict[str, Record]()
    for test in reader.records("alarm_tests", {"mode": "physical"}):  # the newest first
        for probe in test.body["probes"]:
            if test.body["verdict"] == "fail" or (test.body["verdict"] == "pass" and probe["complete"]):
                last.setdefault(f"{test.chamber}/{probe['sensor']}", test)
    for name, test in last.items():
        if test.body["verdict"] == "fail" and (standing := reader.record("test_standings", name)):
            if not standing.body["why_due"]:
                standing.body.update(why_due="its last physical test failed", since=test.body["ended_at"])
            standing.body.update(failed_test=test.id, failed_physically=True)
            put(ledger, "test_standings", name, standing)
