"""A configuration to start from, made of what discovery found."""

import re
from collections.abc import Container
from typing import Any

import yaml

from monitor.feeds.discover import Finding, Settings, Survey

_HEADER = """\
# Proposed by `chamberwatch discover`. Quantities are guessed from names, and each device is one chamber.
# What is in doubt is commented out. A temperature with no `unit` or `unit_path` is taken as °C: check that it is.
# Remove what you do not watch, then give each chamber its limits (such as `preset:`) and add contacts.
"""
# Topic levels that say what kind of message it is, not whose.
_COMMON_LEVEL = re.compile(
    r"tele|(binary_)?sensor|state|events?|rpc|up|devices?|application|v3|shellies|zigbee2mqtt|homeassistant|"
    r"spBv1\.0|[ND]DATA|rtl_433|chambers|json|data",
    re.IGNORECASE,
)
_PLACEHOLDER = re.compile(r"\{\w+\}")


def propose(survey: Survey, broker: dict[str, Any]) -> str | None:
    """None when no value was recognised."""
    devices: dict[str, list[tuple[str, Finding]]] = {}
    for finding in survey.findings():
        # The loader would take {name} in a device's text for a variable.
        if not _PLACEHOLDER.search(repr(finding.settings)):
            device, name = names_of(finding.settings)
            devices.setdefault(device, []).append((name, finding))
    chambers: dict[str, list[tuple[Settings, str | None]]] = {}
    for device, found in devices.items():
        chamber = _new_id(device, chambers)
        if sensors := _sensors(chamber, found, survey.online):
            chambers[chamber] = sensors
    if not chambers:
        return None
    lines = [f"mqtt: {_flow(broker)}"] if broker else []
    lines.append("chambers:")
    for chamber, sensors in chambers.items():
        mark = "# " * all(doubt for _, doubt in sensors)
        lines += [f"  {mark}- id: {_flow([chamber])[1:-1]}", f"  {mark}  sensors:"]
        for sensor, doubt in sensors:
            lines.append(f"      # - {_flow(sensor)}  # in doubt: {doubt}" if doubt else f"      - {_flow(sensor)}")
    return _HEADER + "\n".join(lines) + "\n"


def names_of(settings: Settings) -> tuple[str, str]:
    """Of the device and of the value."""
    levels = [level for level in settings["topic"].split("/") if not _COMMON_LEVEL.fullmatch(level)]
    name = settings.get("path") or (levels.pop() if len(levels) > 1 else settings["quantity"])
    selected = [str(value) for key, value in settings.get("select", {}).items() if key != "u"]
    return "-".join(levels + selected), name


def _sensors(chamber: str, found: list[tuple[str, Finding]], online: set[str]) -> list[tuple[Settings, str | None]]:
    """Each with the reason to doubt it, if there is one."""
    sensors: dict[str, tuple[Settings, str | None]] = {}
    has_thermometer = any(each.settings["quantity"] == "temperature" and not each.doubt for _, each in found)
    for name, (settings, _, doubt, _) in found:
        if settings["quantity"] == "dew_point" and not has_thermometer:
            continue  # it gives no humidity alone
        sensor_id = _new_id(name, sensors)
        defaults = {"quantity": "temperature", "topic": f"chambers/{chamber}/{sensor_id}"}
        whole = {"id": sensor_id, **settings, "availability_topic": availability_of(settings["topic"], online)}
        sensors[sensor_id] = {key: value for key, value in whole.items() if value != defaults.get(key)}, doubt
    return list(sensors.values())


def availability_of(topic: str, online: set[str]) -> str | None:
    """The nearest availability topic above this one."""
    above = (each for each in sorted(online) if "/" in each and f"{topic}/".startswith(_parent(each)))
    return max((each for each in above if not _PLACEHOLDER.search(each)), key=_parent, default=None)


def _parent(topic: str) -> str:
    return topic[: topic.rindex("/") + 1]


def _new_id(text: str, taken: Container[str]) -> str:
    stem = re.sub(r"[^\w.:-]+", "-", text)[-56:].strip("-.:") or "device"
    candidate, number = stem, 1
    while candidate in taken:
        number += 1
        candidate = f"{stem}-{number}"
    return candidate


def _flow(value: Any) -> str:
    """On one line, in ASCII, so that nothing a device sent can act on a terminal."""
    return yaml.safe_dump(value, default_flow_style=True, sort_keys=False, width=2**30).strip()
