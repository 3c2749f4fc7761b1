"""Notices that InfluxDB has been emptied, or put back from an old backup, by asking for a reading that it took."""

from monitor.exports.influxdb import Route
from monitor.exports.lines import query_for
from rules.instants import HOUR, LONG_AGO, SECOND, Instant

_SETTLING = 5 * SECOND  # InfluxDB Cloud shows a point only some time after it has taken it


class Witness:
    """One reading is kept in mind until it has been found. Only then does a later one take its place."""

    def __init__(self, saved: bytes | None) -> None:
        self.query = saved.decode() if saved else None
        self.answered = False  # the last question
        self._next: str | None = None
        self._due: Instant | None = None
        self._excused_until = LONG_AGO  # so that a server which keeps nothing is not refilled over and over
        self._missed = False

    def saved(self) -> bytes:
        return (self.query or "").encode()

    def taken(self, lines: list[str], refused: list[tuple[str, str]]) -> None:
        lost = {line for line, _ in refused}
        if line := next((line for line in reversed(lines) if line.startswith("reading,") and line not in lost), None):
            self._next = query_for(line)
            self.query = self.query or self._next

    def forget(self, now: Instant) -> None:
        self.query = self._next = self._due = None
        self._missed, self._excused_until = False, now + HOUR

    async def is_missed(self, route: Route, now: Instant) -> bool:
        """Twice in a row. A server that is starting may not have opened all its files."""
        if self.query is None or (self._due and now < self._due):
            return False
        if self._due is None:
            self._due = now + _SETTLING
            return False
        found, again = await route.finds(self.query), self._missed
        self.answered, self._missed = found is not None, found is False
        self._due = now + (_SETTLING if self._missed and not again else route.check_every)
        if found:
            self.query, self._excused_until = self._next or self.query, LONG_AGO
        return self._missed and again and now >= self._excused_until
