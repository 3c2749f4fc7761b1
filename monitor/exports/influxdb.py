"""Writes lines to InfluxDB, by either of its write routes, and asks it whether it still has one."""

import ssl
from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import httpx
import orjson

from monitor.base.errors import InputError
from monitor.base.http import Unreachable, cause, fetch, new_client, refusal, send
from monitor.base.threads import in_own_thread
from monitor.config.site import InfluxDb
from rules.instants import MINUTE, SECOND, Duration

_TIMEOUT = 30 * SECOND


class NoDatabase(Unreachable):
    """It was not there, and has now been made."""


def trust(settings: InfluxDb) -> ssl.SSLContext | bool:
    try:
        return ssl.create_default_context(cafile=settings.ca) if settings.ca else True
    except OSError as error:
        raise InputError(f"influxdb.ca cannot be used: {error.strerror}; check the file") from None


class Route(ABC):
    check_every: Duration

    def __init__(self, settings: InfluxDb, target: dict[str, str], **login: Any) -> None:
        self._url, self._target = settings.url.get_secret_value().rstrip("/"), target
        self._client = new_client(verify=trust(settings), **login)

    @abstractmethod
    async def write(self, body: bytes) -> None: ...

    async def finds(self, query: str) -> bool | None:
        """Whether it has any such point. None when it cannot be asked, as with a login that may only write."""
        with suppress(Unreachable, ValueError, LookupError, TypeError):
            _, body = await fetch(self._client, f"{self._url}/query", _TIMEOUT, params=self._target | {"q": query})
            result = orjson.loads(body)["results"][0]
            # Servers that only imitate the write route give one fixed answer, with no statement's id.
            if "statement_id" in result and "error" not in result:
                return bool(result.get("series"))
        return None

    async def close(self) -> None:
        await self._client.aclose()


def _check_answer(status: int, headers: Mapping[str, str], body: str) -> None:
    """InfluxDB answers a write with 204. Version 2 answers any path that it does not know with its web page."""
    if status != 204 and ("html" in headers.get("Content-Type", "") or body.lstrip().startswith("<")):
        raise Unreachable(
            f"answered HTTP {status} with a web page, so this is not InfluxDB's API; check the url, which ends as in http://host:8086"
        )


class Version1(Route):
    """/write, which is all that InfluxDB has before 1.8."""

    check_every = 10 * SECOND

    def __init__(self, settings: InfluxDb) -> None:
        password = settings.password.get_secret_value() if settings.password else ""
        login = httpx.BasicAuth(settings.username, password) if settings.username else None
        super().__init__(settings, {"db": str(settings.database), "rp": settings.retention_policy or ""}, auth=login)

    async def write(self, body: bytes) -> None:
        try:
            answer = await send(self._client, "POST", f"{self._url}/write", _TIMEOUT, params=self._target, content=body)
        except Unreachable as error:
            if "database not found" not in error.answer:
                raise
            name = self._target["db"].replace("\\", "\\\\").replace('"', '\\"')
            await send(self._client, "POST", f"{self._url}/query", _TIMEOUT, data={"q": f'CREATE DATABASE "{name}"'})
            raise NoDatabase("its database was not there") from None
        _check_answer(*answer)


class Version2(Route):
    """/api/v2/write, through the official client, without its batching, which can lose points."""

    check_every = 10 * MINUTE  # InfluxDB Cloud charges for each query

    def __init__(self, settings: InfluxDb) -> None:
        from influxdb_client.client.influxdb_client import InfluxDBClient
        from influxdb_client.service.write_service import WriteService

        token, self._org = settings.token.get_secret_value() if settings.token else "", settings.org or "-"
        super().__init__(settings, {"db": str(settings.bucket)}, headers={"Authorization": f"Token {token}".strip()})
        self._official = InfluxDBClient(
            self._url, token=token, timeout=_TIMEOUT // 1000, ssl_ca_cert=settings.ca and str(settings.ca)
        )
        self._service = WriteService(self._official.api_client)  # type: ignore[no-untyped-call]

    async def write(self, body: bytes) -> None:
        from influxdb_client.rest import ApiException

        try:
            _, status, headers = await in_own_thread(
                self._service.post_write_with_http_info,
                self._org,
                self._target["db"],
                body,
                precision="ns",
                content_type="text/plain; charset=utf-8",
            )
        except ApiException as error:
            answer = error.body.decode(errors="replace") if isinstance(error.body, bytes) else str(error.body)
            raise refusal(error.status, error.headers or {}, answer) from None
        except Exception as error:  # urllib3's, of many kinds
            raise Unreachable(cause(error)) from None
        _check_answer(status, headers, "")

    async def close(self) -> None:
        self._official.close()  # type: ignore[no-untyped-call]
        await super().close()


def route_to(settings: InfluxDb) -> Route:
    return (Version1 if settings.database else Version2)(settings)
