"""What every request passes through: a limit on its size, a check of its origin, and protective headers."""

import asyncio
from urllib.parse import urlsplit

from fastapi import HTTPException
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api.access import SAFE_METHODS
from api.common import problem

MOST_BYTES = 2**20
MOST_UPLOADED = 64 * 2**20
_POLICY = "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
# Swagger UI starts from an inline script.
_DOCS_POLICY = f"{_POLICY}; script-src 'self' 'unsafe-inline'; style-src 'self' 'unsafe-inline'"


class Guards:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers = Headers(scope=scope)
        # A route that takes a file ends in /upload, and reads it only once it knows the user.
        limit = MOST_UPLOADED if scope["path"].endswith("/upload") else MOST_BYTES
        answered = False
        too_large, received = f"the request is over the limit of {limit >> 20} MiB", 0

        async def limited() -> Message:
            nonlocal received
            message = await receive()
            if (received := received + len(message.get("body", b""))) > limit:
                raise HTTPException(413, too_large)
            return message

        async def protected(message: Message) -> None:
            nonlocal answered
            if message["type"] == "http.response.start":
                answered = True
                _protect(MutableHeaders(scope=message), scope["path"])
            await send(message)

        if int(headers.get("Content-Length") or 0) > limit:
            return await problem(413, too_large)(scope, receive, protected)
        if scope["method"] not in SAFE_METHODS and _is_from_another_site(headers):
            return await problem(403, "a request from another site was refused")(scope, receive, protected)
        try:
            return await self._app(scope, limited, protected)
        except asyncio.CancelledError:  # only a stopping server cancels a request
            if not answered:
                await problem(503, "the daemon is stopping")(scope, receive, protected)


def _is_from_another_site(headers: Headers) -> bool:
    if site := headers.get("Sec-Fetch-Site"):
        return site not in ("same-origin", "none")
    try:
        return "Origin" in headers and urlsplit(headers["Origin"]).netloc != headers.get("Host")
    except ValueError:
        return True


def _protect(headers: MutableHeaders, path: str) -> None:
    headers["Content-Security-Policy"] = _DOCS_POLICY if path == "/docs" else _POLICY
    headers["X-Content-Type-Options"] = "nosniff"
    headers["Referrer-Policy"] = "same-origin"
    headers.setdefault("Cache-Control", "no-store")
