"""What people do with an alarm test through the daemon: find it, take a step in it, sign it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from monitor.base.changes import Entry, Record
from monitor.base.errors import Conflict, NotFound
from monitor.core.alarm_tests import records
from monitor.core.alarm_tests.physical import PhysicalRun
from monitor.runtime.daemon import Daemon
from monitor.services.accounts import User
from rules.alarm_test import Signature
from rules.instants import Now


def stored_test(daemon: Daemon, test_id: str) -> Record:
    if (record := daemon.store.trusted("alarm_tests", test_id)) is None:
        raise NotFound(f"there is no alarm test {test_id!r}")
    return record


def record_json(daemon: Daemon, record: Record) -> dict[str, Any]:
    return records.ended_json(record) if "result" in record.body else shown_test(daemon, record.id)


def shown_test(daemon: Daemon, test_id: str) -> dict[str, Any]:
    if test := daemon.plant.tests.open.get(test_id):
        return daemon.plant.tests.as_json(test, daemon.clock.now())
    # While the store is failing, a test that has just ended is only among the changes that wait.
    waiting = daemon.plant.changes.records.get(("alarm_tests", test_id))
    return records.ended_json(waiting if isinstance(waiting, Record) else stored_test(daemon, test_id))


@contextmanager
def operating(daemon: Daemon, test_id: str, action: str, user: str, entered: Any) -> Iterator[tuple[PhysicalRun, Now]]:
    stored_test(daemon, test_id)
    with daemon.acting() as now, daemon.plant.tests.operating(test_id, action, user, entered, now) as run:
        yield run, now


def sign(daemon: Daemon, test_id: str, user: User, meaning: str) -> None:
    """The caller has checked the user's password again."""
    with daemon.acting() as now:
        record = stored_test(daemon, test_id)
        if "result" not in record.body:
            raise Conflict("the test has not ended, so there is no record to sign yet")
        signature = Signature(user.name, user.full_name, meaning, now.wall, records.hash_of(record.body["result"]))
        changes = daemon.plant.changes
        changes.records["alarm_tests", test_id] = records.signed(
            record, signature, daemon.config.alarm_tests.independent_review
        )
        new = {"meaning": meaning, "record_hash": signature.record_hash}
        changes.audit.append(Entry(now.wall, user.name, "alarm_test.signed", test_id, record.chamber, new=new))
