"""Paths into a JSON document: `AM2301.Humidity`, `probes[0].value`, `fields["temp.1"]`."""

import re
from contextlib import suppress
from functools import lru_cache
from typing import Any, Final

import orjson

Keys = tuple[str, ...]

ABSENT: Final = object()  # not None, since a JSON null is a fault while a missing key may be normal

_BRACKETED = r"""\[(?:(\d{1,9})|"([^"]*)"|'([^']*)')\]"""
_STEP = re.compile(rf"\.([^.\[\]]+)|\.?{_BRACKETED}")


def split_path(path: str) -> Keys:
    text = path[1:] if path.startswith(("$.", "$[")) else f".{path}"
    keys: list[str] = []
    position = 0
    while position < len(text):
        step = _STEP.match(text, position)
        if step is None:
            raise ValueError(
                f"{path!r} is not a path; join keys with dots, as in AM2301.Humidity or probes[0].value, "
                'and write a key that holds a dot as ["a.b"]'
            )
        keys.append(next(key for key in step.groups() if key is not None))
        position = step.end()
    return tuple(keys)


def join_path(keys: Keys) -> str:
    """The inverse of `split_path`, for keys that do not hold both kinds of quote."""
    steps = []
    for key in keys:
        quote = "'" if '"' in key else '"'
        steps.append(f".{key}" if re.fullmatch(r"[^.\[\]]+", key) and key != "$" else f"[{quote}{key}{quote}]")
    return "".join(steps).removeprefix(".")


def unfolded(node: Any, separator: str | None = None) -> Any:
    """What a text holds, if that is JSON or is cut up by `separator`. Anything else is left as it is."""
    return _unfold(node, separator) if type(node) is str and (separator or node.lstrip()[:1] in ("{", "[")) else node


@lru_cache(maxsize=8)  # the sensors of one message ask in turn
def _unfold(text: str, separator: str | None) -> Any:
    if text.lstrip()[:1] in ("{", "["):
        with suppress(orjson.JSONDecodeError):
            return orjson.loads(text)
    if separator is None:
        return text
    parts = text.split(separator if separator.strip(" ") else None)
    pairs = (re.split("[=:]", part, maxsplit=1) for part in parts)
    return {pair[0].strip(): pair[1] for pair in pairs if len(pair) == 2} | {
        str(place): part for place, part in enumerate(parts)
    }


def dig(node: Any, keys: Keys, separator: str | None = None) -> Any:
    """What is at `keys`, or ABSENT. A path leads on into a text that can be `unfolded`."""
    for key in keys:
        if type(node) is str:
            node = unfolded(node, separator)
        if type(node) is dict:
            node = node.get(key, ABSENT)
        elif type(node) is list and key.isdecimal() and len(key) < 10 and int(key) < len(node):
            node = node[int(key)]
        else:
            return ABSENT
    return node


def plant(node: dict[str, Any], keys: Keys, value: object) -> None:
    """Put `value` where `dig` finds it."""
    for key in keys[:-1]:
        if type(node.get(key)) is not dict:
            node[key] = {}
        node = node[key]
    node[keys[-1]] = value


def label(value: object) -> str:
    """A JSON scalar as text, for comparing: 4711 equals "4711", and false does not equal 0."""
    if type(value) is str:
        return value
    if type(value) is bool or value is None:
        return orjson.dumps(value).decode()
    if type(value) is float and value.is_integer():
        return str(int(value))
    return str(value) if isinstance(value, int | float) else ""
