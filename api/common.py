"""The parameters and answers that the routes share."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

import orjson
from fastapi import Depends, Query, Response
from pydantic import BaseModel

from api.access import App
from monitor.base.errors import Conflict, Denied, InputError, NotFound, StoreError, TooSoon
from monitor.base.time_input import parse_span
from monitor.services.listings import Slice
from monitor.services.requests import Time
from rules.instants import Span

MOST_ITEMS = 10_000
STATUS_OF = {Denied: 403, NotFound: 404, Conflict: 409, TooSoon: 429, InputError: 422, StoreError: 503}


class Problem(BaseModel):
    detail: str


class Json(Response):
    """Routes return this themselves, which spares a second pass over large answers."""

    media_type = "application/json"

    def render(self, content: Any) -> bytes:
        return orjson.dumps(content)


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None) -> Json:
    return Json({"detail": detail.encode(errors="replace").decode()}, status, headers)


async def _slice(
    limit: Annotated[int, Query(ge=1, description=f"At most {MOST_ITEMS} are given.")] = 1000,
    cursor: Annotated[str | None, Query(max_length=100)] = None,
) -> Slice:
    return Slice(min(limit, MOST_ITEMS), cursor)


From = Annotated[Time | None, Query(alias="from")]
To = Annotated[Time | None, Query(alias="to")]


async def _period(app: App, start: From = None, end: To = None) -> Span:
    return parse_span(start, end, app.config.site.zone)


Paged = Annotated[Slice, Depends(_slice)]
Period = Annotated[Span, Depends(_period)]


def status_of(error: Exception) -> int:
    return next(status for kind, status in STATUS_OF.items() if isinstance(error, kind))


class Pdf(Response):
    media_type = "application/pdf"


def pdf(content: bytes, name: str) -> Pdf:
    plain = re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)
    return Pdf(content, headers={"Content-Disposition": f'inline; filename="{plain}.pdf"'})
