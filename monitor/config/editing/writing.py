"""Writes values as YAML, in the style of the manual's examples."""

import json
import re
from collections.abc import Iterable
from typing import Any

from monitor.config.document import typed
from monitor.config.editing.nodes import Variable

_WIDTH = 110
_PLAIN = re.compile(r"(-?[0-9]|[^\W\d])([\w ./%°+()-]*[\w./%°+)-])?")
# Other programs read these as true and false, or as numbers (YAML 1.1).
_MISREAD = re.compile(r"y|n|yes|no|on|off|[-\d_.]+(e[-+]?\d+)?(?<!\d{4}-\d\d-\d\d)|0[xob]\w+", re.IGNORECASE)
_UNPRINTABLE = re.compile(r"[\x7f-\x9f\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]")


def as_text(value: Any) -> Any:
    """What a person gave, with each `${NAME}` in it escaped, so that it cannot be made to show a secret."""
    if isinstance(value, dict):
        return {key: as_text(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(as_text, value))
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 1e15 else typed(repr(value))
    if isinstance(value, str) and not isinstance(value, Variable):
        return re.sub(r"\$(?=\{\w+\})", "$$", value)
    return value


def in_brackets(value: Any) -> str:
    """On one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{in_brackets(key)}: {in_brackets(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(in_brackets, value)) + "]"
    if isinstance(value, str) and _PLAIN.fullmatch(value) and typed(value) == value and not _MISREAD.fullmatch(value):
        return value
    return _UNPRINTABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", json.dumps(value, ensure_ascii=False))


def _fits_a_line(value: Any, column: int) -> bool:
    if not value or not isinstance(value, dict | list):
        return True
    has_entries = isinstance(value, list) and any(isinstance(each, dict) for each in value)
    inner = value.values() if isinstance(value, dict) else value
    return not has_entries and column + len(in_brackets(value)) <= _WIDTH and all(_fits_a_line(v, 0) for v in inner)


def entry(key: str | None, value: Any, column: int) -> str:
    """One key of a block, or with None one item of a list, from its first character, which is at `column`."""
    head = "-" if key is None else f"{in_brackets(key)}:"
    if _fits_a_line(value, column + len(head) + 1):
        return f"{head} {in_brackets(value)}"
    margin = "\n" + " " * (column + 2)
    inner: Iterable[Any] = value.items() if isinstance(value, dict) else [(None, each) for each in value]
    return head + (" " if key is None else margin) + margin.join(entry(name, each, column + 2) for name, each in inner)
