"""Scans, the three methods and the verdicts, beyond what the published examples show."""

import math

import numpy as np
import pytest
from pytest import approx

from monitor.measurement.statistics import chamber_statistics
from monitor.metrology.distributions import beta_below, f_above
from monitor.metrology.sfstp import cochran
from rules.instants import MINUTE, SECOND
from tests.metrology.runs import (
    FORTY,
    START,
    chamber,
    columns,
    every,
    iec_example,
    sensor,
    shaped,
    temperature,
)
from tests.published import IEC_A1


def iec_thermometers():
    return {name: series for name, series in columns(IEC_A1).items() if name != "dp"}


def with_centre(corners, **control):
    sensors = [sensor(f"t{index}", standard_uncertainty=0.1) for index in range(len(corners))]
    series = {each.id: shaped(mean, 0.05) for each, mean in zip(sensors, corners, strict=True)}
    sensors.append(sensor("c", position="Centre", standard_uncertainty=0.2))
    series["c"] = shaped(40.6, 0.3)
    return chamber_statistics(chamber(*sensors, temperature=FORTY | control), series)["temperature"]


@pytest.mark.parametrize("jitter", [1000, 2 * SECOND, 14 * SECOND])
def test_readings_that_jitter_around_a_common_time_share_a_scan(jitter):
    rng = np.random.default_rng(0)
    rows = iec_thermometers()
    live = {name: (times + rng.integers(-jitter, jitter, 30), values) for name, (times, values) in rows.items()}
    assert temperature(live)["iec"] == temperature(rows)["iec"]


def test_a_row_with_an_empty_cell_is_no_complete_scan():
    times, values = every(MINUTE, [40, 40, 40, 40])
    kept = [0, 1, 3]
    iec = temperature({"a": every(MINUTE, [40, 40, 50, 41]), "b": (times[kept], values[kept])})["iec"]
    assert (iec["scans"], iec["u_gradient"]) == (3, approx(math.sqrt(0.5)))


@pytest.mark.parametrize("offset", [0, 7, 30, 59])
def test_scans_follow_the_slowest_sensor_whatever_its_phase(offset):
    slow = every(MINUTE, [41] * 20, START + offset * SECOND)
    others = {"fast": every(10 * SECOND, [40] * 130), "same": every(MINUTE, [39] * 22)}
    iec = temperature({"slow": slow, **others})["iec"]
    assert (iec["scans"], iec["u_gradient"]) == (20, approx(1))


def test_sensors_that_never_overlap_have_no_scan():
    iec = temperature({"a": shaped(40, 0.1), "b": every(MINUTE, [40, 41], START + 90 * MINUTE)})["iec"]
    assert (iec["U"], iec["reasons"]["U"]) == (None, "the sensors have no scan in common")
    assert iec["gradient"] == approx(0.5)


def test_iec_leaves_the_centre_out_only_when_there_are_four_others():
    assert with_centre([40, 40, 40, 40])["iec"]["mean"] == approx(40)
    assert with_centre([40, 40, 40])["iec"]["mean"] == approx(40.15)


def test_further_terms_join_the_iec_budget():
    plain = iec_example()["temperature"]["iec"]["U"]
    result = iec_example(further_terms=[{"source": "load", "value": 0.3}])["temperature"]
    assert result["iec"]["U"] == approx(math.hypot(plain, 0.6))
    assert [line["source"] for line in result["budget"]["lines"]][-2:] == ["mean", "load"]


@pytest.mark.parametrize("quantity", ["temperature", "humidity"])
def test_the_budget_adds_up_to_the_iec_uncertainty(quantity):
    result = iec_example()[quantity]
    assert result["budget"]["U"] == approx(result["iec"]["U"])


def test_jtm_refers_to_the_centre():
    jtm = with_centre([39.7, 40.9])["jtm"]
    expected = [0.3, 0.9 / math.sqrt(3), 0.6 / math.sqrt(3), 0.2]
    assert [jtm[key] for key in ("u_f", "u_v", "u_d", "u_i")] == approx(expected)
    assert (jtm["U"], jtm["fluctuation"]) == approx((2 * math.hypot(*expected), 0.6))


def test_the_jtm_setpoint_term_can_be_left_out():
    jtm = with_centre([39.7, 40.9], jtm_setpoint_term=False)["jtm"]
    assert (jtm["u_d"], jtm["U"]) == (None, approx(2 * math.sqrt(0.09 + 0.27 + 0.04)))


def test_jtm_says_that_it_needs_a_centre():
    assert "centre" in iec_example()["temperature"]["jtm"]["reasons"]["U"]


