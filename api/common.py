"""Parameters, bodies and answers that the routes share."""

import asyncio
import re
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Annotated, Any, Generic, NamedTuple, ParamSpec, TypeVar

import orjson
from fastapi import Depends, Query, Response
from pydantic import BaseModel, ConfigDict, Field, StringConstraints

from api.access import App, Context
from monitor.base.changes import Record, Table
from monitor.base.errors import InputError
from monitor.base.time_input import parse_span
from monitor.store.reader import Filters, Reader, reading
from rules.instants import NEVER, Span

P = ParamSpec("P")
T = TypeVar("T")
MOST_ITEMS = 10_000

# Few threads, so that queries leave a core to the engine. The heavy ones cannot hold up the light ones.
_LIGHT = ThreadPoolExecutor(2, "query")
_HEAVY = ThreadPoolExecutor(1, "long-query")

Words = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=2000)]
Word = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
Time = Annotated[
    str,
    Field(max_length=60, description="ISO 8601. Without a zone, the site's.", examples=["2026-01-05T09:48:00Z"]),
]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Reason(Body):
    reason: Words


class Problem(BaseModel):
    detail: str


class Listing(BaseModel, Generic[T]):
    items: list[T]
    next: str | None = Field(description="The cursor of the next page, or null after the last.")


class Json(Response):
    """Routes return this themselves, which spares a second pass over large answers."""

    media_type = "application/json"

    def render(self, content: Any) -> bytes:
        return orjson.dumps(content)


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None) -> Json:
    return Json({"detail": detail.encode(errors="replace").decode()}, status, headers)


def listing(items: Sequence[Any], following: object = None) -> Json:
    return Json({"items": items, "next": None if following is None else str(following)})


class Slice(NamedTuple):
    limit: int
    cursor: str | None

    def position(self) -> tuple[int, str] | None:
        """A cursor is a number and, for some lists, something after it."""
        if not self.cursor:
            return None
        if not (found := re.fullmatch(r"(-?[0-9]{1,18})(?:_([0-9a-zA-Z.@-]{1,64}))?", self.cursor)):
            raise InputError("cursor: use the `next` of the page before, unchanged")
        return int(found[1]), found[2] or ""

    def cut(self, items: Sequence[T]) -> tuple[Sequence[T], int | None]:
        """This page of a list that is in memory, and the cursor of the next."""
        start = max(0, (self.position() or (0, ""))[0])
        end = start + self.limit
        return items[start:end], end if end < len(items) else None

    def of(self, items: Sequence[T], show: Callable[[T], Any]) -> Json:
        some, following = self.cut(items)
        return listing([show(item) for item in some], following)


async def _slice(
    limit: Annotated[int, Query(ge=1, description=f"At most {MOST_ITEMS} are given.")] = 1000,
    cursor: Annotated[str | None, Query(max_length=100)] = None,
) -> Slice:
    return Slice(min(limit, MOST_ITEMS), cursor)


async def _period(
    app: App,
    start: Annotated[Time | None, Query(alias="from")] = None,
    end: Annotated[Time | None, Query(alias="to")] = None,
) -> Span:
    return parse_span(start, end, app.config.site.zone)


Paged = Annotated[Slice, Depends(_slice)]
Period = Annotated[Span, Depends(_period)]


async def long_query(work: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    return await asyncio.get_running_loop().run_in_executor(_HEAVY, partial(work, *args, **kwargs))


async def query(app: Context, work: Callable[[Reader], T]) -> T:
    def run() -> T:
        with reading(app.daemon.store.path) as reader:
            return work(reader)

    return await asyncio.get_running_loop().run_in_executor(_LIGHT, run)


async def records_page(
    app: Context, table: Table, filters: Filters, span: Span, page: Slice
) -> tuple[list[Record], str | None]:
    """Newest first, with the cursor of the next page."""
    before = page.position() or (NEVER, "")
    records = await query(app, lambda reader: list(reader.records(table, filters, span, before, page.limit + 1)))
    last = records[page.limit - 1] if len(records) > page.limit else None
    return records[: page.limit], last and f"{last.time}_{last.id}"
