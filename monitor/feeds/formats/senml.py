"""SenML packs in JSON (RFC 8428)."""

from collections.abc import Iterator, Sequence
from datetime import tzinfo
from typing import Any

import orjson

from monitor.base.json_paths import label
from monitor.config.source import Source
from monitor.feeds.formats.base import Format, Place, Record
from monitor.feeds.formats.guess import named_value
from rules.device_clock import UNREADABLE
from rules.instants import SECOND, Instant

_ABSOLUTE_FROM = 2**28  # seconds; a smaller time counts from now
_QUANTITIES = {"Cel": "temperature", "K": "temperature", "%RH": "humidity"}


class SenMl(Format):
    time_path = ("t",)
    unit_path = ("u",)

    def place(self, source: Source) -> Place:
        return Place(("v",), select=((("n",), source.path or ""),))

    def records(self, document: Any, now: Instant | None) -> Sequence[Any]:
        """Resolved records: a base field holds for its own record and those after it."""
        base: Record = {"bn": "", "bt": 0, "bu": None, "bv": 0}
        resolved = []
        for entry in super().records(document, now):
            base.update({key: entry[key] for key in base if key in entry})
            if (kind := next((key for key in ("v", "vb", "vs") if key in entry), None)) is None:
                continue
            resolved.append(
                {
                    # Cut short, or one long base name would be copied for each of thousands of records.
                    "n": label(base["bn"])[:1024] + label(entry.get("n", "")),
                    "u": entry.get("u", base["bu"]),
                    "t": _time(_sum(base["bt"], entry.get("t", 0)), now),
                    "v": _sum(base["bv"], entry["v"]) if kind == "v" and base["bv"] else entry[kind],
                }
            )
        return resolved

    def stamp(self, time: Instant, zone: tzinfo) -> object:
        return time / SECOND

    def payload(self, record: Record) -> bytes:
        return orjson.dumps([record | {"u": "Cel"} if record.get("u") == "C" else record])

    def recognise(self, topic: str, document: Any) -> Iterator[Record]:
        for record in self.records(document, None) if type(document) is list else ():
            if record["u"] is None:
                yield from named_value(record["n"], record["v"])
            elif quantity := _QUANTITIES.get(label(record["u"])):
                yield {"quantity": quantity, "path": record["n"], "select": {"u": record["u"]}}


def _sum(base: Any, own: Any) -> float | None:
    if type(base) in (int, float) and type(own) in (int, float):
        return round(float(base) + float(own), 10)
    return None


def _time(seconds: float | None, now: Instant | None) -> float | None:
    if seconds is None:
        return UNREADABLE
    if seconds >= _ABSOLUTE_FROM:
        return seconds
    return None if now is None or seconds == 0 else now / SECOND + seconds
