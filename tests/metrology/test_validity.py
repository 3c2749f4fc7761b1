"""Stability, validity, and what the order of the readings shows."""

from datetime import datetime

import numpy as np
import pytest
from pytest import approx

from monitor.measurement.statistics import chamber_statistics
from rules.instants import MINUTE, SECOND, from_datetime
from tests.metrology.runs import FORTY, START, chamber, every, iec_example, sensor, shaped, temperature

MINUTES = np.arange(1440) / 6  # four hours, a reading every 10 s


def nine(shape, noise=0.03):
    rng = np.random.default_rng(0)
    return {f"t{i}": every(10 * SECOND, 40 + shape + rng.normal(0, noise, len(MINUTES))) for i in range(9)}


def minutes(text):
    return (from_datetime(datetime.fromisoformat(text)) - START) / MINUTE


def mapping(count=9, volume=1, u=0.1, **changed):
    series = {f"t{index}": shaped(40, 0.05) for index in range(count)} | changed
    sensors = [sensor(name, standard_uncertainty=u) for name in series]
    return chamber_statistics(chamber(*sensors, volume=volume, temperature=FORTY), series)["temperature"]


@pytest.mark.parametrize("quantity", ["temperature", "humidity"])
def test_the_iec_example_is_stable_throughout(quantity):
    result = iec_example()[quantity]
    assert result["stability"]["stable"] is True
    assert (result["stable_part"]["from"], result["stable_part"]["to"]) == (result["from"], result["to"])


@pytest.mark.parametrize("cycle", [1, 7, 18, 20, 22, 45, 110])
def test_a_steady_thermostat_cycle_is_stable(cycle):
    assert temperature(nine(1.5 * np.sin(2 * np.pi * MINUTES / cycle)))["stability"]["stable"] is True


def test_a_drift_too_small_to_matter_is_stable_however_well_it_is_measured():
    assert temperature(nine(MINUTES / 2400, noise=0.001))["stability"]["stable"] is True


@pytest.mark.parametrize(
    ("shape", "noise", "change"),
    [
        (MINUTES / 400, 0.03, "mean"),
        (MINUTES / 80 + np.sin(MINUTES / 7), 0.03, "mean"),
        (0.5 * (MINUTES > 160), 0.03, "mean"),
        (0, np.where(MINUTES > 120, 0.6, 0.1), "standard deviation"),
    ],
)
def test_a_change_of_mean_or_spread_is_not_stable(shape, noise, change):
    assert change in temperature(nine(shape, noise))["stability"]["changes"]["t0"]


def test_the_stable_part_starts_when_the_warm_up_has_died_away():
    part = temperature(nine(-20 * np.exp(-MINUTES / 10)))["stable_part"]
    assert 42 < minutes(part["from"]) < 60  # 0.2 K short of the setpoint after 46 minutes
    assert minutes(part["to"]) == approx(MINUTES[-1])


def test_the_stable_part_ends_before_a_door_opening():
    part = temperature(nine(-8.0 * ((MINUTES > 170) & (MINUTES < 175))))["stable_part"]
    assert minutes(part["from"]) == 0
    assert 160 < minutes(part["to"]) <= 170


def test_thirty_readings_a_minute_apart_from_nine_sensors_are_a_valid_run():
    result = mapping()
    assert result["validity"]["problems"] == []
    assert result["conformity"]["valid"] is True


@pytest.mark.parametrize(
    ("run", "failed"),
    [
        ({"count": 8}, {"sensor_count"}),
        ({"volume": 2.5}, {"sensor_count"}),
        ({"u": 0.26}, {"uncertainty_ratio"}),
        ({"extra": every(MINUTE, [])}, {"all_sensors"}),
        ({"t0": shaped(40, 0.05, 29)}, {"readings"}),
        ({"t0": shaped(40, 0.05, 60, 10 * SECOND)}, {"spacing"}),
        ({"t0": shaped(40, 0.05, 4)}, {"readings", "spacing", "scans"}),
        ({"t0": shaped(601, 0.05)}, {"scope"}),
        ({"t0": every(MINUTE, np.linspace(39, 41, 30))}, {"stable"}),
        ({f"t{index}": shaped(40, 0.05, 30, 50 * SECOND) for index in range(9)}, {"duration"}),
    ],
)
def test_an_invalid_run_keeps_its_verdicts_and_says_why_it_is_invalid(run, failed):
    result = mapping(**run)
    assert {name for name, passed in result["validity"]["checks"].items() if passed is False} == failed
    conformity = result["conformity"]
    assert (conformity["valid"], len(conformity["problems"])) == (False, len(failed))
    assert isinstance(conformity["sfstp"], bool)


def test_a_check_that_cannot_be_made_is_null_with_its_reason():
    validity = mapping(volume=None, u=None)["validity"]
    assert (validity["valid"], list(validity["checks"]["reasons"])) == (
        True,
        ["control_cycle", "sensor_count", "certificate_dates", "certificate_range", "uncertainty_ratio"],
    )
    assert "taken as 0" in validity["warnings"][0]


@pytest.mark.parametrize(("n", "correlation"), [(4000, 0), (4000, 0.8), (60_000, 0.95)])
def test_the_effective_number_of_autoregressive_readings(n, correlation):
    values = np.convolve(np.random.default_rng(1).normal(size=n + 199), correlation ** np.arange(200), "valid")
    figures = temperature({"a": every(SECOND, values)}, u=0)["sensors"]["a"]
    assert figures["n_effective"] == approx(n * (1 - correlation) / (1 + correlation), rel=0.25)
    assert figures["U_mean_effective"] == approx(2 * figures["sd"] / figures["n_effective"] ** 0.5)


def test_repeating_each_reading_narrows_the_standards_band_but_not_the_effective_one():
    values = shaped(40, 0.5, 400)[1]
    once, tenfold = (
        temperature({"a": every(SECOND, np.repeat(values, times))}, u=0)["sensors"]["a"] for times in (1, 10)
    )
    assert tenfold["U_mean"] < once["U_mean"] / 3
    assert tenfold["U_mean_effective"] == approx(once["U_mean_effective"], rel=0.1)


@pytest.mark.parametrize(("samples", "suspected"), [(2.5, True), (3.3, True), (12, False)])
def test_a_cycle_with_fewer_than_four_samples_warns_of_aliasing(samples, suspected):
    result = temperature(nine(np.sin(2 * np.pi * np.arange(len(MINUTES)) / samples)))
    assert result["aliasing"]["cycle"] == approx(10 * samples, rel=0.01)
    assert result["aliasing"]["suspected"] is bool(result["validity"]["warnings"]) is suspected


def test_noise_is_no_cycle_but_a_declared_cycle_is_judged():
    assert temperature(nine(0))["aliasing"]["suspected"] is False
    assert temperature(nine(0), control_cycle="11s")["aliasing"]["suspected"] is True


def test_a_sensor_far_from_the_others_is_flagged():
    assert mapping(t3=shaped(41, 0.05))["anomalies"]["sensors"] == ["t3"]
    assert iec_example()["temperature"]["anomalies"]["sensors"] == []


def test_a_short_period_far_from_the_mean_is_flagged():
    (period,) = temperature({"a": every(MINUTE, [40] * 30 + [43, 44] + [40] * 30)})["anomalies"]["periods"]
    assert (period["sensor"], minutes(period["from"]), minutes(period["to"])) == ("a", 30, 31)
