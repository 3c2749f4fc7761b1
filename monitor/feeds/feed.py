"""Stays connected to one broker, and subscribed to its sensors' topics."""

import asyncio
import contextlib
import logging
import random
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, tzinfo

from monitor.base.clock import Clock
from monitor.base.errors import InputError
from monitor.base.threads import wait_for
from monitor.config.site import Broker
from monitor.config.source import Intake, Source
from monitor.feeds.decoder import Decoder
from monitor.feeds.framing import Publish
from monitor.feeds.grants import shortfalls
from monitor.feeds.mqtt import CONNECTION_LOST, BrokerError, Connection, address_of, connect
from monitor.feeds.probes import Probes
from monitor.feeds.receipts import Receipts
from monitor.feeds.session import DROPPED_TOPIC, Session
from rules.instants import MINUTE, SECOND, Duration, Instant

log = logging.getLogger(__name__)

_LONGEST_CATCH_UP = 5 * MINUTE
_BACKLOG_RATE = 200  # messages a second, under which a flood is a device's own
_PAUSE_IN_A_BACKLOG = 10 * SECOND
_LONGEST_DRAIN = 2 * SECOND
_FIRST_RETRY, _LONGEST_RETRY = 0.2, 5.0  # seconds
_ASK_AGAIN = 30  # seconds, for a subscription that was refused


