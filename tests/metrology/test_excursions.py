"""Time out of range, mean kinetic temperature, and recovery after a door opening."""

import numpy as np
import pytest
from pytest import approx

from monitor.measurement.statistics import chamber_statistics
from monitor.metrology.mkt import mean_kinetic_temperature
from rules.instants import HOUR, MINUTE, iso
from tests.metrology.runs import FORTY, START, chamber, every, sensor, temperature


def excursions(series, **control):
    return temperature({"a": series}, **control)["sensors"]["a"]["excursions"]


def recovery(door, **cold_minutes):
    """Thermometers read each minute for an hour, and are out of tolerance in the minutes given."""
    series = {name: every(MINUTE, 40 - 5 * np.isin(range(60), cold)) for name, cold in cold_minutes.items()}
    sensors = [*map(sensor, series), sensor("door", quantity="door")]
    series["door"] = START + np.array(list(door), np.int64) * MINUTE, np.array(list(door.values()), float)
    return chamber_statistics(chamber(*sensors, temperature=FORTY), series)["temperature"]["recovery"]


def test_an_excursion_lasts_from_the_first_reading_beyond_to_the_first_back():
    found = excursions(every(MINUTE, [42, 42.1, 44, 37, 38, 43, 43]))
    assert [(item["kind"], item["duration"], item["peak"], item["ended_at"]) for item in found["items"]] == [
        ("high", 120, 44, iso(START + 3 * MINUTE)),
        ("low", 60, 37, iso(START + 4 * MINUTE)),
        ("high", 60, 43, None),
    ]
    assert [found[key] for key in ("count", "total", "above", "below", "longest")] == [3, 240, 180, 60, 120]


def test_only_an_excursion_over_24_hours_is_marked():
    found = excursions(every(HOUR, [43] * 24 + [40] + [43] * 25 + [40]))
    assert ([item["over_24h"] for item in found["items"]], found["over_24h"]) == ([False, True], 1)


def test_silence_does_not_end_an_excursion_but_is_shown():
    found = excursions(every(HOUR, [40, 43, 40]))
    assert (found["total"], found["unobserved"]) == (3600, 2700)


def test_a_long_list_keeps_the_longest_and_still_counts_all():
    found = excursions(every(MINUTE, [43, 40] * 500 + [43, 43, 40]))
    assert (found["count"], found["total"], len(found["items"])) == (501, 502 * 60, 100)
    assert found["items"][-1]["duration"] == 120


def test_the_survey_band_comes_before_the_tolerance():
    result = temperature({"a": every(MINUTE, [30, 41.5, 40])}, survey={"max": 41})
    assert (result["excursion_limits"], result["sensors"]["a"]["excursions"]["count"]) == ({"max": 41}, 1)


def test_mkt_does_not_let_a_reading_stand_through_a_gap():
    times = np.array([0, 1, 600, 601]) * MINUTE
    values = np.array([20.0, 30.0, 20.0, 30.0])
    assert mean_kinetic_temperature(times, values, MINUTE) == approx(
        mean_kinetic_temperature(*every(MINUTE, [20, 30]), MINUTE)
    )
    assert mean_kinetic_temperature(times, values, 600 * MINUTE) > 29.9


@pytest.mark.parametrize(("values", "mkt"), [([], None), ([5.3], 5.3), ([-269, -269], -269), ([20, -273.15], None)])
def test_mkt_of_odd_series(values, mkt):
    assert mean_kinetic_temperature(*every(MINUTE, values), HOUR) == mkt


def test_mkt_uses_the_chambers_constant():
    series = {"t1": every(MINUTE, [20, 25, 30])}
    usual, other = (
        chamber_statistics(chamber(sensor(), **settings), series)["temperature"]["sensors"]["t1"]["mkt"]
        for settings in ({}, {"mkt_constant": 5000})
    )
    assert 25 < other < usual == approx(25.858, abs=0.0005)


@pytest.mark.parametrize(
    ("cold", "seconds"),
    [
        ({"a": []}, 0),
        ({"a": [11, 12, 13], "b": range(11, 18)}, 6 * 60),
        ({"a": [14, 15]}, 4 * 60),  # a probe that lags behind the door
        ({"a": [11, 12, 20]}, 9 * 60),  # an overshoot
        ({"a": [11, 12, 45]}, 60),  # a later excursion is not the door's doing
        ({"a": range(11, 60)}, None),
    ],
)
def test_recovery_runs_from_the_closing_until_every_sensor_stays_inside(cold, seconds):
    found = recovery({0: 0, 10: 1, 11: 1, 12: 0}, **cold)
    (item,) = found["items"]
    assert (item["opened_at"], item["closed_at"]) == (iso(START + 10 * MINUTE), iso(START + 12 * MINUTE))
    assert item["recovery"] == found["longest"] == seconds


def test_a_door_that_reopens_too_soon_or_stays_open_has_no_recovery():
    found = recovery({10: 1, 12: 0, 14: 1, 15: 0, 50: 1}, a=range(11, 20))
    assert [item["recovery"] for item in found["items"]] == [None, 300, None]
    assert "opened again" in found["items"][0]["reasons"]["recovery"]


def test_no_recovery_is_claimed_without_readings_after_the_closing():
    assert recovery({70: 1, 71: 0}, a=[])["longest"] is None
