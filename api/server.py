"""Serves the application on the daemon's event loop."""

import asyncio
import contextlib
import socket
from collections.abc import Iterator

import uvicorn
from fastapi import FastAPI

from monitor.base.errors import InputError
from monitor.base.threads import in_own_thread
from monitor.config.fields import split_address
from monitor.config.site import Http


def listen(settings: Http) -> socket.socket:
    host, port = split_address(settings.listen)
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise InputError(f"cannot listen on {settings.listen}: {error.strerror}; change http.listen") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


class Server(uvicorn.Server):
    def __init__(self, app: FastAPI, settings: Http, listener: socket.socket) -> None:
        config = uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            server_header=False,
            ws="none",
            lifespan="off",
            timeout_graceful_shutdown=1,
            ssl_certfile=settings.tls.cert if settings.tls else None,
            ssl_keyfile=settings.tls.key if settings.tls else None,
        )
        try:
            config.load()
        except OSError as error:
            raise InputError(f"the files of http.tls cannot be used: {error.strerror}; check cert and key") from None
        super().__init__(config)
        self._listener, self._routes = listener, app.routes

    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The signals are the daemon's."""
        yield

    async def main_loop(self) -> None:
        """uvicorn's own wakes ten times a second, to look for signals."""
        await in_own_thread(self._prepare_routes)
        while not await self.on_tick(0):
            await asyncio.sleep(1)

    def _prepare_routes(self) -> None:
        """FastAPI does so at the first request that passes each router, and would hold up the alarms meanwhile."""
        for route in self._routes:
            route.matches({"type": "http", "method": "GET", "path": "/nowhere", "headers": []})

    async def keep_serving(self) -> None:
        try:
            await self.serve([self._listener])
        except asyncio.CancelledError:
            if self.started:
                await self.shutdown([self._listener])
            raise
