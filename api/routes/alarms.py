"""Alarms, and the suppressions that keep them from paging."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query

from api.access import App, Operator, Responder, Viewer
from api.common import Json, Paged, Period
from monitor.services import values
from monitor.services.alarms import Acknowledgement
from monitor.services.listings import Listing
from monitor.services.requests import Reason
from monitor.services.suppressions import NewSuppression, Terms
from rules.lifecycle import State

router = APIRouter(tags=["alarms"])


@router.get("/alarms", response_model=Listing[values.Alarm])
async def list_alarms(
    app: App,
    _: Viewer,
    span: Period,
    page: Paged,
    chamber: str | None = None,
    sensor: str | None = None,
    kind: str | None = None,
    incident: str | None = None,
    level: values.Level | None = None,
    state: Annotated[State | Literal["open"] | None, Query(description="`open` is any but `normal`.")] = None,
) -> Json:
    """Newest first, by `raised_at`."""
    return Json(
        await app.alarms.search(
            span, page, state, chamber=chamber, sensor=sensor, kind=kind, level=level, incident=incident
        )
    )


@router.get("/alarms/{id}", response_model=values.Alarm)
async def get_alarm(app: App, _: Viewer, id: str) -> Json:
    """With `pages`: the delivery record for each contact."""
    return Json(await app.alarms.get(id))


@router.post("/alarms/{id}/acknowledge", response_model=values.Alarm)
async def acknowledge_alarm(app: App, user: Responder, id: str, body: Acknowledgement) -> Json:
    """This alarm alone. The others of its incident go on calling."""
    return Json(await app.alarms.acknowledge(id, user.name, body))


@router.post("/alarms/{id}/shelve", response_model=values.Suppression, status_code=201)
async def shelve_alarm(app: App, user: Operator, id: str, body: Terms) -> Json:
    """Silences this condition, also if it comes again, until the end given. A higher level still pages."""
    return Json(await app.suppressions.shelve(id, user.name, body), 201)


@router.get("/suppressions", response_model=Listing[values.Suppression])
async def list_suppressions(
    app: App, _: Viewer, span: Period, page: Paged, chamber: str | None = None, active: bool | None = None
) -> Json:
    return Json(await app.suppressions.search(span, page, chamber, active))


@router.post("/suppressions", response_model=values.Suppression, status_code=201)
async def start_suppression(app: App, user: Operator, body: NewSuppression) -> Json:
    """Puts a chamber, or one of its sensors, in maintenance or out of service. Recording goes on."""
    return Json(await app.suppressions.start(user.name, body), 201)


@router.post("/suppressions/{id}/end", response_model=values.Suppression)
async def end_suppression(app: App, user: Operator, id: str, body: Reason) -> Json:
    return Json(await app.suppressions.end(id, user.name, body))
