"""What two plants make of each other's bulletins. tests/paging/test_pair.py has the real daemons."""

import random
from contextlib import ExitStack
from copy import deepcopy

import pytest

from monitor.base.changes import new_id
from monitor.config.site import Pair
from monitor.core.pair.partner import Partner
from rules.instants import HOUR, MINUTE
from rules.lifecycle import State, Suppression
from tests.support.daemon import fridge
from tests.support.timeline import START, Timeline


class Server(Timeline):
    def __init__(self, name, partner):
        super().__init__(fridge(sensors=("t1", "t2"), delay="0s", stale_after="99d"))
        self.name = name
        self.partner = Partner(Pair(name=name, partner=partner, secret="x" * 16), self.plant, self.now)

    def hear(self, other):
        self.partner.read(deepcopy(other.partner.bulletin(other.now)), self.now)
        self.partner.follow(self.now)
        self.turn()

    def maintain(self):
        now = self.now
        times = now.wall, now.wall + HOUR, now.steady, now.steady + HOUR
        made = Suppression(new_id(now.wall), State.SUPPRESSED, self.name, "Loading", self.name, *times, "fridge")
        self.plant.annunciator.suppress(made, now)
        self.turn()

    def states(self):
        return [(each["sensor"], each["started_at"], each["state"]) for each in self.alarms(kind="high")]

    def actors(self, action):
        with self.store.reading() as reader:
            return sorted(each["actor"] for each in reader.audit({"action": action}))


@pytest.fixture
def both():
    with ExitStack() as stack:
        yield stack.enter_context(Server("north", "south")), stack.enter_context(Server("south", "north"))


def at(servers, when, value=None, sensor="t1"):
    for each in servers:
        each.until(when)
        if value:
            each.send(value, sensor=sensor)


def test_an_answer_that_comes_late_runs_out_on_both_at_once_and_is_not_taken_again(both):
    north, south = both
    at(both, "1m", 9)
    north.answer(user="anna")
    at(both, "5h")
    south.hear(north)
    assert [south.alarms(kind="high")[0][key] for key in ("state", "acknowledged_by")] == ["acknowledged", "anna"]
    at(both, "722m")
    south.hear(north)
    assert south.states() == north.states() == [("t1", "2026-01-05T00:01:00Z", "unacknowledged")]
    assert south.actors("partner") == ["anna"]


def test_an_answer_covers_neither_a_worse_level_nor_what_began_after_it(both):
    north, south = both
    at(both, "1m", 9)
    north.answer()
    at([south], "2m", 5)  # north hears no more readings, so to it the first excursion goes on
    at([south], "2h", 13)
    north.until("2h")
    south.hear(north)
    assert [each["state"] for each in south.alarms(kind="high")] == ["normal", "unacknowledged", "unacknowledged"]


def test_answers_at_both_are_both_on_both_records(both):
    north, south = both
    at(both, "1m", 9)
    north.answer(user="anna")
    south.answer(user="ben")
    for _ in range(2):
        north.hear(south), south.hear(north)
    assert (north.actors("partner"), south.actors("partner")) == (["ben"], ["anna"])


def test_only_what_the_partner_has_delivered_is_left_to_it(both):
    north, south = both
    at(both, "1m", 9), at(both, "2m", 5)
    at([south], "3h", 9), at([south], "4h", 5)  # which north missed
    north.dead.add("oncall")
    at(both, "5h", 9, "t2"), at(both, "6h", 5, "t2")  # which it could not deliver
    south.hear(north)
    alarms = [south.partner.find(each["id"]) for each in south.alarms(kind="high")]
    assert [south.partner.has_told(each, "oncall") for each in alarms] == [True, False, False]
    assert not south.partner.has_told(alarms[0], "supervisor")


def test_absence_is_timed_only_while_an_alertmanager_answers(both):
    north, south = both
    for minute in range(1, 5):
        south.until(f"{minute}m")
        south.partner.out_of_sight(south.now)
        south.partner.follow(south.now)
    assert south.alarms(kind="partner") == []
    south.until("5m")
    south.hear(north), south.hear(north)  # what it left behind is no sign of life
    assert south.partner.is_absent
    north.until("5m")
    south.hear(north)
    assert not south.partner.is_absent


@pytest.mark.parametrize("seed", range(8))
def test_two_that_hear_the_same_and_each_other_agree_and_miss_no_deed(both, seed):
    draw, answers = random.Random(seed), []
    for _ in range(40):
        at(both, both[0].steady - START + draw.choice([1, 3, 40]) * MINUTE)
        one, other = draw.sample(both, 2)
        deed, incident = draw.random(), one.plant.incidents.by_key.get("fridge")
        if deed < 0.6:
            at(both, one.steady - START, draw.choice([5, 5, 9, 13]), draw.choice(["t1", "t2"]))
        elif deed < 0.85 and incident and incident.members.unacknowledged():
            one.answer(user=one.name)
            answers.append(one.name)
        elif in_force := list(one.plant.annunciator.suppressions.in_force.values()):
            one.plant.annunciator.end_suppression(in_force[0], one.name, "Done", one.now)
            one.turn()
        elif deed > 0.93:
            one.maintain()
        other.hear(one), one.hear(other)
        assert sorted(one.states()) == sorted(other.states())
    for each in both:
        assert each.actors("partner.answered") == [name for name in answers if name != each.name]
        assert each.actors("suppression") == both[0].actors("suppression")
