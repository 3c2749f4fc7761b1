"""Which past alarms other settings would have added or removed."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from monitor.config.chambers import Chamber
from monitor.config.site import Config
from monitor.history.periods import stored_readings
from monitor.history.replay import Replayed, compared, reinterpreted, replay
from monitor.history.states import set_by_hand
from monitor.store.reader import reading
from rules.instants import DAY, HOUR, Instant, Span, iso

_LOOKS_BACK = 30 * DAY
_MOST_READINGS = 300_000  # which are replayed twice within a few seconds
_MOST_CHAMBERS = 5
_MOST_LISTED = 100
_NOT_JUDGED = {"name", "area", "paging"}


def replay_stored(
    path: Path, present: Chamber, config: Config, span: Span, progress: Callable[[float], None] | None = None
) -> Replayed:
    """The history of `present`, as the chamber of the same id in `config` would have read and judged it."""
    chamber = config.chamber(present.id)
    readings = reinterpreted(stored_readings(path, chamber, span), present, chamber, config.site.zone)
    with reading(path) as reader:
        by_hand = list(set_by_hand(reader, chamber.id))
    return replay(config, chamber, readings, progress, by_hand)


def past_alarms(path: Path, running: Config, candidate: Config, now: Instant) -> list[dict[str, Any]]:
    """For the first few chambers that both have, and that they would judge differently."""
    found = []
    for old in running.chambers:
        new = candidate.chambers_by_id.get(old.id, old)
        if new == old or old.model_dump(exclude=_NOT_JUDGED) == new.model_dump(exclude=_NOT_JUDGED):
            continue
        span = _recent(path, old, now)
        before, after = (replay_stored(path, old, config, span) for config in (running, candidate))
        shown = {"chamber": old.id, "from": iso(span[0]), "to": iso(span[1]), "readings": after.readings}
        for name, alarms in zip(("added", "removed"), compared(before.alarms, after.alarms), strict=True):
            shown |= {f"{name}_count": len(alarms), name: [each.as_json() for each in alarms[-_MOST_LISTED:]]}
        found.append(shown)
        if len(found) == _MOST_CHAMBERS:
            break
    return found


def _recent(path: Path, chamber: Chamber, now: Instant) -> Span:
    length = _LOOKS_BACK
    with reading(path) as reader:
        series = reader.series_of(chamber.id).values()
        while length > HOUR and sum(reader.count_packed(each, (now - length, now)) for each in series) > _MOST_READINGS:
            length //= 2
    return now - length, now
