"""What holds for any chamber and any readings."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from monitor.measurement.statistics import chamber_statistics
from rules.instants import DAY, MINUTE, SECOND
from tests.metrology.runs import START, chamber, every, sensor, temperature

pytestmark = pytest.mark.filterwarnings("error")

ANY_NUMBER = st.floats(-50, 120) | st.floats(allow_nan=False, allow_infinity=False)
ANY_SIZE = ANY_NUMBER.map(abs)
QUANTITIES = ["temperature"] * 4 + ["humidity", "dew_point", "frost_point", "wet_bulb", "door"]


@st.composite
def any_series(draw):
    count = draw(st.sampled_from([0, 1, 2, 3, 13, 40]))
    rng = np.random.default_rng(draw(st.integers(0, 99)))
    gaps = draw(st.lists(st.sampled_from([0, 1, SECOND, MINUTE, 2 * DAY]), min_size=1, max_size=3))
    values = draw(st.lists(ANY_NUMBER | st.just(0.0), min_size=1, max_size=4))
    return START + rng.choice(gaps, count).cumsum(), rng.choice(values, count)


@st.composite
def any_chamber(draw):
    sensors = [
        sensor(
            f"s{index}",
            quantity=draw(st.sampled_from(QUANTITIES)) if index else "temperature",
            role=draw(st.sampled_from(["monitor"] * 4 + ["display", "reference"])),
            position=draw(st.sampled_from([None, "centre"])),
            standard_uncertainty=draw(st.none() | ANY_SIZE),
        )
        for index in range(draw(st.integers(1, 7)))
    ]
    control = {"setpoint": draw(st.none() | ANY_NUMBER), "tolerance": draw(st.none() | ANY_SIZE) or None}
    series = {each.id: draw(any_series()) for each in sensors if draw(st.integers(0, 9)) < 9}
    return chamber(*sensors, temperature=control, humidity=control), series


def check_plain_and_explained(node):
    assert type(node) in (dict, list, str, bool, int, float, type(None))
    if isinstance(node, dict):
        assert {key for key, value in node.items() if value is None} == set(node.get("reasons", ()))
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        check_plain_and_explained(child)


@settings(max_examples=150)
@given(any_chamber())
def test_any_readings_give_json_in_which_every_null_has_a_reason(case):
    full, quick = chamber_statistics(*case), chamber_statistics(*case, full=False)
    for statistics in (full, quick):
        check_plain_and_explained(statistics)
        assert json.loads(json.dumps(statistics, allow_nan=False)) == statistics
    for quantity, blocks in quick.items():
        assert [blocks.get(name) for name in ("sfstp", "iec")] == [
            full[quantity].get(name) for name in ("sfstp", "iec")
        ]


TABLES = st.tuples(st.integers(0, 999), st.integers(2, 9), st.integers(2, 50)).map(
    lambda drawn: np.random.default_rng(drawn[0]).normal(40, 1, drawn[1:])
)


def of_table(table, **control):
    return temperature({f"t{index}": every(MINUTE, row) for index, row in enumerate(table)}, **control)


@settings(max_examples=30)
@given(TABLES)
def test_the_iec_terms_are_those_of_the_plain_table(table):
    iec = of_table(table)["iec"]
    assert iec["mean"] == approx(table.mean())
    assert iec["u_gradient"] == approx(table.std(axis=0, ddof=1).max())
    assert iec["u_fluctuation"] == approx(table.std(axis=1, ddof=1).max())
    assert iec["u_mean"] == approx(table.std(ddof=1) / table.size**0.5)


@settings(max_examples=30)
@given(TABLES, st.integers(-100, 500))
def test_neither_an_offset_nor_the_order_of_sensors_changes_an_uncertainty(table, offset):
    plain, moved = of_table(table), of_table(table[::-1] + offset, setpoint=40 + offset)
    for method, key in [("sfstp", "gradient"), ("sfstp", "U"), ("iec", "U"), ("iec", "worst_case")]:
        assert moved[method][key] == approx(plain[method][key])


@settings(max_examples=30)
@given(TABLES)
def test_figures_keep_their_natural_order(table):
    result = of_table(table, tolerance=3)
    for each in result["sensors"].values():
        assert each["min"] <= each["mean"] <= each["mkt"] <= each["max"]
        assert each["U_mean"] <= each["U_mean_effective"] <= each["U_single"]
    assert result["iec"]["gradient"] <= result["sfstp"]["gradient"] <= result["sfstp"]["gradient_max"]
    conformity = result["conformity"]
    assert conformity["nf_x15_140"] <= conformity["sfstp"]
    assert conformity["iec"] <= conformity["guide115"]
