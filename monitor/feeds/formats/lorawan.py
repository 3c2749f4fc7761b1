"""LoRaWAN uplinks, as ChirpStack 4 and The Things Stack 3 publish them after running the device's codec."""

from collections.abc import Iterator, Sequence
from typing import Any

from monitor.base.json_paths import Keys, dig, plant
from monitor.config.source import Source
from monitor.feeds.formats.base import Format, Place, Record, objects, under
from monitor.feeds.formats.guess import telling_values
from rules.device_clock import UNREADABLE

_MOST_VOLTS = 5


class Uplink(Format):
    invalid = (327.67,)  # Dragino's word for no probe

    def __init__(self, time: str, decoded: Keys) -> None:
        self.time_path = (time,)
        self._time = time
        self._decoded = decoded

    def place(self, source: Source) -> Place:
        return Place(under(self._decoded, source.path or source.quantity))

    def history(self, document: Any) -> Sequence[Any]:
        """Milesight's codecs list what the device logged while it had no network."""
        entries = objects(dig(document, (*self._decoded, "history")))
        if not entries:
            return ()
        identity = {key: document[key] for key in ("deviceInfo", "end_device_ids") if key in document}
        records = []
        for entry in entries:
            record = {**identity, self._time: entry.get("timestamp") or UNREADABLE}
            plant(record, self._decoded, entry)
            records.append(record)
        return records

    def charge(self, record: Record, keys: Keys) -> float | None:
        """Dragino's status, of which 0 and 1 are low, or Milesight's per cent. Other codecs give volts by that name."""
        status, level = (dig(record, (*self._decoded, key)) for key in ("Bat_status", "battery"))
        if type(status) is int:
            return 100 * (status > 1)
        return level if type(level) is int and _MOST_VOLTS < level <= 100 else None

    def recognise(self, topic: str, document: Any) -> Iterator[Record]:
        yield from telling_values(dig(document, self._decoded))


CHIRPSTACK = Uplink("time", ("object",))
THINGS_STACK = Uplink("received_at", ("uplink_message", "decoded_payload"))
