"""A measuring point: the readings of one sensor, and their summary."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from monitor.metrology.budgets import Budget
from monitor.metrology.figures import NO_READINGS, Block, Figure, Unavailable, expanded, names
from monitor.metrology.series import Times, Values, usual_period
from rules.instants import NEVER, Duration

ABSURD = 1e15  # no measurement is this large, and sums of squares of smaller values cannot overflow

ONE_READING = Unavailable("needs at least two readings")


class Calibrated(NamedTuple):
    """What the certificates in force say of a point's readings."""

    certificates: list[str]
    outside_dates: int
    outside_range: int
    around_condition: bool  # each has points on both sides of the condition of the run, or at it
    U: float | None  # the largest that they state, with k = 2


@dataclass(slots=True, eq=False)
class Point:
    """Values that are NaN or absurd are dropped and counted. `sd` is 0 until there are two readings."""

    id: str
    times: Times
    values: Values
    instrument: Budget | None = None
    declared: bool = True  # False when all or part of the instrument's uncertainty is unknown
    centre: bool = False
    stale_after: Duration = NEVER
    labels: Block = field(default_factory=dict)  # shown beside its figures
    u_reading: float | None = None  # the part of `u` that differs from one reading to the next
    calibrated: Calibrated | None = None

    n: int = field(init=False)
    dropped: int = field(init=False, default=0)
    mean: float = field(init=False, default=math.nan)
    sd: float = field(init=False, default=0.0)
    min: float = field(init=False, default=math.nan)
    max: float = field(init=False, default=math.nan)
    u: float = field(init=False)
    _period: Duration | None = field(init=False, default=None)

    def __post_init__(self) -> None:
        self.u = self.instrument.u if self.instrument else 0.0
        self.declared = self.declared and self.instrument is not None
        self._summarise()

    def _summarise(self) -> None:
        values = self.values
        self.n = n = len(values)
        if n == 0:
            return
        low, high = float(values[values.argmin()]), float(values[values.argmax()])
        if not -ABSURD < low <= high < ABSURD:
            usable = np.abs(values) < ABSURD
            self.times, self.values = self.times[usable], values[usable]
            self.dropped = n - len(self.values)
            self._summarise()
            return
        self.min = self.mean = low
        self.max = high
        if low < high:  # else rounding would give a constant sensor a spread
            self.mean = float(np.add.reduce(values)) / n
            squares = values - self.mean
            squares *= squares
            self.sd = math.sqrt(float(np.add.reduce(squares)) / (n - 1))

    def between(self, start: int, before: int) -> "Point":
        part = slice(*self.times.searchsorted([start, before]))
        return replace(self, times=self.times[part], values=self.values[part])

    @property
    def period(self) -> Duration:
        if self._period is None:
            self._period = usual_period(self.times)
        return self._period

    @property
    def u_between_readings(self) -> float:
        return self.u if self.u_reading is None else self.u_reading

    @property
    def U_mean(self) -> float:
        return expanded(self.sd / math.sqrt(self.n), self.u)

    @property
    def U_single(self) -> float:
        return expanded(self.sd, self.u)

    def figures(self) -> Block:
        lack = None if self.n > 1 else ONE_READING if self.n else NO_READINGS
        return {
            "n": self.n,
            "mean": self.mean if self.n else NO_READINGS,
            "sd": lack or self.sd,
            "min": self.min if self.n else NO_READINGS,
            "max": self.max if self.n else NO_READINGS,
            "fluctuation": lack or self.max - self.min,
            "U_mean": lack or self.U_mean,
            "U_single": lack or self.U_single,
            "u": self.u,
            "u_declared": self.declared,
            "dropped": self.dropped,
            **self.labels,
        }


def lack_of_spread(points: Sequence[Point]) -> Unavailable | None:
    """Why these points, which all have readings, do not all have a standard deviation."""
    single = [point.id for point in points if point.n < 2]
    if single:
        return Unavailable(f"only one reading from {names(single)}")
    return None if points else NO_READINGS


def largest_sd(points: Sequence[Point]) -> Figure:
    return lack_of_spread(points) or max(point.sd for point in points)


def largest_u(points: Sequence[Point]) -> Figure:
    return max(point.u for point in points) if points else NO_READINGS


def undeclared(points: Sequence[Point]) -> list[str]:
    return [point.id for point in points if not point.declared]


def pooled(points: Sequence[Point]) -> tuple[int, float, float]:
    """Count, mean and standard deviation of all the readings together, from the summaries alone."""
    count = sum(point.n for point in points)
    origin = points[0].mean  # so that equal means give exactly that mean
    mean = origin + sum(point.n * (point.mean - origin) for point in points) / count
    squares = sum((point.n - 1) * point.sd**2 + point.n * (point.mean - mean) ** 2 for point in points)
    return count, mean, math.sqrt(squares / max(count - 1, 1))
