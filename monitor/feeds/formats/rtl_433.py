"""rtl_433's events: every radio device in range on one topic, with the unit in the value's key."""

from collections.abc import Iterator
from datetime import tzinfo
from typing import Any

from monitor.base.json_paths import Keys
from monitor.config.source import Source
from monitor.feeds.formats.base import Format, Place, Record, local_stamp, per_cent
from monitor.feeds.formats.guess import telling_values
from rules.instants import Instant

_SUFFIXES = {"_C": "C", "_F": "F"}


class Rtl433(Format):
    def place(self, source: Source) -> Place:
        if source.path is None and source.quantity == "temperature":
            return Place(("temperature_C",), unit="C", otherwise=Place(("temperature_F",), unit="F"))
        place = super().place(source)
        return place._replace(unit=_SUFFIXES.get(place.keys[-1][-2:]))

    def charge(self, record: Record, keys: Keys) -> float | None:
        level = per_cent(record.get("battery_ok"))  # from 0 to 1
        return None if level is None else min(100, 100 * level)

    def stamp(self, time: Instant, zone: tzinfo) -> object:
        return local_stamp(time, zone, " ")

    def recognise(self, topic: str, document: Any) -> Iterator[Record]:
        if type(document) is dict and "id" in document and (document.keys() >= {"model", "time"} or "rtl_433" in topic):
            select = {key: document[key] for key in ("model", "id", "channel") if key in document}
            yield from (found | {"select": select} for found in telling_values(document))
