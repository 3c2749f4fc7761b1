"""The figures that the optional alarms judge. Each is None when the readings are too few to tell."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.metrology.mkt import temperature_at_rate
from monitor.metrology.series import Series
from rules.instants import LONG_AGO, Duration, Instant

_STEPS = 288
_BUCKETS = _STEPS + 1  # the one that the period starts in counts whole, which errs towards an alarm
_STRAIGHT_ENOUGH = 0.8  # r² under which readings are a cycle or noise, and no trend


class Line(NamedTuple):
    slope: float  # for each microsecond
    last: float  # its value at the last reading
    straight: bool


def _last_stretch(series: Series, over: Duration, stale_after: Duration) -> Series:
    """Back to the last reading that is at least `over` old, but not across a silence."""
    times, values = series
    first = max(0, int(times.searchsorted(times[-1] - over, "right")) - 1)
    silences = np.flatnonzero(np.diff(times[first:]) > stale_after)
    first += int(silences[-1]) + 1 if len(silences) else 0
    return times[first:], values[first:]


def fitted_line(series: Series, over: Duration, stale_after: Duration) -> Line | None:
    """Least squares, over at least half of the time asked for."""
    times, values = _last_stretch(series, over, stale_after)
    if 2 * (times[-1] - times[0]) < over:
        return None
    x = (times - times[0]).astype(np.float64)
    x -= x.mean()
    y = values - values.mean()
    slope = float(x @ y / (x @ x))
    straight = len(times) > 2 and slope * float(x @ y) > _STRAIGHT_ENOUGH * float(y @ y)
    return Line(slope, float(values.mean() + slope * x[-1]), straight)


def spread(series: Series, over: Duration, stale_after: Duration) -> float | None:
    """Maximum less minimum, over the whole of the time asked for."""
    times, values = _last_stretch(series, over, stale_after)
    return round(float(np.ptp(values)), 10) if times[-1] - times[0] >= over else None


class Tally:
    """Integrates a function of the value over a long period, in constant memory.

    A reading weighs the time for which it stood, up to `stale_after`. The period moves on in 288 steps.
    """

    def __init__(
        self,
        period: Duration,
        stale_after: Duration,
        function: Callable[[NDArray[np.float64]], NDArray[np.float64]],
    ) -> None:
        self.period = period
        self.stale = False  # history has changed under it, or it has not seen the stored readings yet
        self._width = max(1, period // _STEPS)
        self._stale_after = stale_after
        self._function = function
        self.reset()

    def reset(self) -> None:
        self.through: Instant = LONG_AGO  # the time of the last reading, whose weight is not yet known
        self._pending = np.empty(0)
        self._ids = np.full(_BUCKETS, -1, np.int64)
        self._sums = np.zeros((2, _BUCKETS))

    def add(self, series: Series) -> None:
        new = series[0] > self.through
        if not new.any():
            return
        times = np.concatenate((np.full(len(self._pending), self.through), series[0][new]))
        terms = np.concatenate((self._pending, self._function(series[1][new])))
        self.through, self._pending = int(times[-1]), terms[-1:]
        ids = times[:-1] // self._width
        kept = ids > self.through // self._width - _BUCKETS
        ids, weights = ids[kept], np.minimum(np.diff(times), self._stale_after)[kept]
        slots = ids % _BUCKETS
        self._sums[:, slots[self._ids[slots] != ids]] = 0
        self._ids[slots] = ids
        np.add.at(self._sums[0], slots, weights)
        np.add.at(self._sums[1], slots, weights * terms[:-1][kept])

    def totals(self, at: Instant) -> tuple[float, float]:
        """The time covered by readings in the period that ends `at`, and the integral over it."""
        covered, integral = self._sums[:, self._ids > at // self._width - _BUCKETS].sum(axis=1)
        return float(covered), float(integral)


def kinetic_temperature(tally: Tally, at: Instant, constant: float) -> float | None:
    """Once half of the period is covered: over a few minutes it would only repeat the sensor's own alarm."""
    covered, integral = tally.totals(at)
    if 2 * covered < tally.period or not 0 < integral < covered:
        return None
    return round(temperature_at_rate(integral / covered, constant), 9)
