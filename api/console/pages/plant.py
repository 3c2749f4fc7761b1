"""The plant at a glance, worst first."""

from fastapi import APIRouter, Response

from api.console.chart import Chart, draw
from api.console.rendering import render
from api.console.visit import Looking, Visit
from monitor.config.chambers import Chamber
from monitor.services.listings import SheetWanted
from monitor.services.queries import short_work
from monitor.services.readings import Plotted

router = APIRouter()
_CARDS = 24
_INCIDENTS = 5
_SPARK_POINTS = 60


def matches(visit: Visit, chamber: Chamber) -> bool:
    return all(word in f"{chamber.id} {chamber.label}".casefold() for word in visit.typed("q").casefold().split())


@router.get("/")
async def plant_page(visit: Looking) -> Response:
    app = visit.app
    counts, shown = await app.chambers.overview(
        lambda chamber, status: matches(visit, chamber) and visit.typed("status") in ("", status), visit.sheet(_CARDS)
    )
    sketches = await app.readings.sketches([card.chamber.id for card in shown.rows], _SPARK_POINTS)
    cards = await short_work(
        lambda: [(card, _spark(visit, each)) for card, each in zip(shown.rows, sketches, strict=True)]
    )
    waiting = app.incidents.open(SheetWanted(_INCIDENTS), waiting=True)
    return render(visit, "plant", counts=counts, sheet=shown, cards=cards, glances=waiting.rows)


def _spark(visit: Visit, sketch: Plotted) -> Chart | None:
    for quantity, traces in sketch.traces.items():
        if traces:
            return draw(traces, sketch.backdrops[quantity], sketch.span, visit.app.config.site.zone)
    return None
