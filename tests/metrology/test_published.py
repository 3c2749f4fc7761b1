"""The worked examples of IEC 60068-3-11, IEC Guide 115, the SFSTP commission and Blanquart (CETIAT)."""

import math

import numpy as np
import pytest
from pytest import approx

import chamberwatch
from chamberwatch import Budget, Component, format_result
from monitor.measurement.statistics import chamber_statistics
from monitor.metrology.conformity import probability_inside
from monitor.metrology.humidity import ICE, WATER
from monitor.metrology.run import Limits
from rules.instants import MINUTE, SECOND
from tests.metrology.runs import (
    chamber,
    columns,
    every,
    iec_example,
    rectangular,
    sensor,
    sfstp_appendix_2,
    shaped,
    temperature,
)
from tests.published import IEC_A1, IEC_A2, SFSTP_1B

SFSTP_3A = (
    40,
    [39.57, 39.65, 39.63, 39.66, 39.53, 39.52, 39.44, 39.47, 39.47],
    [0.080, 0.081, 0.076, 0.080, 0.077, 0.074, 0.073, 0.085, 0.060],
    2,
)
SFSTP_3B = (
    75,
    [70.63, 70.00, 70.07, 70.64, 70.74, 70.79, 71.03, 70.78, 71.65],
    [0.241, 0.232, 0.237, 0.234, 0.179, 0.237, 0.230, 0.261, 0.141],
    5,
)


def sfstp_appendix_3(quantity, setpoint, means, deviations, tolerance):
    sensors = [
        sensor(f"s{number}", quantity=quantity, standard_uncertainty=0.3 if number == 9 else 0.167)
        for number in range(1, 10)
    ]
    series = {
        each.id: shaped(mean, sd, 1831, 30 * SECOND) for each, mean, sd in zip(sensors, means, deviations, strict=True)
    }
    control = {quantity: {"setpoint": setpoint, "tolerance": tolerance}}
    return chamber_statistics(chamber(*sensors, **control), series)[quantity]


def blanquart(air, dew_point, thermometer, hygrometer):
    sensors = sensor("t", budget=thermometer), sensor("dp", quantity="dew_point", budget=hygrometer)
    series = {"t": every(MINUTE, [air] * 2), "dp": every(MINUTE, [dew_point] * 2)}
    return chamber_statistics(chamber(*sensors), series)["humidity"]["sensors"]["t"]


def at_k2(value):
    return [{"source": "calibration", "value": value, "k": 2}]


def test_iec_temperature():
    iec = iec_example()["temperature"]["iec"]
    assert (round(iec["mean"], 1), round(iec["U"], 2), round(iec["worst_case"], 2)) == (39.8, 0.96, 1.08)
    assert [iec["u_gradient"], iec["u_fluctuation"], iec["u_mean"]] == approx([0.469, 0.061, 0.026], abs=0.002)


def test_iec_humidity():
    iec = iec_example()["humidity"]["iec"]
    assert format_result(iec["mean"], iec["U"]) == "84.9 ± 4.9"


@pytest.mark.parametrize("number", range(1, 9))
def test_iec_humidity_at_each_thermometer(number):
    readings, (_, printed) = columns(IEC_A1), columns(IEC_A2)[f"rh{number}"]
    computed = chamberwatch.relative_humidity(readings[f"t{number}"][1], dew_point=readings["dp"][1])
    assert computed == approx(printed, abs=0.03)
    derived = iec_example()["humidity"]["sensors"][f"t{number}"]
    assert [derived["mean"], derived["min"], derived["max"]] == approx(
        [printed.mean(), printed.min(), printed.max()], abs=0.03
    )


def test_iec_clause_5_fails_by_its_own_rule_and_passes_by_guide_115():
    series = {name: every(MINUTE, [81.7] * 30) for name in ("a", "b")}
    result = temperature(series, u=1.8, setpoint=85, tolerance=5)
    assert result["iec"]["U"] == approx(3.6)
    conformity = result["conformity"]
    assert (conformity["iec"], round(conformity["probability"], 2), conformity["guide115"]) == (
        False,
        0.83,
        True,
    )
    assert probability_inside(Limits(80, 90), 81.7, 3.6) == approx(conformity["probability"])


def test_sfstp_3a():
    result = sfstp_appendix_3("temperature", *SFSTP_3A)
    assert [round(result["sfstp"][key], 2) for key in ("air", "gradient", "gradient_max")] == [
        39.55,
        1.20,
        1.22,
    ]
    assert [round(each["U_mean"], 2) for each in result["sensors"].values()] == [0.33] * 8 + [0.60]
    assert result["conformity"]["sfstp"] is True


def test_sfstp_3b():
    sfstp = sfstp_appendix_3("humidity", *SFSTP_3B)["sfstp"]
    assert (round(sfstp["air"], 2), round(sfstp["gradient_max"], 2)) == (70.70, 2.88)
    assert sfstp["gradient"] == approx(2.59, abs=0.01)


def test_sfstp_1b_excursions_start_at_the_published_crossings():
    items = temperature(columns(SFSTP_1B), survey={"min": 38, "max": 42})["sensors"]["yy"]["excursions"]["items"]
    assert [(item["kind"], item["started_at"], item["peak"]) for item in items] == [
        ("high", "2010-08-14T15:04:00Z", 44.1),
        ("low", "2010-08-14T15:38:00Z", 36.2),
    ]


