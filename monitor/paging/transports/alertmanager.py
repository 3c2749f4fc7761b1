"""Alerts for Alertmanager's v2 API."""

from collections.abc import Iterable
from typing import Any

import httpx
from pydantic import SecretStr

from monitor.base.http import send
from monitor.config.paging import Contact
from monitor.core.alarms.headlines import headline
from monitor.paging.wording import Wording
from rules.instants import DAY, MINUTE, SECOND, Instant, iso

RESEND_EVERY = 30 * SECOND  # Alertmanager keeps alerts in memory only
# Long, so that the daemon's death is not taken for an all-clear.
_FIRING_FOR = DAY
# Alertmanager tells nobody of an alert that is over when it comes, so such a one is shown firing this long.
_SHOWN_FOR = 2 * MINUTE
_LABELS = ("chamber", "sensor", "quantity", "component", "kind", "level")


def labels(name: str, wording: Wording, alarm: dict[str, Any]) -> dict[str, str]:
    """An alert's identity. It holds no alarm id, so that a redundant pair of daemons sends the same alert."""
    found = {key: alarm[key] for key in _LABELS if alarm[key]}
    found |= {flag: "true" for flag in ("test", "late") if alarm[flag]}
    return found | {"alertname": "ChamberwatchAlarm", "site": wording.config.site.name, "contact": name}


def ends_at(now: Instant, *, active: bool, seen_firing: bool) -> Instant:
    if active:
        return now + _FIRING_FOR
    return now if seen_firing else now + _SHOWN_FOR


async def deliver(
    client: httpx.AsyncClient,
    url: SecretStr,
    name: str,
    contact: Contact,
    alarms: Iterable[tuple[dict[str, Any], Instant]],
    wording: Wording,
    now: Instant,
) -> None:
    """`alarms` come with the instant at which each should end."""
    alerts = [
        {
            "labels": labels(name, wording, alarm),
            "annotations": {
                "summary": f"{'TEST ' * alarm['test']}{wording.place(alarm['chamber'])}: {headline(alarm)}",
                "description": wording.line(alarm),
                "action": alarm["action"] or "",
                "alarm_id": alarm["id"],
            },
            # A device's clock may be a little ahead, and an alert that starts after its end is refused.
            "startsAt": min(alarm["raised_at"], iso(now - SECOND)),
            "endsAt": iso(end),
            "generatorURL": wording.link(alarm),
        }
        for alarm, end in alarms
    ]
    base = url.get_secret_value().rstrip("/").removesuffix("/api/v2/alerts")
    await send(client, "POST", f"{base}/api/v2/alerts", contact.timeout, json=alerts)
