"""What an incident did to its chamber: the peak, the time beyond each limit, and the mean kinetic temperature."""

import math
from collections.abc import Iterator
from datetime import tzinfo
from itertools import pairwise
from typing import Any, NamedTuple

from monitor.config.chambers import CONTROLLED, Chamber
from monitor.core.alarms.incident import Incident
from monitor.core.engine.chamber import ChamberWatch, watch_of
from monitor.core.engine.watch import Watch, judged_series
from monitor.history.configurations import earlier_settings
from monitor.history.periods import Present, read_period
from monitor.metrology.excursions import excursions_beyond
from monitor.metrology.mkt import mean_kinetic_temperature
from monitor.metrology.points import Point
from monitor.metrology.run import Limits
from monitor.metrology.series import EMPTY, Series, between, coverage
from monitor.store.reader import Reader
from rules.incident import OVER
from rules.instants import DAY, HOUR, MINUTE, NEVER, SECOND, Instant, Span, iso

Block = dict[str, Any]


class Exposure(NamedTuple):
    chamber: ChamberWatch  # with the settings that it had when the incident opened
    span: Span  # the incident, with some time on either side
    series: dict[str, Series]  # of that span, by sensor
    figures: Block


def exposure_in(
    reader: Reader, incident: Incident, present: Chamber | None, zone: tzinfo, now: Instant
) -> Exposure | None:
    """None for an incident that is not about a chamber's readings."""
    if incident.key != incident.chamber:
        return None
    versions = [*earlier_settings(reader, incident.key, incident.opened_at), (NEVER, present)]
    if (settings := versions[0][1]) is None:
        return None
    start, end = incident.started_at, incident.cleared_at if incident.state in OVER else None
    end = max(start, end or now)
    margin = min(max(30 * MINUTE, (end - start) // 4), 6 * HOUR)
    span = start - margin, max(end, min(end + margin, now))
    period = read_period(reader, Present(present or settings, zone, now), (start - DAY, span[1]))
    renamed = {former: sensor.id for sensor in period.chamber.sensors for former in sensor.formerly}
    series = {each.id: period.series.get(renamed.get(each.id, each.id), EMPTY) for each in settings.sensors}
    chamber = watch_of(settings, zone, start)
    probes = [
        watch for watch in chamber.watches.values() if watch.sensor.role == "monitor" and watch.quantity in CONTROLLED
    ]
    figures = {
        "from": iso(start),
        "to": iso(end),
        "mkt_constant": settings.mkt_constant,
        "reloaded_meanwhile": any(
            at < end and _judged_by(after) != _judged_by(settings) for (at, _), (_, after) in pairwise(versions)
        ),
        "corrected_anew": list(period.recorded),
        "sensors": [_of_probe(watch, judged_series(watch, series), (start, end)) for watch in probes],
    }
    return Exposure(chamber, span, {name: between(each, span) for name, each in series.items()}, figures)


def _judged_by(chamber: Chamber | None) -> object:
    return chamber and chamber.model_dump(include={"sensors", *CONTROLLED})


def _of_probe(watch: Watch, series: Series, period: Span) -> Block:
    times, values = between(series, period)

    def mkt(span: Span) -> float | None:
        if watch.quantity != "temperature":
            return None
        return mean_kinetic_temperature(*between(series, span), watch.stale_after, watch.chamber.mkt_constant)

    return {
        "sensor": watch.sensor.id,
        "quantity": watch.quantity,
        "readings": len(times),
        "coverage": coverage(series[0], period, watch.stale_after),
        "min": float(values.min()) if len(values) else None,
        "max": float(values.max()) if len(values) else None,
        "beyond": list(_beyond(watch, series, period)),
        "mkt": mkt(period),
        "mkt_24h": mkt((period[1] - DAY, period[1])),
        "coverage_24h": coverage(series[0], (period[1] - DAY, period[1]), watch.stale_after),
    }


def _beyond(watch: Watch, series: Series, period: Span) -> Iterator[Block]:
    """Every spell that touches the incident counts whole, however short, and also the part before its alarm."""
    point = Point(watch.sensor.id, *series, stale_after=watch.stale_after)
    for limit in (detector.limit for detector in watch.limits):
        band = Limits(-math.inf, limit.enters) if limit.kind == "high" else Limits(limit.enters, math.inf)
        found = excursions_beyond(point, band)
        touching = (found.started_at <= period[1]) & (found.ended_at >= period[0])
        total = int((found.ended_at - found.started_at)[touching].sum()) / SECOND
        spells = int(touching.sum())
        yield {"level": limit.level, "kind": limit.kind, "limit": limit.enters, "spells": spells, "seconds": total}
