"""What a page says: enough to act on from a phone."""

from collections import Counter
from datetime import datetime
from typing import Any

from monitor.config.site import Config
from monitor.core.alarms.headlines import figures, headline
from monitor.core.alarms.outbox import Page
from rules.instants import from_datetime, local_text

_MOST_LINES = 12
_EVENTS = {"raised": "", "escalated": "ESCALATED ", "reminder": "REMINDER ", "cleared": "CLEARED "}


class Wording:
    def __init__(self, config: Config) -> None:
        self.config = config
        self._base_url = config.http.base_url

    def link(self, alarm: dict[str, Any] | None) -> str:
        return f"{self._base_url}/alarms/{alarm['id']}" if alarm else f"{self._base_url}/alarms"

    def place(self, chamber_id: str | None) -> str:
        if chamber_id is None:
            return self.config.site.name
        name = getattr(self.config.chambers_by_id.get(chamber_id), "name", None)
        return f"{name} ({chamber_id})" if name else chamber_id

    def line(self, alarm: dict[str, Any]) -> str:
        period = f"since {self._local(alarm['started_at'])}"
        if alarm["cleared_at"]:
            period = f"from {self._local(alarm['started_at'])} to {self._local(alarm['cleared_at'])}"
        late = "found in readings that came late" if alarm["late"] else None
        return f"{headline(alarm)}: " + ", ".join(filter(None, (figures(alarm), period, late)))

    def title(self, page: Page) -> str:
        first, count = page.alarms[0], len(page.alarms)
        start = f"{'TEST ' if first['test'] else ''}{_EVENTS[page.event]}{first['level'].upper()}"
        chambers = {alarm["chamber"] for alarm in page.alarms}
        if len(chambers) > 1:
            return f"{start} {self.config.site.name}: {count} alarms in {len(chambers)} chambers"
        return f"{start} {self.place(first['chamber'])}: {headline(first) if count == 1 else f'{count} alarms'}"

    def body(self, page: Page) -> str:
        alarms = page.alarms
        by_chamber = Counter(alarm["chamber"] for alarm in alarms)
        if len(by_chamber) > 1:
            firsts = {alarm["chamber"]: alarm for alarm in reversed(alarms)}
            lines = [
                f"{self.place(chamber)}: {self.line(firsts[chamber])}" + f" (and {count - 1} more)" * (count > 1)
                for chamber, count in by_chamber.items()
            ]
        else:
            lines = [self.line(alarm) for alarm in alarms]
        if len(lines) > _MOST_LINES:
            lines[_MOST_LINES:] = [f"and {len(lines) - _MOST_LINES} more"]
        if page.why:
            lines.append(f"{page.why[0].upper()}{page.why[1:]}.")
        if alarms[0]["test"]:
            lines.append("This is an alarm function test.")
        if page.event != "cleared":
            if any(alarm.get("uncertain") for alarm in alarms):
                lines.append("Treat it as real until you have looked.")
            lines += [f"Action: {action}" for action in dict.fromkeys(a["action"] for a in alarms) if action][:3]
        return "\n".join([*lines, self.link(alarms[0] if len(by_chamber) == 1 else None)])

    def _local(self, iso_time: str) -> str:
        return local_text(from_datetime(datetime.fromisoformat(iso_time)), self.config.site.zone)
