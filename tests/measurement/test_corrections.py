import math
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from monitor.base.readings import UNCALIBRATED
from monitor.measurement.corrections import correct, corrector, instrument_uncertainty
from monitor.measurement.statistics import chamber_statistics
from rules.instants import DAY, from_datetime
from tests.metrology.runs import chamber, every, sensor

PARIS = ZoneInfo("Europe/Paris")


def at(text):
    return from_datetime(datetime.fromisoformat(text), PARIS)


def certificate(year, points, **more):
    return {
        "number": f"C{year}",
        "valid_from": f"{year}-01-01",
        "valid_until": f"{year}-12-31",
        "points": [{"reading": reading, "correction": correction} for reading, correction in points.items()],
        **more,
    }


CERTIFICATES = [
    certificate(2026, {40: 0.5}, uncertainty=0.1),
    certificate(2025, {40: 0.3, 0: 0.1, 20: -0.1}, uncertainty=0.3),
]
PROBE = sensor(correction=1, certificates=CERTIFICATES)


def test_nothing_to_correct():
    assert corrector(sensor(), UTC) is None
    values, flags = correct(sensor(), UTC, *every(DAY, [0.1 + 0.2]))
    assert (values.tolist(), flags.tolist()) == ([0.1 + 0.2], [0])


@pytest.mark.parametrize(("value", "correction", "total"), [(41.7, 0.3, 42.0), (0.1, 0.2, 0.3), (8.3, -0.3, 8.0)])
def test_a_sum_lands_exactly_on_its_decimal(value, correction, total):
    assert corrector(sensor(correction=correction), UTC)(0, value) == (total, 0)


@pytest.mark.parametrize(
    ("moment", "value", "expected"),
    [
        ("2024-12-31T23:59:59", 30, (31, UNCALIBRATED)),
        ("2025-01-01T00:00:00", 30, (30.1, 0)),
        ("2025-06-01T00:00:00", 40, (40.3, 0)),
        ("2025-06-01T00:00:00", 60, (60.3, UNCALIBRATED)),
        ("2025-06-01T00:00:00", -5, (-4.9, UNCALIBRATED)),
        ("2026-12-31T23:59:59.999999", -80, (-79.5, 0)),
        ("2027-01-01T00:00:00", 40, (40.5, UNCALIBRATED)),
    ],
)
def test_the_certificate_in_force_at_the_site_corrects_the_reading(moment, value, expected):
    assert corrector(PROBE, PARIS)(at(moment), value) == expected


@pytest.mark.parametrize(("fit", "corrected"), [("interpolate", 5.05), ("linear", 5.0667), ("quadratic", 5.025)])
def test_fits(fit, corrected):
    probe = sensor(certificates=[certificate(2025, {0: 0, 10: 0.1, 20: 0.4}, fit=fit)])
    assert corrector(probe, PARIS)(at("2025-06-01"), 5) == (approx(corrected, abs=1e-4), 0)


@given(
    st.sampled_from(["interpolate", "linear", "quadratic"]),
    st.lists(
        st.tuples(
            st.integers(at("2023-06-01"), at("2027-06-01")),
            st.floats(-50, 90) | st.floats(allow_nan=False, allow_infinity=False),
        )
    ),
)
def test_arrays_are_corrected_bit_for_bit_like_single_readings(fit, readings):
    fitted = certificate(2024, {-20: 0.31, 3.3: -0.07, 41: 0.13, 70: 0.9}, fit=fit)
    probe = sensor(correction=-1e-11, certificates=[*CERTIFICATES, fitted])
    times, values = (
        np.array([time for time, _ in readings], np.int64),
        np.array([value for _, value in readings]),
    )
    corrected, flags = correct(probe, PARIS, times, values)
    singly = [corrector(probe, PARIS)(*reading) for reading in readings]
    assert corrected.tobytes() == np.array([value for value, _ in singly]).tobytes()
    assert flags.tolist() == [flag for _, flag in singly]


@pytest.mark.parametrize(
    ("settings", "u"),
    [
        ({}, 0.15),
        ({"standard_uncertainty": 0.2}, 0.2),
        ({"standard_uncertainty": 0.1}, 0.15),
        ({"budget": [{"source": "drift", "value": 0.2}]}, math.hypot(0.2, 0.15)),
        ({"budget": [{"source": "Calibration", "value": 0.2}]}, 0.2),
    ],
)
def test_a_certificates_uncertainty_counts_once(settings, u):
    assert instrument_uncertainty(sensor(certificates=CERTIFICATES, **settings), at("2025-06-01")) == approx(u)


def test_uncertainty_follows_the_certificate_in_force():
    assert instrument_uncertainty(PROBE) == 0.05
    assert instrument_uncertainty(PROBE, at("2024-06-01"), PARIS) is None
    assert instrument_uncertainty(sensor()) is None


def test_a_period_takes_its_worst_certificate_and_counts_what_they_do_not_cover():
    times, raw = every(200 * DAY, [30, 60, 40, 40, 40], at("2024-12-01"))
    series = {"t1": (times, correct(PROBE, PARIS, times, raw)[0])}
    result = chamber_statistics(chamber(PROBE), series, zone=PARIS)["temperature"]
    figures = result["sensors"]["t1"]
    assert figures["u"] == 0.15
    assert figures["calibration"] == {
        "certificates": ["C2025", "C2026"],
        "outside_dates": 2,
        "outside_range": 1,
        "around_condition": False,
        "U": 0.3,
    }
    assert "outside their certificate" in result["notes"][0]


def test_a_certificate_may_last_for_ever():
    probe = sensor(certificates=[certificate(2025, {0: 0.1}, valid_until="9999-12-31")])
    assert corrector(probe, ZoneInfo("America/Lima"))(at("2030-01-01"), 1) == (1.1, 0)
