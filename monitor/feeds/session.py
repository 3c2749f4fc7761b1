"""Follows our session at one broker: which messages are its backlog, which it sends again, and what it refuses.

It opens no socket, so that the simulation of a plant runs it too.
"""

from collections.abc import Callable, Sequence
from typing import Protocol

from monitor.base.readings import QUEUED, REDELIVERED
from monitor.feeds.framing import Publish
from monitor.feeds.receipts import Receipts
from rules.instants import LONG_AGO, MINUTE, SECOND, Duration, Instant, Now

DROPPED_TOPIC = "$SYS/broker/publish/messages/dropped"  # Mosquitto's count
_LONGEST_HOLD = 3 * SECOND
_LONGEST_BACKLOG = 5 * MINUTE
_RECEIPTS_FOR_A_PING = 200
_new = tuple.__new__  # a third of the cost of calling a NamedTuple

# Topic, payload, arrival, whether it is retained, and the flags QUEUED and REDELIVERED.
Arrival = tuple[str, bytes, Now, bool, int]


class Line(Protocol):
    """What a session needs of its connection."""

    def acknowledge(self, but_for: int) -> None:
        """All the messages so far, but for the last so many."""

    def ping(self) -> None: ...


class Session:
    def __init__(self, now: Callable[[], Now], stir: Callable[[], None], receipts: Receipts) -> None:
        self.inbox: list[Arrival] = []
        self.receipts = receipts
        self.subscribed = False
        self.error: str | None = None  # why it is not
        self.refused: frozenset[str] = frozenset()  # topic filters
        self.backlog = True  # what arrives has waited at the broker
        self.dropped: int | None = None  # as the broker counts them
        self.line: Line | None = None  # while what arrives will be stored, and so may be acknowledged
        self.connected_at = self.last_message = now().steady
        self._now, self._stir = now, stir
        self.count = 0  # of the messages that have come, on any connection
        self.unacknowledged = 0
        self._asked: int | None = None  # the receipts that the ping under way will confirm
        self._ahead_of_answer = self._ahead_of_last = 0  # messages that came before this ping's answer, and the last's

    def opening(self, durable: bool) -> None:
        """Before the connection is made, since its first messages can come before that is known."""
        self.backlog, self._asked, self.unacknowledged, self._ahead_of_last = durable, None, 0, 0
        self.receipts.connected()

    def opened(self, line: Line | None) -> None:
        self.line, self.connected_at = line, self._now().steady
        if line:
            self._ping(line, 0)

    def heard(self) -> None:
        self.subscribed, self.error, self.connected_at = True, None, self._now().steady
        self._stir()

    def lost(self, cause: str, undetected_for: Duration) -> None:
        if self.subscribed:
            self.last_message = max(self.last_message, self._now().steady - undetected_for)
        self.error, self.subscribed, self.line, self.backlog = cause, False, None, False
        self._stir()

    def receive(self, messages: Sequence[Publish], durable: bool = True) -> None:
        """Only a `durable` connection's messages are stored, and can come again."""
        if not messages:
            return
        if not self.inbox:
            self._stir()
        self.count += len(messages)
        self.unacknowledged += len(messages)
        self._ahead_of_answer += len(messages)
        wall, steady = self._now()
        way, offset, steady = QUEUED * self.backlog, wall - steady, max(steady, self.last_message + 1)
        note, inbox = self.receipts.note, self.inbox
        for topic, payload, retained, packet_id, sent_before in messages:
            verdict = note(packet_id, payload, sent_before) if packet_id and durable else "new"
            if topic == DROPPED_TOPIC:
                self.dropped = int(payload) if payload.isdigit() and len(payload) < 20 else self.dropped
            elif verdict != "repeat":
                flags = way if verdict == "new" else way | REDELIVERED
                inbox.append((topic, payload, _new(Now, (steady + offset, steady)), retained, flags))
                steady += 1  # two readings with one time and one value would be taken for one
        self.last_message = steady

    def acknowledge(self, count: int) -> None:
        """Up to an earlier `count`, once those are committed."""
        if self.line is None:
            return
        self.unacknowledged = min(self.unacknowledged, self.count - count)
        self.line.acknowledge(but_for=self.unacknowledged)
        if self.backlog and self._now().steady - self.connected_at > _LONGEST_BACKLOG:
            self.backlog = False
        if self._asked is None and (self.backlog or len(self.receipts) >= _RECEIPTS_FOR_A_PING):
            self._ping(self.line, 0 if self.backlog else max(0, len(self.receipts) - self.unacknowledged))

    def _ping(self, line: Line, confirms: int) -> None:
        self._asked, self._ahead_of_answer = confirms, self.unacknowledged
        line.ping()

    def ping_answered(self) -> None:
        """While a broker has a backlog, it fills its whole window of messages before it answers a ping."""
        if self._asked is None:
            return
        self.receipts.confirm(self._asked)
        self._asked = None
        if self.backlog:
            self.backlog = self._ahead_of_answer >= max(1, self._ahead_of_last)
            self._ahead_of_last = self._ahead_of_answer
            self._stir()

    @property
    def holds_timers_until(self) -> Instant:
        """Overdue timers wait while a backlog that might end them is read, but only for a few seconds."""
        return self.connected_at + _LONGEST_HOLD if self.backlog and (self.line or not self.error) else LONG_AGO
