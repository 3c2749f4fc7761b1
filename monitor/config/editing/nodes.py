"""Finds where each value stands in a YAML text."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from monitor.config.document import LOADER, typed

MERGE = "<<"


class Variable(str):
    """Text that is written as it is, so that a `${NAME}` in it is read from the environment."""


@dataclass(eq=False)
class Node:
    start: int
    end: int
    anchor: str | None = None


@dataclass(eq=False)
class Scalar(Node):
    value: Any = None


@dataclass(eq=False)
class Alias(Node):
    target: Node | None = None


@dataclass(eq=False)
class Collection(Node):
    flow: bool = False  # it is in brackets
    keys: list[Scalar] | None = None  # None for a list
    values: list[Node] = field(default_factory=list)

    def place_of(self, key: str | int) -> int | None:
        if self.keys is None:
            return key if isinstance(key, int) and key < len(self.values) else None
        return next((place for place, each in enumerate(self.keys) if each.value == key), None)


def tree_of(text: str) -> Node:
    """Of the one document that is not empty. The loader must have taken the text, which bounds its depth and size."""
    events: Iterator[Any] = yaml.parse(text, Loader=LOADER)
    anchors: dict[str, Node] = {}

    def node_of(event: Any, is_key: bool = False) -> Node:
        node: Node
        start, end = event.start_mark.index, event.end_mark.index
        if isinstance(event, yaml.AliasEvent):
            return Alias(start, end, target=anchors[str(event.anchor)])
        if isinstance(event, yaml.ScalarEvent):
            value = event.value if is_key else _value_of(event)
            node = Scalar(start, start + len(text[start:end].rstrip(" \t\r\n")), event.anchor, value)
        else:
            keys: list[Any] | None = [] if isinstance(event, yaml.MappingStartEvent) else None
            node = Collection(start, end, event.anchor, bool(event.flow_style), keys)
            while not isinstance(inner := next(events), yaml.CollectionEndEvent):
                if keys is not None:
                    keys.append(node_of(inner, is_key=True))
                    inner = next(events)
                node.values.append(node_of(inner))
            closing: Any = inner
            # The parser ends a block at whatever follows it, which would take in the comments between.
            node.end = closing.end_mark.index if node.flow else node.values[-1].end
        if event.anchor:
            anchors[event.anchor] = node
        return node

    documents = [node_of(event) for event in events if isinstance(event, yaml.NodeEvent)]
    return next(each for each in documents if isinstance(each, Collection))


def _value_of(event: Any) -> Any:
    if "${" in event.value:
        return Variable(event.value)
    return typed(event.value) if event.implicit[0] else event.value


def data_of(node: Node) -> Any:
    """With aliases and merges written out, and variables left unread."""
    if isinstance(node, Alias):
        assert node.target
        return data_of(node.target)
    if isinstance(node, Scalar):
        return node.value
    assert isinstance(node, Collection)
    values = list(map(data_of, node.values))
    if node.keys is None:
        return values
    pairs = list(zip((key.value for key in node.keys), values, strict=True))
    found = {key: value for key, value in pairs if key != MERGE}
    for merged in (value for key, value in pairs if key == MERGE):
        for parent in merged if isinstance(merged, list) else [merged]:
            found |= {key: value for key, value in parent.items() if key not in found}
    return found


def under(node: Node) -> Iterator[Node]:
    """The node itself, and all that is written inside it."""
    yield node
    for each in node.values if isinstance(node, Collection) else ():
        yield from under(each)
