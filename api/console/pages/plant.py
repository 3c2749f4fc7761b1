"""The plant at a glance, worst first."""

from collections import Counter
from typing import Any

from fastapi import APIRouter, Response

from api.common import query
from api.console.chart import Chart, draw
from api.console.present import by_urgency, ranges
from api.console.rendering import WAITING, render, sheet
from api.console.traces import traces_of
from api.console.visit import Looking, Visit
from monitor.base.pace import paced
from monitor.config.chambers import Chamber
from monitor.core.alarms.alarm import Alarm
from monitor.core.engine.chamber import ChamberWatch
from monitor.metrology.series import Series
from monitor.services.chambers import STATUSES, chamber_status, open_alarms_by_chamber
from rules.instants import Instant

router = APIRouter()
_CARDS = 24
_ALARMS = 5
_SPARK_POINTS = 60


def matches(visit: Visit, chamber: Chamber) -> bool:
    return all(word in f"{chamber.id} {chamber.label}".casefold() for word in visit.typed("q").casefold().split())


@router.get("/")
async def plant_page(visit: Looking) -> Response:
    daemon = visit.app.daemon
    alarms, counts, found = open_alarms_by_chamber(daemon), Counter[str](), []
    async for chamber in paced(list(daemon.plant.engine.chambers.values())):
        status = chamber_status(daemon, chamber, alarms[chamber.chamber.id], daemon.clock.now())
        counts[status] += 1
        if matches(visit, chamber.chamber) and visit.typed("status") in ("", status):
            found.append((status, chamber))
    found.sort(key=lambda each: -STATUSES.index(each[0]))
    shown = sheet(visit, found, _CARDS)
    cards = [_card(visit, chamber, status, alarms[chamber.chamber.id]) for status, chamber in shown.rows]
    windows = [(chamber, *chamber.window(daemon.clock.now())) for _, chamber in shown.rows]
    sparks = await query(visit.app, lambda _: [_spark(visit, *window) for window in windows])
    urgent = by_urgency([alarm for alarm in daemon.plant.annunciator.open.values() if alarm.state in WAITING])
    return render(
        visit,
        "plant",
        counts={status: counts[status] for status in reversed(STATUSES)},
        sheet=shown,
        cards=zip(cards, sparks, strict=True),
        alarms=[alarm.as_json() for alarm in urgent[:_ALARMS]],
    )


def _card(visit: Visit, chamber: ChamberWatch, status: str, alarms: list[Alarm]) -> dict[str, Any]:
    daemon, now = visit.app.daemon, visit.app.daemon.clock.now()
    return {
        "chamber": chamber.chamber,
        "status": status,
        "ranges": ranges(daemon, chamber, now),
        "alarms": len(alarms),
        "heard": sum(
            watch.status(now) == "ok" and watch.broker not in daemon.plant.engine.deaf_since
            for watch in chamber.watches.values()
        ),
    }


def _spark(visit: Visit, chamber: ChamberWatch, end: Instant, series: dict[str, Series]) -> Chart | None:
    for quantity in ("temperature", "humidity"):
        if traces := traces_of(chamber, quantity, series, {}, _SPARK_POINTS):
            span = (end - chamber.chamber.window, end)
            return draw(traces, chamber.chamber.control(quantity), span, visit.app.config.site.zone)
    return None
