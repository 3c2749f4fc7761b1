"""What the decoder hands to the engine."""

from typing import NamedTuple

from rules.instants import Instant

# How a sample stands to the present.
LIVE = 0  # the device has just sent it
CACHED = 1  # the broker retained it, so only its own time says how fresh it is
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


# Refusals.
OVERSIZED = "oversized"
TOO_DEEP = "too_deep"
TOO_FAST = "too_fast"
UNCLAIMED = "unclaimed"  # no sensor has this topic
UNMATCHED = "unmatched"  # sensors have this topic, but their `path` and `select` find nothing in the message
UNREADABLE = "unreadable"
DEVICE_OFFLINE = "device_offline"  # a value with no time, from a device that is known to be gone
NO_BIRTH = "no_birth"  # Sparkplug data that only a birth can explain
DECODER_ERROR = "decoder_error"  # a defect of ours, which must not stop the feed


class Refused(Exception):
    """Raised inside the decoder for a message that cannot be read at all."""

    def __init__(self, refusal: str, detail: str) -> None:
        super().__init__(detail)
        self.refusal = refusal
        self.detail = detail
