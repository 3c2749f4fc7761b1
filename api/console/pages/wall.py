"""The whole plant on one screen, for a control room."""

from itertools import groupby

from fastapi import APIRouter, Response

from api.console.rendering import render
from api.console.visit import Looking
from monitor.services.listings import SheetWanted

router = APIRouter()
_MOST_TILES = 400  # of a larger site, the worst are shown
_MOST_NAMED = 3


@router.get("/wall")
async def wall_page(visit: Looking) -> Response:
    app, areas = visit.app, {each.casefold() for each in visit.all_typed("area")}
    chosen = {each.id for each in app.config.chambers if (each.area or "").casefold() in areas}
    _, shown = await app.chambers.overview(
        lambda chamber, _: not areas or chamber.id in chosen, SheetWanted(_MOST_TILES)
    )
    # A chamber keeps its place whatever its state, so that people learn where to look.
    order = {name: place for place, name in enumerate(app.config.chambers_by_id)}
    cards = sorted(
        shown.rows, key=lambda card: (not card.chamber.area, card.chamber.area, order.get(card.chamber.id, 0))
    )
    calls = app.incidents.unanswered(chosen or None)
    return render(
        visit,
        "wall",
        areas=[(area, list(same)) for area, same in groupby(cards, lambda card: card.chamber.area or None)],
        left_out=shown.total - len(cards),
        calls=calls,
        named=[app.incidents.glance(each.id) for each in calls[:_MOST_NAMED]],
        called={name: each.level for each in reversed(calls) for name in each.chambers},
    )
