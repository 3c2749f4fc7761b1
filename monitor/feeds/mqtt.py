"""The MQTT adapter: the only file that reaches into aiomqtt's private paho client.

aiomqtt acknowledges a message on receipt, and queues without bound or else discards. Here a message is
acknowledged when the caller says so, and the socket is read a chunk at a time, so that a caller who falls
behind pushes back on the broker.
"""

import asyncio
import contextlib
import math
import socket
import ssl
import struct
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Sequence
from functools import partial
from io import BytesIO
from typing import Any, Protocol, TypeVar
from urllib.parse import unquote, urlsplit

import aiomqtt
from paho.mqtt import client as paho
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from monitor.base.errors import InputError
from monitor.config.fields import split_address
from monitor.config.site import Broker
from monitor.feeds.framing import Framer, Publish
from monitor.feeds.grants import Grant
from rules.instants import SECOND

T = TypeVar("T")


class Receiver(Protocol):
    def receive(self, messages: Sequence[Publish]) -> None: ...

    def ping_answered(self) -> None:
        """The broker has dealt with all that was sent to it before the ping."""


CONNECTION_LOST = "the connection was lost"
_CHUNK = 65_536
_IN_FLIGHT = 4096  # asked of an MQTT 5 broker; one that speaks 3.1.1 goes by its own setting
_PUBACK = partial(struct.Struct("!BBH").pack, int(paho.PUBACK), 2)
_FILTERS_A_PACKET = 8  # AWS IoT Core hangs up on more
_PACKETS_AT_ONCE = 64
_FAILURE = 0x80  # and every reason code above it
_SESSION_TAKEN_OVER = 0x8E
_SHORTEST_KEEPALIVE = 3  # seconds: a ping can be one late, and a broker waits only half as long again


class BrokerError(Exception):
    """The broker cannot be reached or has refused. The message holds no secret."""


def address_of(broker: Broker) -> tuple[str, int]:
    if broker.url is None:
        host, port = split_address(broker.listen)
        return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host), port
    url = urlsplit(broker.url.get_secret_value())
    return url.hostname or "", url.port or (8883 if _is_tls(broker) else 1883)


def _is_tls(broker: Broker) -> bool:
    return bool(broker.tls or (broker.url and broker.url.get_secret_value().lower().startswith("mqtts")))


def tls_context(broker: Broker) -> ssl.SSLContext | None:
    if not _is_tls(broker):
        return None
    try:
        context = ssl.create_default_context(cafile=broker.tls.ca if broker.tls else None)
        if broker.tls and broker.tls.cert:
            context.load_cert_chain(broker.tls.cert, broker.tls.key)
    except OSError as error:
        raise InputError(f"a broker's tls files cannot be used: {error.strerror}; check ca, cert and key") from None
    return context


def _login(broker: Broker) -> dict[str, Any]:
    url = urlsplit(broker.url.get_secret_value() if broker.url else "")
    password = broker.password.get_secret_value() if broker.password else url.password and unquote(url.password)
    return {"username": broker.username or (url.username and unquote(url.username)), "password": password}


