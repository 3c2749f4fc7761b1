"""MQTT topic filters: their syntax, what they match, and a set of them that does not overlap."""

from collections.abc import Iterable
from typing import Generic, TypeVar

T = TypeVar("T")


def has_wildcard(topic: str) -> bool:
    return "+" in topic or "#" in topic


def check_filter(topic: str) -> str:
    if not topic or not topic.isprintable() or len(topic.encode()) > 65_535 or topic.count("/") > 200:
        raise ValueError("must be an MQTT topic of printable characters, such as tele/fridge/SENSOR")
    if topic != topic.strip():
        raise ValueError(f"{topic!r} starts or ends with a space; remove it")
    if topic.startswith("$share/"):
        raise ValueError("a shared subscription would hide some of the readings; give the plain topic")
    if has_wildcard(topic):
        levels = topic.split("/")
        if any(has_wildcard(level) and len(level) > 1 for level in levels):
            raise ValueError(f"in {topic!r} a wildcard must be a whole level, as in tele/+/SENSOR or tele/#")
        if "#" in levels[:-1]:
            raise ValueError(f"in {topic!r} '#' must come last; use '+' for one level")
    return topic


def example_of(topic: str) -> str:
    """A topic that the filter matches."""
    return topic.replace("+", "any").replace("#", "any")


class FilterTree(Generic[T]):
    """Values filed under filters. The cost of a look-up does not grow with the filters that it misses."""

    __slots__ = ("branches", "values")

    def __init__(self) -> None:
        self.branches: dict[str, FilterTree[T]] = {}
        self.values: list[T] = []

    def at(self, topic: str) -> list[T]:
        """The values of exactly this filter, as a list that the caller may change."""
        node = self
        for level in topic.split("/"):
            if level not in node.branches:
                node.branches[level] = FilterTree()
            node = node.branches[level]
        return node.values

    def overlapping(self, topic: str) -> list[T]:
        """The values of every filter that matches this topic, or shares a topic with this filter."""
        found: list[T] = []
        nodes = [self]
        for depth, level in enumerate(topic.split("/")):
            steps = [step for node in nodes for step in node._steps(level, root=depth == 0)]
            if level == "#":
                found += [value for node in nodes for value in node.values]
                return found + [value for _, node in steps for value in node._all()]
            found += [value for name, node in steps if name == "#" for value in node.values]
            nodes = [node for name, node in steps if name != "#"]
            if not nodes:
                return found
        # `a/#` also matches `a`.
        nodes += [node.branches["#"] for node in nodes if "#" in node.branches]
        return found + [value for node in nodes for value in node.values]

    def _steps(self, level: str, root: bool) -> list[tuple[str, "FilterTree[T]"]]:
        # A leading wildcard does not match a topic that starts with $.
        if level in ("+", "#"):
            return [step for step in self.branches.items() if not (root and step[0].startswith("$"))]
        names = (level,) if root and level.startswith("$") else (level, "+", "#")
        return [(name, self.branches[name]) for name in names if name in self.branches]

    def _all(self) -> list[T]:
        return self.values + [value for node in self.branches.values() for value in node._all()]


def without_overlap(topics: Iterable[str]) -> list[str]:
    """Filters that match all that `topics` do, and no topic twice. Two that cross become one wider one."""
    distinct = set(topics)
    tree: FilterTree[str] = FilterTree()
    kept: set[str] = set()
    for topic in sorted(filter(has_wildcard, distinct)):
        while others := tree.overlapping(topic):
            for other in others:
                tree.at(other).clear()
                kept.remove(other)
                topic = _covering(topic, other)
        tree.at(topic).append(topic)
        kept.add(topic)
    # Most plain topics of a large site lie under one `name/#`, which needs no walk.
    covered = tuple(topic[:-1] for topic in kept if topic.endswith("/#") and topic.count("/") == 1)
    plain = (topic for topic in distinct if not has_wildcard(topic) and not topic.startswith(covered))
    return sorted(kept.union(topic for topic in plain if not tree.overlapping(topic)))


def _covering(one: str, other: str) -> str:
    first, second = one.split("/"), other.split("/")
    levels: list[str] = []
    for mine, theirs in zip(first, second, strict=False):
        if "#" in (mine, theirs):
            return "/".join([*levels, "#"])
        levels.append(mine if mine == theirs else "+")
    return "/".join(levels if len(first) == len(second) else [*levels, "#"])
