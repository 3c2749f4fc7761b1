"""A retained MQTT message with the worst level that nobody has answered, for a beacon or a sounder."""

import asyncio
import contextlib

import aiomqtt

from monitor.base.http import Unreachable
from monitor.config.site import DEFAULT_BROKER, Broker
from monitor.core.alarms.queue import Queue
from monitor.feeds.mqtt import BrokerError, Connection, connect
from monitor.paging.transports.base import Dispatch, Transport
from monitor.paging.wording import Message
from rules.instants import SECOND, Instant

GONE = "gone"  # the last will
_TEST_LASTS = 10 * SECOND


class Beacon(Transport):
    mirror_every = SECOND  # it sends only what has changed, but must soon notice a lost connection

    def __init__(self, queue: Queue, dispatch: Dispatch) -> None:
        super().__init__(queue, dispatch)
        self._stack = contextlib.AsyncExitStack()
        self._connection: Connection | None = None
        self._place: tuple[Broker, str] | None = None
        self._said: str | None = None
        self._test_until: Instant = 0

    def _word(self) -> str:
        levels = {
            alarm.level
            for incident in self.dispatch.annunciator.incidents.open.values()
            for alarm in (incident.unanswered() if self.queue.name in incident.told else ())
            if self.queue.contact_name in getattr(incident.rounds.get(alarm.level), "told", ())
        }
        idle = "test" if self.dispatch.clock.steady() < self._test_until else "ok"
        return "alert" if "alert" in levels else "survey" if levels else idle

    async def send(self, message: Message) -> None:
        if message.page.is_test:
            self._test_until = self.dispatch.clock.steady() + _TEST_LASTS
        self._said = None  # a delivery is on record only once the broker has answered
        await self.mirror()

    async def mirror(self) -> None:
        settings = self.contact.mqtt
        assert settings
        place = self.dispatch.wording.config.all_brokers()[settings.broker or DEFAULT_BROKER], settings.topic
        try:
            async with asyncio.timeout(self.contact.timeout / SECOND):
                if not self._connection or self._connection.is_lost or place != self._place:
                    await self._connect(*place)
                assert self._connection
                if (word := self._word()) != self._said:
                    await self._connection.retain(settings.topic, word)
                    self._said = word
        except (BrokerError, aiomqtt.MqttError, TimeoutError) as error:
            await self.close()
            raise Unreachable(f"the broker: {str(error) or 'no answer in time'}") from None

    async def _connect(self, broker: Broker, topic: str) -> None:
        await self.close()
        client_id = f"chamberwatch-{self.dispatch.daemon_id}-contact-{self.queue.name}"
        connecting = connect(broker, client_id, will=aiomqtt.Will(topic, GONE, qos=1, retain=True))
        self._connection, self._place = await self._stack.enter_async_context(connecting), (broker, topic)

    async def close(self) -> None:
        """A broker drops the will of a client that says goodbye, so it is said here."""
        connection, self._connection, self._said = self._connection, None, None
        with contextlib.suppress(BrokerError, aiomqtt.MqttError, TimeoutError):
            async with asyncio.timeout(1), self._stack:
                if connection and self._place and not connection.is_lost:
                    await connection.retain(self._place[1], GONE)
