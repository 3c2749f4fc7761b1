"""Listens to a broker beside the daemon, without touching the daemon's session."""

import asyncio
import contextlib
import secrets
from collections.abc import Callable, Sequence
from typing import Protocol

from monitor.base.clock import Clock
from monitor.base.errors import InputError
from monitor.config.site import Broker
from monitor.feeds.framing import Publish
from monitor.feeds.mqtt import BrokerError, address_of, connect
from rules.instants import NEVER, Duration, Now

_TICK = 0.2  # seconds


class Audience(Protocol):
    def topics(self) -> list[str]: ...

    def hear(self, topic: str, payload: bytes, now: Now, retained: bool) -> None: ...

    def requests(self, now: Now) -> list[tuple[str, bytes]]:
        """Messages to publish. It is first called as soon as the subscriptions are made."""


class _Relay:
    def __init__(self, audience: Audience, clock: Clock) -> None:
        self.failures: list[Exception] = []
        self._audience, self._clock = audience, clock

    def receive(self, messages: Sequence[Publish]) -> None:
        try:
            for topic, payload, retained, *_ in messages if not self.failures else ():
                self._audience.hear(topic, payload, self._clock.now(), retained)
        except Exception as error:  # the client would take it for a lost connection
            self.failures.append(error)

    def ping_answered(self) -> None:
        pass


async def listen(
    broker: Broker, audience: Audience, duration: Duration | None, subscribed: Callable[[str], None]
) -> None:
    """`duration` counts from the subscription; None is until cancelled. Raises what `audience` raises."""
    clock = Clock()
    relay = _Relay(audience, clock)
    failures = relay.failures
    address = "{}:{}".format(*address_of(broker))
    # The daemon's id would take over its session, and a clean start would wipe its backlog.
    client_id = f"cw-listen-{secrets.token_hex(6)}"
    try:
        async with connect(broker, client_id, relay) as connection:
            if refused := await connection.subscribe_to(audience.topics(), qos=0):
                raise BrokerError(f"the subscription to {refused[0]} was refused; check the broker's access rules")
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
