"""Excursions beyond limits, and the time out of range."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.metrology.figures import Block, Unavailable, block
from monitor.metrology.points import Point
from monitor.metrology.run import SLACK, AnyLimits
from monitor.metrology.series import Indices, Times, Values, largest, runs
from rules.instants import DAY, SECOND, iso

MOST_LISTED = 100
_ONGOING = Unavailable("still beyond the limit at the last reading")


class Excursions(NamedTuple):
    """Each lasts from its first reading beyond a limit to the first back, or else to the last reading.
    Silence does not end one, as it does not end an alarm."""

    starts: Indices
    ends: Indices  # of the reading that ended it; the count of readings while it goes on
    started_at: Times
    ended_at: Times
    high: NDArray[np.bool_]

    @property
    def durations(self) -> Times:
        return self.ended_at - self.started_at


def excursions_beyond(point: Point, limits: AnyLimits) -> Excursions:
    above, below = _beyond(point.times, point.values, limits)
    sides = [runs(above), runs(below)]
    # The two sides never overlap, so starts and ends sort alike.
    starts, ends = (np.sort(np.concatenate(indices)) for indices in zip(*sides, strict=True))
    return Excursions(starts, ends, point.times[starts], point.times[np.minimum(ends, point.n - 1)], above[starts])


def _beyond(times: Times, values: Values, limits: AnyLimits) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    low, high = limits.at(times)
    return values > high + SLACK, values < low - SLACK


def excursion_figures(point: Point, limits: AnyLimits) -> Block:
    """Durations are in seconds. `unobserved` is the part of the total during which the sensor was stale."""
    found = excursions_beyond(point, limits)
    durations, high = found.durations, found.high
    return {
        "count": len(durations),
        "total": int(durations.sum()) / SECOND,
        "above": int(durations[high].sum()) / SECOND,
        "below": int(durations[~high].sum()) / SECOND,
        "longest": int(durations.max(initial=0)) / SECOND,
        "over_24h": int(np.count_nonzero(durations > DAY)),
        "unobserved": _unobserved(point, limits) / SECOND if len(durations) else 0.0,
        "items": [_item(point, found, index) for index in largest(durations, MOST_LISTED)],
    }


def excursions_only_of(point: Point, other: Point, limits: AnyLimits) -> Block:
    """Those during which `other`, the same readings under another correction, stayed inside that limit."""
    found, above, below = excursions_beyond(point, limits), *_beyond(other.times, other.values, limits)
    first = other.times.searchsorted(found.started_at)
    after = other.times.searchsorted(point.times[found.ends - 1], "right")
    counted = [np.concatenate([[0], side.cumsum()]) for side in (above, below)]
    alone = np.flatnonzero(np.where(found.high, *(each[after] == each[first] for each in counted)))
    longest = (int(alone[index]) for index in largest(found.durations[alone], MOST_LISTED))
    return {"count": len(alone), "items": [_item(point, found, index) for index in longest]}


def _unobserved(point: Point, limits: AnyLimits) -> int:
    gaps = np.diff(point.times)
    stale = np.flatnonzero(gaps > point.stale_after)
    beyond = np.logical_or(*_beyond(point.times[stale], point.values[stale], limits))
    return int((gaps[stale[beyond]] - point.stale_after).sum())


def _item(point: Point, found: Excursions, index: int) -> Block:
    start, end, started_at, ended_at, high = (int(column[index]) for column in found)
    values = point.values[start:end]
    return block(
        {
            "kind": "high" if high else "low",
            "started_at": iso(started_at),
            "ended_at": iso(ended_at) if end < point.n else _ONGOING,
            "duration": (ended_at - started_at) / SECOND,
            "peak": float(values.max() if high else values.min()),
            "over_24h": ended_at - started_at > DAY,
        }
    )
