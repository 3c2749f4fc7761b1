"""Readings in time: their spacing, and runs of them."""

import numpy as np
from numpy.typing import NDArray

from rules.instants import Duration, Span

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


def time_weights(times: Times, stale_after: Duration) -> Values:
    """A reading weighs the time for which it stood, up to `stale_after`; the last, as much as the one before."""
    weights = np.minimum(np.diff(times), stale_after).astype(np.float64)
    return np.append(weights, weights[-1:]) if weights.any() else np.ones(len(times))


def gaps(times: Times, span: Span, longer_than: Duration) -> tuple[Times, Times]:
    """The start and the length of each time without a reading, as far as it lies within the span.

    The ends of the span count too, so that a sensor that stopped, or never spoke, has a gap.
    """
    edges = np.concatenate([[span[0]], times, [span[1]]])
    found = np.flatnonzero(np.diff(edges) > (longer_than if len(times) else -1))
    starts, ends = edges[found].clip(*span), edges[found + 1].clip(*span)
    inside = (ends > starts) | (len(times) == 0)
    return starts[inside], (ends - starts)[inside]


def coverage(times: Times, span: Span, stale_after: Duration) -> float:
    """The share of the span that lies in no gap."""
    return 1 - int(gaps(times, span, stale_after)[1].sum()) / max(span[1] - span[0], 1) if len(times) else 0.0


def between(series: Series, span: Span) -> Series:
    """Both ends are included."""
    part = slice(series[0].searchsorted(span[0]), series[0].searchsorted(span[1], "right"))
    return series[0][part], series[1][part]
