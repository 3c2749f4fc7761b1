"""The default payload, and any JSON that the general settings describe."""

from collections.abc import Iterator, Sequence
from typing import Any

from monitor.config.source import Source
from monitor.feeds.formats.base import Format, Place, Record
from monitor.feeds.formats.guess import quantity_of, telling_values
from rules.instants import Instant


class Plain(Format):
    def place(self, source: Source) -> Place:
        return Place(("value",)) if source.path is None else super().place(source)

    def records(self, document: Any, now: Instant | None) -> Sequence[Any]:
        if type(document) is dict:
            return (document,)
        return super().records(document, now) if type(document) is list else ({"value": document},)

    def recognise(self, topic: str, document: Any) -> Iterator[Record]:
        if type(document) is list or (type(document) is dict and "value" not in document):
            yield from telling_values(document)
        elif quantity := quantity_of(topic, "door" if document in ("open", "closed") else "temperature"):
            yield {"quantity": quantity}
