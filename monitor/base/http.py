"""Outgoing HTTP, with errors that never repeat the URL, since it may hold a secret."""

import asyncio
import os
from typing import Any

import httpx

from rules.instants import SECOND, Duration

_MOST_READ = 4096


class Unreachable(Exception):
    """The other side did not take what was sent. The message is safe to log and to store."""

    def __init__(self, message: str, status: int | None = None, answer: str = "") -> None:
        super().__init__(message)
        self.status = status
        self.answer = answer


def new_client(**options: Any) -> httpx.AsyncClient:
    # No shared limit on connections: one receiver that hangs must not make another wait.
    return httpx.AsyncClient(timeout=None, limits=httpx.Limits(max_connections=None), **options)


async def send(client: httpx.AsyncClient, method: str, url: str, timeout: Duration, **request: Any) -> None:
    try:
        async with asyncio.timeout(timeout / SECOND), client.stream(method, url, **request) as response:
            answer = b""
            async for chunk in response.aiter_bytes():
                answer += chunk
                if len(answer) > _MOST_READ:
                    break
    except TimeoutError:
        raise Unreachable("no answer in time") from None
    except (httpx.HTTPError, httpx.InvalidURL, OSError, UnicodeError) as error:
        raise Unreachable(cause(error)) from None
    if not response.is_success:
        text = answer[:_MOST_READ].decode(errors="replace")
        raise Unreachable(f"answered HTTP {response.status_code}", response.status_code, text)


def cause(error: BaseException) -> str:
    inner: BaseException | None = error
    while inner:
        if isinstance(inner, ConnectionError) and inner.errno:
            return os.strerror(inner.errno).lower()
        if isinstance(inner, OSError) and inner.strerror:
            return inner.strerror
        inner = inner.__cause__ or inner.__context__
    return type(error).__name__
