"""Reads YAML into plain data that remembers its lines.

It works from the parser's events, for three reasons: a duplicate key is refused, nesting is bounded before
anything recurses, and YAML 1.1's guesses (`18:00` as 1080, `no` as false, `010` as 8) are never made.
"""

import os
import re
from collections.abc import Container, Iterator
from typing import Any

import yaml

MAX_DEPTH = 30
MAX_VALUES = 5_000_000  # with aliases expanded
LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_VARIABLE = re.compile(r"\$(\$?)\{(\w+)\}")


class Block(dict[str, Any]):
    """A mapping, with the line on which it starts and that of each key."""

    __slots__ = ("line", "lines")

    def __init__(self, line: int = 1) -> None:
        super().__init__()
        self.line = line
        self.lines: dict[str, int] = {}

    def put(self, key: str, value: Any, line: int) -> None:
        self[key] = value
        self.lines[key] = line

    def line_of(self, key: str) -> int:
        return self.lines.get(key, self.line)


class BadLine(Exception):
    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = line


def encoding_of(data: bytes) -> str:
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        if data.startswith("\ufeff".encode(encoding)):
            return encoding
    return "utf-8" if b"\0" not in data[:2] else "utf-16-be" if data[0] == 0 else "utf-16-le"


def decode(data: bytes) -> str:
    try:
        return data.decode(encoding_of(data)).removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise BadLine(line, "this line is not UTF-8; save the file with the UTF-8 encoding") from None


def parse(text: str, only: Container[str] | None = None) -> Any:
    """With `only`, the other top-level keys are dropped, and their variables need not be set."""
    try:
        return _Builder(yaml.parse(text.rstrip("\x1a"), Loader=LOADER), only).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        here = "".join(text.splitlines()[max(0, line - 1) : line + 1])
        fix = "check the indentation, brackets and quotes here and just above"
        if "\t" in here or "\xa0" in here:
            fix = "use plain spaces here and just above, not tabs or no-break spaces"
        raise BadLine(line + 1, f"not valid YAML ({error.problem}); {fix}") from None
    except yaml.reader.ReaderError as error:
        line = text.encode().count(b"\n", 0, error.position) + 1
        raise BadLine(line, "holds a control character; remove it") from None


def typed(text: str) -> Any:
    """A number only where it would be written back the same; the models convert the rest."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if re.fullmatch(r"0|-?[1-9][0-9]{0,18}", text):
        return int(text)
    if re.fullmatch(r"-?[0-9]+\.[0-9]+", text) and repr(float(text)) == text:
        return float(text)
    return text


def _with_environment(text: str, line: int) -> str:
    def value(found: re.Match[str]) -> str:
        escaped, name = found.groups()
        if escaped:
            return found[0][1:]
        if name not in os.environ:
            raise BadLine(line, f"the environment variable {name} is not set; set it, or write the value here")
        return os.environ[name]

    return _VARIABLE.sub(value, text)


class _Builder:
    def __init__(self, events: Iterator[Any], only: Container[str] | None) -> None:
        self._only, self._dropping = only, False
        self._events = events
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._count = 0

    def document(self) -> Any:
        found = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                value = self._value(event, 0)
                if found is not None and value is not None:
                    raise BadLine(_line(event), "a second document starts here; remove the --- above it")
                found = value if found is None else found
        return found

    def _value(self, event: Any, depth: int) -> Any:
        before, line = self._count, _line(event)
        if depth > MAX_DEPTH or self._count > MAX_VALUES:
            raise BadLine(line, f"past the limit of {MAX_DEPTH} levels or {MAX_VALUES:,} values")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise BadLine(line, f"*{event.anchor} names no anchor; define it above, or quote the text")
            value, size = self._anchors[event.anchor]
            self._count += size
            return value
        self._count += 1
        if isinstance(event, yaml.ScalarEvent):
            plain = self._dropping or (event.implicit[0] and "$" not in event.value)
            value = typed(event.value) if plain else _with_environment(event.value, line)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, depth + 1) for item in self._until(yaml.SequenceEndEvent)]
        else:
            value = self._block(line, depth)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._count - before)
        return value

    def _until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self._events), end):
            yield event

    def _block(self, line: int, depth: int) -> Block:
        block, inherited = Block(line), []
        for event in self._until(yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise BadLine(_line(event), "a key must be a word; quote a value that starts with { or [")
            if depth == 0:
                self._dropping = self._only is not None and event.value not in self._only
            key, value = event.value, self._value(next(self._events), depth + 1)
            if depth == 0 and self._dropping:
                continue
            if key == "<<":
                inherited += value if isinstance(value, list) else [value]
            elif key in block:
                raise BadLine(_line(event), f"{key}: duplicate key, also on line {block.lines[key]}; keep one")
            else:
                block.put(key, value, _line(event))
        for parent in inherited:
            if not isinstance(parent, Block):
                raise BadLine(line, "<< takes a mapping, such as *defaults")
            for key in [key for key in parent if key not in block]:
                block.put(key, parent[key], parent.lines[key])
        return block


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1
