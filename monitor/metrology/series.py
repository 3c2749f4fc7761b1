"""Readings in time: their spacing, and runs of them."""

import numpy as np
from numpy.typing import NDArray

from rules.instants import Duration

Times = NDArray[np.int64]  # ascending, duplicates possible
Values = NDArray[np.float64]
Indices = NDArray[np.intp]
Series = tuple[Times, Values]

EMPTY: Series = (np.empty(0, np.int64), np.empty(0, np.float64))

_GAPS_SAMPLED = 4096


def usual_period(times: Times) -> Duration:
    """The median time between distinct readings; 0 when there are not two."""
    gaps = times[1:] - times[:-1]
    if len(gaps) > _GAPS_SAMPLED:
        # An odd stride, so that it does not lock on to gaps that alternate.
        gaps = gaps[gaps > 0]
        gaps = gaps[:: len(gaps) // _GAPS_SAMPLED | 1]
    gaps.sort()
    if len(gaps) == 0 or gaps[-1] == 0:
        return 0
    zeros = 0 if gaps[0] else int(gaps.searchsorted(1))
    return int(gaps[(zeros + len(gaps)) // 2])


def runs(mask: NDArray[np.bool_]) -> tuple[Indices, Indices]:
    """For each run of True, its first index and the index after its last."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def largest(sizes: Values | Times, most: int) -> list[int]:
    """The indices of the largest sizes, in their original order."""
    return sorted(np.argsort(-sizes, kind="stable")[:most].tolist())
