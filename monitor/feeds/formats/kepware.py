"""The standard message of Kepware's IoT Gateway: a list of tags, each with its quality and time."""

from collections.abc import Iterator, Sequence
from datetime import tzinfo
from typing import Any

from monitor.base.json_paths import dig
from monitor.config.source import Source
from monitor.feeds.formats.base import Format, Place, Record, objects
from monitor.feeds.formats.guess import named_value
from rules.instants import MILLISECOND, Instant


class Kepware(Format):
    time_path = ("t",)
    quality_path = ("q",)
    good_quality = (True,)

    def place(self, source: Source) -> Place:
        return Place(("v",), select=((("id",), source.path or ""),))

    def records(self, document: Any, now: Instant | None) -> Sequence[Any]:
        return objects(dig(document, ("values",)))

    def may_hold_nothing(self, document: Any) -> bool:
        return True

    def stamp(self, time: Instant, zone: tzinfo) -> object:
        return time / MILLISECOND

    def payload(self, record: Record) -> bytes:
        return super().payload({"values": [record]})

    def recognise(self, topic: str, document: Any) -> Iterator[Record]:
        for tag in self.records(document, None):
            yield from named_value(tag.get("id"), tag.get("v"))
