"""One chamber: its present state, and the chart and statistics of a period."""

from typing import Any

from fastapi import APIRouter, Response

from api.console.chart import draw
from api.console.rendering import render
from api.console.visit import Looking, Visit
from monitor.base.errors import InputError
from monitor.base.time_input import parse_moment
from monitor.services.listings import SheetWanted
from monitor.services.queries import short_work
from monitor.services.readings import Page
from rules.instants import DAY, HOUR, LONG_AGO, NEVER, Span, iso

router = APIRouter()
PERIODS = {"6h": 6 * HOUR, "24h": DAY, "7d": 7 * DAY, "30d": 30 * DAY}
_POINTS = 400
_LISTED = 8
_FEW_TICKS = 3
_MANY_PROBES = 5


async def chamber_now(visit: Visit, chamber_id: str) -> dict[str, Any]:
    """What each of a chamber's pages shows at its top. One that has left the configuration has no status."""
    app = visit.app
    if chamber_id not in app.config.chambers_by_id:
        nothing: dict[str, Any] = dict.fromkeys(("sensors", "glances", "alarms", "suppressions"), ())
        return {"chamber": await app.chambers.known(chamber_id), "status": None, "state": None, **nothing}
    return {
        "chamber": app.config.chamber(chamber_id),
        "status": app.chambers.status(chamber_id),
        "state": app.states.get(chamber_id),
        "sensors": app.chambers.sensors(chamber_id),
        "glances": app.incidents.open(SheetWanted(_LISTED), chamber_id).rows,
        "alarms": app.alarms.outside_incidents(chamber_id, _LISTED),
        "suppressions": app.suppressions.in_force(chamber_id),
    }


@router.get("/chambers/{id}")
async def chamber_page(visit: Looking, id: str) -> Response:
    present, history = await chamber_now(visit, id), None
    if not visit.is_refresh:
        with visit.noting_refusal():
            history = await short_work(_drawn, visit, await visit.app.readings.page(id, _span(visit), _POINTS))
    return render(visit, "chamber", **present, history=history, periods=PERIODS)


def _span(visit: Visit) -> Span | None:
    """None is the rolling window."""
    now, period = visit.app.now(), visit.typed("period")
    if visit.typed("from") or visit.typed("to"):
        start, end = visit.period()
        if start == LONG_AGO or start > now:
            raise InputError("give a start for the period, in the past")
        return start, now if end == NEVER else end
    if period and period not in PERIODS:
        raise InputError(f"choose a period of {', '.join(PERIODS)}, or give its start and end")
    return (now - PERIODS[period], now) if period else None


def _drawn(visit: Visit, page: Page) -> dict[str, Any]:
    plotted = page.plotted
    span, zone, charts, fitted = plotted.span, visit.app.config.site.zone, {}, {}
    changed = [parse_moment(each["time"], zone, "time") for each in plotted.changes]
    for quantity, traces in plotted.traces.items():
        chosen = [trace for trace in traces if trace.sensor == visit.typed("probe")] or traces
        # Many probes lie too close together to be told apart on a scale that reaches the limits.
        fit = fitted[quantity] = visit.typed("fit") != "0" if visit.typed("fit") else len(traces) >= _MANY_PROBES
        if len(chosen) >= _MANY_PROBES:
            chosen = [trace._replace(uncertainty=0) for trace in chosen]
        charts[quantity] = draw(chosen, plotted.backdrops[quantity], span, zone, fit, changed)
    spreads = [
        (each, draw([each.trace], each.backdrop, each.span, zone, ticks=_FEW_TICKS) if each.trace else None)
        for each in page.spreads
    ]
    length = span[1] - span[0]
    wider = {"from": iso(span[0] - length), "to": iso(min(span[1] + length, max(span[1], visit.app.now())))}
    follows = not visit.typed("from") and length <= max(DAY, plotted.chamber.window)
    return plotted._asdict() | {
        "charts": charts,
        "fitted": fitted,
        "follows": follows,
        "wider": wider,
        "spreads": spreads,
        "happenings": page.happenings,
    }
