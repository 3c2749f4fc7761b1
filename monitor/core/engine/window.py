"""A sensor's recent readings.

Statistics are worked out from these afresh, never from running sums, so they cannot drift. Taking a reading
in is an append, whatever the window's length.
"""

from array import array
from bisect import bisect_left, bisect_right

import numpy as np

from monitor.base.readings import Readings
from monitor.metrology.series import Series
from rules.instants import Instant


class Window:
    __slots__ = ("times", "values")

    def __init__(self) -> None:
        self.times = array("q")
        self.values = array("d")

    def fill(self, readings: Readings) -> None:
        self.times = array("q", readings["time"].tobytes())
        self.values = array("d", readings["value"].tobytes())

    def add(self, time: Instant, value: float) -> None:
        times = self.times
        if times and time < times[-1]:
            place = bisect_right(times, time)
            times.insert(place, time)
            self.values.insert(place, value)
        else:
            times.append(time)
            self.values.append(value)

    def holds(self, time: Instant, value: float) -> bool:
        return value in self.values[bisect_left(self.times, time) : bisect_right(self.times, time)]

    def between(self, start: Instant, end: Instant) -> Series:
        """A copy of the readings from `start` to `end`, both included."""
        part = slice(bisect_left(self.times, start), bisect_right(self.times, end))
        return np.frombuffer(self.times[part], np.int64), np.frombuffer(self.values[part], np.float64)

    def forget_before(self, start: Instant) -> None:
        count = bisect_left(self.times, start)
        del self.times[:count], self.values[:count]
