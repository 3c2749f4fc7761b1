"""Dates the readings that waited at the broker with no time of their own. Instants are on the steady clock."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from rules.instants import MILLISECOND, Duration, Instant

READINGS_FOR_A_PACE = 9


class Spread(NamedTuple):
    """Reading number k, counted from 1, was taken from `start + k·step` to `hole` later than that."""

    start: Instant
    step: Duration
    hole: Duration  # of the outage, what the readings do not account for


def usual_pace(times: Sequence[Instant]) -> Duration | None:
    """None unless the last few readings came regularly. One of them may be out of step."""
    gaps = [later - earlier for earlier, later in pairwise(times[-READINGS_FOR_A_PACE:])]
    if len(gaps) < 2 or (middle := median(gaps)) < MILLISECOND:  # undated ones lie a microsecond apart
        return None
    regular = [gap for gap in gaps if abs(gap - middle) <= middle / 4]
    return sum(regular) // len(regular) if len(regular) >= max(2, len(gaps) - 2) else None


def spread(count: int, pace: Duration | None, last: Instant, until: Instant) -> Spread | None:
    """For readings taken after the one at `last`, and before `until`. None when their pace does not fit that time."""
    if pace is None:
        return None
    # With none missing, the time holds from `count` to `count + 1` paces.
    length, margin = until - last, pace + count * pace // 10
    if not count * pace - margin <= length <= (count + 1) * pace + margin or length <= count:
        return None
    step = min(pace, length // count)
    hole = length - (count + 1) * step
    return Spread(last, step, hole if hole > pace // 2 else 0)
