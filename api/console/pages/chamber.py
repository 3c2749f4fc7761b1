"""One chamber: its present state, and the chart and statistics of a period."""

from typing import Any

from fastapi import APIRouter, Response

from api.common import long_query, query
from api.console.chart import draw
from api.console.present import by_urgency, sensor_now
from api.console.rendering import render
from api.console.traces import traces_of
from api.console.visit import Looking, Visit
from monitor.base.errors import InputError
from monitor.base.readings import chamber_series
from monitor.base.time_input import parse_span
from monitor.config.chambers import CONTROLLED
from monitor.core.alarms.annunciator import suppression_json
from monitor.core.engine.chamber import ChamberWatch
from monitor.history.periods import stored_readings
from monitor.measurement.statistics import chamber_statistics
from monitor.metrology.series import Series
from monitor.services.chambers import chamber_status, open_alarms_by_chamber
from rules.instants import DAY, HOUR, NEVER, Span

router = APIRouter()
PERIODS = {"6h": 6 * HOUR, "24h": DAY, "7d": 7 * DAY, "30d": 30 * DAY}
_POINTS = 400
_ALARMS = 8


def chamber_now(visit: Visit, chamber_id: str) -> dict[str, Any]:
    """What each of a chamber's pages shows at its top."""
    daemon, chamber = visit.app.daemon, visit.app.config.chamber(chamber_id)
    watch, now = daemon.plant.engine.chambers[chamber.id], daemon.clock.now()
    alarms, suppressions = open_alarms_by_chamber(daemon)[chamber.id], daemon.plant.annunciator.suppressions.values()
    return {
        "chamber": chamber,
        "status": chamber_status(daemon, watch, alarms, now),
        "sensors": [sensor_now(daemon, each, now) for each in watch.watches.values()],
        "alarms": [alarm.as_json() for alarm in by_urgency(alarms)[:_ALARMS]],
        "alarm_count": len(alarms),
        "suppressions": [suppression_json(each) for each in suppressions if each.chamber == chamber.id],
    }


@router.get("/chambers/{id}")
async def chamber_page(visit: Looking, id: str) -> Response:
    chamber, history = visit.app.daemon.plant.engine.chambers[visit.app.config.chamber(id).id], None
    if not visit.is_refresh:
        with visit.noting_refusal():
            history = await _history(visit, chamber)
    return render(visit, "chamber", **chamber_now(visit, id), history=history, periods=PERIODS)


def _span(visit: Visit) -> Span | None:
    """None is the rolling window."""
    now, period = visit.app.daemon.clock.now().wall, visit.typed("period")
    if visit.typed("from") or visit.typed("to"):
        start, end = parse_span(visit.typed("from"), visit.typed("to"), visit.app.config.site.zone)
        if start == -NEVER or start > now:
            raise InputError("give a start for the period, in the past")
        return start, now if end == NEVER else end
    if period and period not in PERIODS:
        raise InputError(f"choose a period of {', '.join(PERIODS)}, or give its start and end")
    return (now - PERIODS[period], now) if period else None


async def _history(visit: Visit, chamber: ChamberWatch) -> dict[str, Any]:
    app = visit.app
    if (span := _span(visit)) is None:
        end, window = chamber.window(app.daemon.clock.now())
        return await query(app, lambda _: _drawn(visit, chamber, (end - chamber.chamber.window, end), window))

    def stored() -> dict[str, Any]:
        readings = stored_readings(app.daemon.store.path, chamber.chamber, span)
        return _drawn(visit, chamber, span, {name: chamber_series(readings.pop(name)) for name in list(readings)})

    return await long_query(stored)


def _drawn(visit: Visit, chamber: ChamberWatch, span: Span, series: dict[str, Series]) -> dict[str, Any]:
    zone, charts, legends = visit.app.config.site.zone, {}, {}
    statistics = chamber_statistics(chamber.chamber, series, zone=zone)
    for quantity in CONTROLLED:
        traces = legends[quantity] = traces_of(chamber, quantity, series, statistics[quantity], _POINTS)
        chosen = [trace for trace in traces if trace.sensor == visit.typed("probe")] or traces
        charts[quantity] = draw(chosen, chamber.chamber.control(quantity), span, zone, bool(visit.typed("fit")))
    follows = not visit.typed("from") and span[1] - span[0] <= max(DAY, chamber.chamber.window)
    return {"span": span, "statistics": statistics, "charts": charts, "legends": legends, "follows": follows}
