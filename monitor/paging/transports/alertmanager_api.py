"""The calls of Alertmanager's v2 API that the transport needs. Its times are by its own clock."""

import asyncio
import re
from email.utils import parsedate_to_datetime
from typing import Any
from urllib.parse import urlsplit

import httpx
import orjson
from pydantic import SecretStr

from monitor.base.clock import Clock
from monitor.base.http import Unreachable, fetch, send
from monitor.core.alarms.queue import Queue
from rules.instants import MINUTE, SECOND, Duration, Instant, from_datetime, parse_duration

Alert = dict[str, Any]
Silence = dict[str, Any]
_LAGGARDS = 0.5  # seconds
_DEFAULT_TIMERS = {"group_wait": 30 * SECOND, "group_interval": 5 * MINUTE}


class AlertmanagerApi:
    """A proxy may let only alerts be posted, so a list that is refused counts as unknown, and not as a failure."""

    def __init__(self, client: httpx.AsyncClient, url: SecretStr, timeout: Duration, clock: Clock) -> None:
        self._url = url.get_secret_value().rstrip("/").removesuffix("/api/v2/alerts") + "/api/v2"
        self.address = urlsplit(self._url).netloc.rpartition("@")[2]  # without its login
        self._client, self._timeout, self._clock = client, timeout, clock
        self._ahead: Duration = -SECOND  # its clock, less ours; never overrated, so that what has ended is past there

    @property
    def now(self) -> Instant:
        return self.by_its_clock(self._clock.now().wall)

    def by_its_clock(self, instant: Instant) -> Instant:
        return instant + self._ahead

    async def _get(self, path: str, labels: dict[str, str]) -> Any:
        params = {"filter": [f'{name}="{value}"' for name, value in labels.items()]}
        try:
            headers, body = await fetch(self._client, f"{self._url}/{path}", self._timeout, params=params)
            self._ahead = from_datetime(parsedate_to_datetime(headers["Date"])) - self._clock.now().wall
            return orjson.loads(body)
        except Unreachable as error:
            if error.status is None:
                raise
        except (KeyError, ValueError):
            pass
        return None

    async def listed(self, what: str, labels: dict[str, str]) -> list[dict[str, Any]] | None:
        found = await self._get(what, labels)
        return found if isinstance(found, list) else None

    async def cause_of_failure(self) -> str | None:
        try:
            await fetch(self._client, f"{self._url}/receivers", self._timeout)
        except Unreachable as error:
            return str(error) if (error.status or 500) >= 500 else None
        return None

    async def timers(self) -> dict[str, Duration]:
        """The longest `group_wait` and `group_interval` of its routes. The top route may leave them to the default."""
        status = await self._get("status", {})
        text = str(status.get("config", {}).get("original")) if isinstance(status, dict) else ""
        found = {}
        for name, default in _DEFAULT_TIMERS.items():
            given = re.findall(rf"^( +){name}: ((?:\d+(?:ms|[smhd]))+)$", text, re.MULTILINE)
            at_the_top = any(len(indent) == 2 for indent, _ in given)
            found[name] = max([0 if at_the_top else default, *(parse_duration(each) for _, each in given)])
        return found

    async def post(self, what: str, body: object) -> None:
        await send(self._client, "POST", f"{self._url}/{what}", self._timeout, json=body)

    async def end_silence(self, silence: Silence) -> None:
        await send(self._client, "DELETE", f"{self._url}/silence/{silence['id']}", self._timeout)


async def answering(client: httpx.AsyncClient, queue: Queue, clock: Clock) -> list[AlertmanagerApi]:
    """The members of a contact's cluster that are there, in their order. One that hangs holds up no page."""
    apis = [AlertmanagerApi(client, url, queue.contact.timeout, clock) for url in queue.contact.alertmanager or ()]
    if len(apis) == 1:
        queue.members_down = {}
        return apis
    asked = {api: asyncio.ensure_future(api.cause_of_failure()) for api in apis}
    try:
        for answer in asyncio.as_completed(asked.values()):
            if await answer is None:
                break
        await asyncio.wait(asked.values(), timeout=_LAGGARDS / (10 if queue.members_down else 1))
        causes = {api: task.result() if task.done() else "no answer in time" for api, task in asked.items()}
    finally:
        for task in asked.values():
            task.cancel()
    if all(causes.values()):
        raise Unreachable("; ".join(f"{api.address}: {why}" for api, why in causes.items()))
    before, now = queue.members_down, clock.steady()
    queue.members_down = {a.address: (before.get(a.address, (now,))[0], why) for a, why in causes.items() if why}
    return [api for api, why in causes.items() if not why]
