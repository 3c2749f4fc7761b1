"""Second-generation and later Shellies: notifications on <device>/events/rpc, or a component's on <device>/status/."""

import re
from collections.abc import Iterator, Sequence
from datetime import tzinfo
from typing import Any

from monitor.base.json_paths import ABSENT, Keys, dig, label
from monitor.base.vocabulary import HOUSEKEEPING
from monitor.config.source import Source
from monitor.feeds.formats.base import Format, Place, Record, per_cent, under
from monitor.feeds.formats.guess import DOUBT, telling_values
from rules.instants import SECOND, Instant

_USUAL = {"humidity": ("humidity", "rh"), "door": ("input", "state"), "temperature": ("temperature", "tC")}
_UNITS = {"tC": "C", "tF": "F"}
_STATUS_TOPIC = re.compile(r".*/status/(\w+:\d+)")


class ShellyGen2(Format):
    time_path = ("params", "ts")

    def place(self, source: Source) -> Place:
        kind, key = _USUAL.get(source.quantity, _USUAL["temperature"])
        component = found[1] if (found := _STATUS_TOPIC.fullmatch(source.topic)) else f"{kind}:0"
        keys = under(("params",), source.path or key)
        if len(keys) == 2:  # the path names only the value, or only the component
            keys = (*keys, key) if ":" in keys[1] else ("params", component, keys[1])
        return Place(keys, unit=_UNITS.get(keys[-1]))

    def records(self, document: Any, now: Instant | None) -> Sequence[Any]:
        """A status is put in the shape of a notification. Its keys tell which kind of component it is from."""
        if type(document) is not dict or "params" in document:
            return super().records(document, now)
        if "id" not in document:  # the whole device's
            return ({"params": document},)
        kinds = [kind for kind, key in _USUAL.values() if key in document] or ["switch"]
        return ({"params": {f"{kind}:{label(document['id'])}": document for kind in kinds}},)

    def may_hold_nothing(self, document: Any) -> bool:
        return True

    def charge(self, record: Record, keys: Keys) -> float | None:
        power = dig(record, ("params", "devicepower:0"))
        return 100 if dig(power, ("external", "present")) is True else per_cent(dig(power, ("battery", "percent")))

    def stamp(self, time: Instant, zone: tzinfo) -> object:
        return time / SECOND

    def recognise(self, topic: str, document: Any) -> Iterator[Record]:
        if dig(document, ("params", "ts")) is not ABSENT or (_STATUS_TOPIC.fullmatch(topic) and type(document) is dict):
            params = self.records(document, None)[0]["params"]
            for found in telling_values(params):
                # A relay reports the temperature of its own board, under switch:0.
                yield found if found["path"].startswith(("temp", "hum")) else found | {DOUBT: HOUSEKEEPING}
