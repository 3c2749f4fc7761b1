"""Recovery time: from the closing of a door until every sensor is back within limits, and stays there."""

from collections.abc import Mapping, Sequence

import numpy as np

from monitor.metrology.excursions import MOST_LISTED, excursions_beyond
from monitor.metrology.figures import Block, Figure, Unavailable, block
from monitor.metrology.points import Point
from monitor.metrology.run import AnyLimits
from monitor.metrology.series import Series, largest, runs
from rules.instants import MINUTE, NEVER, SECOND, Instant, iso

HOLD = 10 * MINUTE  # probes lag and controllers overshoot, so a shorter return does not count

_STILL_OPEN = Unavailable("the door was still open at its last reading")
_REOPENED = Unavailable("the door opened again before the chamber had recovered")
_NOT_SEEN = Unavailable("the readings do not show the chamber back within its limits")
_NONE_RECOVERED = Unavailable("no opening with a complete recovery")


class Disturbances:
    """The times at which any sensor was beyond the limits, in order of their start."""

    def __init__(self, points: Sequence[Point], limits: AnyLimits) -> None:
        self._points = points
        starts, ends = [], []
        for point in points:
            found = excursions_beyond(point, limits)
            starts.append(found.started_at)
            ends.append(np.where(found.ends < point.n, found.ended_at, NEVER))
        order = np.argsort(np.concatenate(starts))
        self._starts = np.concatenate(starts)[order]
        self._latest_end = np.maximum.accumulate(np.concatenate(ends)[order])
        # A disturbance is the last of its kind when the next starts after a calm of HOLD.
        self._followed_by_calm = np.flatnonzero(np.append(self._starts[1:], 2 * (NEVER - 1)) - HOLD > self._latest_end)

    def recovery(self, closed_at: Instant, reopened_at: Instant) -> Figure:
        """In seconds; 0 if the chamber never left its limits."""
        back_at = self._back_at(closed_at, reopened_at)
        if back_at > reopened_at:
            return _REOPENED
        if back_at == NEVER or not all(self._watching(point, closed_at) for point in self._points):
            return _NOT_SEEN
        return (back_at - closed_at) / SECOND

    def _back_at(self, closed_at: Instant, reopened_at: Instant) -> Instant:
        begun = int(self._starts.searchsorted(min(closed_at + HOLD, reopened_at)))
        if begun == 0 or self._latest_end[begun - 1] <= closed_at:
            return closed_at
        calm = int(self._followed_by_calm[self._followed_by_calm.searchsorted(begun - 1)])
        before_reopening = int(self._starts.searchsorted(reopened_at)) - 1
        return int(self._latest_end[min(calm, before_reopening)])

    @staticmethod
    def _watching(point: Point, closed_at: Instant) -> bool:
        after = int(point.times.searchsorted(closed_at))
        return after < point.n and int(point.times[after]) - closed_at <= point.stale_after


def recovery_figures(points: Sequence[Point], doors: Mapping[str, Series], limits: AnyLimits) -> Block:
    openings = _openings(doors)
    disturbances = Disturbances(points, limits)
    reopenings = [opened_at for opened_at, _ in openings[1:]] + [NEVER]
    recoveries = [
        _STILL_OPEN if closed_at == NEVER else disturbances.recovery(closed_at, reopened_at)
        for (_, closed_at), reopened_at in zip(openings, reopenings, strict=False)
    ]
    known = [recovery for recovery in recoveries if isinstance(recovery, float)]
    # Those that never recovered matter most, so they are listed first if the list must be cut.
    sizes = np.array([recovery if isinstance(recovery, float) else np.inf for recovery in recoveries])
    return {
        "count": len(openings),
        "longest": max(known) if known else _NONE_RECOVERED,
        "items": [_item(*openings[index], recoveries[index]) for index in largest(sizes, MOST_LISTED)],
    }


def _openings(doors: Mapping[str, Series]) -> list[tuple[Instant, Instant]]:
    """The periods during which any door was open."""
    spans: list[tuple[Instant, Instant]] = []
    for times, values in doors.values():
        starts, ends = runs(values != 0)
        spans += zip(times[starts].tolist(), np.append(times, NEVER)[ends].tolist(), strict=True)
    merged: list[tuple[Instant, Instant]] = []
    for opened_at, closed_at in sorted(spans):
        if merged and opened_at <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(closed_at, merged[-1][1])
        else:
            merged.append((opened_at, closed_at))
    return merged


def _item(opened_at: Instant, closed_at: Instant, recovery: Figure) -> Block:
    closed = _STILL_OPEN if closed_at == NEVER else iso(closed_at)
    return block({"opened_at": iso(opened_at), "closed_at": closed, "recovery": recovery})
