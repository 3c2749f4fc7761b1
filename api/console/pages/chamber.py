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
from monitor.services.readings import Plotted
from rules.instants import DAY, HOUR, NEVER, Span

router = APIRouter()
PERIODS = {"6h": 6 * HOUR, "24h": DAY, "7d": 7 * DAY, "30d": 30 * DAY}
_POINTS = 400
_LISTED = 8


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
            plotted = await visit.app.readings.plotted(id, _span(visit), _POINTS)
            history = await short_work(_drawn, visit, plotted)
    return render(visit, "chamber", **present, history=history, periods=PERIODS)


def _span(visit: Visit) -> Span | None:
    """None is the rolling window."""
    now, period = visit.app.now(), visit.typed("period")
    if visit.typed("from") or visit.typed("to"):
        start, end = visit.period()
        if start == -NEVER or start > now:
            raise InputError("give a start for the period, in the past")
        return start, now if end == NEVER else end
    if period and period not in PERIODS:
        raise InputError(f"choose a period of {', '.join(PERIODS)}, or give its start and end")
    return (now - PERIODS[period], now) if period else None


def _drawn(visit: Visit, plotted: Plotted) -> dict[str, Any]:
    span, zone, charts = plotted.span, visit.app.config.site.zone, {}
    changed = [parse_moment(each["time"], zone, "time") for each in plotted.changes]
    for quantity, traces in plotted.traces.items():
        chosen = [trace for trace in traces if trace.sensor == visit.typed("probe")] or traces
        charts[quantity] = draw(chosen, plotted.backdrops[quantity], span, zone, bool(visit.typed("fit")), changed)
    follows = not visit.typed("from") and span[1] - span[0] <= max(DAY, plotted.chamber.window)
    return plotted._asdict() | {"charts": charts, "follows": follows}
