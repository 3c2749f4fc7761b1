"""What `import chamberwatch` offers."""

import doctest
import math
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import chamberwatch
from tests.metrology.runs import THERMOMETER, columns, iec_example
from tests.published import IEC_A1

METHODS = Path(__file__).parents[2] / "docs" / "methods.md"


def test_the_example_in_the_docs_runs():
    text = METHODS.read_text(encoding="utf-8").replace("```", "")
    example = doctest.DocTestParser().get_doctest(text, {}, METHODS.name, str(METHODS), 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert (failed, attempted > 5) == (0, True)


@pytest.mark.parametrize("name", chamberwatch.__all__)
def test_every_export_exists_and_is_documented(name):
    assert getattr(chamberwatch, name)
    assert f"`{name}" in METHODS.read_text(encoding="utf-8")


def test_importing_the_package_does_not_load_numpy():
    code = "import sys, chamberwatch; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_analyze_gives_the_figures_of_a_configured_chamber():
    table = columns(IEC_A1)
    times = table.pop("dp")[0].astype("datetime64[us]")
    budget = chamberwatch.Budget(chamberwatch.Component(**line) for line in THERMOMETER)
    readings = {name: values.tolist() for name, (_, values) in table.items()}
    result = chamberwatch.analyze(readings, times, setpoint=40, tolerance=2, uncertainty=budget)
    expected = iec_example()["temperature"]
    for name in ("sfstp", "iec", "conformity", "validity", "from"):
        assert result[name] == expected[name]


def test_analyze_skips_missing_readings_and_takes_uncertainties_by_name():
    readings = {"a": [1, None, 3], "b": [2, 2, math.nan]}
    result = chamberwatch.analyze(readings, range(3), uncertainty={"a": 0.1}, centre="b")
    assert [(each["n"], each["u"]) for each in result["sensors"].values()] == [(2, 0.1), (2, 0)]
    assert result["jtm"]["u_v"] == 0


HOURS = [3, 0, 4]
MIDNIGHT = datetime(2026, 1, 5, tzinfo=UTC)


@pytest.mark.parametrize(
    "times",
    [
        [3600.0 * hour for hour in HOURS],
        [MIDNIGHT + timedelta(hours=hour) for hour in HOURS],
        [MIDNIGHT.replace(hour=hour, tzinfo=None) for hour in HOURS],
        np.datetime64("2026-01-05", "ns") + np.array(HOURS, "timedelta64[h]"),
    ],
)
def test_mkt_takes_times_in_any_usual_form_and_order(times):
    mkt = chamberwatch.mean_kinetic_temperature
    assert mkt([14, 5, 9], times) == approx(mkt([5, 5, 5, 14, 9]))
    assert mkt([14, 5, 9], times, stale_after=timedelta(hours=1)) == approx(mkt([5, 14, 9]))


def test_humidity_passes_missing_readings_through():
    assert chamberwatch.relative_humidity([20, None], dew_point=20) == approx([100, math.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: chamberwatch.mean_kinetic_temperature([]), "at least one"),
        (lambda: chamberwatch.mean_kinetic_temperature([1, 2], [0]), "one time for each"),
        (lambda: chamberwatch.mean_kinetic_temperature([1], ["noon"]), "datetimes or numbers"),
        (lambda: chamberwatch.relative_humidity(20), "exactly one"),
        (lambda: chamberwatch.relative_humidity([20, 120], dew_point=10), "outside the formula"),
        (lambda: chamberwatch.saturation_vapour_pressure(1, over="ice"), "outside the formula"),
        (lambda: chamberwatch.analyze({"a": [1]}, [0], centre="b"), "not among the readings"),
        (lambda: chamberwatch.probability_of_conformance(1, 1, low=2, high=0), "no higher"),
    ],
)
def test_a_mistake_is_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call()
