"""Correction of readings by the calibration certificate in force at their time.

Each step exists for one reading and for arrays, with the same arithmetic, so that a file and a
live feed give the same bits.
"""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.metrology.series import Times, Values
from rules.instants import Instant

_SCALE = 1e10  # sums are rounded to 10 decimals, so that 41.7 + 0.3 is exactly 42
_ROUNDED_BELOW = 1e5  # a larger float has no tenth decimal to spare


class Curve:
    """A correction as a function of the reading: a polynomial from each knot on, held beyond the ends."""

    def __init__(self, points: Iterable[tuple[float, float]], fit: str = "interpolate") -> None:
        readings, corrections = np.array(sorted(points), dtype=np.float64).T
        self.low, self.high = float(readings[0]), float(readings[-1])
        if fit == "interpolate":
            knots, terms = readings, np.zeros((len(readings), 3))
            terms[:, 0] = corrections
            terms[:-1, 1] = np.diff(corrections) / np.diff(readings)
        else:
            degree = {"linear": 1, "quadratic": 2}[fit]
            knots, terms = readings[:1], np.zeros((1, 3))
            terms[0, : degree + 1] = np.polyfit(readings - self.low, corrections, degree)[::-1]
        self._knots: list[float] = knots.tolist()
        self._terms: list[list[float]] = terms.tolist()

    def correction(self, reading: float) -> float:
        held = self.low if reading < self.low else self.high if reading > self.high else reading
        piece = bisect_right(self._knots, held) - 1
        constant, slope, curvature = self._terms[piece]
        step = held - self._knots[piece]
        return constant + step * (slope + step * curvature)

    def corrections(self, readings: Values) -> Values:
        held, knots = np.clip(readings, self.low, self.high), np.array(self._knots)
        piece = knots.searchsorted(held, "right") - 1
        constant, slope, curvature = np.array(self._terms).T
        step = held - knots[piece]
        corrections: Values = constant[piece] + step * (slope[piece] + step * curvature[piece])
        return corrections

    @property
    def range(self) -> tuple[float, float]:
        """One point gives an offset, which has no range to leave."""
        return (self.low, self.high) if self.low < self.high else (-np.inf, np.inf)


class Validity(NamedTuple):
    first: Instant
    last: Instant
    curve: Curve


class Calibration:
    """A sensor's certificates, and the offset that applies before the first. Results come with `flag`
    where a sensor that has certificates is outside their dates or range, and otherwise with 0."""

    def __init__(self, offset: float, certificates: Sequence[Validity], flag: int) -> None:
        self._offset, self._flag = offset, flag
        ordered = sorted(certificates, key=lambda each: each.first)
        self._starts = [each.first for each in ordered]
        self._certificates = [(each.last, each.curve, *each.curve.range) for each in ordered]
        self._flag_before = flag if ordered else 0

    def correct_one(self, time: Instant, value: float) -> tuple[float, int]:
        started = bisect_right(self._starts, time)
        if started:
            last, curve, low, high = self._certificates[started - 1]
            total = value + curve.correction(value)
            flag = 0 if time <= last and low <= value <= high else self._flag
        else:
            total, flag = value + self._offset, self._flag_before
        return (round(total * _SCALE) / _SCALE if abs(total) < _ROUNDED_BELOW else total), flag

    def correct(self, times: Times, values: Values) -> tuple[Values, NDArray[np.uint16]]:
        totals = values + self._offset
        flags = np.full(len(values), self._flag_before, np.uint16)
        started = np.searchsorted(self._starts, times, "right")
        for number, (last, curve, low, high) in enumerate(self._certificates, 1):
            under = started == number
            readings = values[under]
            totals[under] = readings + curve.corrections(readings)
            covered = (times[under] <= last) & (readings >= low) & (readings <= high)
            flags[under] = np.where(covered, 0, self._flag)
        small = np.abs(totals) < _ROUNDED_BELOW
        totals[small] = np.rint(totals[small] * _SCALE) / _SCALE + 0.0  # + 0.0 turns −0.0 into 0.0
        return totals, flags

    def uncovered(self, times: Times, corrected: Values) -> tuple[int, int]:
        """How many corrected readings, in order of time, were outside the dates, and outside the range."""
        edges = [*times.searchsorted(self._starts).tolist(), len(times)]
        dates, span = edges[0], 0
        for (last, curve, low, high), start, end in zip(self._certificates, edges, edges[1:], strict=False):
            dates += int(np.count_nonzero(times[start:end] > last))
            lowest, highest = low + curve.correction(low), high + curve.correction(high)
            under = corrected[start:end]
            span += int(np.count_nonzero((under < lowest - 1 / _SCALE) | (under > highest + 1 / _SCALE)))
        return dates, span
