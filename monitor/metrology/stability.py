"""Whether a run is stable, and which part of it is.

The sources ask that neither mean nor spread change significantly, and name no test. A test on single
readings would fail every real chamber, since they are correlated and many. So the thirds of the run
are compared through means of batches, and a change must also be large enough to matter.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from monitor.metrology.distributions import SIGNIFICANCE, f_above
from monitor.metrology.figures import Block, Unavailable, names
from monitor.metrology.points import Point
from monitor.metrology.run import Specification
from rules.instants import SECOND, Instant, iso

_PARTS, _BATCHES_IN_PART = 3, 4
_BATCHES = _PARTS * _BATCHES_IN_PART
_STEPS = 32  # of the grid on which the stable part is sought
_USUAL_TOLERANCE = {"temperature": 2.0, "humidity": 5.0}  # ICH Q1A, for a chamber that declares none
_TOO_FEW = Unavailable(f"needs at least {_BATCHES} readings of a sensor")
_NO_PART = Unavailable("no part of the run is stable")


class Steadiness:
    """The test for one sensor, at a cost that does not depend on the length of the stretch."""

    def __init__(self, point: Point, negligible: float, significance: float) -> None:
        self.point, self._negligible, self._significance = point, negligible, significance
        self._sums, self._squares = np.zeros((2, point.n + 1))
        centred = point.values - point.mean
        np.cumsum(centred, out=self._sums[1:])
        np.cumsum(centred * centred, out=self._squares[1:])

    def change(self, start: int, end: int) -> str | None:
        """What changes among the readings from `start` up to `end`, or None."""
        edges = start + np.arange(_BATCHES + 1) * (end - start) // _BATCHES
        sums, squares, counts = self._sums[edges].tolist(), self._squares[edges].tolist(), edges.tolist()
        batches = [(sums[b] - sums[a]) / (counts[b] - counts[a]) for a, b in pairwise(range(_BATCHES + 1))]
        variances = []
        for a, b in pairwise(range(0, _BATCHES + 1, _BATCHES_IN_PART)):
            count, total = counts[b] - counts[a], sums[b] - sums[a]
            variances.append(max(squares[b] - squares[a] - total * total / count, 0.0) / (count - 1))
        count = end - start
        return self._mean_change(batches, sum(variances) / _PARTS, count) or self._spread_change(variances, count)

    def _mean_change(self, batches: list[float], variance: float, count: int) -> str | None:
        parts = [batches[first : first + _BATCHES_IN_PART] for first in range(0, _BATCHES, _BATCHES_IN_PART)]
        means = [sum(part) / _BATCHES_IN_PART for part in parts]
        change, spread = max(means) - min(means), math.sqrt(variance)
        # A cycle that beats against the batches moves their means by less than half its own spread.
        if change <= max(self._negligible, spread / 2):
            return None
        # No repeating cycle moves them by twice its spread; beyond that, single readings may judge.
        if change <= 2 * spread:
            squares = sum((batch - mean) ** 2 for part, mean in zip(parts, means, strict=True) for batch in part)
            variance, count = squares / (_BATCHES - _PARTS), _BATCHES
        overall = sum(means) / _PARTS
        between = count / _PARTS * sum((mean - overall) ** 2 for mean in means) / (_PARTS - 1)
        chance = f_above(between, variance, _PARTS - 1, count - _PARTS)
        return f"its mean moves by {change:.2g}" if chance < self._significance else None

    def _spread_change(self, variances: list[float], count: int) -> str | None:
        least, most = math.sqrt(min(variances)), math.sqrt(max(variances))
        if most <= 2 * least or most - least <= self._negligible:
            return None
        dof, pairs = count // _PARTS - 1, _PARTS * (_PARTS - 1)
        if pairs * f_above(most**2, least**2, dof, dof) >= self._significance:
            return None
        return f"its standard deviation varies from {least:.2g} to {most:.2g}"

    def indices(self, first: Instant, last: Instant) -> tuple[int, int]:
        times = self.point.times
        return int(times.searchsorted(first)), int(times.searchsorted(last, "right"))

    def holds(self, first: Instant, last: Instant) -> bool:
        start, end = self.indices(first, last)
        return end - start >= _BATCHES and self.change(start, end) is None

    def trim(self, first: Instant, last: Instant) -> tuple[Instant, Instant]:
        """Drop the tail of a transient from each end: readings well outside those of the middle third."""
        start, end = self.indices(first, last)
        times, values, third = self.point.times[start:end], self.point.values[start:end], (end - start) // 3
        distances = np.abs(values - values[third:-third].mean())
        odd = np.flatnonzero(distances > max(2 * distances[third:-third].max(), self._negligible))
        early, late = odd[odd < third], odd[odd > third]
        return (
            int(times[early[-1] + 1]) if len(early) else first,
            int(times[late[0] - 1]) if len(late) else last,
        )


def stability_figures(points: Sequence[Point], specification: Specification) -> tuple[Block, Block]:
    """The verdict on the whole run, and its longest stable part."""
    negligible = (specification.tolerance or _USUAL_TOLERANCE[specification.quantity]) / 10
    judged = [point for point in points if point.n >= _BATCHES]
    # The risk of a false finding is shared among the sensors, and between mean and spread.
    tests = [Steadiness(point, negligible, SIGNIFICANCE / len(judged) / 2) for point in judged]
    changes = {test.point.id: change for test in tests if (change := test.change(0, test.point.n))}
    verdict = {"stable": not changes if tests else _TOO_FEW, "changes": changes, "negligible": negligible}
    if not tests:
        return verdict, _part(_TOO_FEW)
    whole = min(int(point.times[0]) for point in judged), max(int(point.times[-1]) for point in judged)
    return verdict, _part(_longest_stable(tests, *whole) if changes else whole)


def describe(changes: dict[str, str]) -> str:
    first, change = next(iter(changes.items()))
    return f"not stable at {names(list(changes))} ({first}: {change})"


def _longest_stable(tests: list[Steadiness], first: Instant, last: Instant) -> tuple[int, int] | Unavailable:
    """Of equally long stretches the latest wins, as chambers settle with time."""
    grid = [first + (last - first) * step // _STEPS for step in range(_STEPS + 1)]
    for length in range(_STEPS - 1, 1, -1):
        for start in range(_STEPS - length, -1, -1):
            stretch = grid[start], grid[start + length]
            if all(test.holds(*stretch) for test in tests):
                starts, ends = zip(*(test.trim(*stretch) for test in tests), strict=True)
                trimmed = max(starts), min(ends)
                if all(test.holds(*trimmed) for test in tests):
                    return _on_readings(tests, *trimmed)
    return _NO_PART


def _on_readings(tests: list[Steadiness], first: Instant, last: Instant) -> tuple[Instant, Instant]:
    inside = [test.point.times[slice(*test.indices(first, last))] for test in tests]
    return min(int(times[0]) for times in inside), max(int(times[-1]) for times in inside)


def _part(stretch: tuple[Instant, Instant] | Unavailable) -> Block:
    if isinstance(stretch, Unavailable):
        return dict.fromkeys(("from", "to", "duration"), stretch)
    first, last = stretch
    return {"from": iso(first), "to": iso(last), "duration": (last - first) / SECOND}
