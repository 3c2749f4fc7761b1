from unittest import mock

from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.core.engine import engine
from rules.instants import HOUR, SECOND
from tests.support.daemon import fridge
from tests.support.timeline import START, Timeline

MESSAGES = st.tuples(
    st.sampled_from([0, 1, 1, 10, 10, 10, 200]),  # seconds since the last
    st.sampled_from([5, 5, 5, 5.5, 5.5, 9, None]),
    st.sampled_from([0] * 8 + [-SECOND, SECOND, -30 * SECOND, HOUR, -HOUR]),
)


def outcome(steps, timed, correction):
    with Timeline(fridge(sensors=[{"id": "t1", "correction": correction}], delay="15s", stale_after="1m")) as plant:
        for step in steps:
            if isinstance(step, str):
                getattr(plant, step)()
            else:
                plant.until(plant.steady - START + step[0] * SECOND + 1)
                plant.send(step[1], plant.steady - START + step[2] if timed else None)
        watch = plant.watch()
        known = (
            watch.clock,
            watch.latest,
            watch.silence,
            watch.window.times,
            watch.window.newest,
            watch.window.stored_at,
        )
        return known, plant.readings(), plant.spans(), plant.pages()


@settings(max_examples=120)
@given(
    st.lists(st.one_of(*[MESSAGES] * 6, st.sampled_from(["lose", "connect", "restart"])), min_size=5, max_size=30),
    st.booleans(),
    st.sampled_from([0, 2.75]),
)
def test_the_short_way_and_the_long_way_agree(steps, timed, correction):
    short = outcome(steps, timed, correction)
    with mock.patch.object(engine, "take_short_way", return_value=False):
        assert outcome(steps, timed, correction) == short
