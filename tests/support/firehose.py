"""A publisher that is far faster than a client library, so that what is measured is the consumer."""

import socket
import struct
import threading

from tests.support.processes import eventually

_CONNECT = b"\x10\x0c\x00\x04MQTT\x04\x02\x00\x00\x00\x00"  # 3.1.1, a clean session, no keep-alive
_PUBACK_SIZE = 4


def packets(messages):
    """(topic, payload) pairs of text as QoS 1 packets, and how many they are."""
    data, count = bytearray(), 0
    for count, (topic, payload) in enumerate(messages, 1):
        body = struct.pack("!H", len(topic)) + topic.encode() + struct.pack("!H", count % 65_535 + 1) + payload.encode()
        high, low = divmod(len(body), 128)
        data += bytes([0x32, low | 0x80, high] if high else [0x32, low]) + body
    return data, count


class Firehose:
    def __init__(self, port):
        self._socket = socket.create_connection(("127.0.0.1", port))
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.sendall(_CONNECT)
        assert self._socket.recv(4) == b"\x20\x02\x00\x00"
        self.sent = self._answered = 0
        threading.Thread(target=self._count_answers, daemon=True).start()

    def _count_answers(self):
        try:
            while data := self._socket.recv(65_536):
                self._answered += len(data)
        except OSError:
            pass

    def send(self, data, count):
        self._socket.sendall(data)
        self.sent += count

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        with self._socket:
            if not failure:
                eventually(lambda: self._answered == self.sent * _PUBACK_SIZE, 600, lambda: "the broker to take it all")
