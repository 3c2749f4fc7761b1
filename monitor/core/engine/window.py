"""Keeps a sensor's recent readings.

Statistics are worked out from these afresh, never from running sums, so they cannot drift. Taking a reading
in is an append, whatever the window's length.
"""

from array import array
from bisect import bisect_left, bisect_right

import numpy as np

from monitor.base.readings import Readings
from monitor.metrology.series import Series
from rules.backlog import READINGS_FOR_A_PACE
from rules.instants import LONG_AGO, Instant


class Window:
    __slots__ = ("count", "newest", "stored_at", "times", "unstored", "values")

    def __init__(self) -> None:
        self.times = array("q")
        self.values = array("d")
        self.count = 0  # of readings ever put in
        self.newest: Instant = LONG_AGO  # the time of the last that was not history
        self.stored_at: Instant = LONG_AGO  # when the last present reading or fault was taken, on the steady clock
        # The time and that instant of the last reading with its own time that was judged while the store failed.
        self.unstored: tuple[Instant, Instant] | None = None

    def fill(self, readings: Readings) -> None:
        self.times = array("q", readings["time"].tobytes())
        self.values = array("d", readings["value"].tobytes())
        self.count, self.newest = len(self.times), self.times[-1] if self.times else LONG_AGO

    def add(self, time: Instant, value: float) -> None:
        times = self.times
        self.count += 1
        if times and time < times[-1]:
            place = bisect_right(times, time)
            times.insert(place, time)
            self.values.insert(place, value)
        else:
            times.append(time)
            self.values.append(value)

    def holds(self, time: Instant, value: float) -> bool:
        return value in self.values[bisect_left(self.times, time) : bisect_right(self.times, time)]

    def value_at(self, time: Instant) -> float | None:
        """Of the last reading up to then."""
        return self.values[place - 1] if (place := bisect_right(self.times, time)) else None

    def between(self, start: Instant, end: Instant) -> Series:
        """A copy of the readings from `start` to `end`, both included."""
        part = slice(bisect_left(self.times, start), bisect_right(self.times, end))
        return np.frombuffer(self.times[part], np.int64), np.frombuffer(self.values[part], np.float64)

    def forget_before(self, start: Instant) -> None:
        """But for the few that show the sensor's pace."""
        count = min(bisect_left(self.times, start), max(0, len(self.times) - READINGS_FOR_A_PACE))
        del self.times[:count], self.values[:count]
