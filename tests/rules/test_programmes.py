"""Steps of a setpoint, and states, whatever comes and in whatever order."""

from itertools import pairwise
from zoneinfo import ZoneInfo

from hypothesis import given
from hypothesis import strategies as st

from rules.instants import DAY, HOUR, MINUTE
from rules.settling import Follower
from rules.states import NORMAL, Spell, Terms, Weekly, stretch_at, stretches

SETTLE = 30 * MINUTE
TERMS = {"defrost": Terms(40 * MINUTE, 30 * MINUTE), "idle": Terms(3 * HOUR, 0, blind=True)}
spells = st.lists(
    st.builds(
        lambda name, start, length, source: Spell(name, start * MINUTE, (start + length) * MINUTE, source),
        st.sampled_from(list(TERMS)),
        st.integers(0, 600),
        st.integers(0, 300),
        st.sampled_from(["sensor", "schedule"]),
    ),
    max_size=8,
)


@given(st.lists(st.tuples(st.integers(1, 40), st.floats(40, 120)), min_size=1, max_size=60))
def test_a_setpoint_that_keeps_moving_cannot_excuse_a_chamber_that_stands_still(changes):
    follower, time = Follower(2, SETTLE), 0
    follower.aim(-HOUR, 20)
    follower.course(-HOUR, 20)
    for minutes, setpoint in changes:
        follower.aim(time, setpoint)
        for time in range(time, time + minutes * MINUTE, MINUTE):  # noqa: B020
            low, _ = follower.course(time, 20)
            # On a ramp, the two messages that may be owed widen the band.
            assert time < SETTLE or follower.pace or low - 2 > 20
        time += MINUTE


@given(st.floats(-60, 120), st.floats(-60, 120), st.integers(1, 29))
def test_a_chamber_that_goes_straight_to_a_new_setpoint_is_never_outside(origin, target, minutes):
    follower = Follower(2, SETTLE)
    follower.aim(-HOUR, origin)
    follower.course(-HOUR, origin)
    follower.aim(0, target)
    for minute in range(60):
        value = origin + (target - origin) * min(1, minute / minutes)
        low, high = follower.course(minute * MINUTE, value)
        assert low - 2 <= value <= high + 2
    assert (low, high) == (target, target)


@given(spells, st.randoms())
def test_stretches_never_overlap_and_do_not_depend_on_the_order_of_the_news(found, chance):
    laid = stretches(found, TERMS, 10 * MINUTE)
    assert all(a.start < a.end <= b.start for a, b in pairwise(laid))
    shuffled = stretches(chance.sample(found, len(found)), TERMS, 10 * MINUTE)
    assert [each[:5] for each in shuffled] == [each[:5] for each in laid]


@given(spells)
def test_no_state_holds_for_over_its_longest(found):
    for each in stretches(found, TERMS, 10 * MINUTE):
        assert each.phase != "holds" or each.end - each.since <= TERMS[each.name].longest


def test_a_state_that_flutters_buys_no_time():
    flutter = [Spell("defrost", n * 20 * MINUTE, (n * 20 + 19) * MINUTE, "sensor") for n in range(9)]
    laid = stretches(flutter, TERMS, 10 * MINUTE)
    assert [stretch_at(laid, minute * MINUTE).phase for minute in (10, 30, 45, 170)] == ["holds"] * 2 + ["overdue"] * 2


def test_an_operator_can_insist_on_the_normal_limits():
    laid = stretches([Spell("idle", 0, 2 * HOUR, "schedule"), Spell(NORMAL, HOUR, DAY, "operator")], TERMS, MINUTE)
    assert [each[:3] for each in laid] == [(0, HOUR, "idle")]


def test_an_operator_who_sets_a_state_again_gives_it_its_time_again():
    twice = [Spell("idle", 0, 4 * HOUR, "operator"), Spell("idle", 4 * HOUR, DAY, "operator")]
    assert [(each.start // HOUR, each.phase) for each in stretches(twice, TERMS, MINUTE)] == [
        (0, "holds"),
        (3, "overdue"),
        (4, "holds"),
        (7, "overdue"),
    ]


def test_a_schedule_follows_the_clock_on_the_wall():
    saturday = 20_540 * DAY  # 2026-03-28, the night before summer time
    nights = Weekly(frozenset({5}), 22 * 60, 6 * 60).within((saturday, saturday + DAY), ZoneInfo("Europe/Paris"))
    assert list(nights) == [(saturday + 21 * HOUR, saturday + 28 * HOUR)]
