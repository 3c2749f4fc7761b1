"""ESPHome, Home Assistant and the first Shellies: one bare value on each topic, retained, with no time."""

import re
from collections.abc import Iterator
from datetime import tzinfo
from typing import Any

import orjson

from monitor.feeds.formats.base import Record
from monitor.feeds.formats.plain import Plain
from rules.instants import Instant


class Bare(Plain):
    def __init__(self, usual_topics: str, invalid: tuple[float, ...] = ()) -> None:
        self.usual_topics = re.compile(usual_topics)
        self.invalid = invalid

    def stamp(self, time: Instant, zone: tzinfo) -> object:
        return None

    def payload(self, record: Record) -> bytes:
        bare = list(record) == ["value"] and type(record["value"]) is float
        return orjson.dumps(record["value"] if bare else record)

    def recognise(self, topic: str, document: Any) -> Iterator[Record]:
        if type(document) not in (dict, list) and self.usual_topics.fullmatch(topic):
            yield from super().recognise(topic, document)


ESPHOME = Bare(r"[^/]+/(binary_)?sensor/[^/]+/state")
HOME_ASSISTANT = Bare(r"homeassistant/.+/state")
SHELLY_GEN1 = Bare(r"shellies/.+", invalid=(999,))
