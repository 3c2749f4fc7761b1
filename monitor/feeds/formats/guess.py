"""What a value in a message measures, going by its name. Only discovery and advice guess, never the daemon."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from monitor.base import vocabulary
from monitor.base.json_paths import Keys, join_path, unfolded
from monitor.base.units import TEMPERATURE_UNITS, unit_in
from monitor.base.vocabulary import Meaning, meaning_of

# Keys of a guess that are no settings: why it may be wrong, and that nothing but its value speaks for it.
DOUBT, UNNAMED = "doubt", "unnamed"
_DEEPEST = 16


def _unit(name: str) -> str | None:
    return {"tC": "C", "tF": "F"}.get(name) or unit_in(name)


def _meaning(name: str) -> Meaning:
    return meaning_of(name, _unit(name))


def guess_from(parts: Sequence[str], parents: Sequence[str] = ()) -> dict[str, Any] | None:
    """The last part that tells anything decides: `humidifier/temp` is a temperature. None for another quantity."""
    doubts: list[str | None] = []
    for part in reversed(parts):
        quantity, against = _meaning(part)
        doubts.append(against)
        if quantity == vocabulary.OTHER and against != vocabulary.BOOKKEEPING and against != vocabulary.DERIVED:
            return None
        if quantity not in (None, vocabulary.OTHER):
            above = (_meaning(each).against for each in parents)
            doubt = next(filter(None, [*doubts, *(each for each in above if each != vocabulary.BOOKKEEPING)]), None)
            unit = _unit(part)
            named = {"unit": unit} if unit in TEMPERATURE_UNITS and unit != "C" and quantity != "door" else {}
            return {"quantity": quantity, **named, **({DOUBT: doubt} if doubt else {})}
    return None if any(doubts[:1]) else {}


def leaves(node: Any, keys: Keys = ()) -> Iterator[tuple[Keys, Any]]:
    node = unfolded(node) if len(keys) < _DEEPEST else None
    if type(node) is dict:
        for key, child in node.items():
            yield from leaves(child, (*keys, key))
    elif type(node) is list:
        for position, child in enumerate(node):
            yield from leaves(child, (*keys, str(position)))
    elif keys:
        yield keys, node


def telling_values(node: Any) -> Iterator[dict[str, Any]]:
    """The settings for each value whose own key tells what it measures, or whose key is `value` under one that does."""
    for keys, _ in leaves(node):
        own = 2 if keys[-1].lower() in ("value", "val", "v") or keys[-1].isdecimal() else 1
        if "history" not in keys and (found := guess_from(keys[-own:], keys[:-own])):
            yield {"quantity": found["quantity"], "path": join_path(keys)} | found


def named_value(name: object, value: object) -> Iterator[dict[str, Any]]:
    """The settings for a tag, whose name need not tell: a number is then taken for a temperature."""
    if type(name) is not str or "control/" in name.lower() or (found := guess_from(re.split(r"[/.]", name))) is None:
        return
    if found or type(value) in (int, float):
        yield {"quantity": "temperature", "path": name} | (found or {UNNAMED: True})
