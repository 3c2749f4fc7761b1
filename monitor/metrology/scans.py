"""Scans: one reading of every sensor at about one instant, found from the times alone."""

from collections.abc import Sequence

import numpy as np

from monitor.metrology.points import Point
from monitor.metrology.series import Times, Values
from rules.instants import MINUTE, Duration


def readings_at(point: Point, times: Times, period: Duration) -> Values:
    """The point's nearest reading to each time, or NaN where it has none within ¾ of a period.

    Half a period would do for steady clocks. The rest allows for jitter, yet keeps a row of a
    file with an empty cell from borrowing the cell of the next row.
    """
    own = point.times
    if point.n == 0:
        return np.full(len(times), np.nan)
    if own is times or (len(own) == len(times) and own[0] == times[0] and (own == times).all()):
        return point.values
    nearest = ((own[:-1] + own[1:]) >> 1).searchsorted(times, "right")
    values = point.values[nearest]
    values[np.abs(own[nearest] - times) > (period or MINUTE) * 3 // 4] = np.nan
    return values


def complete_scans(points: Sequence[Point]) -> Values:
    """A row for each point and a column for each reading of the slowest at which none is missing."""
    slowest = max(points, key=lambda point: point.period)
    scans = np.array([readings_at(point, slowest.times, slowest.period) for point in points])
    incomplete = np.isnan(np.add.reduce(scans))
    return scans[:, ~incomplete] if incomplete.any() else scans
