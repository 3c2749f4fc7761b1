from itertools import accumulate, groupby

from hypothesis import given
from hypothesis import strategies as st

from rules.excursion import ABOVE, BELOW, Limit, Stamp, trace
from rules.instants import DAY, MILLISECOND, NEVER, duration_text, parse_duration


@given(
    st.lists(st.tuples(st.integers(1, 4), st.sampled_from([-3, -2, 0, 2, 3])), max_size=30),
    st.integers(0, 8),
    st.sampled_from([ABOVE, BELOW]),
)
def test_the_machine_finds_the_runs_beyond_the_limit(steps, delay, side):
    readings = list(zip(accumulate(gap for gap, _ in steps), (value for _, value in steps), strict=True))
    runs = [(beyond, list(run)) for beyond, run in groupby(readings, lambda each: each[1] * side > 2)]
    expected = []
    for (beyond, run), following in zip(runs, [*runs[1:], None], strict=False):
        start, end = run[0][0], following and following[1][0][0]
        if beyond:
            expected.append((start, end, end - start > delay if end else run[-1][0] - start >= delay))
    limit = Limit("x", "survey", 2 * side, side, delay)
    found = trace(((limit, value, Stamp(time, time, time)) for time, value in readings), NEVER)
    assert [(excursion.started_at, end, excursion.raised) for excursion, _, end in found] == expected


@given(st.integers(0, 1000 * DAY // MILLISECOND))
def test_a_duration_reads_back_as_it_is_written(milliseconds):
    assert parse_duration(duration_text(milliseconds * MILLISECOND)) == milliseconds * MILLISECOND
