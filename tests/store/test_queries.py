"""Filters give the right rows whichever index leads, and a reader sees the records that are on their way."""

import random
from contextlib import closing

import pytest

from monitor.base.changes import Changes, Entry, Record
from monitor.store.pending import Overlay, Pending
from monitor.store.store import Store
from rules.instants import ALL_TIME

ACTIONS = ("alarm.raised", "alarm.cleared", "alarm_test.opened", "user.added", "user.changed")
CHOICES = {"chamber": ["a", "b"], "state": ["normal", "acknowledged"], "kind": ["high", "low"], "sensor": ["t1", "t2"]}


@pytest.fixture
def store(tmp_path):
    with closing(Store(tmp_path / "test.db", tmp_path / "key")) as opened:
        opened._db.execute("PRAGMA synchronous = OFF")
        yield opened


def some_alarms(draw, count):
    for number in draw.sample(range(60), count):
        facts = {key: draw.choice(values) for key, values in CHOICES.items()}
        record = Record(f"{number:02}", facts["chamber"], facts["state"], number // 3, facts)
        yield ("alarms", record.id), record if draw.random() < 0.9 else None


@pytest.mark.parametrize("seed", range(10))
def test_records_on_their_way_are_listed_as_they_will_be_once_stored(store, seed):
    draw, pending = random.Random(seed), Pending(store, Changes())
    store.commit(Changes(records=(truth := dict(some_alarms(draw, 40))).copy()))
    for _ in range(2):
        pending.seal()
        pending.gathering.records |= dict(some_alarms(draw, 10))
        truth |= pending.gathering.records
    for _ in range(40):
        filters = {key: draw.choice(values) for key, values in CHOICES.items() if draw.random() < 0.4}
        span, limit = (draw.randrange(8), draw.randrange(10, 21)), draw.choice([-1, 1, 5])
        fitting = (
            r for r in truth.values() if r and span[0] <= r.time <= span[1] and filters.items() <= r.body.items()
        )
        expected = sorted(fitting, key=lambda each: each.id, reverse=True)[: None if limit < 0 else limit]
        with pending.reading() as reader:
            assert list(reader.records("alarms", filters, span, limit=limit)) == expected
            assert (
                list(Overlay(reader.db, pending.copy_of_records()).records("alarms", filters, span, limit=limit))
                == expected
            )


@pytest.mark.parametrize("seed", range(5))
def test_the_audit_trail_is_filtered_also_where_its_times_go_back(store, seed):
    draw = random.Random(seed)
    entries = [
        Entry(
            number + draw.randrange(-30, 30),
            draw.choice(["system", "anna"]),
            draw.choice(ACTIONS),
            None,
            draw.choice("ab"),
        )
        for number in range(30, 130)
    ]
    store.commit(Changes(audit=list(entries)))
    for _ in range(60):
        action = draw.choice([None, "alarm", "user", "page", "alarm.", *ACTIONS])
        actor, chamber = draw.choice([None, "system", "anna"]), draw.choice([None, "a"])
        span = draw.choice([ALL_TIME, (40, 90), (500, 600)])
        expected = [
            number
            for number, each in enumerate(entries, 1)
            if action in (None, each.action, each.action.partition(".")[0])
            and (actor in (None, each.actor) and chamber in (None, each.chamber) and span[0] <= each.time <= span[1])
        ]
        with store.reading() as reader:
            found = reader.audit(
                {"action": action, "actor": actor, "chamber": chamber}, span, limit=7, newest_first=True
            )
            assert [each["id"] for each in found] == expected[::-1][:7]


@pytest.mark.parametrize(
    "ask",
    [
        lambda reader: reader.records("alarms", {"state": ["acknowledged", "shelved"], "chamber": "a"}, limit=5),
        lambda reader: reader.records("alarms", {"state": "normal", "chamber": "b"}, limit=5),
        lambda reader: reader.records("alarms", {"kind": "low"}, limit=5),
        lambda reader: reader.audit({"action": "daemon"}, limit=1, newest_first=True),
        lambda reader: reader.audit({"action": "alarm"}, limit=5, newest_first=True),
        lambda reader: reader.audit({"actor": "anna"}, limit=5),
        lambda reader: reader.audit(span=(2990, 3000), limit=5),
    ],
)
def test_a_first_page_does_not_read_the_past(store, ask):
    """Counted in steps of SQLite's machine, of which a scan takes several for each row."""
    past = [Record(str(number), "a", "normal", number, {"kind": "high"}) for number in range(3000)]
    entries = [Entry(each.time, "system", ACTIONS[each.time % 2]) for each in past]
    store.commit(Changes(records={("alarms", each.id): each for each in past}, audit=entries))
    steps = []
    with store.reading() as reader:
        reader.db.set_progress_handler(lambda: steps.append(1), 1)
        list(ask(reader))
    assert 0 < len(steps) < len(past)
