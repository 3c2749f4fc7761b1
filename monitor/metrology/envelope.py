"""Reduces readings to what a chart can show, without hiding a peak."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.metrology.series import Series


class Envelope(NamedTuple):
    """For each stretch of time that has readings: its middle, and their lowest, mean and highest."""

    times: NDArray[np.int64]
    low: NDArray[np.float64]
    mean: NDArray[np.float64]
    high: NDArray[np.float64]


def envelope(series: Series, points: int) -> Envelope:
    times, values = series
    if len(times) <= points:
        return Envelope(times, values, values, values)
    edges = np.linspace(0, int(times[-1] - times[0]), points, endpoint=False).astype(np.int64) + times[0]
    starts = np.unique(times.searchsorted(edges))
    counts = np.diff(starts, append=len(times))
    middle = (times[starts] + times[starts + counts - 1]) // 2
    mean = np.add.reduceat(values, starts) / counts
    return Envelope(middle, np.minimum.reduceat(values, starts), mean, np.maximum.reduceat(values, starts))
