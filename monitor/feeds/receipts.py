"""Recognises a message that the broker sends again because our acknowledgement never reached it.

Such a message has the DUP flag and its first packet id (MQTT 5 §4.4). So the ids of the messages that are stored,
but not known to be acknowledged, are committed with them. That settles it on a broker that gives out ids in turn.
"""

from array import array
from itertools import islice
from typing import Literal
from zlib import crc32

_MOST = 8192
_HALF_WAY = 2**15  # ids run from 1 to 65,535, and then start again
_IN_TURN_AFTER = 1000
Verdict = Literal["new", "repeat", "unknown"]


class Receipts:
    def __init__(self, saved: bytes = b"") -> None:
        numbers = array("I", saved or bytes(8))
        # For so many more messages, no id proves anything.
        self._unsure, self._last_id = numbers[:2]
        self._checksums = dict(zip(numbers[2::2], numbers[3::2], strict=True))  # by packet id, oldest first
        self._just_connected = True
        self.changed = False

    def __len__(self) -> int:
        return len(self._checksums)

    def saved(self) -> bytes:
        if (excess := len(self) - _MOST) > 0:
            self.confirm(excess)
            self._unsure = max(self._unsure, 1)
        self.changed, numbers = False, array("I", bytes(8 * (len(self) + 1)))
        numbers[0::2] = array("I", (self._unsure, *self._checksums))
        numbers[1::2] = array("I", (self._last_id, *self._checksums.values()))
        return numbers.tobytes()

    def connected(self) -> None:
        self._just_connected = True

    def note(self, packet_id: int, payload: bytes, sent_before: bool) -> Verdict:
        checksum, self.changed = crc32(payload), True
        if sent_before and self._unsure <= 1 and self._checksums.get(packet_id) == checksum:
            self._just_connected = False
            return "repeat"
        verdict: Verdict = "unknown" if sent_before and self._unsure else "new"
        if not 0 < (packet_id - self._last_id) & 0xFFFF < _HALF_WAY:
            # A new session starts again. Within one, this is a broker that uses an id as soon as it is free.
            self._unsure = self._unsure if self._just_connected else _IN_TURN_AFTER
            self._checksums.clear()
        elif self._unsure and not sent_before:
            self._unsure -= 1
        self._checksums[packet_id], self._last_id, self._just_connected = checksum, packet_id, False
        return verdict

    def confirm(self, count: int) -> None:
        """The broker has the acknowledgements of the oldest `count`."""
        self._checksums = dict(islice(self._checksums.items(), count, None))
