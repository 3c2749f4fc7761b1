from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rules.calendar import periods_before
from rules.instants import DAY, to_datetime
from rules.signing import MEANINGS, irregularities

PARIS = ZoneInfo("Europe/Paris")


def test_one_person_who_signs_anothers_test_backwards():
    signatures = [("b", "approved"), ("b", "performed"), ("b", "reviewed")]
    assert irregularities(signatures, {"a"}) == [["out_of_order"], ["not_a_performer"], ["own_work"]]


@given(st.lists(st.tuples(st.sampled_from("abc"), st.sampled_from(MEANINGS))), st.sets(st.sampled_from("ab")))
def test_whatever_is_tried_the_regular_ones_are_in_order_and_independent(tried, performers):
    taken = []
    for signature in tried:
        taken += [] if irregularities([*taken, signature], performers)[-1] else [signature]
    firsts = list(dict.fromkeys(meaning for _, meaning in taken))
    assert firsts == list(MEANINGS[0 if performers else 1 :])[: len(firsts)]
    assert all((user in performers) == (meaning == "performed") for user, meaning in taken)


@pytest.mark.parametrize(("length", "days"), [("week", {7}), ("month", {28, 29, 30, 31}), ("quarter", {90, 91, 92})])
@given(now=st.integers(20_000 * DAY, 22_000 * DAY))
def test_periods_follow_each_other_from_the_sites_midnight(length, days, now):
    latest, before = (span for span, _ in zip(periods_before(now, length, PARIS), range(2), strict=False))
    assert before[1] + 1 == latest[0] and latest[1] < now <= latest[1] + (max(days) + 1) * DAY
    assert round((latest[1] - latest[0]) / DAY) in days
    first = to_datetime(latest[0], PARIS)
    assert (first.hour, first.isoweekday() if length == "week" else first.day) == (0, 1)
