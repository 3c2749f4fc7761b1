"""Lists the changes to a chamber's settings, for its reports and its charts."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from monitor.config.chambers import Chamber
from monitor.history.configurations import Settings
from rules.instants import Span, iso

Change = dict[str, Any]
_KEYED_BY = {"sensors": "id", "certificates": "number"}


def changes_within(known: Sequence[Settings], span: Span) -> list[Change]:
    """Oldest first. Each has the `setting` as a list of keys, and None for a value that was not given."""
    in_force = [each for each in known if each.in_force or each is known[0]]
    return [
        {"time": iso(after.since), "by": after.by, "reason": after.reason, "config_version": after.version} | change
        for before, after in pairwise(in_force)
        if span[0] < after.since <= span[1]
        for change in _between(before.chamber, after.chamber)
    ]


def _between(before: Chamber | None, after: Chamber | None) -> Iterator[Change]:
    old, new = (each.model_dump(mode="json") if each else None for each in (before, after))
    for sensor in after.sensors if after else ():
        for former in (each for each in (old["sensors"] if old else ()) if each["id"] in sensor.formerly):
            yield {"setting": ["sensors", sensor.id, "id"], "old": former["id"], "new": sensor.id}
            former |= {"id": sensor.id, "formerly": list(sensor.formerly)}
    yield from _differing([], old, new)


def _differing(path: list[str], old: Any, new: Any) -> Iterator[Change]:
    if old == new:
        return
    if len(path) % 2 and (key := _KEYED_BY.get(path[-1])):
        old, new = ({item[key]: item for item in each} for each in (old, new))
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            yield from _differing([*path, name], old.get(name), new.get(name))
    else:
        yield {"setting": path, "old": _brief(old), "new": _brief(new)}


def _brief(value: Any) -> Any:
    """Of something that came or went whole, only the gist: a band's limits, a certificate's dates."""
    if not isinstance(value, dict):
        return value
    kept = ("setpoint", "tolerance", "survey", "alert", "min", "max", "valid_from", "valid_until", "role")
    return {key: _brief(value[key]) for key in kept if value.get(key) is not None}
