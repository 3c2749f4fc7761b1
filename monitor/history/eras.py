"""Lays a chamber's settings on record over a period: which applied when, and under which id each sensor was stored."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from monitor.config.chambers import Chamber, Sensor
from monitor.history.certificates import Version
from monitor.history.configurations import Settings
from rules.instants import LONG_AGO, NEVER, Span

Key = tuple[str, str]  # a sensor's id and quantity, as its readings are stored


class Reign(NamedTuple):
    span: Span
    settings: Settings
    chamber: Chamber


def key_of(sensor: Sensor) -> Key:
    return sensor.id, sensor.quantity


def reigns_within(known: Sequence[Settings], span: Span) -> list[Reign]:
    """The first settings also stand for the time before them. There is always one, if only of no readings."""
    timeline = [known[0], *(each for each in known[1:] if each.in_force)]
    edges = [LONG_AGO, *(each.since for each in timeline[1:]), NEVER]
    reigns = [
        Reign((max(start, span[0]), min(before - 1, span[1])), settings, settings.chamber)
        for settings, start, before in zip(timeline, edges, edges[1:], strict=False)
        if settings.chamber
    ]
    inside = [each for each in reigns if each.span[0] <= each.span[1]]
    return inside or [[each for each in reigns if each.span[0] <= span[1]][-1]._replace(span=span)]


def successors(chambers: Sequence[Chamber]) -> dict[Key, Key]:
    """For each sensor that was given another id by these settings, which are in order of time, the last that it got."""
    found: dict[Key, Key] = {}
    for sensor in (sensor for chamber in chambers for sensor in chamber.sensors):
        former = {(name, sensor.quantity) for name in sensor.formerly}
        found = {old: key_of(sensor) if new in former else new for old, new in found.items() if old != key_of(sensor)}
        found |= dict.fromkeys(former, key_of(sensor))
    return found


def versions_by_sensor(known: Sequence[Settings]) -> dict[Key, list[Version]]:
    """Under each id that a sensor has had, all its settings, oldest first."""
    renamed = successors([each.chamber for each in known if each.chamber])
    found: dict[Key, list[Version]] = {}
    for settings, sensor in _sensors(known):
        lineage = found.setdefault(renamed.get(key_of(sensor), key_of(sensor)), [])
        lineage.append(Version(settings.since, sensor, settings.zone))
        found[key_of(sensor)] = lineage
    return found


def _sensors(known: Sequence[Settings]) -> Iterator[tuple[Settings, Sensor]]:
    return ((settings, sensor) for settings in known if settings.chamber for sensor in settings.chamber.sensors)


def nearest_version(versions: Sequence[Version], key: Key, reign: Reign) -> Version | None:
    """For readings of a time when it was not configured, as an import's may be: its next settings, or its last."""
    own = [each for each in versions if key_of(each.sensor) == key]
    return next((each for each in own if each.since >= reign.settings.since), own[-1] if own else None)
