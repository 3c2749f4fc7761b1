"""One broker: stays connected to it, and gathers its messages for the daemon's next turn."""

import asyncio
import contextlib
import logging
import math
import random
from collections.abc import Callable, Mapping
from datetime import UTC, tzinfo

from monitor.base.clock import Clock
from monitor.base.errors import InputError
from monitor.config.site import Broker
from monitor.config.source import Intake, Source
from monitor.feeds.decoder import Decoder
from monitor.feeds.mqtt import BrokerError, Connection, address_of, connect
from rules.instants import MILLISECOND, MINUTE, SECOND, Duration, Instant, Now

log = logging.getLogger(__name__)

DROPPED_TOPIC = "$SYS/broker/publish/messages/dropped"  # Mosquitto's count
_LONGEST_HOLD = 3 * SECOND
_QUIET = 300 * MILLISECOND
_LONGEST_CATCH_UP = 5 * MINUTE
_BACKLOG_RATE = 200  # messages a second, under which the backlog has drained
_PAUSE_IN_A_BACKLOG = 10 * SECOND
_SETTLED = 3 * SECOND  # a connection that ends sooner is part of the same outage
_FIRST_RETRY, _LONGEST_RETRY = 0.2, 5.0  # seconds


class Feed:
    def __init__(self, name: str, client_id: str, clock: Clock, stir: Callable[[], None]) -> None:
        self.name = name
        self.inbox: list[tuple[str, bytes, Now, bool]] = []
        self.received = 0
        self.subscribed = False
        self.down_since: Instant | None = clock.steady()
        self.error: str | None = None
        self.subscriptions: set[str] = set()  # that the broker's session may hold
        self.dropped: int | None = None  # as the broker counts them
        self.dropped_seen: int | None = None  # the last of those counts that was put on record
        self._default_id, self._clock, self._stir = client_id, clock, stir
        self._settings: tuple[object, ...] = ()
        self._connection: Connection | None = None
        self._changed = asyncio.Event()
        self._storing = True
        self._asks_for_drops = True
        self.decoder = Decoder({}, UTC, Intake())
        self._busy_until = 0
        self._hold_until = clock.steady() + _LONGEST_HOLD
        self._connected_at = self._last_message = 0
        self._counted = (0, 0)  # an instant, and `received` at that instant

    def configure(
        self,
        broker: Broker,
        sources: Mapping[int, Source],
        zone: tzinfo,
        intake: Intake,
        stale_after: Duration,
    ) -> None:
        """`stale_after` is the shortest of its sensors': a dead connection must be noticed before that."""
        self.broker = broker.model_copy(update={"keepalive": min(broker.keepalive, stale_after // 4)})
        self.lost_after = broker.lost_after or min(30 * SECOND, stale_after)
        self._longest = intake.max_payload + 1
        if (sources, zone, intake) != self._settings:
            self._settings = (sources, zone, intake)
            self.decoder = Decoder(sources, zone, intake, self.decoder.catching_up)
            if self.subscribed:
                self.decoder.connected(self._clock.now())
        self._changed.set()

    @property
    def address(self) -> str:
        return "{}:{}".format(*address_of(self.broker))

    @property
    def has_room(self) -> bool:
        """The broker sends on without waiting for acknowledgements. Under MQTT 3.1.1 it may send only one."""
        return self._connection is not None and self._connection.version_5

    def set_storing(self, storing: bool) -> None:
        """While nothing can be stored, the session is left to queue, and a passing one keeps the alarms going."""
        self._storing = storing
        if not storing:
            self._connection = None  # what it has brought must never be acknowledged
        self._changed.set()

    def acknowledge(self) -> None:
        if self._connection:
            self._connection.acknowledge()
            for topic, payload in self.decoder.requests():
                self._connection.send(topic, payload)

    def stop_reading(self) -> None:
        if self._connection:
            self._connection.stop_reading()

    def holds_timers_until(self, now: Instant) -> Instant:
        """Overdue timers wait while a backlog that might end them is read, but only for a few seconds."""
        if self._hold_until > now and self._connected_at and now - self._last_message >= _QUIET:
            self._hold_until = 0
        return min(self._hold_until, self._last_message + _QUIET) if self._connected_at else self._hold_until

    def note_pace(self, now: Instant) -> None:
        (then, before), self._counted = self._counted, (now, self.received)
        if (self.received - before) * SECOND >= _BACKLOG_RATE * (now - then):
            self._busy_until = now + _PAUSE_IN_A_BACKLOG
        if self.subscribed and (now > self._busy_until or now - self._connected_at > _LONGEST_CATCH_UP):
            self.decoder.catching_up = False
        if self.subscribed and now - self._connected_at >= _SETTLED:
            self.down_since = None

    async def run(self) -> None:
        retry = _FIRST_RETRY
        async with contextlib.AsyncExitStack() as previous:
            while True:
                try:
                    await self._listen(previous)
                    continue
                except (BrokerError, InputError) as error:
                    lasted = self.subscribed and self._clock.steady() - self._connected_at > 10 * SECOND
                    retry = _FIRST_RETRY if lasted else retry
                    self._lost(str(error))
                await asyncio.sleep(retry * random.uniform(0.8, 1.2))
                retry = min(2 * retry, _LONGEST_RETRY)

    async def _listen(self, previous: contextlib.AsyncExitStack) -> None:
        """Returns when another kind of connection is wanted. This one stays in `previous` until that is up."""
        broker, durable = self.broker, self._storing
        client_id = (broker.client_id or self._default_id) + ("" if durable else "-lookout")
        if durable:
            await _close(previous)
        async with contextlib.AsyncExitStack() as stack:
            connection = await stack.enter_async_context(
                connect(broker, client_id, self._receive, durable, self._longest)
            )
            self._connection = connection if durable and self._storing else None
            self._expect_backlog()
            present: set[str] = set()
            while (broker, durable) == (self.broker, self._storing) and (self._connection or not durable):
                self._changed.clear()
                connection.framer.longest = self._longest
                present = await self._subscribe(connection, present, durable)
                await _close(previous)
                await connection.unless_lost(self._changed.wait())
            previous.push_async_exit(stack.pop_all())

    async def _subscribe(self, connection: Connection, present: set[str], durable: bool) -> set[str]:
        wanted = set(self.broker.subscribe or self.decoder.topics())
        await connection.subscribe_to(sorted(wanted - present), qos=int(durable))
        if durable:
            if gone := sorted(self.subscriptions - wanted):
                await connection.unless_lost(connection.unsubscribe(gone, timeout=math.inf))
            self.subscriptions = wanted
        if not self.subscribed:
            self._heard()
        if not present and self._asks_for_drops and self.broker.url:
            self._asks_for_drops = False  # stays so if the broker hangs up on such a subscription
            await connection.unless_lost(connection.subscribe(DROPPED_TOPIC, timeout=math.inf))
            self._asks_for_drops = True
        return wanted

    def _expect_backlog(self) -> None:
        self._connected_at = self._clock.steady()
        self._last_message = max(self._last_message, self._connected_at)
        self._hold_until, self._busy_until = self._connected_at + _LONGEST_HOLD, self._connected_at + 2 * SECOND
        self.decoder.catching_up = True

    def _heard(self) -> None:
        log.info("listening to the broker at %s", self.address)
        self.subscribed, self.error, self._last_message = True, None, self._clock.steady()
        self.decoder.connected(self._clock.now())
        self._stir()

    def _lost(self, cause: str) -> None:
        if cause != self.error:
            log.warning("cannot hear the broker at %s: %s", self.address, cause)
        self.error, self.subscribed, self._connection, self._hold_until = cause, False, None, 0
        self.down_since = self.down_since or self._clock.steady()
        self.decoder.disconnected()
        self._stir()

    def _receive(self, topic: str, payload: bytes, retained: bool) -> None:
        if topic == DROPPED_TOPIC:
            self.dropped = int(payload) if payload.isdigit() and len(payload) < 20 else self.dropped
            return
        if not self.subscribed:  # the session is, and the broker will say so only after its backlog
            self._expect_backlog()  # whose first messages can come before `connect` returns
            self._heard()
        now = self._clock.now()
        if now.steady <= self._last_message:  # two readings with one time and one value would be taken for one
            now = Now(now.wall + self._last_message + 1 - now.steady, self._last_message + 1)
        if not self.inbox:
            self._stir()
        self.inbox.append((topic, payload, now, retained))
        self._last_message = now.steady


async def _close(stack: contextlib.AsyncExitStack) -> None:
    with contextlib.suppress(BrokerError):
        await stack.aclose()
