"""Says in a few words what an alarm is about, for pages, the console and the dashboards."""

from collections.abc import Sequence
from typing import Any

from monitor.base.units import places_for
from rules.instants import SECOND, duration_text

_MOST_NAMED = 20
_KINDS = {
    "high": "too high",
    "low": "too low",
    "silent": "is silent",
    "fault": "is faulty",
    "door": "is open",
    "on": "is on",
    "off": "is off",
    "state": "state lasts too long",
    "battery": "battery is low",
    "gradient": "gradient too large",
    "fluctuation": "fluctuates too much",
    "rate_of_change": "changes too fast",
    "mkt": "mean kinetic temperature too high",
    "stuck": "is stuck",
    "drift": "drifts from its neighbours",
    "time_beyond": "too long out of range",
    "trend": "is heading for a limit",
    "broker": "broker lost",
    "contact": "contact cannot be reached",
    "cluster": "an Alertmanager cannot be reached",
    "partner": "the other daemon of the pair is not heard",
    "store": "store cannot be written",
    "disk": "disk nearly full",
    "influxdb": "copy to InfluxDB is failing",
    "clock": "clock is wrong",
    "recurring": "is out of range again and again",
    "blind": "the daemon was not watching",
    "flood": "device floods the broker",
    "probe": "probe was replaced",
    "login": "many logins have failed",
    "calibration": "calibration due",
    "test_due": "alarm test due",
    "test": "alarm test needs attention",
}


def listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def amount(value: float, alarm: dict[str, Any]) -> str:
    if alarm["kind"] == "time_beyond":
        return duration_text(round(value) * SECOND)
    return f"{round(value, places_for(value, alarm['quantity'])):g} {alarm['unit']}"


def headline(alarm: dict[str, Any]) -> str:
    """What is wrong, without saying where or since when."""
    what = _KINDS.get(alarm["kind"], alarm["kind"])
    if alarm["component"] and alarm["component"].endswith(" subscription"):
        return "broker refuses a topic"
    if alarm["kind"] == "contact":
        return f"contact {alarm['component']} cannot be reached"
    if alarm["component"]:
        return ": ".join(filter(None, (alarm["sensor"], what)))
    quantity = alarm["quantity"] if alarm["limit"] is not None else None
    return " ".join(filter(None, (alarm["sensor"], quantity, what, "(uncertain)" * alarm.get("uncertain", False))))


def figures(alarm: dict[str, Any]) -> str:
    parts = []
    if alarm["limit"] is not None:
        if alarm["value"] is not None and alarm["cleared_at"] is None:
            parts.append(amount(alarm["value"], alarm))
        if not parts or alarm["peak"] != alarm["value"]:
            parts.append(f"peak {amount(alarm['peak'], alarm)}")
        parts.append(f"limit {amount(alarm['limit'], alarm)}")
    return ", ".join(filter(None, (*parts, alarm["detail"])))
