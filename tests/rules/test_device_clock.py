from hypothesis import given
from hypothesis import strategies as st

from rules.backlog import spread, usual_pace
from rules.device_clock import CASES, JITTER, Case, DeviceClock, Message, Role, date
from rules.instants import DAY, HOUR, MINUTE, SECOND, Now
from rules.recurrence import Spell, recent, time_beyond, with_spell

NOON = 20_458 * DAY + 12 * HOUR
PACES = st.integers(5 * SECOND, 15 * MINUTE)
SKEWS = st.integers(-20_000 * DAY, 400 * DAY) | st.integers(-2 * HOUR, 2 * HOUR)


def hear(clock, time, said, raw=5.0, waited=False):
    """As the engine does. The steady clock is far from the wall clock, so that a mix-up shows."""
    now = Now(time, time - 20_000 * DAY)
    case = date(clock, Message(said, raw, now, waited)).case
    if CASES[case].role is Role.PRESENT and CASES[case].own_time:
        clock.latest = clock.taken_at(said, now)
    return case, now


def new_clock():
    return DeviceClock(NOON - 20_000 * DAY)


@given(st.lists(SKEWS, min_size=1, max_size=4), PACES)
def test_however_a_clock_is_set_it_is_known_after_three_messages(skews, pace):
    clock, time = new_clock(), NOON
    for skew in skews:
        for _ in range(3):
            time += pace
            case, now = hear(clock, time, time + skew, raw=time)
        assert CASES[case].role is Role.PRESENT
        assert abs(clock.taken_at(time + skew, now) - now.steady) <= JITTER


@given(SKEWS, PACES, st.lists(st.integers(3, 500), unique=True, min_size=1), st.booleans())
def test_a_backlog_in_any_order_leaves_a_known_clock_as_it_is(skew, pace, turns, waited):
    clock = new_clock()
    for turn in range(3):
        hear(clock, NOON + turn * pace, NOON + turn * pace + skew)
    lag = clock.lag
    for number, turn in enumerate(turns):
        time, said = NOON + 600 * pace + number * 1000, NOON + turn * pace + skew
        if said > time - NOON + JITTER and abs(said - time) > JITTER:  # or it may have been set, to zero or right
            assert hear(clock, time, said, waited=waited)[0] in (Case.DELAYED, Case.OLD)
    assert clock.lag == lag


@given(SKEWS, st.integers(0, HOUR), st.booleans())
def test_the_same_message_again_is_a_repeat(skew, later, waited):
    clock = new_clock()
    hear(clock, NOON, NOON + skew)
    assert hear(clock, NOON + later, NOON + skew, waited=waited)[0] is Case.SENT_AGAIN


@given(PACES, st.lists(st.sampled_from([4.0, 9.0]), max_size=20))
def test_once_a_stopped_clock_shows_no_value_is_taken_for_a_repeat(pace, values):
    clock = new_clock()
    cases = [hear(clock, NOON + turn * pace, NOON, value)[0] for turn, value in enumerate([4.0, 9.0, *values])]
    assert set(cases[1:]) == {Case.STOPPED}


@given(PACES, st.integers(1, 300), st.floats(0.01, 0.99), st.integers(0, 2))
def test_a_spread_backlog_lies_within_the_outage_and_near_the_truth(pace, count, part, missing):
    until = round((count + missing + part) * pace)
    found = spread(count, usual_pace([turn * pace for turn in range(-8, 1)]), 0, until)
    assert found or missing
    if found:
        assert 0 < found.step <= pace and count * found.step + found.hole <= until
        assert missing or (found.step, found.hole) == (pace, 0)


def test_a_sensor_that_reports_changes_has_no_pace():
    assert usual_pace([0, 5, 90, 100, 400, 420, 2000]) is None


@given(st.lists(st.tuples(st.integers(1, 400), st.integers(1, 400)), min_size=1, max_size=300))
def test_spells_add_up_to_the_time_beyond_and_stay_few(lengths):
    unit, spells, beyond, time = 2000, [], set(), 0
    for inside, outside in lengths:
        began, time = time + inside, time + inside + outside
        beyond |= set(range(began, time))
        spells = recent(with_spell(spells, Spell(began, time, outside, 1, False), unit), unit, time)
    exact = sum(moment >= time - 4 * unit for moment in beyond)
    assert abs(time_beyond(spells, unit, time) - exact) <= 4 * unit // 64
    assert len(spells) <= 130
