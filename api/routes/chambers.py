"""Chambers: their state, statistics and readings."""

from typing import Annotated

from fastapi import APIRouter, Query

from api.access import App, Gateway, Operator, Viewer
from api.common import Json, Paged, Period
from monitor.services import values
from monitor.services.listings import Listing
from monitor.services.readings import Batch
from monitor.services.states import NewState

router = APIRouter(tags=["chambers"])


@router.get("/chambers", response_model=Listing[values.Chamber])
async def list_chambers(app: App, _: Viewer, page: Paged) -> Json:
    return Json(await app.chambers.all(page))


@router.get("/chambers/{id}", response_model=values.Chamber)
async def get_chamber(app: App, _: Viewer, id: str) -> Json:
    return Json(app.chambers.get(id))


@router.post("/chambers/{id}/state", response_model=values.ChamberState)
async def set_state(app: App, user: Operator, id: str, body: NewState) -> Json:
    """With no end, it holds until it is ended, and pages once it has lasted its `longest`."""
    return Json(await app.states.set(id, user.name, body))


@router.get("/chambers/{id}/statistics", response_model=values.Statistics)
async def get_statistics(app: App, _: Viewer, id: str, span: Period) -> Json:
    """The rolling window, or the stored period from `from` to `to`, both included."""
    return Json(await app.readings.statistics(id, span))


@router.get("/chambers/{id}/readings", response_model=Listing[values.Reading])
async def list_readings(
    app: App, _: Viewer, id: str, sensor: str, span: Period, page: Paged, faults: bool = False
) -> Json:
    """Oldest first. Faults are left out unless asked for, so a page may be short and still have a `next`."""
    return Json(await app.readings.search(id, sensor, span, page, faults))


@router.get("/chambers/{id}/chart")
async def get_chart(
    app: App, _: Viewer, id: str, span: Period, points: Annotated[int, Query(ge=2, le=2000)] = 600
) -> Json:
    """For each sensor, the lowest, mean and highest reading of each of `points` stretches of the period.

    With each sensor's `coverage`, the `limits` that were in force, and the `changes` of the settings. Limits that
    follow a setpoint or a state are in `moving_limits`, where each value stands until the next, beside the `states`.
    """
    return Json(await app.readings.chart(id, span, points))


@router.post("/readings", response_model=values.Receipt)
async def post_readings(app: App, _: Gateway, body: Batch) -> Json:
    """Answers once the readings are committed. One that names no sensor is refused, and the rest are taken."""
    return Json(await app.readings.post(body))
