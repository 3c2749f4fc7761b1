"""Tasmota's SENSOR telemetry: every probe in one object, at the device's local time."""

from collections.abc import Iterator
from datetime import tzinfo
from typing import Any

from monitor.config.source import Source
from monitor.feeds.formats.base import Format, Place, Record, local_stamp
from monitor.feeds.formats.guess import telling_values
from rules.instants import Instant

_KEYS = {"temperature": "Temperature", "humidity": "Humidity", "dew_point": "DewPoint"}


class Tasmota(Format):
    time_path = ("Time",)
    unit_path = ("TempUnit",)
    sends_everything = True

    def place(self, source: Source) -> Place:
        place = super().place(source)
        if len(place.keys) == 1 and source.quantity in _KEYS:
            return Place((*place.keys, _KEYS[source.quantity]))  # the path names only the probe
        return place

    def stamp(self, time: Instant, zone: tzinfo) -> object:
        return local_stamp(time, zone, "T")

    def recognise(self, topic: str, document: Any) -> Iterator[Record]:
        if type(document) is dict and "Time" in document:
            yield from telling_values({key: probe for key, probe in document.items() if type(probe) is dict})
