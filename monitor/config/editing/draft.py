"""A YAML text whose values can be set and removed. Every character outside the value stays as it was."""

import re
from collections.abc import Sequence
from contextlib import suppress
from difflib import SequenceMatcher
from typing import Any

import yaml

from monitor.base.errors import Conflict
from monitor.config.editing.nodes import MERGE, Alias, Collection, Node, data_of, tree_of, under
from monitor.config.editing.writing import entry, in_brackets

Path = Sequence[str | int]
_LINE_END = re.compile(r"[\r\n]|\Z")
_LAST_DASH = re.compile(r"(?s:.*)^[ -]*(-)(?=\s|\Z)", re.MULTILINE)
TOO_UNUSUAL = "that part of the file is written in a way that cannot be changed safely from here; edit the file itself"


class Draft:
    def __init__(self, text: str) -> None:
        self.text, self._root = text, tree_of(text)
        self.data = data_of(self._root)
        self._line_end = "\r\n" if "\r\n" in text else "\n"

    def get(self, path: Path) -> Any:
        """None where there is nothing."""
        found = self.data
        try:
            for key in path:
                found = found[key]
        except (KeyError, IndexError, TypeError):
            return None
        return found

    def set(self, path: Path, value: Any) -> None:
        """The place just past a list's end adds to it. What is the same already is not written again."""
        *above, key = path
        parent, old = self.get(above), self.get(path)
        if not isinstance(parent, dict | list):
            self.set(above, [value] if isinstance(key, int) else {key: value})
        elif isinstance(old, list) and isinstance(value, list) and old and value:
            self._set_list(path, old, value)
        elif isinstance(old, dict) and isinstance(value, dict) and value and old.keys() <= value.keys():
            for name, each in value.items():
                self.set([*path, name], each)
        elif old is None or (old, type(old) is bool) != (value, type(value) is bool):
            self._put(self._own(path), key, value)
            if isinstance(parent, list) and key == len(parent):
                parent.append(None)
            parent[key] = value  # type: ignore[index]
            self._check()

    def _set_list(self, path: Path, old: list[Any], new: list[Any]) -> None:
        """Items that stay keep their lines, and so their comments."""
        likeness = SequenceMatcher(None, list(map(repr, old)), list(map(repr, new)), autojunk=False)
        for _, first, end, start, stop in reversed([each for each in likeness.get_opcodes() if each[0] != "equal"]):
            both = min(end - first, stop - start)
            for count, value in enumerate(new[start:stop]):
                (self.set if count < both else self._insert)([*path, first + count], value)
            for place in reversed(range(first + both, end)):
                self.remove([*path, place])

    def _insert(self, path: Path, value: Any) -> None:
        *above, place = path
        items = self.get(above)
        if place == len(items):
            return self.set(path, value)
        assert isinstance(place, int)
        parent = self._own([*above, len(items)])
        start = self._start_of(parent, place)
        if parent.flow:
            self._splice((start, start, f"{in_brackets(value)}, "))
        else:
            column = self._column(start)
            margin, item = "\n" + " " * column, entry(None, value, column)
            at = self._end_of_line(parent.values[place - 1].end) if place else start
            self._splice((at, at, margin + item if place else item + margin))
        self.get(above).insert(place, value)
        return self._check()

    def comment_on(self, path: Path) -> str:
        """What follows the value on its line, if that is a comment."""
        end = self._node(path).end
        return found[1] if (found := re.fullmatch(r",?( +#.*)", self.text[end : self._end_of_line(end)])) else ""

    def add_comment(self, path: Path, comment: str) -> None:
        end = self._end_of_line(self._node(path).start)
        self._splice((end, end, comment))
        self._check()

    def _node(self, path: Path) -> Node:
        parent = self._own(path)
        return parent.values[parent.place_of(path[-1]) or 0]

    def remove(self, path: Path) -> None:
        """A key that a merge would bring back is set to null."""
        *above, key = path
        parent, node = self.get(above), self._own(path)
        merged = (
            data_of(each) for name, each in zip(node.keys or (), node.values, strict=False) if name.value == MERGE
        )
        if any(key in each for both in merged for each in (both if isinstance(both, list) else [both])):
            return self.set(path, None)
        if len(node.values) == 1 and not node.flow:
            self._put(self._own(above), above[-1], type(parent)())
        else:
            self._cut(node, node.place_of(key) or 0)
        del parent[key]
        return self._check()

    def _check(self) -> None:
        """YAML can be written in more ways than are foreseen here, so each step is read back."""
        found = data_of(self._root)
        if found != self.data:
            raise Conflict(TOO_UNUSUAL)
        self.data = found

    def _own(self, path: Path) -> Collection:
        """Writes out whatever the value shares with others by an anchor, and gives the collection that holds it."""
        node, above = self._root, []
        for depth, key in enumerate(path):
            assert isinstance(node, Collection)
            above.append(node)
            place, is_last = node.place_of(key), depth == len(path) - 1
            if not is_last and (place is None or isinstance(node.values[place], Alias)):
                self._put(self._own(path[: depth + 1]), key, self.get(path[: depth + 1]))
                return self._own(path)
            node = Node(0, 0) if place is None else node.values[place]
        changing = {each for each in (*above, *under(node)) if each.anchor}
        sharing = [each for each in under(self._root) if isinstance(each, Alias) and each.target in changing]
        if not sharing:
            return above[-1]
        self._splice(*((each.start, each.end, in_brackets(data_of(each))) for each in sharing))
        return self._own(path)

    def _put(self, parent: Collection, key: str | int, value: Any) -> None:
        name, place = None if parent.keys is None else str(key), parent.place_of(key)
        if place is not None:
            old = parent.values[place]
            if parent.flow or not isinstance(value, dict | list):
                return self._replace(parent, place, in_brackets(value))
            start = self._start_of(parent, place)
            return self._splice((start, old.end, entry(name, value, self._column(start))))
        if parent.flow:
            text = in_brackets([value] if name is None else {name: value})[1:-1]
            at = parent.values[-1].end if parent.values else parent.end - 1
            return self._splice((at, at, ", " * bool(parent.values) + text))
        column, at = self._column(self._start_of(parent, len(parent.values) - 1)), self._end_of_line(parent.end)
        return self._splice((at, at, "\n" + " " * column + entry(name, value, column)))

    def _replace(self, parent: Collection, place: int, text: str) -> None:
        old = parent.values[place]
        if parent.keys and isinstance(old, Collection) and not old.flow:
            self._splice((parent.keys[place].end, old.end, f": {text}"))
        else:
            self._splice((old.start, old.end, " " * (old.start == old.end) + text))

    def _cut(self, parent: Collection, place: int) -> None:
        start, end = self._start_of(parent, place), parent.values[place].end
        line, is_last = start - self._column(start), place == len(parent.values) - 1
        if not self.text[line:start].strip() and re.match(r" *,? *(#|\r|\n|\Z)", self.text[end:]):
            self._splice((len(self.text[:line].removesuffix(self._line_end)), self._end_of_line(end), ""))
        elif not is_last:
            self._splice((start, self._start_of(parent, place + 1), ""))
        elif place:
            self._splice((parent.values[place - 1].end, end, ""))
        else:
            self._splice((start, parent.end - 1, ""))

    def _start_of(self, parent: Collection, place: int) -> int:
        """Of a key, or of an item with its dash."""
        if parent.keys:
            return parent.keys[place].start
        start = parent.values[place].start
        if parent.flow:
            return start
        before = parent.values[place - 1].end if place else parent.start
        if not (dash := _LAST_DASH.match(self.text, before - self._column(before), start)):
            raise Conflict(TOO_UNUSUAL)
        return dash.start(1)

    def _column(self, at: int) -> int:
        return at - self.text.rfind("\n", 0, at) - 1

    def _end_of_line(self, at: int) -> int:
        found = _LINE_END.search(self.text, at)
        assert found
        return found.start()

    def _splice(self, *parts: tuple[int, int, str]) -> None:
        """They come in the text's order."""
        for start, end, text in reversed(parts):
            self.text = self.text[:start] + text.replace("\n", self._line_end) + self.text[end:]
        with suppress(yaml.YAMLError, KeyError, StopIteration):
            self._root = tree_of(self.text)
            return
        raise Conflict(TOO_UNUSUAL)
