"""Cuts an MQTT byte stream into packets, and reads the PUBLISH ones (MQTT 5, §2.1 and §3.3).

paho spends four fifths of the daemon's time on building an object for each message, and holds an oversized
one whole. So it is given every other packet, and these are read here.
"""

from typing import NamedTuple

_PUBLISH, _PINGRESP = 3, 13
_HEADROOM = 70_000  # for a topic of the largest size, and properties


# Topic, payload, whether it is retained, its packet id (0 at QoS 0), and whether the broker has sent it before.
Publish = tuple[str, bytes, bool, int, bool]


class Chunk(NamedTuple):
    messages: list[Publish]
    other_packets: bytes
    ping_answered: int | None = None  # after this many of the messages


def _variable_integer(data: bytes, at: int) -> tuple[int, int]:
    """The number, and where it ends. Raises IndexError if the data end first."""
    number = 0
    for place in range(4):
        number |= (data[at + place] & 0x7F) << 7 * place
        if data[at + place] < 0x80:
            return number, at + place + 1
    raise ValueError("the broker sent a malformed packet")


class Framer:
    def __init__(self, version_5: bool, longest: int) -> None:
        """A payload is cut to `longest` bytes, and what lies far beyond that is never kept."""
        self.longest = longest
        self._version_5 = version_5
        self._rest = b""
        self._to_skip = 0

    def feed(self, received: bytes) -> Chunk:
        skipped = min(self._to_skip, len(received))
        self._to_skip -= skipped
        data, at, others = self._rest + received[skipped:], 0, b""
        messages: list[Publish] = []
        answered, size = None, len(data)
        while at + 1 < size:
            flags, length, start = data[at], data[at + 1], at + 2
            if length > 0x7F:
                try:
                    length, start = _variable_integer(data, at + 1)
                except IndexError:
                    break
            end = start + length
            if end > size and not (flags >> 4 == _PUBLISH and size - start >= self.longest + _HEADROOM):
                break
            if flags >> 4 == _PUBLISH:
                messages.append(self._read_message(data, flags, start, end))
            else:
                others += data[at:end]
                answered = len(messages) if flags >> 4 == _PINGRESP else answered
            at = end
        self._rest, self._to_skip = data[at:], self._to_skip + max(0, at - size)
        return Chunk(messages, others, answered)

    def _read_message(self, data: bytes, flags: int, start: int, end: int) -> Publish:
        at, packet_id = start + 2 + data[start] * 256 + data[start + 1], 0
        topic = data[start + 2 : at].decode("utf-8", "replace")
        if flags & 0b110:  # QoS above 0
            packet_id = data[at] * 256 + data[at + 1]
            at += 2
        if self._version_5:
            length, at = _variable_integer(data, at) if data[at] else (0, at + 1)
            at += length
        payload = data[at:end]
        if end - at > self.longest or end > len(data):  # even if properties took up all that was kept, it is too large
            payload = payload[: self.longest].ljust(self.longest)
        return topic, payload, flags & 1 == 1, packet_id, flags & 8 == 8
