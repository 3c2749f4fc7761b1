"""How the daemon itself is doing: what the metrics and the status route show."""

import logging
from collections import Counter, deque
from dataclasses import dataclass, field
from typing import Any

from monitor.base.samples import TOO_FAST, Decoded
from rules.instants import LONG_AGO, MINUTE, Duration, Instant, Now, iso

log = logging.getLogger(__name__)
_MOST_FLOODS = 20


@dataclass
class Health:
    started_at: Instant
    refused: Counter[str] = field(default_factory=Counter)  # messages, by reason
    last_refused: deque[tuple[Instant, str, str, str, str]] = field(default_factory=lambda: deque(maxlen=50))
    floods: dict[str, Instant] = field(default_factory=dict)  # when each topic was last too fast
    dropped: Counter[str] = field(default_factory=Counter)  # by each broker, as it reports them
    sessions_lost: dict[str, Instant] = field(default_factory=dict)  # when each broker last had
    stored: int = 0  # readings
    unstored: int = 0  # messages that were judged while the store was failing
    lag: Duration = 0  # from a message's arrival to its commit, in the last turn that had any
    turned_at: Instant = 0
    committed_at: Instant = 0
    failed_at: Instant = LONG_AGO  # the last commit that failed
    store_error: str | None = None
    disk_free: int = 0
    reload_error: str | None = None
    _logged_at: dict[str, Instant] = field(default_factory=dict)

    def refuse(self, broker: str, topic: str, decoded: Decoded, now: Now) -> None:
        reason = str(decoded.refusal)
        self.refused[reason] += 1
        self.last_refused.append((now.wall, broker, topic[:200], reason, decoded.detail))
        if reason == TOO_FAST and (topic in self.floods or len(self.floods) < _MOST_FLOODS):
            self.floods[topic] = now.steady
        self.warn(reason, now, "refused a message on %r (%s): %r", topic[:200], reason, decoded.detail)

    def warn(self, kind: str, now: Now, message: str, *arguments: object) -> None:
        """At most once a minute for each kind."""
        if now.steady - self._logged_at.get(kind, LONG_AGO) >= MINUTE:
            self._logged_at[kind] = now.steady
            log.warning(message, *arguments)

    def refusals(self) -> list[dict[str, Any]]:
        return [
            {"time": iso(time), "broker": broker, "topic": topic, "reason": reason, "detail": detail}
            for time, broker, topic, reason, detail in reversed(self.last_refused)
        ]
