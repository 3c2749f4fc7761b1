"""When to ask an edge node to repeat its births."""

from rules.instants import LONG_AGO, MINUTE, NEVER, SECOND, Instant

_FIRST_PAUSE = SECOND
_LONGEST_PAUSE = 30 * SECOND
_PATIENCE = 10  # pauses before a request that has no answer is repeated
_FORGET_AFTER = 10 * MINUTE


class Rebirths:
    """A rebirth is costly for the node and for every other consumer, so each request doubles the pause."""

    __slots__ = ("_last", "_pause", "awaited", "due")

    def __init__(self) -> None:
        self.due: Instant = NEVER
        self.awaited = False  # a request is out, so the next birth is most likely its answer
        self._last: Instant = LONG_AGO
        self._pause = _FIRST_PAUSE

    def want(self, steady: Instant) -> None:
        self.due = min(self.due, max(steady, self._last + self._pause))

    def asked(self, steady: Instant) -> None:
        recent = steady - self._last < _FORGET_AFTER
        self._pause = min(2 * self._pause, _LONGEST_PAUSE) if recent else _FIRST_PAUSE
        self._last = steady
        self.due = steady + _PATIENCE * self._pause
        self.awaited = True

    def answered(self) -> None:
        self.due, self.awaited = NEVER, False

    def died(self, steady: Instant) -> None:
        """The node will announce its own return, but that birth can be lost like any message."""
        self.due, self.awaited = steady + _PATIENCE * _LONGEST_PAUSE, False
