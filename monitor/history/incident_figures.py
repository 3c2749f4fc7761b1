"""What an incident did to its chamber: the peak, the time beyond each limit, and the mean kinetic temperature."""

import math
from collections.abc import Iterator, Sequence
from datetime import tzinfo
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from monitor.config.chambers import CONTROLLED, Chamber
from monitor.core.alarms.incident import Incident
from monitor.core.engine.chamber import ChamberWatch, watch_of
from monitor.core.engine.moving import limits_along
from monitor.core.engine.watch import Watch, judged_series
from monitor.history.configurations import earlier_settings
from monitor.history.periods import Present, read_period
from monitor.measurement.backdrop import Backdrop, backdrop_of
from monitor.measurement.eras import Era
from monitor.metrology.excursions import excursions_beyond
from monitor.metrology.mkt import mean_kinetic_temperature
from monitor.metrology.points import Point
from monitor.metrology.run import Limits
from monitor.metrology.series import EMPTY, Series, Times, Values, between, coverage
from monitor.store.reader import Reader
from rules.incident import OVER
from rules.instants import DAY, HOUR, MINUTE, NEVER, SECOND, Instant, Span, iso
from rules.states import Stretch

Block = dict[str, Any]


class Exposure(NamedTuple):
    chamber: ChamberWatch  # with the settings that it had when the incident opened
    span: Span  # the incident, with some time on either side
    series: dict[str, Series]  # of that span, by sensor
    figures: Block
    backdrops: dict[str, Backdrop]  # by quantity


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
        watch
        for watch in chamber.watches.values()
        if watch.sensor.role == "monitor" and watch.quantity in settings.charted
    ]
    figures = {
        "from": iso(start),
        "to": iso(end),
        "mkt_constant": settings.mkt_constant,
        "reloaded_meanwhile": any(
            at < end and _judged_by(after) != _judged_by(settings) for (at, _), (_, after) in pairwise(versions)
        ),
        "corrected_anew": list(period.recorded),
        "sensors": [_of_probe(watch, series, period.states, (start, end), zone) for watch in probes],
    }
    shown = {name: between(each, span) for name, each in series.items()}
    states = [each._replace(start=max(each.start, span[0])) for each in period.states if each.end > span[0]]
    backdrops = {each: backdrop_of([Era(span, settings, zone)], each, shown, states) for each in settings.charted}
    return Exposure(chamber, span, shown, figures, backdrops)


def _judged_by(chamber: Chamber | None) -> object:
    return chamber and chamber.model_dump(include={"sensors", "quantities", "signals", "states", *CONTROLLED})


def _of_probe(watch: Watch, every: dict[str, Series], states: Sequence[Stretch], period: Span, zone: tzinfo) -> Block:
    series = judged_series(watch, every)
    times, values = between(series, period)

    def mkt(span: Span) -> float | None:
        if watch.quantity != "temperature":
            return None
        return mean_kinetic_temperature(*between(series, span), watch.stale_after, watch.chamber.mkt_constant)

    return {
        "sensor": watch.sensor.id,
        "quantity": watch.quantity,
        "unit": watch.chamber.unit_of(watch.quantity),
        "readings": len(times),
        "coverage": coverage(series[0], period, watch.stale_after),
        "min": float(values.min()) if len(values) else None,
        "max": float(values.max()) if len(values) else None,
        "beyond": list(_beyond(watch, *_margins(watch, series, every, states, zone), period)),
        "mkt": mkt(period),
        "mkt_24h": mkt((period[1] - DAY, period[1])),
        "coverage_24h": coverage(series[0], (period[1] - DAY, period[1]), watch.stale_after),
    }


def _margins(
    watch: Watch, series: Series, every: dict[str, Series], states: Sequence[Stretch], zone: tzinfo
) -> tuple[Times, list[Values]]:
    """For each of the probe's limits, how far beyond it each reading was. Minus infinity while the limit was off."""
    (times, values), limits = series, [detector.limit for detector in watch.limits]
    if not watch.chamber.moves(watch.quantity):
        return times, [(values - each.enters) * each.side for each in limits]
    source = watch.chamber.setpoint_of(watch.quantity)
    setpoints = every[source.id] if source else EMPTY
    along = [found for found, _ in limits_along(watch.chamber, watch.sensor, zone, series, setpoints, states)]
    keys = ((each.kind, each.level, each.side) for each in limits)
    return times, [
        (values - np.array([own[kind, level].enters if (kind, level) in own else side * math.inf for own in along]))
        * side
        for kind, level, side in keys
    ]


def _beyond(watch: Watch, times: Times, margins: list[Values], period: Span) -> Iterator[Block]:
    """Every spell that touches the incident counts whole, however short, and also the part before its alarm."""
    for limit, margin in zip((detector.limit for detector in watch.limits), margins, strict=True):
        point = Point(watch.sensor.id, times, margin, stale_after=watch.stale_after)
        found = excursions_beyond(point, Limits(-math.inf, 0))
        touching = (found.started_at <= period[1]) & (found.ended_at >= period[0])
        total = int((found.ended_at - found.started_at)[touching].sum()) / SECOND
        fixed = None if limit.value is None or watch.chamber.moves(watch.quantity) else limit.enters
        yield {
            "level": limit.level,
            "kind": limit.kind,
            "limit": fixed,
            "spells": int(touching.sum()),
            "seconds": total,
        }
