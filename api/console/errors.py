"""Turns an error on one of the console's paths into a page, whether a route, the router or a guard gave it."""

from contextlib import suppress

import orjson
from fastapi import Request
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api.access import session_user
from api.console.rendering import render
from api.console.visit import Visit
from monitor.base.errors import StoreError

_FOR_PROGRAMS = ("api", "healthz", "readyz", "metrics", "docs", "openapi.json")


class ErrorPages:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["path"].lstrip("/").partition("/")[0] in _FOR_PROGRAMS:
            return await self._app(scope, receive, send)
        start: Message = {}

        async def as_page(message: Message) -> None:
            if _starts_an_error(message):
                start.update(message)
                return
            if start:
                message["body"] = _page(Request(scope), start["status"], orjson.loads(message["body"])["detail"])
                headers = {"Content-Type": "text/html; charset=utf-8", "Content-Length": str(len(message["body"]))}
                MutableHeaders(scope=start).update(headers)
                await send(start)
            await send(message)

        return await self._app(scope, receive, as_page)


def _starts_an_error(message: Message) -> bool:
    return message.get("status", 0) >= 400 and Headers(raw=message["headers"]).get("Content-Type") == "application/json"


def _page(request: Request, status: int, detail: str) -> bytes:
    visit = Visit(request, request.app.state.services, None)
    with suppress(StoreError):
        visit.user = session_user(request, visit.app)
    return bytes(render(visit, "error", status=status, detail=detail).body)
