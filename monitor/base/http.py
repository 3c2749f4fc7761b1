"""Outgoing HTTP, with errors that never repeat the URL, since it may hold a secret."""

import asyncio
import contextlib
import os
from collections.abc import AsyncIterator, Mapping
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any

import httpx

from rules.instants import SECOND, Duration

_MOST_READ = 4096
_WAIT_FOR_A_BODY, _WAIT_FOR_A_CAUSE = SECOND // 10, 5 * SECOND
_LONGEST_WAIT = 3600  # seconds
_LOOPBACK = ("localhost", "127.0.0.1", "127.0.1.1", "::1", "127.0.0.0/8")


class Unreachable(Exception):
    """The other side did not take what was sent. The message is safe to log and to store."""

    def __init__(self, message: str, status: int | None = None, answer: str = "", retry_after: Duration = 0) -> None:
        super().__init__(message)
        self.status = status
        self.answer = answer
        self.retry_after = retry_after


def refusal(status: int, headers: Mapping[str, str], answer: str) -> Unreachable:
    """`Retry-After` is a number of seconds or a date (RFC 9110 §10.2.3)."""
    asked, seconds = headers.get("Retry-After", "").strip(), 0.0
    with contextlib.suppress(ValueError, TypeError, OverflowError):
        seconds = (
            float(asked) if asked[:1].isdigit() else (parsedate_to_datetime(asked) - datetime.now(UTC)).total_seconds()
        )
    return Unreachable(f"answered HTTP {status}", status, answer, round(min(max(0, seconds), _LONGEST_WAIT) * SECOND))


def new_client(**options: Any) -> httpx.AsyncClient:
    # No shared limit on connections: one receiver that hangs must not make another wait.
    return httpx.AsyncClient(timeout=None, limits=httpx.Limits(max_connections=None), **options)


def spare_loopback_from_proxies() -> None:
    """A proxy cannot reach this machine's own servers. The environment tells httpx, and Apprise's requests too."""
    given = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    if given != "*":
        hosts = dict.fromkeys(filter(None, (*(given or "").split(","), *_LOOPBACK)))
        os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join(hosts)


@contextlib.asynccontextmanager
async def _answered(
    client: httpx.AsyncClient, method: str, url: str, timeout: Duration, request: dict[str, Any]
) -> AsyncIterator[httpx.Response]:
    """Gives a response with a status of success, and its body not yet read."""
    try:
        async with asyncio.timeout(timeout / SECOND) as limit, client.stream(method, url, **request) as response:
            limit.reschedule(None)
            if not response.is_success:
                text = await _start_of_body(response, min(timeout, _WAIT_FOR_A_CAUSE))
                raise refusal(response.status_code, response.headers, text)
            yield response
    except TimeoutError:
        raise Unreachable("no answer in time") from None
    except (httpx.HTTPError, httpx.InvalidURL, OSError, UnicodeError) as error:
        raise Unreachable(cause(error)) from None


async def _start_of_body(response: httpx.Response, at_most: Duration) -> str:
    body = b""
    with contextlib.suppress(TimeoutError, httpx.HTTPError):
        async with asyncio.timeout(at_most / SECOND):
            async for chunk in response.aiter_bytes():
                if len(body := body + chunk) > _MOST_READ:
                    break
    return body[:_MOST_READ].decode(errors="replace")


async def send(
    client: httpx.AsyncClient, method: str, url: str, timeout: Duration, **request: Any
) -> tuple[int, httpx.Headers, str]:
    """The status decides. The body is given only a moment, so that the connection can be used again."""
    async with _answered(client, method, url, timeout, request) as response:
        return response.status_code, response.headers, await _start_of_body(response, _WAIT_FOR_A_BODY)


async def fetch(
    client: httpx.AsyncClient, url: str, timeout: Duration, method: str = "GET", **request: Any
) -> tuple[httpx.Headers, bytes]:
    async with _answered(client, method, url, timeout, request) as response, asyncio.timeout(timeout / SECOND):
        return response.headers, await response.aread()


def cause(error: BaseException) -> str:
    inner: BaseException | None = error
    while inner:
        if isinstance(inner, ConnectionError) and inner.errno:
            return os.strerror(inner.errno).lower()
        if isinstance(inner, OSError) and inner.strerror:
            return inner.strerror
        inner = inner.__cause__ or inner.__context__
    return type(error).__name__
