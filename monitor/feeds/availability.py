"""Availability topics, on which a device or its broker says whether the device is there."""

from collections.abc import Iterable
from typing import Any

from monitor.base.json_paths import label
from monitor.base.samples import DEVICE_OFFLINE, HISTORICAL, OFFLINE, Decoded, Sample

_WORDS = {
    **dict.fromkeys(("online", "true", "1", "on", "connected", "ready", "up"), True),
    **dict.fromkeys(("offline", "false", "0", "off", "disconnected", "lost", "down"), False),
}


def is_online(document: Any) -> bool | None:
    """None when the payload says neither."""
    if type(document) is dict:
        document = next((document[key] for key in ("state", "status", "online") if key in document), None)
    return _WORDS.get(label(document).strip().lower())


def note_presence(offline: set[int], sensors: Iterable[int], online: bool) -> list[Sample]:
    if online:
        offline.difference_update(sensors)
        return []
    offline.update(sensors)
    return [Sample(index, None, None, None, None, OFFLINE) for index in sensors]


def without_freshness(decoded: Decoded, offline: set[int]) -> Decoded:
    """What comes in the name of a device that is gone is a bridge's cache: history at best."""
    samples = [
        sample._replace(standing=HISTORICAL) if gone else sample
        for sample in decoded.samples
        for gone in [sample.sensor in offline and sample.standing != OFFLINE]
        if sample.time or not gone
    ]
    if len(samples) < len(decoded.samples) and decoded.refusal is None:
        return Decoded(samples, DEVICE_OFFLINE, "the device's availability topic says that it is offline")
    return decoded._replace(samples=samples)
