"""Follows Tasmota's 1-Wire probes by their Id.

Tasmota numbers the probes that it finds, so when DS18B20-1 drops out, its neighbour takes that name. A sensor
keeps the probe that its path first named.
"""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import orjson

from monitor.base.json_paths import split_path
from monitor.base.topics import has_wildcard
from monitor.config.source import Source
from monitor.feeds.formats.tasmota import key_of, probe_ids

_MOST_REMEMBERED = 200  # of one device's probes, past and present

Paths = dict[str, list[int]]  # the sensors that name each key of a topic's messages


class Replacement(NamedTuple):
    sensor: int
    old: str
    new: str


@dataclass
class _Device:
    paths: Paths
    ids: dict[str, str] = field(default_factory=dict)  # of the probe that each key stands for
    seen: list[str] = field(default_factory=list)
    last: list[str] = field(default_factory=list)  # all that were there when none that is followed was missing
    whole: bool = False  # a message has had all the keys, so none had moved up
    topic: str | None = None  # on which it was last heard

    @property
    def sensors(self) -> set[int]:
        return {index for each in self.paths.values() for index in each}


class Probes:
    def __init__(self, saved: bytes | None = None) -> None:
        self._devices = {topic: _Device(**each) for topic, each in orjson.loads(saved or b"{}").items()}
        self.changed = False
        self.replaced: list[Replacement] = []  # for the caller to take

    def saved(self) -> bytes:
        self.changed = False
        return orjson.dumps({topic: asdict(each) for topic, each in self._devices.items()})

    def configure(self, sources: Mapping[int, Source]) -> None:
        """A sensor whose path was changed takes the probe that the path names now. A changed topic loses nothing."""
        paths: dict[str, Paths] = {}
        for index, source in sources.items():
            if source.format == "tasmota" and source.path and not source.probe_id and not has_wildcard(source.topic):
                paths.setdefault(source.topic, {}).setdefault(split_path(source.path)[0], []).append(index)
        before = self._devices
        left = {topic: each for topic, each in before.items() if topic not in paths and each.sensors & sources.keys()}
        self._devices = {}
        for topic, keys in paths.items():
            former = next((name for name, each in left.items() if each.sensors & _Device(keys).sensors), None)
            self._devices[topic] = device = before.get(topic) or left.pop(former or "", None) or _Device({})
            if device.paths != paths[topic]:
                kept = (key for key in device.ids if set(device.paths[key]) & set(paths[topic].get(key, ())))
                device.ids, device.paths, self.changed = {key: device.ids[key] for key in kept}, paths[topic], True
        self._devices |= left  # their sensors may come back from a wildcard
        self.changed |= before.keys() != self._devices.keys()

    def put_back(self, topic: str, document: Any, live: bool) -> Any:
        """The message with each followed probe under its old key. Only a live one shows what is there now."""
        device = self._devices.get(topic)
        if device is None or type(document) is not dict or not (present := probe_ids(document)):
            return document
        if live and device.topic != topic:
            if not set(present.values()) & set(device.seen):  # another device, and not one that was renamed
                device = self._devices[topic] = _Device(device.paths)
            device.topic, self.changed = topic, True
        if live and (list(present.values()) != device.last or len(device.ids) < len(device.paths)):
            before = asdict(device)
            self._learn(device, present)
            self.changed |= asdict(device) != before
        by_id = {probe_id: document[key] for key, probe_id in present.items()}
        taken = set(device.ids.values())
        moved = {key for key in device.paths if key in device.ids or present.get(key) in taken}
        rest = {key: each for key, each in document.items() if key not in moved}
        followed = {key: by_id[probe_id] for key, probe_id in device.ids.items() if probe_id in by_id}
        return rest | {key_of(probe_id): each for probe_id, each in by_id.items()} | followed  # for `probe_id` too

    def _learn(self, device: _Device, present: dict[str, str]) -> None:
        ids = list(present.values())
        if not device.whole and len(ids) > len(device.last):
            device.ids.clear()  # they were taken while a probe was missing, and so perhaps under its name
        self._replace(device, present)
        for key in device.paths:
            if key in present and key not in device.ids and present[key] not in device.ids.values():
                device.ids[key] = present[key]
        if set(device.ids.values()) <= set(ids):
            device.last = ids[:_MOST_REMEMBERED]
            device.seen = _once([*device.seen, *ids])[-_MOST_REMEMBERED:]
            device.whole |= all(key in device.ids or not _same_kind(key, present) for key in device.paths)

    def _replace(self, device: _Device, present: dict[str, str]) -> None:
        """A neighbour is never taken, and a new probe only where it is plain whose place it has."""
        gone = [each for each in device.last if each not in present.values()]
        new = [each for each in present.values() if each not in device.seen]
        if not new or len(new) != len(gone):
            return
        for key, old in device.ids.items():
            successor = new[0] if len(new) == 1 else present.get(key) if len(new) == len(present) else None
            if old in gone and successor:
                device.ids[key] = successor
                self.replaced += [Replacement(sensor, old, successor) for sensor in device.paths[key]]


def _same_kind(key: str, present: Iterable[str]) -> bool:
    """Whether the key is one of those that are numbered: DS18B20-3 beside DS18B20-1, or beside a lone DS18B20."""
    return key[:4] in {each[:4] for each in present}


def _once(ids: list[str]) -> list[str]:
    return list(dict.fromkeys(ids))
