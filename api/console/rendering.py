"""Fills the templates, with what every page shows around its own subject."""

from collections.abc import Iterator, Sequence
from typing import Any, Generic, NamedTuple, TypeVar
from urllib.parse import quote

import orjson
from fastapi import Response
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from api.common import Slice
from api.console import assets, words
from api.console.visit import Visit
from monitor.runtime.daemon import Daemon
from monitor.version import __version__
from rules.instants import SECOND
from rules.lifecycle import TRANSITIONS, Action

T = TypeVar("T")
ROWS = 50
WAITING = [state for state, actions in TRANSITIONS.items() if Action.ACKNOWLEDGE in actions]

_templates = Environment(
    loader=PackageLoader("api.console"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_templates.filters.update(words.FILTERS)
_templates.globals.update(STATES=words.STATES, UNITS=words.UNITS, asset=assets.url, version=__version__)


class Sheet(NamedTuple, Generic[T]):
    """One page of a list that is in memory."""

    rows: Sequence[T]
    number: int
    last: int
    total: int


def sheet(visit: Visit, items: Sequence[T], size: int = ROWS, name: str = "page") -> Sheet[T]:
    """A list may shrink between two looks, so a page beyond its end gives the last one."""
    last, asked = max(1, -(-len(items) // size)), visit.typed(name)[:9]
    number = min(max(int(asked), 1), last) if asked.isdecimal() else 1
    return Sheet(items[(number - 1) * size : number * size], number, last, len(items))


def older(visit: Visit, size: int = ROWS) -> Slice:
    """One page of a list that is in the store."""
    return Slice(size, visit.typed("cursor") or None)


def content(answer: Response) -> Any:
    """Of one of the API's routes."""
    return orjson.loads(answer.body)


def troubles(daemon: Daemon) -> Iterator[str]:
    """What makes the values on any page doubtful."""
    if daemon.clock.steady() - daemon.health.turned_at > 30 * SECOND:
        yield "The engine has stopped. No alarm can be raised."
    if daemon.health.store_error:
        yield "The store cannot be written. Alarms still page, but nothing is being recorded."
    for name, feed in daemon.feeds.items():
        if not feed.subscribed:
            yield f"The broker “{name}” is not connected. No readings arrive from its sensors."


def render(visit: Visit, template: str, **values: Any) -> HTMLResponse:
    daemon, config = visit.app.daemon, visit.app.config
    page = _templates.get_template(f"{template}.html").render(
        visit=visit,
        site=config.site,
        configured=config.chambers_by_id,
        now=daemon.clock.now().wall,
        troubles=list(troubles(daemon)),
        waiting=sum(alarm.state in WAITING for alarm in daemon.plant.annunciator.open.values()),
        **values,
    )
    return HTMLResponse(page.encode(errors="replace"), visit.status)


def see(*parts: str) -> RedirectResponse:
    return RedirectResponse("/" + "/".join(quote(part, safe="") for part in parts), 303)
