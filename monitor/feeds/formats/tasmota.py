"""Tasmota's SENSOR telemetry: every probe in one object, at the device's local time."""

import re
from collections.abc import Iterator, Sequence
from datetime import tzinfo
from typing import Any

from monitor.base.json_paths import Keys, dig, label, split_path
from monitor.base.vocabulary import HOUSEKEEPING
from monitor.config.source import Source
from monitor.feeds.formats.base import Format, Place, Record, local_stamp, per_cent
from monitor.feeds.formats.guess import DOUBT, telling_values
from rules.instants import Instant

_KEYS = {"temperature": "Temperature", "humidity": "Humidity", "dew_point": "DewPoint"}
_ZIGBEE = "ZbReceived"  # a bridge passes on each device's report under this key, and only what has changed
_SHORT_ADDRESS = re.compile("0x[0-9A-Fa-f]{4}")


def probe_ids(record: Record) -> dict[str, str]:
    """The 1-Wire address of each probe that has one, by its key."""
    return {key: label(probe["Id"]).upper() for key, probe in record.items() if type(probe) is dict and "Id" in probe}


def key_of(probe_id: str) -> str:
    return f"Id {probe_id.upper()}"


def _zigbee_devices(record: Record) -> Record:
    """SetOption100 leaves the bridge's own key out."""
    devices = record[_ZIGBEE] if type(record.get(_ZIGBEE)) is dict else record
    return {
        name: each
        for name, each in devices.items()
        if type(each) is dict and (devices is not record or "Device" in each)
    }


class Tasmota(Format):
    time_path = ("Time",)
    unit_path = ("TempUnit",)

    def place(self, source: Source) -> Place:
        keys = split_path(source.path or "probe")
        if source.probe_id:
            keys = (key_of(source.probe_id), *keys[1:])
        if len(keys) == 1 + (keys[0] == _ZIGBEE) and source.quantity in _KEYS:
            return Place((*keys, _KEYS[source.quantity]))  # the path names only the probe
        return super().place(source)._replace(keys=keys)

    def records(self, document: Any, now: Instant | None) -> Sequence[Any]:
        return [
            record
            | {key_of(probe_id): record[key] for key, probe_id in probe_ids(record).items()}
            | ((devices := _zigbee_devices(record)) and devices | {_ZIGBEE: devices})
            for record in super().records(document, now)
        ]

    def must_hold(self, record: Record, keys: Keys) -> bool:
        return _ZIGBEE not in record and keys[0] != _ZIGBEE and not _SHORT_ADDRESS.fullmatch(keys[0])

    def may_hold_nothing(self, document: Any) -> bool:
        return type(document) is dict and ("Time" in document or _ZIGBEE in document or bool(_zigbee_devices(document)))

    def charge(self, record: Record, keys: Keys) -> float | None:
        """A Zigbee device's, or a Bluetooth one's."""
        device = dig(record, keys[:-1])
        return per_cent(device.get("BatteryPercentage", device.get("Battery"))) if type(device) is dict else None

    def stamp(self, time: Instant, zone: tzinfo) -> object:
        return local_stamp(time, zone, "T")

    def recognise(self, topic: str, document: Any) -> Iterator[Record]:
        if type(document) is not dict:
            return
        if devices := _zigbee_devices(document):
            yield from telling_values({_ZIGBEE: devices})
        elif "Time" in document:
            ids = probe_ids(document)
            for found in telling_values({key: probe for key, probe in document.items() if type(probe) is dict}):
                probe_id = ids.get(split_path(found["path"])[0])
                on_a_relay = "ENERGY" in document and found["path"].startswith("ANALOG")  # where it guards the board
                yield found | ({"probe_id": probe_id} if probe_id else {DOUBT: HOUSEKEEPING} if on_a_relay else {})
