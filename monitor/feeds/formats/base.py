"""The interface of a format."""

from collections.abc import Iterator, Sequence
from datetime import tzinfo
from typing import Any, NamedTuple

import orjson

from monitor.base.json_paths import Keys, split_path
from monitor.config.source import Scalar, Source
from rules.instants import Instant, iso, to_datetime

Record = dict[str, Any]


class Place(NamedTuple):
    """Where one sensor's value is in a record, and what its format knows about that value."""

    keys: Keys
    select: tuple[tuple[Keys, Scalar], ...] = ()
    unit: str | None = None
    invert: bool = False
    otherwise: "Place | None" = None  # where other models put the same value


class Format:
    """A format cuts a message into records, each with one time, and says where things are in a record.

    The attributes are defaults for the general settings of the same names.
    """

    time_path: Keys | None = ("time",)
    unit_path: Keys | None = None
    quality_path: Keys | None = None
    good_quality: tuple[Scalar, ...] = ()
    invalid: tuple[float, ...] = ()

    def place(self, source: Source) -> Place:
        keys = split_path(source.path or source.quantity)
        # Zigbee's `contact` is true when the magnet touches, which is when the door is shut.
        return Place(keys, invert=source.quantity == "door" and keys[-1] == "contact")

    def records(self, document: Any, now: Instant | None) -> Sequence[Any]:
        """`document` is JSON, or the text of a payload that is not. Other readers share it: leave it be.

        `now` is None for a retained message, whose age is unknown.
        """
        return (document,) if type(document) is dict else objects(document)

    def reads_text(self, document: Any) -> bool:
        """Whether a payload that is no JSON object or array is still a sound message of this format."""
        return False

    def must_hold(self, record: Record, keys: Keys) -> bool:
        """Whether a value that is missing from the record is a dead probe."""
        return False

    def may_hold_nothing(self, document: Any) -> bool:
        """Whether a message with nothing for any sensor is normal, as from a device that sends only changes."""
        return False

    def history(self, document: Any) -> Sequence[Any]:
        """Records that the device marks as past, in the shape that `records` gives."""
        return ()

    def charge(self, record: Record, keys: Keys) -> float | None:
        """What is left in the battery of the device whose value is at `keys`, in per cent. A mere "low" is 0."""
        return None

    def stamp(self, time: Instant, zone: tzinfo) -> object:
        """A time as this format writes it; None when it writes none."""
        return iso(time)

    def payload(self, record: Record) -> bytes:
        """The inverse of `records`."""
        return orjson.dumps(record)

    def recognise(self, topic: str, document: Any) -> Iterator[Record]:
        """If the message is in this format, the settings of a sensor for each value in it."""
        return iter(())


def under(prefix: Keys, path: str) -> Keys:
    """A path inside a format's envelope, whether or not the user wrote the envelope."""
    keys = split_path(path)
    return keys if keys[: len(prefix)] == prefix and keys != prefix else prefix + keys


def objects(items: Any) -> list[Record]:
    """The objects in what should be an array of them."""
    return [item for item in items if type(item) is dict] if type(items) is list else []


def per_cent(value: Any) -> float | None:
    return value if type(value) in (int, float) and 0 <= value <= 100 else None


def local_stamp(time: Instant, zone: tzinfo, separator: str) -> str:
    return to_datetime(time, zone).replace(tzinfo=None).isoformat(separator)
