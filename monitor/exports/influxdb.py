"""Writes lines to InfluxDB, by either of its write routes."""

import re
import ssl
from typing import Protocol

import httpx

from monitor.base.errors import InputError
from monitor.base.http import Unreachable, cause, new_client, send
from monitor.base.threads import in_own_thread
from monitor.config.site import InfluxDb
from rules.instants import SECOND

_TIMEOUT = 30 * SECOND
_BAD_LINES = (400, 413, 422)
# Answers that blame the settings and not a line: nothing may be set aside for these.
_BAD_SETTINGS = re.compile(r"(org|bucket|database|policy)[^:]{0,80}(not found|required)|specify|HTTPS", re.IGNORECASE)


class Route(Protocol):
    async def write(self, body: bytes) -> None: ...
    async def close(self) -> None: ...


def trust(settings: InfluxDb) -> ssl.SSLContext | bool:
    try:
        return ssl.create_default_context(cafile=settings.ca) if settings.ca else True
    except OSError as error:
        raise InputError(f"influxdb.ca cannot be used: {error.strerror}; check the file") from None


class Version1:
    """/write, which is all that InfluxDB has before 1.8."""

    def __init__(self, settings: InfluxDb) -> None:
        self._settings = settings
        self._url = settings.url.get_secret_value().rstrip("/")
        password = settings.password.get_secret_value() if settings.password else ""
        login = httpx.BasicAuth(settings.username, password) if settings.username else None
        self._client = new_client(auth=login, verify=trust(settings))

    async def write(self, body: bytes) -> None:
        target = {"db": self._settings.database, "rp": self._settings.retention_policy or ""}
        try:
            await send(self._client, "POST", f"{self._url}/write", _TIMEOUT, params=target, content=body)
        except Unreachable as error:
            if "database not found" not in error.answer:
                raise
            name = str(self._settings.database).replace("\\", "\\\\").replace('"', '\\"')
            await send(self._client, "POST", f"{self._url}/query", _TIMEOUT, data={"q": f'CREATE DATABASE "{name}"'})
            await send(self._client, "POST", f"{self._url}/write", _TIMEOUT, params=target, content=body)

    async def close(self) -> None:
        await self._client.aclose()


class Version2:
    """/api/v2/write, through the official client, without its batching, which can lose points."""

    def __init__(self, settings: InfluxDb) -> None:
        from influxdb_client.client.influxdb_client import InfluxDBClient
        from influxdb_client.client.write_api import SYNCHRONOUS

        self._bucket = str(settings.bucket)
        self._client = InfluxDBClient(
            settings.url.get_secret_value().rstrip("/"),
            token=settings.token.get_secret_value() if settings.token else "",
            org=settings.org or "-",
            timeout=_TIMEOUT // 1000,
            ssl_ca_cert=settings.ca and str(settings.ca),
        )
        self._writer = self._client.write_api(SYNCHRONOUS)

    async def write(self, body: bytes) -> None:
        from influxdb_client.rest import ApiException

        try:
            await in_own_thread(self._writer.write, self._bucket, record=body)
        except ApiException as error:
            answer = error.body.decode(errors="replace") if isinstance(error.body, bytes) else str(error.body)
            raise Unreachable(f"answered HTTP {error.status}", error.status, answer) from None
        except Exception as error:  # urllib3's, of many kinds
            raise Unreachable(cause(error)) from None

    async def close(self) -> None:
        self._client.close()  # type: ignore[no-untyped-call]


def route_to(settings: InfluxDb) -> Route:
    return (Version1 if settings.database else Version2)(settings)


async def write_lines(route: Route, lines: list[str]) -> list[tuple[str, str]]:
    """Returns the lines that are refused for good, and why. One bad line can refuse a batch, so it is halved."""
    try:
        await route.write("\n".join(lines).encode())
    except Unreachable as error:
        if error.status not in _BAD_LINES or _BAD_SETTINGS.search(error.answer):
            raise
        if len(lines) == 1 or re.search(rf"dropped={len(lines)}\b", error.answer):
            return [(line, " ".join(error.answer.split())[:500] or str(error)) for line in lines]
        half = len(lines) // 2
        return await write_lines(route, lines[:half]) + await write_lines(route, lines[half:])
    return []
