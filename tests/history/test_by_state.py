"""A review counts as beyond a limit what the alarms do."""

from pathlib import Path

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from monitor.config.load import parse_config
from monitor.history.by_state import _beyond

CHAMBER = parse_config(
    b"""
chambers:
  - id: cycler
    temperature: {survey: {deviation: 2, max: 80}, alert: {min: -45, max: 130}}
    states: {defrost: {temperature: {survey: {max: 10}}, longest: 40m}}
    sensors: [{id: t1}, {id: sp, role: setpoint}]
""",
    Path("c.yaml"),
).chambers[0]


@given(st.integers(-500, 1400), st.integers(-50, 50), st.sampled_from([None, "defrost"]))
def test_whole_arrays_are_judged_as_single_readings_are(setpoint, off, state):
    value, setpoint = (setpoint + off) / 10, setpoint / 10
    bounds = [
        [band.bound(side, (setpoint, setpoint)) for side in ("min", "max")]
        for band in CHAMBER.bands_in("temperature", state).values()
    ]
    beyond = any((low is not None and value < low) or (high is not None and value > high) for low, high in bounds)
    assert _beyond(CHAMBER, "temperature", state, np.array([value]), np.array([setpoint])).tolist() == [beyond]
