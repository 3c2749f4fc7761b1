"""What the decoder hands to the engine."""

from typing import NamedTuple

from rules.instants import Instant

# How a sample stands to the present.
LIVE = 0  # the device has just sent it
CACHED = 1  # it may be an old one sent again, so only its own time says how fresh it is
HISTORICAL = 2  # the device says that it is history: never fresh, never the present state
STANDING = 3  # nothing was sent, but the device is alive and reports only changes, so the value stands
OFFLINE = 4  # no value: the device, or its broker on its behalf, says that it is gone


class Sample(NamedTuple):
    sensor: int  # index into the sources that the decoder was given
    time: Instant | None  # the device's own, unchecked; None when the message has none
    raw: float | None  # as sent, finite; None when there was no number
    value: float | None  # scaled, in °C or %RH (a door: 1 open, 0 shut), finite, not yet corrected
    fault: str | None = None  # why there is no value, in a few words; None with OFFLINE
    standing: int = LIVE


class Decoded(NamedTuple):
    """One message, read. It may hold both: an unreadable payload is also a fault of its sensors."""

    samples: list[Sample]
    refusal: str | None = None  # a fixed word, fit to be a metric's label: oversized, unclaimed, ...
    detail: str = ""