def _session(broker: Broker, version_5: bool, durable: bool) -> dict[str, Any]:
    if not version_5:
        return {"protocol": aiomqtt.ProtocolVersion.V311, "clean_session": not durable}
    properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
    properties.ReceiveMaximum = _IN_FLIGHT
    if durable:
        properties.SessionExpiryInterval = min(broker.session_expiry // SECOND, 2**32 - 1)
    return {"protocol": aiomqtt.ProtocolVersion.V5, "clean_start": not durable, "properties": properties}


class Connection(aiomqtt.Client):
    def __init__(
        self,
        broker: Broker,
        client_id: str,
        receiver: Receiver | None,
        version_5: bool,
        durable: bool,
        longest: int,
        will: aiomqtt.Will | None = None,
    ) -> None:
        host, port = address_of(broker)
        super().__init__(
            host,
            port,
            identifier=client_id,
            will=will,
            keepalive=min(max(_SHORTEST_KEEPALIVE, broker.keepalive // SECOND), 65_535),
            tls_context=tls_context(broker),
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
            **_login(broker),
            **_session(broker, version_5, durable),
        )
        self.reached = False  # the socket was opened
        self.grant = Grant()
        self.pending_calls_threshold = 2 * _PACKETS_AT_ONCE
        self._farewell = CONNECTION_LOST
        self._receiver, self._durable = receiver, durable
        self._unacknowledged: list[int] = []  # packet ids; 0 at QoS 0
        self._refusal: str | None = None  # of the last message that was published
        self._rest: asyncio.TimerHandle | None = None  # from reading
        self.version_5 = version_5
        self.framer = Framer(version_5, longest)
        self._client.disable_logger()
        # The socket is read here, and paho reads from memory the packets that are not messages.
        self._for_paho = BytesIO()
        self._socket_recv = self._client._sock_recv
        self._client._sock_recv = self._paho_recv  # type: ignore[method-assign]

    def _paho_recv(self, bufsize: int) -> bytes:
        if data := self._for_paho.read(bufsize):
            return data
        raise BlockingIOError

    async def subscribe_to(self, topics: Iterable[str], qos: int) -> list[str]:
        """Returns those that the broker refuses."""
        topics = list(topics)
        answers = await self._in_packets(
            topics, lambda some: self.subscribe([(t, qos) for t in some], timeout=math.inf)
        )
        codes = dict(zip(topics, (getattr(code, "value", code) for codes in answers for code in codes), strict=False))
        lowered = self.grant.at_most_once.union(topic for topic, code in codes.items() if code < qos)
        self.grant = self.grant._replace(at_most_once=lowered)
        return [topic for topic, code in codes.items() if code >= _FAILURE]

    async def unsubscribe_from(self, topics: list[str]) -> None:
        await self._in_packets(topics, lambda some: self.unsubscribe(some, timeout=math.inf))
        self.grant = self.grant._replace(at_most_once=self.grant.at_most_once.difference(topics))

    async def _in_packets(self, topics: list[str], ask: Callable[[list[str]], Awaitable[T]]) -> list[T]:
        packets = [topics[start : start + _FILTERS_A_PACKET] for start in range(0, len(topics), _FILTERS_A_PACKET)]
        answers: list[T] = []
        for start in range(0, len(packets), _PACKETS_AT_ONCE):
            asked = asyncio.gather(*map(ask, packets[start : start + _PACKETS_AT_ONCE]))
            asked.add_done_callback(lambda done: done.cancelled() or done.exception())  # if it is given up
            answers += await self.unless_lost(asked)
        return answers

    async def unless_lost(self, waiting: Awaitable[T]) -> T:
        """An answer may come after a backlog of any length, so only the loss of the connection ends the wait."""
        task, closed = asyncio.ensure_future(waiting), asyncio.ensure_future(self.closed())
        try:
            await asyncio.wait([task, closed], return_when=asyncio.FIRST_COMPLETED)
            if closed.done():
                closed.result()
            return task.result()
        except aiomqtt.MqttError as error:
            raise BrokerError(str(error)) from None
        finally:
            task.cancel()
            closed.cancel()

    def acknowledge(self, but_for: int = 0) -> None:
        """In one write."""
        count = max(0, len(self._unacknowledged) - but_for)
        if (ids := [mid for mid in self._unacknowledged[:count] if mid]) and self._client.socket():
            self._client._packet_queue(paho.PUBACK, b"".join(map(_PUBACK, ids)), 0, 1)
        del self._unacknowledged[:count]

    def ping(self) -> None:
        if self._client.socket():
            self._client._send_simple_command(paho.PINGREQ)

    def stop_reading(self, seconds: float | None = None) -> None:
        if self._rest:
            self._rest.cancel()
        if sock := self._client.socket():
            self._loop.remove_reader(sock.fileno())
            self._rest = self._loop.call_later(seconds, self._read_on, sock, sock.fileno()) if seconds else None

    def _read_on(self, sock: object, descriptor: int) -> None:
        if self._client.socket() is sock:
            self._loop.add_reader(descriptor, self._read)

    def send(self, topic: str, payload: bytes) -> None:
        self._client.publish(topic, payload)

    async def retain(self, topic: str, payload: str) -> None:
        """Returns once the broker has taken it. Only MQTT 5 can say that its access rules refuse it."""
        self._refusal = None
        await self.unless_lost(self.publish(topic, payload, qos=1, retain=True))
        if self._refusal:
            raise BrokerError(f"it refuses the topic ({self._refusal})")

    def _on_connect(
        self, client: paho.Client, userdata: Any, flags: Any, reason_code: Any, properties: Any = None
    ) -> None:
        self.grant = Grant(flags.session_present, getattr(properties, "SessionExpiryInterval", None))
        if keepalive := getattr(properties, "ServerKeepAlive", None):  # which then binds (MQTT 5 §3.2.2.3.14)
            client._keepalive = min(client._keepalive, keepalive)
        super()._on_connect(client, userdata, flags, reason_code, properties)

    def _on_disconnect(
        self, client: paho.Client, userdata: Any, flags: Any, reason_code: Any, properties: Any = None
    ) -> None:
        if flags.is_disconnect_packet_from_server:
            hint = "; another client has the same client_id" * (reason_code == _SESSION_TAKEN_OVER)
            self._farewell = f"the broker hung up: {str(reason_code).lower()}{hint}"
        super()._on_disconnect(client, userdata, flags, reason_code, properties)

    def _on_publish(self, client: paho.Client, userdata: Any, mid: int, reason_code: Any, properties: Any) -> None:
        if reason_code.is_failure:
            self._refusal = str(reason_code).lower()
        super()._on_publish(client, userdata, mid, reason_code, properties)

    @property
    def is_lost(self) -> bool:
        return self._disconnected.done()

    async def closed(self) -> None:
        """Raises when the connection is lost, and never returns."""
        await asyncio.wait([self._disconnected])
        raise BrokerError(self._farewell)

    def abandon(self) -> None:
        """aiomqtt leaves the socket open when a connection fails half way."""
        self._client._sock_close()
        for future in (self._connected, self._disconnected):
            if future.done() and not future.cancelled():
                future.exception()

    def _on_socket_open(self, client: paho.Client, userdata: Any, sock: Any) -> None:
        descriptor = sock.fileno()

        def start() -> None:
            if client.socket() is sock:
                self._loop.add_reader(descriptor, self._read)
                self._misc_task = self._loop.create_task(self._misc_loop())

        self.reached = True
        self._loop.call_soon_threadsafe(start)

    def _on_socket_register_write(self, client: paho.Client, userdata: Any, sock: Any) -> None:
        descriptor = sock.fileno()

        def write() -> None:
            if client.socket() is sock:
                client.loop_write()
                if client.socket() is sock and client.want_write():
                    self._loop.add_writer(descriptor, write)

        self._loop.call_soon_threadsafe(write)

    def _read(self) -> None:
        try:
            self._take(self._socket_recv(_CHUNK))
        except BlockingIOError:
            pass
        except Exception as error:
            if not self._connected.done():
                self._connected.set_exception(aiomqtt.MqttError(str(error)))
            elif not self._disconnected.done():
                self._disconnected.set_exception(error)
            self._client._sock_close()

    def _take(self, data: bytes) -> None:
        if not data:
            raise ConnectionError("the broker closed the connection")
        self._client._ping_t = 0  # any data prove the broker alive; the ping's answer may be behind a backlog
        messages, other_packets, answered = self.framer.feed(data)
        if self._receiver:
            self._receiver.receive(messages[:answered])
        if self._receiver and answered is not None:
            self._receiver.ping_answered()
            self._receiver.receive(messages[answered:])
        self._unacknowledged += [message[3] for message in messages]
        if not self._durable:
            self.acknowledge()
        if other_packets:
            self._for_paho = BytesIO(other_packets)
        while self._for_paho.tell() < len(other_packets) and self._client.socket():
            self._client.loop_read()


@contextlib.asynccontextmanager
async def connect(
    broker: Broker,
    client_id: str,
    receiver: Receiver | None = None,
    durable: bool = False,
    longest: int = 2**28,
    will: aiomqtt.Will | None = None,
) -> AsyncIterator[Connection]:
    """A `durable` connection has a persistent session. Payloads are cut to `longest` bytes."""
    versions = {"auto": (True, False), "5": (True,), "3.1.1": (False,)}[broker.protocol]
    for version_5 in versions if broker.url else (False,):  # the embedded broker has no MQTT 5
        connection = Connection(broker, client_id, receiver, version_5, durable, longest, will)
        entered = False
        # Some brokers without MQTT 5 just say nothing.
        connection.timeout = 3 if version_5 and broker.protocol == "auto" else 10
        try:
            async with connection:
                entered, connection.timeout = True, 5
                yield connection
            return
        except aiomqtt.MqttError as error:
            # A broker without MQTT 5 opens the socket, and then refuses or hangs up.
            if entered or not (version_5 and connection.reached and broker.protocol == "auto"):
                raise BrokerError(str(error)) from None
        finally:
            connection.abandon()
