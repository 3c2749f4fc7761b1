"""An MQTT broker with one persistent session, after MQTT 5 §4.1 to §4.4."""

from collections import deque
from dataclasses import dataclass


@dataclass(slots=True)
class Message:
    topic: str
    payload: bytes
    samples: list
    qos: int
    retained: bool = False
    packet_id: int = 0
    sent_before: bool = False


class Broker:
    def __init__(self, window, first_id):
        self.up = True
        self.connected = False  # as the broker believes
        self.refused = set()
        self.window = window
        self._queue, self._in_flight, self._retained = deque(), deque(), {}
        self._last_id = first_id
        self._subscribed = False

    @property
    def unacknowledged(self):
        return len(self._in_flight)

    def publish(self, message, retain):
        if retain:
            self._retained[message.topic] = message
        if self._subscribed and message.topic not in self.refused and (message.qos or self.connected):
            self._enqueue(message)

    def _enqueue(self, message):
        if message.qos:
            message.packet_id = self._last_id = self._last_id % 65_535 + 1
        self._queue.append(message)

    def connect(self):
        self.connected = True
        self._queue.extendleft(reversed(self._in_flight))
        self._in_flight.clear()

    def subscribe(self, topics=None):
        self._subscribed = True
        for topic, kept in self._retained.items():
            if topic not in self.refused and topic in (topics or self._retained):
                self._enqueue(Message(topic, kept.payload, kept.samples, kept.qos, retained=True))

    def disconnect(self):
        self.connected = False
        self._queue = deque(each for each in self._queue if each.qos)

    def send(self):
        """What goes on the wire now, each with its DUP flag."""
        sent = []
        while self.connected and self._queue and len(self._in_flight) < self.window:
            message = self._queue.popleft()
            sent.append((message, message.sent_before))
            if message.qos:
                message.sent_before = True
                self._in_flight.append(message)
        return sent

    def acknowledge(self, count):
        for _ in range(count):
            self._in_flight.popleft()
