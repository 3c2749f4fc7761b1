import math
from typing import Any

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.base.samples import Sample
from monitor.config.source import Source
from monitor.feeds.decoder import read_value
from monitor.feeds.times import read_time
from monitor.measurement.conversion import convert, convert_array
from tests.feeds.bench import NOON, PARIS, at


@pytest.mark.parametrize(
    ("settings", "raw", "expected"),
    [
        ({"unit": "F"}, 107.6, (42.0, None)),
        ({"unit": "K"}, 315.15, (42.0, None)),
        ({"scale": 0.1}, 403, (40.3, None)),
        ({"scale": 0.1, "unit": "F"}, 392, (4.0, None)),
        ({}, 85, (85.0, None)),
        ({"invalid": [85]}, 85, (None, "invalid value")),
        ({"invalid": [85], "unit": "F"}, 85, (None, "invalid value")),
        ({"invalid": [85], "unit": "F"}, 185, (85.0, None)),
        ({}, 1000, (1000.0, None)),
        ({}, -273.1, (None, "out of range")),
        ({"range": [-40, 60], "unit": "F"}, 140, (60.0, None)),
        ({"range": [-40, 60]}, 60.1, (None, "out of range")),
        ({"quantity": "humidity"}, 101.5, (101.5, None)),
        ({"quantity": "humidity", "unit": "F"}, 50, (50.0, None)),
        ({"quantity": "humidity"}, 255, (None, "out of range")),
        ({"quantity": "door"}, 0.5, (None, "out of range")),
        ({"quantity": "door", "invert": True}, 1, (0.0, None)),
        ({"scale": 1e12}, 1e308, (None, "out of range")),
        ({}, math.nan, (None, "no value")),
    ],
)
def test_conversion(settings: dict[str, Any], raw: float, expected: tuple[Any, Any]) -> None:
    assert convert(Source(topic="t", **settings), raw) == expected


@given(
    st.builds(
        Source,
        topic=st.just("t"),
        quantity=st.sampled_from(["temperature", "humidity", "door"]),
        unit=st.sampled_from("CFK"),
        scale=st.sampled_from([1, 0.1, -1, 1 / 16, 1e12]),
        invalid=st.sampled_from([(), (85, 0)]),
        range=st.sampled_from([None, (-1e308, 1e308)]),
    ),
    st.lists(st.floats() | st.floats(-500, 1500) | st.sampled_from([85.0, -0.0, 1.0, 32.0, -1e-13])),
)
def test_an_array_converts_to_the_same_bits(source: Source, raws: list[float]) -> None:
    singly = [convert(source, raw)[0] for raw in raws]
    assert all(value is None or math.isfinite(value) for value in singly)
    together = convert_array(source, np.array(raws, dtype=np.float64)).tolist()
    assert [each.hex() for each in together] == [(math.nan if each is None else each).hex() for each in singly]


def test_a_value_from_http_is_read_like_one_from_mqtt() -> None:
    source = Source(topic="t", unit="F")
    assert read_value(3, source, "39,2", "2026-02-03T13:00:00", PARIS) == Sample(3, NOON, 39.2, 4.0)
    assert read_value(3, source, True, None, PARIS) == Sample(3, None, None, None, "not a number")
    assert read_value(3, source, 10**400, None, PARIS).fault == "out of range"
    assert read_value(3, source, math.inf, None, PARIS) == Sample(3, None, None, None, "no value")


@pytest.mark.parametrize(
    "sent",
    [
        1770120000,
        1770120000.0,
        1770120000_000,
        1770120000_000_000,
        1770120000_000_000_000,
        "1770120000",
        " 1770120000000 ",
        "2026-02-03T12:00:00Z",
        "2026-02-03t12:00:00z",
        "2026-02-03 12:00:00 UTC",
        "2026-02-03T07:00:00-0500",
        "2026-02-03 13:00:00",
        "20260203T120000Z",
        "2026-02-03T12:00:00.000000999+00:00",
    ],
)
def test_ways_to_write_a_time(sent: object) -> None:
    assert read_time(sent, PARIS) == NOON


@pytest.mark.parametrize(
    "sent",
    ["soon", "", "2026-02-03", "2026-13-45T00:00:00", "0001-01-01T00:00:00", True, -5, 1e300, math.nan, []],
)
def test_a_time_that_cannot_be_read_is_an_unset_clock(sent: object) -> None:
    assert read_time(sent, PARIS, NOON) == 0


@pytest.mark.parametrize("now", ["2026-10-25T00:30:05Z", "2026-10-25T01:30:05Z"])
def test_a_local_time_in_the_repeated_hour_is_the_one_nearest_to_now(now: str) -> None:
    assert read_time("2026-10-25T02:30:00", PARIS, at(now)) == at(now) - 5_000_000
