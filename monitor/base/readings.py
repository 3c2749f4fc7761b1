"""A stored reading: its columns and its flags. The numbers are part of the store's format."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rules.instants import Instant, iso

ARRIVAL_TIME = 1  # the message had no time, so its arrival counts
CLOCK_REPLACED = 2  # the device's clock was wrong, so it has another time than the device gave
LATE = 4  # older than the sensor's latest when it came
IMPORTED = 8  # from a logger's file
TEST = 16  # the probe was out of its chamber for an alarm test
FAULT = 32  # not a measurement: `value` is 0 and means nothing
NO_NUMBER = 64  # a fault that held no number: `raw` is 0 and means nothing
HELD = 128  # a value that still stood on a live device that reports only changes
UNCALIBRATED = 256  # outside its certificate's range or dates
QUEUED = 512  # it waited at the broker, with no usable time of its own
ESTIMATED = 1024  # and was dated from its sensor's usual pace
REDELIVERED = 2048  # the broker may have delivered it before
NOT_OWN_TIME = ARRIVAL_TIME | CLOCK_REPLACED

FLAG_NAMES = {
    ARRIVAL_TIME: "arrival_time",
    CLOCK_REPLACED: "clock_replaced",
    LATE: "late",
    IMPORTED: "imported",
    TEST: "test",
    FAULT: "fault",
    HELD: "held",
    UNCALIBRATED: "uncalibrated",
    QUEUED: "queued",
    ESTIMATED: "estimated",
    REDELIVERED: "redelivered",
}

# `raw` is the number as the device sent it; `value` is in °C or %RH, and corrected.
# `said` is the time that the device gave, where that was replaced and could be read; otherwise 0.
READING = np.dtype([("time", "<i8"), ("raw", "<f8"), ("value", "<f8"), ("flags", "<u2"), ("said", "<i8")])
Readings = NDArray[np.void]
NO_READINGS: Readings = np.empty(0, READING)


def flag_names(flags: int) -> list[str]:
    return [name for flag, name in FLAG_NAMES.items() if flags & flag]


def of_the_chamber(readings: Readings) -> Readings:
    """The readings that say something about the chamber: neither faults nor taken during a test."""
    return readings.compress(readings["flags"] & (FAULT | TEST) == 0)  # several times faster than indexing


def chamber_series(readings: Readings) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Their times and values, as the statistics take them."""
    counted = readings["flags"] & (FAULT | TEST) == 0
    return readings["time"][counted], readings["value"][counted]


def readings_json(readings: Readings) -> list[dict[str, Any]]:
    return [
        {
            "time": iso(time),
            "value": None if flags & FAULT else value,
            "raw": None if flags & NO_NUMBER else raw,
            "flags": flag_names(flags),
            "device_time": iso(said) if said else None,
        }
        for time, raw, value, flags, said in readings.tolist()
    ]


def within(readings: Readings, span: tuple[Instant, Instant]) -> Readings:
    """Of readings in order of time. Both ends are included."""
    times = readings["time"]
    return readings[times.searchsorted(span[0]) : times.searchsorted(span[1], "right")]
