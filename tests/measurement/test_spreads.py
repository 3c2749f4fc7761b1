import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.measurement.eras import Era
from monitor.measurement.spreads import spreads_over
from rules.instants import DAY, MINUTE
from tests.support.daemon import fridge
from tests.support.timeline import config_of


@settings(max_examples=15)
@given(st.integers(40, 10 * 1440), st.integers(0, 8000))
def test_a_long_period_hides_no_window_in_which_one_probe_leapt(leap, gap):
    config, times = config_of(fridge(sensors=("a", "b"))), np.arange(10 * 1440 + 1) * MINUTE
    steady, leaping = np.full(len(times), 5.0), np.full(len(times), 5.2)
    leaping[leap] += 3
    heard = (times < gap * MINUTE) | (times > (gap + 500) * MINUTE)
    series = {"a": (times[heard], steady[heard]), "b": (times, leaping)}
    found = spreads_over([Era((0, 10 * DAY), config.chambers[0], config.site.zone)], series)
    fluctuations = found["temperature", "fluctuation"]
    assert len(fluctuations) == 48 and round(max(each.value for each in fluctuations), 6) == 3
    assert all(each.low <= each.value <= each.high for spreads in found.values() for each in spreads)
