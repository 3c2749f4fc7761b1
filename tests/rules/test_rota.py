from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rules.instants import MINUTE, from_datetime
from rules.rota import Override, Rota, Shift

PARIS = ZoneInfo("Europe/Paris")
EVERY_DAY = frozenset(range(7))
DAYS = Shift(EVERY_DAY, 8 * 60, 20 * 60, (("day",),))
NIGHTS = Shift(EVERY_DAY, 20 * 60, 8 * 60, (("a",), ("b",)), date(2026, 3, 23))


def instant(text):
    return from_datetime(datetime.fromisoformat(text))


@pytest.mark.parametrize(
    ("time", "who"),
    [
        ("2026-03-28T06:59Z", "a"),
        ("2026-03-28T07:00Z", "day"),
        ("2026-03-29T01:00Z", "a"),  # the clocks go forward
        ("2026-03-29T05:59Z", "a"),
        ("2026-03-29T06:00Z", "day"),
        ("2026-03-30T05:00Z", "a"),  # Monday morning is still Sunday's night
        ("2026-03-30T18:00Z", "b"),
        ("2026-10-25T00:30Z", "a"),  # 02:30, twice
        ("2026-10-25T01:30Z", "a"),
        ("2026-10-25T06:30Z", "a"),
        ("2026-10-25T07:00Z", "day"),
    ],
)
def test_shifts_follow_the_wall_clock_across_summer_time(time, who):
    assert Rota((DAYS, NIGHTS), (), PARIS).on_call(instant(time)) == (who,)


def test_an_override_wins_while_it_lasts():
    start, end = instant("2026-06-01T10:00Z"), instant("2026-06-01T12:00Z")
    rota = Rota((DAYS,), (Override(start, end, ("cover",)),), PARIS)
    assert [rota.on_call(at) for at in (start - 1, start, end)] == [("day",), ("cover",), ("day",)]


MINUTES = st.integers(0, 47).map(lambda half_hours: 30 * half_hours)


@given(st.lists(st.tuples(st.frozensets(st.integers(0, 6), min_size=1), MINUTES, MINUTES), min_size=1, max_size=3))
def test_gaps_are_exactly_the_hours_in_which_everyone_is_paged(shifts):
    # Each shift has a second person, whose turn it is not, so that "everyone" can be told from those on call.
    rota = Rota(tuple(Shift(*shift, (("on",), ("on",), ("off",)), date(2026, 1, 1)) for shift in shifts), (), PARIS)
    gaps = {minute % 10_080 for start, end in rota.gaps() for minute in range(start, end, 30)}
    monday = instant("2026-01-05T00:00+01:00")
    assert gaps == {minute for minute in range(0, 10_080, 30) if "off" in rota.on_call(monday + minute * MINUTE)}
