"""Sensors and short periods more than 3 standard deviations from the mean (IEC 60068-3-11)."""

from collections.abc import Sequence

import numpy as np

from monitor.metrology.figures import Block
from monitor.metrology.points import Point, pooled
from monitor.metrology.run import SLACK
from monitor.metrology.series import largest, runs
from rules.instants import iso

_DEVIATIONS = 3
_MOST_LISTED = 20


def anomaly_figures(points: Sequence[Point]) -> Block:
    found = [_odd_periods(point) for point in points]
    periods = [period for _, listed in found for period in listed]
    sizes = np.array([period["deviations"] for period in periods])
    return {
        "sensors": [point.id for point in points if _stands_apart(point, points)],
        "periods": [periods[index] for index in largest(sizes, _MOST_LISTED)],
        "period_count": sum(count for count, _ in found),
    }


def _stands_apart(point: Point, points: Sequence[Point]) -> bool:
    """Judged against the others alone: one of nine can never be 3 deviations from a mean that includes it."""
    others = [other for other in points if other is not point]
    if len(others) < 4:
        return False
    _, mean, deviation = pooled(others)
    return abs(point.mean - mean) > _DEVIATIONS * deviation + SLACK


def _odd_periods(point: Point) -> tuple[int, list[Block]]:
    """How many runs of readings lie far from the sensor's own mean, and the furthest of them."""
    distances = np.abs(point.values - point.mean)
    starts, ends = runs(distances > _DEVIATIONS * point.sd + SLACK)
    if len(starts) == 0:
        return 0, []
    peaks = np.maximum.reduceat(distances, starts)
    return len(starts), [
        {
            "sensor": point.id,
            "from": iso(int(point.times[starts[index]])),
            "to": iso(int(point.times[ends[index] - 1])),
            "deviations": float(peaks[index]) / point.sd,
        }
        for index in largest(peaks, _MOST_LISTED)
    ]
