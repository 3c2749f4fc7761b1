"""How the console and the commands say what an alarm is about, and what happened in an incident."""

from collections.abc import Mapping
from typing import Any

from monitor.core.alarms.headlines import figures, headline

Shown = Mapping[str, Any]
TAKEN_BY = {"webhook": "its webhook", "service": "its service", "broker": "the broker", "alertmanager": "Alertmanager"}
OF_THE_INCIDENT = {
    "opened": "Opened",
    "returned": "It needs an answer again",
    "cleared": "Over, and nobody has answered",
    "suppressed": "Suppressed",
    "ended": "Over",
    "escalated": "Escalated",
    "acknowledged": "Acknowledged",
    "noted": "Note",
    "closed": "Closed",
}
PAGES = {
    "raised": "Page",
    "escalated": "Escalation",
    "reminder": "Reminder",
    "cleared": "All-clear",
    "unwatched": "“No longer watched”",
    "acknowledged": "News of the answer",
    "suppressed": "News of the suppression",
    "updated": "Update",
}


def headline_of(alarm: Shown) -> str:
    return headline(dict(alarm))


def figures_of(alarm: Shown) -> str:
    """Its peak, its limit and its detail. The value that it last paged is left out, since it is not the present one."""
    return figures({**alarm, "value": None})


def happening(entry: Shown) -> str:
    """One line of a timeline."""
    verb, by = entry["action"].partition(".")[2], f" by {entry['by']}" * (entry["by"] != "system")
    if alarm := entry["alarm"]:
        verb = "no longer watched" if alarm.get("unwatched") else verb.replace("_", " ")
        return f"{alarm['level'].title()} {verb}{by}: {headline_of(alarm)}"
    if page := entry["page"]:
        target = f" ({page['target']})" if page.get("target") else ""
        return f"{PAGES.get(page['event'], page['event'])} to {page['contact']}{target}: {verb}"
    link = f", by the link sent to {entry['by_link']}" if entry["by_link"] else ""
    called = f" to {', '.join(entry['contacts'])}" if entry["contacts"] else ""
    return f"{OF_THE_INCIDENT.get(verb, verb)}{by}{link}{called}"


def outcome_of_test(outcome: Shown) -> str:
    if not outcome["delivered"]:
        others = " Its other targets took it." * any(each["delivered"] for each in outcome["targets"])
        return f"The test page to {outcome['contact']} failed: {outcome['error']}.{others}"
    taker, warning = TAKEN_BY[outcome["known_as_far_as"]], f" But {outcome['warning']}." * bool(outcome["warning"])
    return f"The test page to {outcome['contact']} was taken by {taker}. Check that it has arrived.{warning}"
