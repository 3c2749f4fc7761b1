"""Telegraf's MQTT output: JSON, batched JSON or line protocol."""

import re
from collections.abc import Iterator, Sequence
from datetime import tzinfo
from functools import lru_cache
from typing import Any

from monitor.base.json_paths import dig, join_path
from monitor.config.source import Source
from monitor.feeds.formats.base import Format, Place, Record, objects
from monitor.feeds.formats.guess import named_value
from rules.instants import SECOND, Instant

# Every repeat is possessive, so that no line can make the match slow.
_NAME = r"(?:[^ ,=\\]|\\.)++"
_VALUE = r'(?:"(?:[^"\\]|\\.)*+"|[^ ,"]++)'
_LINE = re.compile(
    rf"((?:[^ ,\\]|\\.)++)((?:,{_NAME}={_NAME})*+) ++({_NAME}={_VALUE}(?:,{_NAME}={_VALUE})*+)(?: ++(\S++))?"
)
_TAG = re.compile(rf"({_NAME})=({_NAME})")
_FIELD = re.compile(rf"({_NAME})=({_VALUE})")
_INTEGER = re.compile(r"-?[0-9]{1,20}[iu]")
_ESCAPED = re.compile(r'\\([ ,="\\])')


class Telegraf(Format):
    time_path = ("timestamp",)

    def place(self, source: Source) -> Place:
        return Place(("fields", (source.path or "").removeprefix("fields.")))

    def records(self, document: Any, now: Instant | None) -> Sequence[Any]:
        if type(document) is str:
            return _lines(document)
        if type(document) is dict and "metrics" in document:
            return objects(document["metrics"])
        return super().records(document, now)

    def reads_text(self, document: Any) -> bool:
        return bool(self.records(document, None))

    def stamp(self, time: Instant, zone: tzinfo) -> object:
        return time / SECOND

    def recognise(self, topic: str, document: Any) -> Iterator[Record]:
        for metric in self.records(document, None):
            fields, tags = dig(metric, ("fields",)), dig(metric, ("tags",))
            if type(fields) is dict and "name" in metric:
                select = {"name": metric["name"]}
                if type(tags) is dict:
                    select |= {join_path(("tags", key)): value for key, value in tags.items()}
                for name in fields:
                    # Telegraf also reports on its host, so only a telling name counts.
                    yield from (found | {"select": select} for found in named_value(name, None))


@lru_cache(maxsize=1)  # the readers of one message ask in turn
def _lines(text: str) -> list[Record]:
    """Each line in the shape of Telegraf's JSON. A broken line does not cost the others."""
    lines = (_LINE.fullmatch(line.strip()) for line in text.split("\n") if not line.startswith("#"))
    return [
        {
            "name": _unescaped(line[1]),
            "tags": {_unescaped(key): _unescaped(value) for key, value in _TAG.findall(line[2])},
            "fields": {_unescaped(key): _field(value) for key, value in _FIELD.findall(line[3])},
            "timestamp": line[4],
        }
        for line in lines
        if line
    ]


def _unescaped(text: str) -> str:
    return _ESCAPED.sub(r"\1", text) if "\\" in text else text


def _field(text: str) -> object:
    if text.startswith('"'):
        return _unescaped(text[1:-1])
    if text.lower() in ("t", "true", "f", "false"):
        return text[0] in "tT"
    return text[:-1] if _INTEGER.fullmatch(text) else text
