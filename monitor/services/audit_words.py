"""Says in a line what an entry of the audit trail records, and how two sets of settings differ."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from pydantic import BaseModel

from monitor.config.chambers import Chamber
from monitor.config.schema import default_at
from monitor.config.site import Config
from monitor.core.alarms.headlines import figures, headline
from monitor.services.words import OF_THE_INCIDENT, PAGES
from rules.instants import SECOND, roughly

Shown = Mapping[str, Any]
Path = tuple[str, ...]
_MOST_SAID = 4
_ONE_OF = {
    **{kind: kind[:-1] for kind in ("chambers", "sensors", "certificates", "contacts", "rotas", "brokers", "states")},
    **{kind: kind[:-1] for kind in ("signals", "points", "overrides", "shifts")},
}


class Difference(NamedTuple):
    setting: str
    old: str | None
    new: str | None


def _name(path: Path) -> str:
    """("chambers", "a", "temperature", "survey", "max") is "chamber a, temperature survey max"."""
    words: list[str] = []
    for place, key in enumerate(path):
        is_named = place > 0 and path[place - 1] in _ONE_OF
        has_name = place < len(path) - 1
        words.append(f"{key}," if is_named else _ONE_OF[key] if key in _ONE_OF and has_name else key.replace("_", " "))
    return " ".join(words).rstrip(",")


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_text, value)) or "none"
    if isinstance(value, str):
        return "hidden" if re.fullmatch("secret [0-9a-f]{8}", value) else value
    return ("no", "yes")[value] if isinstance(value, bool) else f"{value:z.12g}".replace("-", "−")


def _parts(path: Path, value: Any) -> dict[str, Any] | None:
    """Of a section, or of a list of them. None for a plain value."""
    if isinstance(value, dict):
        return value
    if not (isinstance(value, list) and value and isinstance(value[0], dict)):
        return None
    word = "step " * (path[-1] in ("survey", "alert"))
    named = ((dict(each), f"{word}{number}") for number, each in enumerate(value, 1))
    return {str(each.pop("id", None) or each.pop("number", name)): each for each, name in named}


def _differing(path: Path, old: Any, new: Any, in_full: bool) -> Iterator[Difference]:
    before, after = _parts(path, old), _parts(path, new)
    if old == new:
        return
    if before is None and after is None:
        yield Difference(_name(path), *(None if each is None else _text(each) for each in (old, new)))
    elif None in (old, new) and path[-2:-1] and path[-2] in _ONE_OF and not (in_full and after):
        yield Difference(_name(path), *(None if each is None else "present" for each in (old, new)))
    else:
        for key in (before or {}) | (after or {}):
            yield from _differing((*path, key), (before or {}).get(key), (after or {}).get(key), in_full)


def differences_in(old: Shown, new: Shown, of: type[BaseModel] = Config, in_full: bool = True) -> list[Difference]:
    """They are by path, with defaults left out, as on record. Unless `in_full`, what came whole is one difference."""
    found: list[Difference] = []
    for name in (each for each in {**old, **new} if each != "version"):
        path = tuple(name.split("."))
        before, after = (default_at(of, path) if each.get(name) is None else each[name] for each in (old, new))
        found += _differing(path, before, after, in_full)
    return found


def _change(difference: Difference) -> str:
    setting, old, new = difference
    if "present" in (old, new):
        return f"{setting} {'added' if new else 'removed'}"
    if old == new == "hidden":
        return f"{setting} changed"
    return (
        f"{setting} from {old} to {new}"
        if old and new
        else f"{setting} set to {new}"
        if new
        else f"{setting} ({old}) removed"
    )


def _changes(old: Shown, new: Shown, of: type[BaseModel]) -> str:
    found = differences_in(old, new, of, in_full=False)
    more = [f"and {len(found) - _MOST_SAID} more"] * (len(found) > _MOST_SAID)
    return "; ".join([*map(_change, found[:_MOST_SAID]), *more]) or "the order"


def _configuration(verb: str, subject: str, old: Shown, new: Shown) -> str:
    if verb == "changed":
        return f"Settings changed: {_changes(old, new, Config)}" if old["version"] else "First settings loaded"
    if verb == "refused":
        return f"Settings refused: {new['error']}"
    return "Settings reloaded, with no change" if verb == "unchanged" else f"Settings {subject} {verb}"


def _chamber(verb: str, subject: str, old: Shown, new: Shown) -> str:
    return f"Chamber {subject} {verb}" + (f": {_changes(old, new, Chamber)}" if verb == "changed" else "")


def _user(verb: str, subject: str, old: Shown, new: Shown) -> str:
    if verb == "added":
        return f"User {subject} added as {new['role']}" + ", by single sign-on" * bool(new.get("single_sign_on"))
    if verb == "login_failed":
        return f"Login failed for {subject or 'an unknown name'}, from {new['address']}"
    if verb != "changed":
        return f"User {new['user']} {verb.replace('_', ' ')}, {new['label']}"
    said = [("disabled" if new["disabled"] else "enabled")] * (old["disabled"] != new["disabled"])
    said += ["password changed"] * ("password" in new)
    before, after = ({key: each[key] for key in ("role", "full_name")} for each in (old, new))
    said += map(_change, differences_in(before, after))
    return f"User {subject}: {'; '.join(said) or 'no change'}"


def _alarm(verb: str, _: str, old: Shown, new: Shown) -> str:
    verb = "no longer watched" if verb == "cleared" and new.get("unwatched") else verb.replace("_", " ")
    return f"{new['level'].title()} {verb}: {', '.join(filter(None, (headline(dict(new)), figures(dict(new)))))}"


def _incident(verb: str, _: str, old: Shown, new: Shown) -> str:
    called = f" to {', '.join(new['contacts'])}" if new.get("contacts") else ""
    link = f", by the link sent to {new['by_link']}" if new.get("by_link") else ""
    more = f": {new['cause']}" if verb == "closed" else f", as {new['level']}" if verb == "opened" else ""
    return f"Incident: {OF_THE_INCIDENT[verb].lower()}{called}{link}{more}"


def _page(verb: str, _: str, old: Shown, new: Shown) -> str:
    to = new["contact"] + (f" ({new['target']})" if new.get("target") else "")
    if verb == "tested":
        return f"Test page to {to} {'failed' if new.get('error') else 'delivered'}"
    return f"{PAGES.get(new['event'], 'Page')} to {to} {verb}"


def _suppression(verb: str, _: str, old: Shown, new: Shown) -> str:
    kind = {"suppressed": "Maintenance", "shelved": "Shelving", "out_of_service": "Time out of service"}[new["state"]]
    return f"{kind} of {new['sensor'] or new['chamber'] or 'an alarm'} {verb}; its owner is {new['owner']}"


def _state(verb: str, _: str, old: Shown, new: Shown) -> str:
    if verb == "set":
        return f"State set to {new['state']}" if new["state"] else "The state that was set is ended"
    names = (
        f"{each['state']} ({each['phase'].replace('_', ' ')})" if each["state"] else "normal" for each in (old, new)
    )
    return "State from {} to {}".format(*names)


def _alarm_test(verb: str, _: str, old: Shown, new: Shown) -> str:
    if verb == "signed":
        return f"Alarm test signed as {new['meaning']}"
    verdict = f": {new['verdict']}" if new.get("verdict") else ""
    return f"{new['mode'].title()} alarm test of {new['sensor']}, {verb.replace('_', ' ')}{verdict}"


def _life_sheet(verb: str, _: str, old: Shown, new: Shown) -> str:
    verdict = {True: "conforms", False: "does not conform", None: None}[new.get("conforms")]
    facts = (new.get("decision"), new.get("sensor"), new.get("certificate"), verdict)
    return ", ".join([f"Life sheet: {verb}", *(str(each).replace("_", " ") for each in facts if each)])


def _started(_: str, new: Shown) -> str:
    away = f", after {roughly(round(new['away_seconds'] * SECOND))} away" if new.get("away_seconds") else ""
    return f"Chamberwatch {new['version']} started{away}"


_FAMILIES = {
    "configuration": _configuration,
    "chamber": _chamber,
    "user": _user,
    "alarm": _alarm,
    "incident": _incident,
    "page": _page,
    "suppression": _suppression,
    "state": _state,
    "alarm_test": _alarm_test,
    "life_sheet": _life_sheet,
}
_SINGLES: dict[str, Callable[[str, Shown], str]] = {
    "token.added": lambda _, new: f"Token “{new['label']}” added for {new['user']}",
    "token.revoked": lambda _, new: f"Token “{new['label']}” of {new['user']} revoked",
    "report.signed": lambda _, new: f"Report signed as {new['meaning']}",
    "daemon.started": _started,
    "daemon.stopped": lambda *_: "Chamberwatch stopped",
    "clock.stepped": lambda _, new: f"The server’s clock stepped by {new['seconds']:+.1f} s",
    "probe.replaced": lambda sensor, new: f"The probe of {sensor} was replaced by {new['probe_id']}",
    "readings.imported": lambda name, new: f"{new['imported']} readings imported from {name}",
    "readings.expired": lambda sensor, _: f"Old readings of {sensor} removed",
    "partner.answered": lambda _, new: f"An alarm was answered at {new['server']}",
    "partner.suppressed": lambda _, new: f"A suppression was started at {new['server']}",
    "partner.resumed": lambda _, new: f"A suppression was ended at {new['server']}",
    "broker.dropped": lambda name, new: f"Broker {name} dropped {new['messages']} messages",
    "broker.session_lost": lambda name, _: f"Broker {name} lost our session",
    "broker.limited": lambda name, _: f"Broker {name} gives less than was asked",
    "influxdb.refused": lambda _, new: f"InfluxDB refused {new['lines']} lines",
    "influxdb.emptied": lambda *_: "InfluxDB was found emptied",
    "influxdb.refilled": lambda *_: "InfluxDB was refilled",
    "store.backed_up": lambda name, _: f"Record backed up to {name}",
    "store.restored": lambda name, _: f"Record restored from {name}",
    "store.upgraded": lambda _, new: f"Record upgraded to format {new['format']}",
    "store.verified": lambda _, new: f"Record verified: {'intact' if new['intact'] else new['problem']}",
}


def line_of(entry: Shown) -> str:
    """An entry that has been tampered with, or is of a kind that is not known here, gives its action's name."""
    family, _, verb = (action := entry["action"]).partition(".")
    try:
        if action in _SINGLES:
            return _SINGLES[action](entry["subject"], entry["new"])
        return _FAMILIES[family](verb, entry["subject"], entry["old"] or {}, entry["new"] or {})
    except (KeyError, TypeError, ValueError, AttributeError):
        return str(action.replace(".", " ").replace("_", " ").capitalize())
