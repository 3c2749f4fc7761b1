"""Cuts a long list into parts: by a cursor for programs, or into numbered sheets for people."""

import re
from collections.abc import Callable, Sequence
from typing import Annotated, Generic, NamedTuple, TypeVar

from pydantic import Field
from typing_extensions import TypedDict

from monitor.base.errors import InputError

T = TypeVar("T")
Shown = TypeVar("Shown")
BAD_CURSOR = "cursor: use the `next` of the page before, unchanged"


class Listing(TypedDict, Generic[T]):
    items: list[T]
    next: Annotated[str | None, Field(description="The cursor of the next page, or null after the last.")]


def listing(items: list[T], following: object = None) -> Listing[T]:
    return {"items": items, "next": None if following is None else str(following)}


class Slice(NamedTuple):
    limit: int
    cursor: str | None = None

    def position(self) -> tuple[int, str] | None:
        """A cursor is a number and, for some lists, something after it."""
        if not self.cursor:
            return None
        if not (found := re.fullmatch(r"(-?[0-9]{1,18})(?:_([0-9a-zA-Z.@-]{1,64}))?", self.cursor)):
            raise InputError(BAD_CURSOR)
        return int(found[1]), found[2] or ""

    def cut(self, items: Sequence[T]) -> tuple[list[T], int | None]:
        """This part of a list that is in memory, and the cursor of the next."""
        start = max(0, (self.position() or (0, ""))[0])
        end = start + self.limit
        return list(items[start:end]), end if end < len(items) else None

    def of(self, items: Sequence[T], show: Callable[[T], Shown]) -> Listing[Shown]:
        some, following = self.cut(items)
        return listing([show(item) for item in some], following)


class Sheet(NamedTuple, Generic[T]):
    rows: list[T]
    number: int
    last: int
    total: int


class SheetWanted(NamedTuple):
    size: int
    number: int = 1

    def cut(self, items: Sequence[T]) -> Sheet[T]:
        """A list may shrink between two looks, so a sheet beyond its end gives the last one."""
        last = max(1, -(-len(items) // self.size))
        number = min(max(self.number, 1), last)
        return Sheet(list(items[(number - 1) * self.size : number * self.size]), number, last, len(items))

    def of(self, items: Sequence[T], show: Callable[[T], Shown]) -> Sheet[Shown]:
        sheet = self.cut(items)
        return Sheet([show(row) for row in sheet.rows], sheet.number, sheet.last, sheet.total)
