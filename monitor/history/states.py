"""Finds in the record which states a chamber was in, and which limits its probes then had."""

from collections.abc import Iterator, Sequence
from datetime import tzinfo
from itertools import pairwise

from monitor.base.readings import chamber_series
from monitor.config.chambers import Chamber, Sensor
from monitor.core.engine.moving import limits_along, settling_reach
from monitor.core.engine.thresholds import Key
from monitor.measurement.eras import Era
from monitor.measurement.states import reach_of, states_over
from monitor.metrology.series import EMPTY, Series
from monitor.store.reader import Reader
from rules.excursion import Limit
from rules.instants import DAY, NEVER, Instant, Span, from_iso
from rules.states import Spell, Stretch

SET = "state.set"


def set_by_hand(reader: Reader, chamber_id: str) -> Iterator[Spell]:
    """Each lasts until its own end, or until an operator's next word."""
    entries = [(_instant(each["time"]), each["new"]) for each in reader.audit({"chamber": chamber_id, "action": SET})]
    for (start, said), (following, _) in pairwise([*entries, (NEVER, {})]):
        if said["state"]:
            yield Spell(said["state"], start, min(following, _instant(said["until"])), "operator")


def _instant(text: str | None) -> Instant:
    return from_iso(text) if text else NEVER


def _series(reader: Reader, chamber: Chamber, sensors: Sequence[Sensor], span: Span) -> dict[str, Series]:
    ids = reader.series_of(chamber.id)
    wanted = {each.id: ids[each.id, each.quantity] for each in sensors if (each.id, each.quantity) in ids}
    found = reader.readings(wanted.values(), span)
    return {name: chamber_series(found[series]) for name, series in wanted.items()}


def stored_states(reader: Reader, eras: Sequence[Era]) -> list[Stretch]:
    found: list[Stretch] = []
    for span, chamber, zone in (era for era in eras if era.chamber.states):
        sensors = [each for each in chamber.sensors if each.quantity == "state"]
        series = _series(reader, chamber, sensors, (span[0] - reach_of(chamber) - DAY, span[1]))
        found += states_over(chamber, zone, span, series, set_by_hand(reader, chamber.id))
    return found


def stored_limits(
    reader: Reader, chamber: Chamber, sensor: Sensor, zone: tzinfo, readings: Series
) -> list[tuple[dict[Key, Limit], str | None]]:
    """For each reading, its limits and their circumstances. The readings should start `settling_reach` early."""
    if not len(readings[0]):
        return []
    span, setpoints = (int(readings[0][0]), int(readings[0][-1])), EMPTY
    if source := chamber.setpoint_of(sensor.quantity):
        # A setpoint that has gone silent stands, so the last one may lie far back.
        for back in (settling_reach(chamber) + (source.stale_after or chamber.stale_after), 30 * DAY):
            setpoints = _series(reader, chamber, [source], (span[0] - back, span[1])).get(source.id, EMPTY)
            if len(setpoints[0]) and setpoints[0][0] <= span[0]:
                break
    return list(
        limits_along(chamber, sensor, zone, readings, setpoints, stored_states(reader, [Era(span, chamber, zone)]))
    )