def test_sfstp_2_has_a_faulty_channel_and_is_not_stable():
    result = temperature(sfstp_appendix_2(), setpoint=5, tolerance=3)
    assert result["conformity"]["missing"] == ["Dtmp-107"]
    assert result["stability"]["stable"] is False
    assert result["stable_part"]["from"] is None
    assert result["conformity"]["valid"] is False


def test_vapour_pressure():
    pressures = chamberwatch.saturation_vapour_pressure([0, 10, 20, 25, 26])
    assert pressures == approx([611.213, 1228.13, 2339.25, 3169.90, 3363.88], abs=0.005)


def test_relative_humidity_from_a_dew_point():
    assert round(chamberwatch.relative_humidity(20, dew_point=10), 1) == 52.5


def test_relative_humidity_carried_to_a_warmer_point():
    sensors = sensor("t1"), sensor("t2"), sensor("rh", quantity="humidity", beside="t1")
    series = {"t1": every(MINUTE, [25]), "t2": every(MINUTE, [26]), "rh": every(MINUTE, [60])}
    assert round(chamber_statistics(chamber(*sensors), series)["humidity"]["sensors"]["t2"]["mean"], 2) == 56.54


@pytest.mark.parametrize(("dry", "wet", "printed"), [(20, 9.8, 22.50), (40, 32, 57.17), (60, 50, 58.54)])
def test_psychrometer(dry, wet, printed):
    assert chamberwatch.relative_humidity(dry, wet_bulb=wet) == approx(printed, abs=0.06)


def test_alpha():
    assert [WATER.alpha(21), WATER.alpha(-56), ICE.alpha(-20)] == approx([0.061, 0.121, 0.096], abs=0.0005)


def test_blanquart_first_example():
    point = blanquart(23.4, 9.6, at_k2(0.2), at_k2(0.4))
    assert format_result(point["mean"], point["U_mean"]) == "41.5 ± 1.2"


def test_blanquart_second_example():
    # The example states 85 %RH, although 60 °C with a dew point of 55 °C is 79 %RH.
    point = blanquart(60, 55, rectangular(all=0.2), rectangular(all=0.2))
    assert round(point["U_mean"] / point["mean"] * 85, 1) == 1.3
    assert (round(point["mean"]), round(point["U_mean"], 1)) == (79, 1.2)


def test_guide_115_a6():
    budget = Budget(Component("term", value, "rectangular") for value in (0.1, 0.5, 1, 1.5, 0.25, 0.1))
    assert (round(budget.u, 3), round(budget.U, 1)) == (1.093, 2.2)


def test_mkt_of_three_equal_periods():
    assert round(chamberwatch.mean_kinetic_temperature([20, 25, 30]), 3) == 25.858


@pytest.mark.parametrize(("cold_step", "warm_step"), [(3600, 3600), (3600, 60), (10, 7200)])
def test_mkt_does_not_depend_on_the_sampling(cold_step, warm_step):
    seconds = np.concatenate([np.arange(0, 18 * 3600, cold_step), np.arange(18 * 3600, 24 * 3600, warm_step)])
    assert round(chamberwatch.mean_kinetic_temperature(np.where(seconds < 18 * 3600, 5, 14), seconds), 3) == 8.285


class TestWhereTheSourcesDisagreeWithThemselves:
    def test_sfstp_table_1_alert_minimum_lies_inside_the_survey_band(self):
        def humidity(minimum):
            control = {"setpoint": 75, "survey": {"min": 70, "max": 80}, "alert": {"min": minimum, "max": 85}}
            return chamber(sensor(quantity="humidity"), humidity=control).humidity

        assert humidity(65).alert.min == 75 - 10
        with pytest.raises(ValueError, match="inside the survey band"):
            humidity(75)

    def test_sfstp_viii_takes_the_root_of_both_terms(self):
        sfstp = temperature({"a": shaped(39, 0.5), "b": shaped(41, 0.5)}, u=0.3)["sfstp"]
        assert sfstp["S_R"] == approx(math.sqrt(0.25 * 29 / 30 + 2))
        assert sfstp["U"] == approx(2 * math.sqrt(sfstp["S_R"] ** 2 + 0.09))

    def test_sfstp_3a_repeatability_and_uncertainty(self):
        result = sfstp_appendix_3("temperature", *SFSTP_3A)
        sfstp = result["sfstp"]
        assert (round(sfstp["S_r"], 3), round(sfstp["S_R"], 3), round(sfstp["U"], 2)) == (0.085, 0.119, 0.65)
        assert sfstp["variances_differ"] is True
        assert round(math.hypot(*(each["sd"] for each in result["sensors"].values())) / 3, 3) == 0.077

    def test_sfstp_3b_has_two_positions_that_do_not_conform(self):
        result = sfstp_appendix_3("humidity", *SFSTP_3B)
        sfstp = result["sfstp"]
        assert (round(sfstp["S_r"], 3), round(sfstp["S_R"], 3), round(sfstp["U"], 2)) == (0.261, 0.555, 1.26)
        assert result["conformity"]["sfstp"] is False
        assert result["conformity"]["failing"]["sfstp"] == ["s2", "s3"]

    def test_blanquart_working_would_not_give_its_own_result(self):
        as_in_the_working = blanquart(23.4, 9.6, at_k2(2 * 0.4), at_k2(0.4))
        assert round(as_in_the_working["U_mean"], 1) == 2.3

    def test_guide_115_table_6(self):
        lines = [Component("a", 0.5, "rectangular"), Component("b", 1.25, "rectangular")]
        budget = Budget([*lines, Component("c", 1.8, k=3), Component("d", 2.4, k=1)])
        assert (round(budget.u, 2), round(budget.U, 1)) == (2.59, 5.2)
