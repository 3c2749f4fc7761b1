"""Finds the settings that a chamber had in the past, from the configurations on record."""

from collections.abc import Iterator

import orjson

from monitor.config.chambers import Chamber
from monitor.store.reader import Reader
from rules.instants import NEVER, Instant

_CHANGES = "SELECT time, subject FROM audit WHERE subject IN (SELECT id FROM configurations) AND action = ? ORDER BY id"
# Without its paging, which names contacts that are not at hand.
_CHAMBER = """
SELECT json_remove(chamber.value, '$.paging') FROM configurations, json_each(body, '$.settings.chambers') AS chamber
WHERE configurations.id = ? AND chamber.value ->> 'id' = ?
"""


def earlier_settings(reader: Reader, chamber_id: str, since: Instant) -> Iterator[tuple[Instant, Chamber]]:
    """Those that were replaced after `since`, each with when, oldest first. The first also stands for all before it."""
    changes = reader.db.execute(_CHANGES, ("configuration.changed",)).fetchall()
    ends = [time for time, _ in changes[1:]]
    for (_, version), end in zip(changes, [*ends, NEVER], strict=False):
        if since < end < NEVER and (row := reader.db.execute(_CHAMBER, (version, chamber_id)).fetchone()):
            yield end, Chamber.model_validate(orjson.loads(row[0]))
