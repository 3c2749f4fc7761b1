"""The status notifications of second-generation and later Shellies, on <device>/events/rpc."""

from collections.abc import Iterator
from datetime import tzinfo
from typing import Any

from monitor.base.json_paths import ABSENT, dig
from monitor.config.source import Source
from monitor.feeds.formats.base import Format, Place, Record, under
from monitor.feeds.formats.guess import telling_values
from rules.instants import SECOND, Instant

_USUAL = {"humidity": "humidity:0.rh", "door": "input:0.state"}
_UNITS = {"tC": "C", "tF": "F"}


class ShellyGen2(Format):
    time_path = ("params", "ts")
    sends_changes = True

    def place(self, source: Source) -> Place:
        keys = under(("params",), source.path or _USUAL.get(source.quantity, "temperature:0.tC"))
        return Place(keys, unit=_UNITS.get(keys[-1]))

    def stamp(self, time: Instant, zone: tzinfo) -> object:
        return time / SECOND

    def recognise(self, topic: str, document: Any) -> Iterator[Record]:
        if dig(document, ("params", "ts")) is not ABSENT:
            # A relay reports the temperature of its own board, under switch:0.
            params = document["params"].items()
            yield from telling_values({key: part for key, part in params if key.startswith(("temp", "hum"))})
