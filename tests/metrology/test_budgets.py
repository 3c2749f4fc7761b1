import itertools
import math
import random

import GTC
import pytest
from GTC import type_b
from pytest import approx

from chamberwatch import Budget, Component, format_result

GTC_DISTRIBUTIONS = {
    "rectangular": type_b.uniform,
    "triangular": type_b.triangular,
    "u-shaped": type_b.arcsine,
}


def random_component(rng, number):
    distribution = rng.choice(["normal", *GTC_DISTRIBUTIONS])
    return Component(
        f"term {number}",
        rng.uniform(0.01, 3),
        distribution,
        k=rng.choice([None, 1.96, 2, 3]) if distribution == "normal" else None,
        sensitivity=rng.uniform(-4, 4),
        group=rng.choice([None, None, "bath", "meter"]),
    )


@pytest.mark.parametrize("seed", range(30))
def test_agrees_with_gtc(seed):
    rng = random.Random(seed)
    components = [random_component(rng, number) for number in range(rng.randint(1, 10))]
    inputs = []
    for line in components:
        u = GTC_DISTRIBUTIONS.get(line.distribution, float)(line.value) / (line.k or 1)
        inputs.append((line, GTC.ureal(0, u, independent=False)))
    for (one, x), (other, y) in itertools.combinations(inputs, 2):
        if one.group and one.group == other.group:
            GTC.set_correlation(1, x, y)
    result = sum(line.sensitivity * x for line, x in inputs)
    budget = Budget(components)
    assert budget.u == approx(GTC.uncertainty(result))
    contributions = [line["contribution"] for line in budget.lines()]
    assert contributions == approx([GTC.reporting.u_component(result, x) for _, x in inputs])
    assert sum(line["share"] for line in budget.lines()) == approx(1)


def test_a_correlated_group_is_added_before_the_root_and_shares_its_square():
    budget = Budget([Component("a", 1, group="g"), Component("b", 2, group="g"), Component("c", 4)], k=3)
    assert (budget.u, budget.U) == (5, 15)
    assert [line["share"] for line in budget.lines()] == approx([3 / 25, 6 / 25, 16 / 25])


def test_shares_of_nothing_are_null():
    (line,) = Budget([Component("a", 0)]).lines()
    assert (line["share"], list(line["reasons"])) == (None, ["share"])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"value": 1, "distribution": "square"}, "no distribution"),
        ({"value": -1}, "negative"),
        ({"value": 1, "distribution": "rectangular", "k": 2}, "only for a normal"),
        ({"value": 1, "k": 0}, "above 0"),
    ],
)
def test_a_senseless_component_is_refused(mistake, message):
    with pytest.raises(ValueError, match=message):
        Component("a", **mistake)


@pytest.mark.parametrize(
    ("value", "uncertainty", "shown"),
    [
        (39.7935, 0.9569, "39.79 ± 0.96"),
        (39.7935, 0.996, "39.8 ± 1.0"),
        (5, 0.5, "5.00 ± 0.50"),
        (5, 0.125, "5.00 ± 0.13"),
        (101_325, 1234, "101300 ± 1200"),
        (-0.001, 0.2, "0.00 ± 0.20"),
        (40.1, 0, "40.1 ± 0"),
    ],
)
def test_a_result_is_shown_to_two_digits_of_its_uncertainty(value, uncertainty, shown):
    assert format_result(value, uncertainty) == shown


def test_a_result_that_is_no_number_is_refused():
    with pytest.raises(ValueError, match="finite"):
        format_result(math.nan, 1)
