"""Excursions beyond limits, and the time out of range."""

from typing import NamedTuple

import numpy as np

from monitor.metrology.figures import Block, Unavailable, block
from monitor.metrology.points import Point
from monitor.metrology.run import SLACK, Limits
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


def excursions_beyond(point: Point, limits: Limits) -> Excursions:
    sides = [runs(point.values > limits.high + SLACK), runs(point.values < limits.low - SLACK)]
    # The two sides never overlap, so starts and ends sort alike.
    starts, ends = (np.sort(np.concatenate(indices)) for indices in zip(*sides, strict=True))
    return Excursions(starts, ends, point.times[starts], point.times[np.minimum(ends, point.n - 1)])


def excursion_figures(point: Point, limits: Limits) -> Block:
    """Durations are in seconds. `unobserved` is the part of the total during which the sensor was stale."""
    found = excursions_beyond(point, limits)
    durations = found.ended_at - found.started_at
    high = point.values[found.starts] > limits.high
    return {
        "count": len(durations),
        "total": int(durations.sum()) / SECOND,
        "above": int(durations[high].sum()) / SECOND,
        "below": int(durations[~high].sum()) / SECOND,
        "longest": int(durations.max(initial=0)) / SECOND,
        "over_24h": int(np.count_nonzero(durations > DAY)),
        "unobserved": _unobserved(point, limits) / SECOND if len(durations) else 0.0,
        "items": [_item(point, found, index, bool(high[index])) for index in largest(durations, MOST_LISTED)],
    }


def _unobserved(point: Point, limits: Limits) -> int:
    gaps = np.diff(point.times)
    stale = np.flatnonzero(gaps > point.stale_after)
    standing: Values = point.values[stale]
    beyond = (standing > limits.high + SLACK) | (standing < limits.low - SLACK)
    return int((gaps[stale[beyond]] - point.stale_after).sum())


def _item(point: Point, found: Excursions, index: int, high: bool) -> Block:
    start, end, started_at, ended_at = (int(column[index]) for column in found)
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
