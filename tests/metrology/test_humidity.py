import math

import numpy as np
import pytest
from pytest import approx

from monitor.measurement.hygrometers import relative_humidity_of
from monitor.measurement.statistics import chamber_statistics
from monitor.metrology.humidity import ICE, WATER
from rules.instants import MINUTE, SECOND
from tests.metrology.runs import START, chamber, every, sensor

ANY_CHAMBER = chamber(sensor())


def humidity(*sensors, **readings):
    series = {name: every(MINUTE, np.broadcast_to(value, 3)) for name, value in readings.items()}
    return chamber_statistics(chamber(*sensors), series)["humidity"]


def means(result):
    return {name: figures["mean"] for name, figures in result["sensors"].items()}


def test_a_chamber_without_a_hygrometer_has_no_humidity():
    assert humidity(sensor(), t1=20) == {}


@pytest.mark.parametrize("thermometers", [[], [sensor()], [sensor(), sensor("silent")]])
def test_a_probe_with_nowhere_to_be_carried_is_the_only_point(thermometers):
    readings = {"t1": 20} if len(thermometers) == 1 else {}
    result = humidity(*thermometers, sensor("rh", quantity="humidity"), rh=60, **readings)
    assert (means(result), result["sfstp"]["air"]) == ({"rh": 60}, 60)


def test_a_carried_probe_keeps_its_own_figures_but_is_not_counted_twice():
    probe = sensor("rh", quantity="humidity", beside="t1", standard_uncertainty=1)
    result = humidity(sensor("t1"), sensor("t2"), probe, t1=25, t2=26, rh=60)
    assert means(result) == approx({"t1": 60, "t2": 56.54, "rh": 60}, abs=0.005)
    assert [each["counted"] for each in result["sensors"].values()] == [True, True, False]
    assert (result["sensors"]["rh"]["u"], result["sensors"]["t2"]["derived_from"]) == (1, "rh")
    assert result["sfstp"]["air"] == approx(58.27, abs=0.005)


@pytest.mark.parametrize(
    ("first", "second", "own", "beside"),
    [("centre", "top", "top", 26), ("centre", "top", None, 24), (None, None, None, 25)],
)
def test_a_probe_that_names_no_thermometer_takes_its_position_then_the_centre_then_the_mean(first, second, own, beside):
    sensors = sensor("t1", position=first), sensor("t2", position=second)
    result = humidity(*sensors, sensor("rh", quantity="humidity", position=own), t1=24, t2=26, rh=60)
    assert means(result)["t1"] == approx(60 * WATER.pressure(beside) / WATER.pressure(24))
    assert "taking its temperature from" in result["notes"][0]


def test_several_hygrometers_are_each_a_point():
    sensors = sensor(), sensor("rh", quantity="humidity"), sensor("dp", quantity="dew_point")
    result = humidity(*sensors, t1=20, rh=50, dp=10)
    assert means(result) == approx({"rh": 50, "dp": 52.5}, abs=0.01)
    assert result["hygrometers"]["dp"]["mean"] == 10


@pytest.mark.parametrize("place", ["t1", "t2"])
@pytest.mark.parametrize(
    ("kind", "reading"), [("humidity", 60), ("dew_point", 12), ("frost_point", -10), ("wet_bulb", 18)]
)
def test_propagated_uncertainty_agrees_with_finite_differences(kind, reading, place):
    values, uncertainties = {"t1": 25, "t2": 27, "h": reading}, {"t1": 0.1, "t2": 0.2, "h": 0.3}
    sensors = [sensor(name, standard_uncertainty=uncertainties[name]) for name in ("t1", "t2")]
    sensors.append(sensor("h", quantity=kind, beside="t1", standard_uncertainty=uncertainties["h"]))
    point = humidity(*sensors, **values)["sensors"][place]
    slopes = {
        name: (means(humidity(*sensors, **values | {name: value + 1e-6}))[place] - point["mean"]) / 1e-6
        for name, value in values.items()
    }
    assert point["u"] == approx(math.hypot(*(slopes[name] * uncertainties[name] for name in values)), rel=1e-4)
    assert point["u_declared"] is True


def test_readings_outside_the_formula_are_dropped_and_not_extrapolated():
    sensors = sensor("t1"), sensor("t2"), sensor("dp", quantity="dew_point")
    result = humidity(*sensors, t1=[20, 101, 20], t2=120, dp=10)
    assert [(each["n"], each["dropped"]) for each in result["sensors"].values()] == [(2, 1), (0, 3)]
    assert "outside the formula's range" in result["notes"][-1]


def test_condensation_is_shown_and_not_clipped():
    result = humidity(sensor(), sensor("dp", quantity="dew_point"), t1=20, dp=21)
    assert means(result)["t1"] > 106
    assert "condense" in result["notes"][-1]


def test_one_lost_thermometer_does_not_lose_the_others():
    sensors = sensor("t1"), sensor("t2"), sensor("rh", quantity="humidity")
    series = {
        "t1": every(10 * SECOND, [25] * 180),
        "t2": every(MINUTE, [25] * 5),
        "rh": every(MINUTE, [60] * 30, START + 3 * SECOND),
    }
    points = chamber_statistics(chamber(*sensors), series)["humidity"]["sensors"]
    assert [each["n"] for each in points.values()] == [30, 5, 30]


def test_a_silent_hygrometer_is_named():
    assert humidity(sensor(), sensor("dp", quantity="dew_point"), t1=20)["notes"] == [
        "no readings from the hygrometer dp"
    ]


def test_one_value_for_a_live_alarm():
    assert relative_humidity_of(ANY_CHAMBER, "dew_point", 10, 20) == approx(52.5, abs=0.01)
    frost = relative_humidity_of(ANY_CHAMBER, "frost_point", -20, -20)
    assert frost == approx(100 * ICE.pressure(-20) / WATER.pressure(-20)) == approx(82.2, abs=0.1)


def test_a_psychrometer_uses_the_chambers_pressure():
    high_up = chamber(sensor(), psychrometer={"pressure": 80_000})
    gain = relative_humidity_of(high_up, "wet_bulb", 15, 20) - relative_humidity_of(ANY_CHAMBER, "wet_bulb", 15, 20)
    assert gain == approx(100 * 6.62e-4 * 21_325 * 5 / 2339.25, rel=1e-5)


@pytest.mark.parametrize(
    ("kind", "value", "air"),
    [("dew_point", 10, 100.1), ("dew_point", -273.15, 20), ("frost_point", 0.1, 20), ("wet_bulb", 0, 60)],
)
def test_no_live_value_outside_the_formula(kind, value, air):
    assert relative_humidity_of(ANY_CHAMBER, kind, value, air) is None
