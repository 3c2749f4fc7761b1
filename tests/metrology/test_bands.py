"""The bands of the gradient and the fluctuation: their formula, and that they hold the truth."""

import math
from itertools import permutations
from statistics import NormalDist

import numpy as np
import pytest

import chamberwatch
from monitor.measurement.statistics import chamber_statistics
from monitor.metrology.bands import band_figures, fluctuation_band, reading_uncertainty
from monitor.metrology.budgets import Budget, Component
from monitor.metrology.points import Point
from rules.instants import MINUTE
from tests.metrology.runs import chamber, every, iec_example, sensor, shaped

RUNS = 400
TIMES = np.arange(30) * MINUTE


def by_the_definition(values, uncertainties):
    pairs = [(a - b, math.hypot(u, v)) for (a, u), (b, v) in permutations(zip(values, uncertainties, strict=True), 2)]
    k = NormalDist().inv_cdf(1 - 0.025 / len(pairs))
    return {
        "value": max(pairs)[0],
        "U": 2 * max(pairs)[1],
        "low": max(0, *(d - k * u for d, u in pairs)),
        "high": max(d + 2 * u for d, u in pairs),
    }


def figures(band):
    return {key: band[key] for key in ("value", "U", "low", "high")}


@pytest.mark.parametrize("probes", [2, 3, 9, 15, 300])
def test_the_gradient_follows_its_definition(probes):
    draw = np.random.default_rng(probes)
    sensors = [sensor(f"t{n}", standard_uncertainty=draw.uniform(0.01, 0.4)) for n in range(probes)]
    series = {each.id: shaped(draw.normal(40, 1), draw.uniform(0, 0.3)) for each in sensors}
    run = chamber_statistics(chamber(*sensors), series, full=False)["temperature"]
    means, u = zip(*((each["mean"], each["U_mean"] / 2) for each in run["sensors"].values()), strict=True)
    assert figures(run["bands"]["gradient"]) == pytest.approx(by_the_definition(means, u))


def test_a_calibration_error_cancels_from_the_fluctuation_and_stands_in_only_with_a_note():
    series = {"t1": shaped(40, 0.3)}
    fine = sensor(standard_uncertainty=0.5, repeatability=0.03, resolution=0.1)
    for probe, u, notes in ((fine, math.hypot(0.03, 0.1 / 12**0.5), 0), (sensor(standard_uncertainty=0.5), 0.5, 1)):
        run = chamber_statistics(chamber(probe), series)["temperature"]
        expected = pytest.approx(by_the_definition(series["t1"][1], [u] * 30))
        assert figures(run["bands"]["fluctuation"]) == expected
        assert figures(run["sensors"]["t1"]["fluctuation_band"]) == expected
        assert ["no repeatability or resolution" in note for note in run["notes"]] == [True] * notes
        assert run["bands"]["gradient"]["reasons"]["high"] == "needs readings from at least two sensors"


def test_equal_probes_give_no_gradient_but_a_band():
    run = chamberwatch.analyze({"a": [5, 5], "b": [5, 5]}, [0, 60], uncertainty=0.1, resolution={"a": 0.1, "b": 0})
    assert figures(run["bands"]["gradient"]) == pytest.approx({"value": 0, "U": 0.2828, "low": 0, "high": 0.2828}, 1e-3)
    assert run["bands"]["fluctuation"]["high"] == pytest.approx(2 * 0.1 / 6**0.5)
    for wrong in ({"resolution": -1}, {"repeatability": math.nan}, {"resolution": {"c": 1}}):
        with pytest.raises(ValueError, match=r"0 or more|not among"):
            chamberwatch.analyze({"a": [5, 5]}, [0, 60], **wrong)


def test_a_sensor_with_one_reading_leaves_the_others_their_bands():
    series = {"t1": every(MINUTE, [5, 7]), "t2": every(MINUTE, [9])}
    bands = chamber_statistics(chamber(sensor("t1"), sensor("t2")), series)["temperature"]["bands"]
    assert (bands["gradient"]["value"], bands["fluctuation"]["value"]) == (3, 2)


def test_derived_humidity_has_bands_and_takes_its_scatter_from_both_instruments():
    run = iec_example()["humidity"]
    means = [each["mean"] for each in run["sensors"].values()]
    assert run["bands"]["gradient"]["value"] == max(means) - min(means)
    pair = [sensor("t1", repeatability=0.02), sensor("dp", quantity="dew_point", repeatability=0.05)]
    run = chamber_statistics(chamber(*pair), {"t1": shaped(20, 0.01), "dp": shaped(10, 0.01)})["humidity"]
    # Blanquart, with α = 0.067 /K at 10 °C and 0.062 /K at 20 °C.
    u = 52.5 * math.hypot(0.067 * 0.05, 0.062 * 0.02)
    assert run["bands"]["fluctuation"]["U"] == pytest.approx(2 * 2**0.5 * u, 0.01)


def measured(draw, truth, repeatability, resolution):
    """Each probe has its own uncertainty of calibration, and an error drawn from that."""
    points = []
    for number, (row, u) in enumerate(zip(truth, draw.uniform(0.05, 0.2, len(truth)), strict=True)):
        values = row + draw.normal(0, u) + draw.normal(0, repeatability, len(row))
        values = np.round(values / resolution) * resolution
        instrument, scatter = Budget([Component("u", u)]), reading_uncertainty(repeatability, resolution)
        points.append(Point(f"t{number}", TIMES, values, instrument, u_reading=scatter))
    return points


def holds(band, truth):
    return band["low"] - 1e-9 <= truth <= band["high"] + 1e-9


@pytest.mark.parametrize("probes", range(2, 16))
@pytest.mark.parametrize("slope", [0, 1.5], ids=["uniform", "sloped"])
def test_each_band_holds_the_truth_95_times_in_100(probes, slope):
    """Steady and cycling chambers, and probes whose noise or whose steps are the larger, each on their own."""
    draw = np.random.default_rng([probes, int(slope)])
    for swing, repeatability, resolution in ((0, 0.05, 0.01), (0.5, 0.01, 0.1)):
        held = np.zeros(2)
        for _ in range(RUNS):
            cycle = swing * np.sin(np.arange(30) + draw.uniform(0, 7))
            truth = draw.uniform(39, 41) + np.linspace(0, slope, probes)[:, None] + cycle
            bands = band_figures(measured(draw, truth, repeatability, resolution))
            held += holds(bands["gradient"], slope), holds(bands["fluctuation"], np.ptp(cycle))
        assert held.min() >= 0.95 * RUNS, (swing, held)


def test_the_largest_of_the_sensors_own_lower_ends_would_not_do():
    draw, steady = np.random.default_rng(1), np.full((15, 30), 40.0)
    lows = [max(fluctuation_band(each)["low"] for each in measured(draw, steady, 0.05, 0.01)) for _ in range(RUNS)]
    assert lows.count(0) < 0.9 * RUNS
