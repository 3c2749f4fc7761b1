"""Cuts an MQTT byte stream into packets, and reads the PUBLISH ones (MQTT 5, §2.1 and §3.3).

paho spends four fifths of the daemon's time on building an object for each message, and holds an oversized
one whole. So it is given every other packet, and these are read here.
"""

from typing import NamedTuple

_PUBLISH = 3
_HEADROOM = 70_000  # for a topic of the largest size, and properties


class Chunk(NamedTuple):
    messages: list[tuple[str, bytes, bool]]  # topic, payload, retained
    packet_ids: list[int]  # of those that wait for an acknowledgement
    other_packets: bytes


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
        chunk = Chunk([], [], b"")
        while at < len(data):
            try:
                length, start = _variable_integer(data, at + 1)
            except IndexError:
                break
            is_message, end = data[at] >> 4 == _PUBLISH, start + length
            if end > len(data) and not (is_message and len(data) - start >= self.longest + _HEADROOM):
                break
            if is_message:
                self._read_message(data, data[at], start, end, chunk)
            else:
                others += data[at:end]
            at = end
        self._rest, self._to_skip = data[at:], self._to_skip + max(0, at - len(data))
        return chunk._replace(other_packets=others)

    def _read_message(self, data: bytes, flags: int, start: int, end: int, chunk: Chunk) -> None:
        at = start + 2 + (data[start] << 8 | data[start + 1])
        topic = data[start + 2 : at].decode(errors="replace")
        if flags & 0b110:  # QoS above 0
            chunk.packet_ids.append(data[at] << 8 | data[at + 1])
            at += 2
        if self._version_5:
            length, at = _variable_integer(data, at) if data[at] else (0, at + 1)
            at += length
        payload = data[at : min(end, at + self.longest)]
        if end > len(data):  # even if properties took up all that was kept, it must count as too large
            payload = payload.ljust(self.longest)
        chunk.messages.append((topic, payload, bool(flags & 1)))
