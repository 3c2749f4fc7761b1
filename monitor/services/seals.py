"""Verifies the record beside the running daemon, and tells how far that has got."""

import asyncio
from contextlib import suppress

from pydantic import Field

from monitor.base.errors import Conflict, StoreError
from monitor.base.threads import in_own_thread
from monitor.runtime.daemon import Daemon
from monitor.services import admin_values as values
from monitor.services.queries import query
from monitor.services.requests import Body
from monitor.store.verify import verify
from rules.instants import iso

VERIFIED = "store.verified"


class KeptHead(Body):
    head: str | None = Field(
        None,
        pattern=r"^\d{1,18}:[0-9a-fA-F]{64}$",
        description="Of an earlier verification, to show that it still stands.",
    )


class Seals:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon
        self._task: asyncio.Task[None] | None = None
        self._done = 0.0
        self._last: values.Verified | None = None

    def start(self, user: str, kept: KeptHead) -> None:
        if self._is_running:
            raise Conflict("the record is being verified already")
        self._done, self._task = 0.0, asyncio.create_task(self._verify(user, kept.head))

    @property
    def _is_running(self) -> bool:
        return bool(self._task and not self._task.done())

    async def state(self) -> values.Verification:
        if self._last is None and not self._is_running:
            newest = await query(
                self._daemon, lambda reader: list(reader.audit({"action": VERIFIED}, limit=1, newest_first=True))
            )
            self._last = self._last or next(
                (each["new"] | {"by": each["actor"], "time": each["time"]} for each in newest), None
            )
        return {"running": self._is_running, "progress": self._done if self._is_running else None, "last": self._last}

    async def _verify(self, user: str, kept_head: str | None) -> None:
        daemon = self._daemon
        verdict = await in_own_thread(verify, daemon.store.path, daemon.store.key, kept_head, self._advance)
        now = daemon.clock.now()
        self._last = {
            "intact": verdict.problem is None,
            "problem": verdict.problem and verdict.problem.encode(errors="replace").decode(),
            "entries": verdict.entries,
            "records": verdict.records,
            "head": verdict.head,
            "kept_head": kept_head,
            "by": user,
            "time": iso(now.wall),
        }
        with suppress(StoreError):  # a damaged store may take no entry, and its verdict matters most
            async with daemon.acting():
                daemon.note(VERIFIED, now, user, new={k: v for k, v in self._last.items() if k not in ("by", "time")})

    def _advance(self, done: float) -> None:
        self._done = done
