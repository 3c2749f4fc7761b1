"""The only place that reads the time.

Timers run on a steady clock that carries on across restarts and ignores steps of the wall clock.
"""

import time
from pathlib import Path

import orjson

from rules.instants import MILLISECOND, Duration, Instant, Now

_SMALLEST_STEP = 250 * MILLISECOND
_SINCE_BOOT = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)  # the first also counts a suspension


def wall() -> Instant:
    return time.time_ns() // 1000


def _since_boot() -> Duration:
    return time.clock_gettime_ns(_SINCE_BOOT) // 1000


def _boot_id() -> str | None:
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return None


class Clock:
    def __init__(self, saved: bytes | None = None) -> None:
        self._boot_id = _boot_id()
        self._origin = wall() - _since_boot()
        if saved:
            last = orjson.loads(saved)
            # Across a reboot only the wall clock can tell how long the daemon was away.
            same_boot = self._boot_id and last["boot_id"] == self._boot_id
            origin = last["origin"] if same_boot else self._origin - last["offset"]
            self._origin = max(origin, last["steady"] - _since_boot())
        # Measured anew it would differ by some microseconds, and so would the length of a running excursion.
        self._offset = last["offset"] if saved else wall() - self.steady()
        self.steps: list[Duration] = []  # of the wall clock, until someone has noted them

    def steady(self) -> Instant:
        return self._origin + _since_boot()

    def now(self) -> Now:
        steady = self._origin + _since_boot()
        if abs(wall() - steady - self._offset) > _SMALLEST_STEP:
            self._follow_step()
        return Now(steady + self._offset, steady)

    def _follow_step(self) -> None:
        before, at, after = self.steady(), wall(), self.steady()
        step = at - after - self._offset
        # A pause of the process between two readings of the clocks is not a step.
        if after - before < _SMALLEST_STEP // 10 and abs(step) > _SMALLEST_STEP:
            self._offset += step
            self.steps.append(step)

    def saved(self) -> bytes:
        state = {
            "boot_id": self._boot_id,
            "origin": self._origin,
            "offset": self._offset,
            "steady": self.steady(),
        }
        return orjson.dumps(state)
