"""Listens to a broker beside the daemon, without touching the daemon's session."""

import asyncio
import contextlib
import secrets
from collections.abc import Callable
from typing import Protocol

from monitor.base.clock import Clock
from monitor.base.errors import InputError
from monitor.config.site import Broker
from monitor.feeds.mqtt import BrokerError, address_of, connect
from rules.instants import NEVER, Duration, Now

_TICK = 0.2  # seconds


class Audience(Protocol):
    def topics(self) -> list[str]: ...

    def hear(self, topic: str, payload: bytes, now: Now, retained: bool) -> None: ...

    def requests(self, now: Now) -> list[tuple[str, bytes]]:
        """Messages to publish. It is first called as soon as the subscriptions are made."""


async def listen(
    broker: Broker, audience: Audience, duration: Duration | None, subscribed: Callable[[str], None]
) -> None:
    """`duration` counts from the subscription; None is until cancelled. Raises what `audience` raises."""
    clock = Clock()
    failures: list[Exception] = []

    def receive(topic: str, payload: bytes, retained: bool) -> None:
        try:
            if not failures:
                audience.hear(topic, payload, clock.now(), retained)
        except Exception as error:  # the client would take it for a lost connection
            failures.append(error)

    address = "{}:{}".format(*address_of(broker))
    # The daemon's id would take over its session, and a clean start would wipe its backlog.
    client_id = f"cw-listen-{secrets.token_hex(6)}"
    try:
        async with connect(broker, client_id, receive) as connection:
            await connection.subscribe_to(audience.topics(), qos=0)
            subscribed(address)
            end = NEVER if duration is None else clock.steady() + duration
            while not failures and clock.steady() < end:
                for topic, payload in audience.requests(clock.now()):
                    connection.send(topic, payload)
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(connection.closed(), _TICK)
    except BrokerError as error:
        fix = "check its address and login" if broker.url else "it is embedded, so start `chamberwatch run`"
        raise InputError(f"cannot listen to the broker at {address}: {error}; {fix}") from None
    if failures:
        raise failures[0]
