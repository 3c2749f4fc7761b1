"""Puts each configuration on record, and finds there the settings that a chamber had in the past."""

from collections.abc import Iterator
from datetime import tzinfo
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

import orjson

from monitor.base.changes import Changes, Entry
from monitor.base.errors import NotFound, StoreError
from monitor.config.chambers import Chamber
from monitor.config.site import Config
from monitor.config.versions import Version, differences, differences_by_chamber
from monitor.store.reader import Reader
from rules.instants import Instant

IN_FORCE, USED_BY_IMPORT = "configuration.changed", "configuration.used"
_ENTRIES = "subject IN (SELECT id FROM configurations) AND action IN (?, ?) ORDER BY id"
# Without its paging, which names contacts that are not at hand.
_CHAMBER = """
SELECT body ->> '$.settings.site.timezone',
       (SELECT json_remove(value, '$.paging') FROM json_each(body, '$.settings.chambers') WHERE value ->> 'id' = ?)
FROM configurations WHERE id = ?
"""
_MOST_REMEMBERED = 5000
_remembered: dict[tuple[str, str], tuple[Chamber | None, tzinfo]] = {}  # a version's id is the hash of its content


class Settings(NamedTuple):
    """A chamber as one configuration had it."""

    since: Instant
    chamber: Chamber | None  # None while it was out of the configuration
    zone: tzinfo
    version: str | None = None
    by: str | None = None
    reason: str | None = None
    in_force: bool = False  # the daemon ran with it, and it did not only serve a command


def record_version(reader: Reader, changes: Changes, version: Version, actor: str, reason: str, now: Instant) -> None:
    """That it has come into force. Each chamber that it changes gets an entry on its own trail too."""
    if (last_id := (reader.state("configuration") or b"").decode()) == version.id:
        return
    last = reader.record("configurations", last_id)
    both = (last.body["settings"], orjson.loads(version.settings)) if last else None
    old, new = differences(*both) if both else ({}, {})
    changes.records["configurations", version.id] = version.record(now)
    changes.state["configuration"] = version.id.encode()
    old, new = {"version": last_id or None, **old}, {"version": version.id, **new}
    changes.audit.append(Entry(now, actor, IN_FORCE, version.id, None, old, new, reason))
    for chamber, what, old, new in differences_by_chamber(*both) if both else ():
        changes.audit.append(Entry(now, actor, f"chamber.{what}", chamber, chamber, old, new, reason))


def settings_on_record(reader: Reader, chamber_id: str) -> list[Settings]:
    """Oldest first, from the first that has the chamber, and only where they differ from those before."""
    found: list[Settings] = []
    for entry in _entries(reader):
        chamber, zone = _chamber_in(reader, str(entry.subject), chamber_id)
        settings = Settings(
            entry.time, chamber, zone, entry.subject, entry.actor, entry.reason, entry.action == IN_FORCE
        )
        same = found and (chamber, zone, settings.in_force) == (found[-1].chamber, found[-1].zone, found[-1].in_force)
        if not same and (chamber or (found and settings.in_force)):
            found.append(settings)
    return found


def _entries(reader: Reader) -> list[Entry]:
    """Their times never go backwards, though the server's clock may have."""
    found: list[Entry] = []
    for _, time, actor, action, version, *_, reason, _ in reader.entries(_ENTRIES, (IN_FORCE, USED_BY_IMPORT)):
        found.append(Entry(max(time, found[-1].time) if found else time, actor, action, version, reason=reason))
    return found


def _chamber_in(reader: Reader, version: str, chamber_id: str) -> tuple[Chamber | None, tzinfo]:
    if reader.seals:
        list(reader.rows("configurations", "id = ?", [version]))
    if (found := _remembered.get((version, chamber_id))) is None:
        zone, settings = reader.db.execute(_CHAMBER, (chamber_id, version)).fetchone()
        try:
            found = settings and Chamber.model_validate(orjson.loads(settings)), ZoneInfo(zone or "UTC")
        except (ValueError, KeyError):
            raise StoreError(f"configuration {version} is damaged; run `chamberwatch audit verify`") from None
        if len(_remembered) > _MOST_REMEMBERED:
            _remembered.clear()
        _remembered[version, chamber_id] = found
    return found


def earlier_settings(reader: Reader, chamber_id: str, since: Instant) -> Iterator[tuple[Instant, Chamber]]:
    """Those that were replaced after `since`, each with when, oldest first. The first also stands for all before it."""
    for entry, following in pairwise(entry for entry in _entries(reader) if entry.action == IN_FORCE):
        if since < following.time and (chamber := _chamber_in(reader, str(entry.subject), chamber_id)[0]):
            yield following.time, chamber


def last_known(reader: Reader, config: Config, chamber_id: str) -> Chamber:
    """As it is in the configuration or, if it has left that, as it last was."""
    try:
        return config.chamber(chamber_id)
    except NotFound:
        known = settings_on_record(reader, chamber_id) if chamber_id in reader.chambers() else []
        if earlier := [each.chamber for each in known if each.chamber]:
            return earlier[-1]
        raise
