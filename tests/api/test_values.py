"""The services' types say what the API really answers."""

from pydantic import TypeAdapter

from monitor.services import values
from tests.support.processes import eventually


def fits(kind, answer):
    """The same keys, none more and none less, and values of the declared types."""
    return TypeAdapter(kind).validate_python(answer) == answer


def test_answers_are_of_their_declared_types(daemon):
    receipt = daemon.post("/readings", readings=[{"chamber": "fridge", "sensor": "t1", "value": 9}])
    alarm = daemon.wait_for_alarm(kind="high")
    eventually(lambda: daemon.get(f"/alarms/{alarm['id']}")["pages"])
    answers = [
        (values.Receipt, receipt),
        (values.Alarm, daemon.get(f"/alarms/{alarm['id']}")),
        (values.Suppression, daemon.post(f"/alarms/{alarm['id']}/shelve", reason="Loading", duration="1h")),
        (values.Chamber, daemon.get("/chambers/fridge")),
        (values.Statistics, daemon.get("/chambers/fridge/statistics")),
        (values.Reading, daemon.readings()[0]),
        (values.AlarmTest, daemon.post("/alarm-tests", chamber="a", sensor="t1", mode="physical")),
        (values.DueDate, daemon.items("/alarm-tests/due")[0]),
        (values.LifeEvent, daemon.post("/chambers/a/life-sheet", kind="decision", decision="retired", comment="Old")),
        (values.User, daemon.items("/users")[0]),
        (values.Token, daemon.post("/tokens", label="Script")),
        (values.AuditEntry, daemon.items("/audit")[-1]),
    ]
    assert [kind.__name__ for kind, answer in answers if not fits(kind, answer)] == []
    assert not fits(values.User, daemon.items("/users")[0] | {"password_hash": ""})