@pytest.mark.parametrize(("count", "n", "critical"), [(9, 2, 0.6385), (5, 5, 0.5441), (3, 10, 0.6167)])
def test_cochran_gives_the_tabulated_critical_values_at_5_percent(count, n, critical):
    deviations = [math.sqrt(critical)] + [math.sqrt((1 - critical) / (count - 1))] * (count - 1)
    assert cochran(deviations, n) == approx(0.05, abs=0.0005)


@pytest.mark.parametrize("x", [0.001, 0.2, 0.5, 0.97])
def test_tail_probabilities_match_their_closed_forms(x):
    assert beta_below(x, 0.5, 0.5) == approx(2 / math.pi * math.asin(math.sqrt(x)))
    assert beta_below(x, 1, 7) == approx(1 - (1 - x) ** 7)
    assert f_above(1, x, 2, 9) == approx((1 + 2 / x / 9) ** -4.5)
    assert beta_below(0.5, 1e6 * x, 1e6 * x) == approx(0.5)


def test_like_variances_are_pooled():
    sfstp = temperature({"a": shaped(40, 0.10), "b": shaped(40, 0.12)})["sfstp"]
    assert (sfstp["variances_differ"], sfstp["S_r"]) == (False, approx(math.sqrt(0.0122)))


def test_only_monitoring_and_mapping_sensors_count_and_the_display_gives_the_indication_error():
    roles = {"monitor": 39.9, "mapping": 40.1, "display": 41.0, "reference": 20.0}
    sensors = [sensor(role, role=role, standard_uncertainty=0.1) for role in roles]
    series = {role: shaped(mean, 0.05) for role, mean in roles.items()}
    result = chamber_statistics(chamber(*sensors, temperature=FORTY), series)["temperature"]
    assert (list(result["sensors"]), list(result["other_sensors"])) == (list(roles)[:2], list(roles)[2:])
    assert (result["sfstp"]["air"], result["sfstp"]["indication_error"]) == approx((40, 1))
    assert (result["conformity"]["setpoint"], result["conformity"]["indication"]) == (True, False)


@pytest.mark.parametrize(
    ("binding", "conforms"),
    [(["sfstp"], True), (["sfstp", "nf_x15_140"], False), (["sfstp", "indication"], None), ([], None)],
)
def test_the_binding_rules_give_the_overall_verdict(binding, conforms):
    conformity = temperature({"a": shaped(40, 0.3), "b": shaped(41.6, 0.3)}, binding=binding)["conformity"]
    assert conformity["failing"] == {"sfstp": [], "nf_x15_140": ["b"], "peaks": ["b"]}
    assert conformity["conforms"] is conforms


def test_a_band_that_touches_the_limit_conforms():
    assert temperature({"a": every(MINUTE, [41.7, 41.7])}, u=0.15)["conformity"]["sfstp"] is True


@pytest.mark.parametrize(
    ("mean", "u", "verdict"), [(41.99, 0.1, True), (42.01, 0.1, False), (40, 0.11, False), (40, None, None)]
)
def test_the_accuracy_method_takes_the_bare_value_from_a_good_enough_instrument(mean, u, verdict):
    assert temperature({"a": shaped(mean, 0.1)}, u, accuracy=0.2)["conformity"]["guide115_accuracy"] is verdict


def test_every_result_that_uses_an_undeclared_uncertainty_says_so():
    result = temperature({"a": shaped(40, 0.1), "b": shaped(40, 0.1)}, u=None)
    assert (result["sensors"]["a"]["u"], result["sensors"]["a"]["u_declared"]) == (0, False)
    assert [result[name]["u_undeclared"] for name in ("sfstp", "iec", "jtm", "conformity")] == [["a", "b"]] * 4


def test_one_sensor_has_a_band_and_a_verdict_but_no_gradient():
    result = temperature({"a": shaped(40, 0.1)})
    assert result["sensors"]["a"]["U_single"] == approx(2 * math.hypot(0.1, 0.1))
    assert result["conformity"]["sfstp"] is True
    assert "two sensors" in result["sfstp"]["reasons"]["gradient"]


def test_a_lone_reading_can_fail_but_not_pass():
    assert temperature({"a": every(MINUTE, [50])})["conformity"]["sfstp"] is False
    assert temperature({"a": every(MINUTE, [40])})["conformity"]["sfstp"] is None


def test_a_constant_sensor_has_no_spread_at_all():
    figures = temperature({"a": every(MINUTE, [40.1] * 77)})["sensors"]["a"]
    assert (figures["mean"], figures["sd"]) == (40.1, 0)


def test_an_absurd_value_is_dropped_and_counted():
    figures = temperature({"a": every(MINUTE, [40, 1e300, 41])})["sensors"]["a"]
    assert (figures["n"], figures["dropped"], figures["mean"]) == (2, 1, 40.5)