class Feed:
    def __init__(self, name: str, client_id: str, clock: Clock, stir: Callable[[], None], receipts: Receipts) -> None:
        self.name = name
        self.session = Session(clock.now, stir, receipts)
        self.decoder = Decoder({}, UTC, Intake())
        self.probes = Probes()
        self.received = 0
        self.subscriptions: set[str] = set()  # that the broker's session may hold
        self.session_at: str | None = None  # the broker and the client id that they were made with
        self.session_lost = False  # for the caller to take
        self.shortfalls: list[str] = []  # what the broker grants less of than was asked
        self.new_shortfalls: list[str] = []  # for the caller to take
        self.dropped_seen: int | None = None  # the last of the broker's counts that was put on record
        self._default_id, self._clock, self._stir = client_id, clock, stir
        self._settings: tuple[object, ...] = ()
        self._connection: Connection | None = None
        self._changed = asyncio.Event()
        self._storing, self._stopping = True, False
        self._listening: object = None  # the receiver whose messages count
        self._asks_for_drops = True
        self._busy_until = 0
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
        self._longest = intake.max_payload + 1
        if (sources, zone, intake) != self._settings:
            self._settings = (sources, zone, intake)
            online = self.decoder.online & {source.availability_topic for source in sources.values()}
            self.decoder = Decoder(sources, zone, intake, self.decoder.catching_up, self.probes)
            self.decoder.online = online  # the broker does not say it again
            if self.subscribed:
                self.decoder.connected(self._clock.now())
        self._changed.set()

    @property
    def address(self) -> str:
        return "{}:{}".format(*address_of(self.broker))

    @property
    def _place(self) -> str:
        return f"{self.address} {self.broker.client_id or self._default_id}"

    @property
    def subscribed(self) -> bool:
        return self.session.subscribed

    @property
    def has_room(self) -> bool:
        """The broker sends on without waiting for acknowledgements. Under MQTT 3.1.1 it may send only one."""
        return self._connection is not None and self._connection.version_5 and not self.session.backlog

    def set_storing(self, storing: bool) -> None:
        """While nothing can be stored, the session is left to queue, and a passing one keeps the alarms going."""
        self._storing = storing
        if storing:
            self._listening = None  # the session has it all
        else:
            self._connection = self.session.line = None  # what it has brought must never be acknowledged
            self.session.backlog = False
        self._changed.set()

    def acknowledge(self, count: int) -> None:
        self.session.acknowledge(count)
        if self._connection:
            for topic, payload in self.decoder.requests():
                self._connection.send(topic, payload)

    def let_gather(self, duration: Duration) -> None:
        """Leaves the next messages in the socket for a moment."""
        if self._connection and not self._stopping:
            self._connection.stop_reading(duration / SECOND)

    def stop_reading(self) -> None:
        self._stopping = True
        if self._connection:
            self._connection.stop_reading()

    def note_pace(self, now: Instant) -> None:
        """After a connection, speed is no sign of a flood for as long as it keeps up."""
        (then, before), self._counted = self._counted, (now, self.received)
        if (self.received - before) * SECOND >= _BACKLOG_RATE * (now - then) or self.session.backlog:
            self._busy_until = max(self._busy_until, now + (SECOND if self.received == before else _PAUSE_IN_A_BACKLOG))
        if self.subscribed and (now > self._busy_until or now - self.session.connected_at > _LONGEST_CATCH_UP):
            self.decoder.catching_up = False

    def heard(self) -> None:
        log.info("listening to the broker at %s", self.address)
        self.decoder.connected(self._clock.now())
        self.decoder.catching_up, self._busy_until = True, self._clock.steady() + 2 * SECOND
        self.session.heard()

    def lost(self, cause: str) -> None:
        if cause != self.session.error:
            log.warning("cannot hear the broker at %s: %s", self.address, cause)
        self._connection = None
        self.decoder.disconnected()
        self.session.lost(cause, undetected_for=2 * self.broker.keepalive)

    async def run(self) -> None:
        retry, brief = _FIRST_RETRY, 0  # connections in a row that did not last
        async with contextlib.AsyncExitStack() as previous:
            while True:
                try:
                    await self._listen(previous)
                    continue
                except (BrokerError, InputError) as error:
                    lasted = self.subscribed and self._clock.steady() - self.session.connected_at > 10 * SECOND
                    retry = _FIRST_RETRY if lasted else retry
                    brief = 0 if lasted or not self.subscribed else brief + 1
                    # Under MQTT 3.1.1 a broker cannot say that it gave the session to another.
                    hint = ", again and again; another client may have the same client_id"
                    self.lost(str(error) + hint * (brief >= 3 and str(error) == CONNECTION_LOST))
                await asyncio.sleep(retry * random.uniform(0.8, 1.2))
                retry = min(2 * retry, _LONGEST_RETRY)

    async def _listen(self, previous: contextlib.AsyncExitStack) -> None:
        """Returns when another kind of connection is wanted. This one stays in `previous` until that is up."""
        broker, durable = self.broker, self._storing
        client_id = (broker.client_id or self._default_id) + ("" if durable else "-lookout")
        if durable:
            await _close(previous)
        self.session.opening(durable)
        self._listening = receiver = _Receiver(self, durable)
        async with contextlib.AsyncExitStack() as stack:
            connection = await stack.enter_async_context(connect(broker, client_id, receiver, durable, self._longest))
            self._connection = connection if durable and self._storing else None
            self.session.opened(self._connection)
            self.decoder.catching_up, self._busy_until = True, self._clock.steady() + 2 * SECOND
            if durable and broker.url and self.subscriptions and self.session_at in (None, self._place):
                self.session_lost |= not connection.grant.session_present
            if durable and broker.url and self._asks_for_drops:
                stack.callback(asyncio.create_task(self._ask_for_drops(connection)).cancel)
            present: set[str] = set()
            while (broker, durable) == (self.broker, self._storing) and (self._connection or not durable):
                self._changed.clear()
                connection.framer.longest = self._longest
                present = await self._subscribe(connection, present, durable)
                await _close(previous)
                receiver.release()
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(_ASK_AGAIN if self.session.refused else None):
                        await connection.unless_lost(self._changed.wait())
            if durable and not self._storing:
                stack.push_async_callback(receiver.drain, connection)
            previous.push_async_exit(stack.pop_all())

    async def _subscribe(self, connection: Connection, present: set[str], durable: bool) -> set[str]:
        """Returns the filters that it then has."""
        wanted = set(self.broker.subscribe or self.decoder.topics())
        refused = frozenset(await connection.subscribe_to(sorted(wanted - present), qos=int(durable)))
        if durable and (gone := sorted(self.subscriptions - wanted)):
            await connection.unsubscribe_from(gone)
            refused = frozenset(await connection.subscribe_to(sorted(refused), qos=1))  # there may be room now
        if refused - self.session.refused:
            log.warning("the broker at %s refuses the subscription to %s", self.address, ", ".join(sorted(refused)[:5]))
        self.session.refused = refused
        self._stir()
        if durable:
            self.subscriptions, self.session_at = wanted, self._place
            before, self.shortfalls = self.shortfalls, shortfalls(connection.grant, self.broker.session_expiry)
            self.new_shortfalls += [each for each in self.shortfalls if each not in before]
            for each in self.shortfalls if not present else ():
                log.warning("the broker at %s: %s", self.address, each)
        if not self.subscribed:
            self.heard()
        return wanted - refused

    async def _ask_for_drops(self, connection: Connection) -> None:
        """Some brokers hang up on it, so it waits until the backlog is stored and acknowledged."""
        while self.decoder.catching_up or self.session.backlog:
            await asyncio.sleep(0.1)
        self._asks_for_drops = False  # stays so if the broker hangs up
        with contextlib.suppress(BrokerError):
            await connection.subscribe_to([DROPPED_TOPIC], qos=0)
            self._asks_for_drops = True


class _Receiver:
    """Hands one connection's messages to the session."""

    def __init__(self, feed: Feed, durable: bool) -> None:
        self._feed, self._durable = feed, durable
        self._held: list[Publish] | None = None if durable else []  # until the connection before has brought its last
        self._answered = asyncio.Event()

    def release(self) -> None:
        held, self._held = self._held, None
        self.receive(held or ())

    async def drain(self, connection: Connection) -> None:
        """Takes what was sent before the next connection subscribed: a ping's answer comes behind it."""
        self._answered.clear()
        connection.ping()
        await connection.unless_lost(wait_for(self._answered, _LONGEST_DRAIN))

    def receive(self, messages: Sequence[Publish]) -> None:
        feed = self._feed
        if self._held is not None:
            self._held += messages
            return
        if not messages or (feed._storing and feed._listening is not self):
            return
        if not feed.subscribed:  # the session is, and the broker will say so only after its backlog
            feed.heard()
        feed.session.receive(messages, self._durable and feed._storing)

    def ping_answered(self) -> None:
        self._answered.set()
        if self._feed._listening is self:
            self._feed.session.ping_answered()


async def _close(stack: contextlib.AsyncExitStack) -> None:
    with contextlib.suppress(BrokerError):
        await stack.aclose()
