"""Uncertainty bands of the gradient and the fluctuation. No source gives one: docs/methods.md has this method.

Both are a range, the largest less the smallest of some values. Errors alone widen a range, so its lower end must
allow for every pair that might have given it (Bonferroni), while its upper end rests on the one true pair.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from monitor.metrology.figures import NO_READINGS, ONE_SENSOR, Block, K, Unavailable, block, names
from monitor.metrology.points import ONE_READING, Point, undeclared

KINDS = ("gradient", "fluctuation")
FIGURES = ("value", "U", "low", "high")
_TAIL = 0.025
_ROWS_AT_A_TIME = 256  # of the table of pairs, which for thousands of sensors would fill the memory


def reading_uncertainty(repeatability: float | None, resolution: float | None) -> float | None:
    """Rounding to a step is a rectangular law of that width."""
    if repeatability is None and resolution is None:
        return None
    return math.hypot(repeatability or 0, (resolution or 0) / math.sqrt(12))


def band_figures(points: Sequence[Point]) -> Block:
    return {
        "gradient": block(_gradient(points)),
        "fluctuation": block(_fluctuation(points)),
        "u_undeclared": undeclared(points),
    }


def fluctuation_band(point: Point) -> Block:
    if point.n < 2:
        return _lacking(ONE_READING if point.n else NO_READINGS)
    return _range_in_time(point, _pairs(point.n))


def band_notes(points: Sequence[Point]) -> list[str]:
    if not (coarse := [point.id for point in points if point.u_reading is None and point.u]):
        return []
    return [
        f"no repeatability or resolution is declared for {names(coarse)}: "
        "the whole uncertainty stands in, which widens the fluctuation's band"
    ]


def _pairs(count: int) -> int:
    return count * (count - 1)


@lru_cache(maxsize=1024)
def _lower_factor(pairs: int) -> float:
    return -NormalDist().inv_cdf(_TAIL / pairs)


def _lacking(why: Unavailable) -> Block:
    return dict.fromkeys(FIGURES, why)


def _gradient(points: Sequence[Point]) -> Block:
    """A lone reading is its sensor's mean, so that one slow sensor cannot take the alarm from the rest."""
    if len(points) < 2:
        return _lacking(ONE_SENSOR if points else NO_READINGS)
    means, u = np.array([(point.mean, point.U_mean / K) for point in points]).T
    factor, low, high = _lower_factor(_pairs(len(points))), 0.0, 0.0
    for first in range(0, len(points), _ROWS_AT_A_TIME):
        rows = slice(first, first + _ROWS_AT_A_TIME)
        differences, u_pairs = means[rows, None] - means, np.hypot(u[rows, None], u)
        np.fill_diagonal(u_pairs[:, first:], 0)  # a sensor does not differ from itself
        low = max(low, float((differences - factor * u_pairs).max()))
        high = max(high, float((differences + K * u_pairs).max()))
    # Of sensors with equal means, the least certain.
    top = max(points, key=lambda point: (point.mean, point.U_mean))
    bottom = min((point for point in points if point is not top), key=lambda point: (point.mean, -point.U_mean))
    return {"value": top.mean - bottom.mean, "U": math.hypot(top.U_mean, bottom.U_mean), "low": low, "high": high}


def _fluctuation(points: Sequence[Point]) -> Block:
    """Any sensor's errors could raise the largest `low`, so that allows for the pairs of them all."""
    if not (pairs := sum(_pairs(point.n) for point in points)):
        return _lacking(ONE_READING if points else NO_READINGS)
    bands = [_range_in_time(point, pairs) for point in points if point.n > 1]
    return {figure: max(band[figure] for band in bands) for figure in FIGURES}


def _range_in_time(point: Point, pairs: int) -> Block:
    """A calibration error is the same in both readings, and cancels."""
    value, u_pair = point.max - point.min, math.sqrt(2) * point.u_between_readings
    low = max(0.0, value - _lower_factor(pairs) * u_pair)
    return {"value": value, "U": K * u_pair, "low": low, "high": value + K * u_pair}
