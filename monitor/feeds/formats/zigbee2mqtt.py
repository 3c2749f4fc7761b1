"""Zigbee2MQTT's device state, which the bridge publishes again from its cache whenever it starts."""

from collections.abc import Iterator
from typing import Any

from monitor.base.json_paths import Keys
from monitor.config.source import Source
from monitor.feeds.formats.base import Format, Place, Record, per_cent
from monitor.feeds.formats.guess import telling_values


class Zigbee2Mqtt(Format):
    time_path = ("last_seen",)

    def place(self, source: Source) -> Place:
        if source.path is None and source.quantity == "door":
            return Place(("contact",), invert=True)
        return super().place(source)

    def charge(self, record: Record, keys: Keys) -> float | None:
        low, level = record.get("battery_low"), per_cent(record.get("battery"))
        return 0 if low is True else 100 if low is False and level is None else level

    def recognise(self, topic: str, document: Any) -> Iterator[Record]:
        if type(document) is not dict or "/bridge/" in topic:
            return
        if topic.startswith("zigbee2mqtt/") or "linkquality" in document or "last_seen" in document:
            yield from telling_values(document)
