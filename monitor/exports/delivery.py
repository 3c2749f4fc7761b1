"""Gets a batch of lines into InfluxDB, past those that it refuses for good."""

import re
from dataclasses import dataclass, field

from monitor.base.http import Unreachable
from monitor.exports.influxdb import Route
from monitor.exports.lines import time_of
from rules.instants import LONG_AGO, Instant

_BAD_LINES = (400, 413, 422)
# Answers that blame the settings and not a line: nothing may be set aside for these.
_BAD_SETTINGS = re.compile(r"(org|bucket|database|policy)[^:]{0,80}(not found|required)|specify|HTTPS", re.IGNORECASE)
_TOO_OLD = re.compile(r"(?:beyond|outside)[\w ]{0,20} retention", re.IGNORECASE)


@dataclass
class Delivery:
    """One bad line can refuse a batch, so it is halved. What has been found out outlasts an interruption."""

    waiting: list[list[str]]  # the last goes first
    refused: list[tuple[str, str]] = field(default_factory=list)  # each line, and why

    async def carry_on(self, route: Route) -> None:
        """Raises `Unreachable`, and can then be called again."""
        while self.waiting:
            lines = self.waiting[-1]
            try:
                if lines:
                    await route.write("\n".join(lines).encode())
            except Unreachable as error:
                if error.status not in _BAD_LINES or _BAD_SETTINGS.search(error.answer):
                    raise
                self._narrow_down(self.waiting.pop(), error)
            else:
                self.waiting.pop()

    def _narrow_down(self, lines: list[str], error: Unreachable) -> None:
        reason, too_old = " ".join(error.answer.split())[:500] or str(error), bool(_TOO_OLD.search(error.answer))
        if len(lines) > 1 and not re.search(rf"dropped={len(lines)}\b", error.answer):
            # With the newer half first, the first line that is too old shows that all before it are.
            lines = sorted(lines, key=time_of) if too_old else lines
            halves = [lines[: len(lines) // 2], lines[len(lines) // 2 :]]
            self.waiting += halves if too_old else halves[::-1]
            return
        horizon: Instant = max(map(time_of, lines)) if too_old else LONG_AGO
        expired = [line for part in self.waiting for line in part if too_old and time_of(line) <= horizon]
        if expired:
            self.waiting = [[line for line in part if time_of(line) > horizon] for part in self.waiting]
        self.refused += [(line, reason) for line in (*expired, *lines)]
