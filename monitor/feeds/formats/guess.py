"""What a value measures, going by its name. Only discovery guesses: the daemon goes by the configuration."""

import re
from collections.abc import Iterator
from typing import Any

from monitor.base.json_paths import Keys, join_path

_OTHER = re.compile(
    r"batt|volt|rssi|signal|linkq|uptime|power|energy|current|pressure|illumin|lux\b|set.?p|calibr|"
    r"alarm|status|online|bdseq|control/|(device|cpu|internal).?temp"
)
_QUANTITIES = (
    ("dew_point", re.compile(r"dew")),
    ("humidity", re.compile(r"hum|(?<![a-z])rh(?![a-z])")),
    ("temperature", re.compile(r"(?<![a-z])(temp(?!lat)|t\d+(?![a-z])|tc$)|temperature")),
    ("door", re.compile(r"(?<![a-z])door|contact")),
)


def quantity_of(name: str, default: str | None = None) -> str | None:
    """The last part of the name that tells anything decides: `humidifier/temp` is a temperature."""
    if _OTHER.search(name.lower()):
        return None
    for part in reversed(re.split(r"[/.]", name.lower())):
        for quantity, pattern in _QUANTITIES:
            if pattern.search(part):
                return quantity
    return default


def leaves(node: Any, keys: Keys = ()) -> Iterator[tuple[Keys, Any]]:
    if type(node) is dict:
        for key, child in node.items():
            yield from leaves(child, (*keys, key))
    elif type(node) is list:
        for position, child in enumerate(node):
            yield from leaves(child, (*keys, str(position)))
    elif keys:
        yield keys, node


def telling_values(node: Any) -> Iterator[dict[str, Any]]:
    """The settings for each value whose own key tells what it measures."""
    for keys, _ in leaves(node):
        if "history" not in keys and (quantity := quantity_of(keys[-1])):
            yield {"quantity": quantity, "path": join_path(keys)}


def named_value(name: object, value: object) -> Iterator[dict[str, Any]]:
    """The settings for a tag, whose name need not tell: a number is then taken for a temperature."""
    default = "temperature" if type(value) in (int, float) else None
    if type(name) is str and (quantity := quantity_of(name, default)):
        yield {"quantity": quantity, "path": name}
