"""A chamber's life sheet."""

from typing import Annotated

from fastapi import APIRouter, Body

from api.access import App, Operator, Viewer
from api.common import Json, Paged
from monitor.services import values
from monitor.services.life_sheets import NewEvent
from monitor.services.listings import Listing

router = APIRouter(prefix="/chambers", tags=["life sheet"])


@router.get("/{id}/life-sheet", response_model=Listing[values.LifeEvent])
async def list_life_events(app: App, _: Viewer, id: str, page: Paged, kind: values.EventKind | None = None) -> Json:
    """Verifications, reviews, alarm tests that have ended, calibrations and decisions, newest first."""
    return Json(page.of(await app.life_sheets.events(id, kind), dict))


@router.post("/{id}/life-sheet", response_model=values.LifeEvent, status_code=201)
async def record_life_event(
    app: App, user: Operator, id: str, body: Annotated[NewEvent, Body(discriminator="kind")]
) -> Json:
    """An event can never be changed or removed."""
    return Json(await app.life_sheets.record(id, user.name, body), 201)
