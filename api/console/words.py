"""How the templates write states, numbers and times."""

import math
import re
from datetime import datetime
from typing import Any

import orjson
from jinja2 import pass_context
from jinja2.runtime import Context

from api.console.chart import colour_of
from monitor.base.units import places_for
from monitor.metrology.budgets import format_result
from monitor.services.audit_words import line_of
from monitor.services.second_thoughts import steps_in_words
from monitor.services.words import figures_of, happening, headline_of
from rules.instants import SECOND, Instant, duration_text, from_datetime, roughly, to_datetime

NO_FIGURE = "–"
UNITS = {"temperature": "°C", "humidity": "%RH"}
# Each state's word, and its tone, which gives it a shape as well as a colour.
STATES = {
    "ok": ("OK", "good"),
    "alert": ("Alert", "bad"),
    "survey": ("Survey", "warn"),
    "pending": ("Out of limits", "warn"),
    "unknown": ("Data missing", "unknown"),
    "suppressed": ("Suppressed", "quiet"),
    "waiting": ("Not heard yet", "unknown"),
    "stale": ("Stale", "warn"),
    "silent": ("Silent", "warn"),
    "fault": ("Fault", "warn"),
    "offline": ("Offline", "warn"),
    "test": ("Under test", "quiet"),
    "unacknowledged": ("Unacknowledged", "bad"),
    "acknowledged": ("Acknowledged", "quiet"),
    "returned_unacknowledged": ("Cleared, unacknowledged", "warn"),
    "shelved": ("Shelved", "quiet"),
    "out_of_service": ("Out of service", "quiet"),
    "normal": ("Closed", "good"),
    "scheduled": ("Scheduled", "unknown"),
    "running": ("Running", "quiet"),
    "aborted": ("Aborted", "unknown"),
    "pass": ("Pass", "good"),
    "fail": ("Fail", "bad"),
    "due": ("Due", "warn"),
    "overdue": ("Overdue", "bad"),
}
INCIDENT_STATES = STATES | {"normal": ("Over", "good"), "closed": ("Closed", "good")}


def instant(moment: str | Instant) -> Instant:
    return from_datetime(datetime.fromisoformat(moment)) if isinstance(moment, str) else moment


@pass_context
def local(context: Context, moment: str | Instant | None, form: str = "%Y-%m-%d %H:%M:%S") -> str:
    return NO_FIGURE if moment is None else to_datetime(instant(moment), context["site"].zone).strftime(form)


def number(value: float | None, places: int = 2) -> str:
    return NO_FIGURE if value is None else f"{value:z,.{places}f}".replace("-", "−").replace(",", "\u202f")


def plain(value: float | None) -> str:
    """A setting, with as many places as it was given."""
    return NO_FIGURE if value is None else f"{value:zg}".replace("-", "−")


def seconds(duration: float | None) -> str:
    if duration is None:
        return NO_FIGURE
    return f"{round(duration, 2):g}s" if abs(duration) < 60 else duration_text(round(abs(duration)) * SECOND)


def setting(value: Any) -> str:
    """A value of the configuration, or the gist of a section that came or went whole."""
    if isinstance(value, dict):
        return ", ".join(f"{key.replace('_', ' ')} {setting(each)}" for key, each in value.items()) or "present"
    if isinstance(value, list):
        return "; ".join(map(setting, value)) or NO_FIGURE
    return plain(value) if value is None or type(value) is float else str(value)


def unit_of(test: dict[str, Any], quantity: str) -> str:
    """In an alarm test."""
    own = (probe.get("unit") for probe in test["probes"] if probe["quantity"] == quantity)
    return UNITS.get(quantity) or next(own, None) or ""


def titled(quantity: str, unit: str | None) -> str:
    return f"{capital(quantity) if quantity in UNITS else quantity}, {unit or '1 is on'}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def sentence(text: str) -> str:
    return capital(text) + "." * (not text.endswith((".", "?")))


FILTERS: dict[str, Any] = {
    "local": local,
    "number": number,
    "measure": lambda value, quantity, usual=2: number(value, places_for(value, quantity, usual)),
    "plain": plain,
    "setting": setting,
    "seconds": seconds,
    "roughly": lambda length: roughly(round(abs(length) * SECOND)),
    "unit_of": unit_of,
    "titled": titled,
    "capital": capital,
    "sentence": sentence,
    "colour": colour_of,
    "headline": headline_of,
    "happening": happening,
    "in_words": line_of,
    "json": lambda value: orjson.dumps(value).decode(),
    "instant": instant,
    "steps": steps_in_words,
    "share": lambda share: f"{math.floor(100 * share) or ('< 1' if share else 0)}\u202f%",  # a gap never shows as 100
    "figures": lambda alarm: re.sub(r"(?<!\S)-(?=\d)", "−", figures_of(alarm)),
    "without_flags": lambda note: re.sub(r"; [^;]*--[a-z][^;]*$", "", note),  # advice meant for the command line
    "plus_minus": lambda value, uncertainty: format_result(value, uncertainty).replace("-", "−"),
    "duration": duration_text,
    "spaced": lambda name: name.replace("_", " ").replace(".", " "),
    "indented": lambda value: orjson.dumps(value, option=orjson.OPT_INDENT_2).decode(),
}
