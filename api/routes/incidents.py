"""Incidents, and the contacts that they page."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query

from api.access import App, Operator, Responder, Viewer
from api.common import Json, Paged, Period
from monitor.base.errors import NotFound
from monitor.services import values
from monitor.services.incidents import Closing, IncidentAnswer, Note
from monitor.services.listings import Listing
from rules.incident import State

router = APIRouter(tags=["incidents"])
Wanted = Annotated[State | Literal["open"] | None, Query(description="`open` is any but `normal` and `closed`.")]


@router.get("/incidents", response_model=Listing[values.Incident])
async def list_incidents(
    app: App,
    _: Viewer,
    span: Period,
    page: Paged,
    chamber: str | None = None,
    level: values.Level | None = None,
    state: Wanted = None,
) -> Json:
    """Newest first, by `opened_at`."""
    return Json(await app.incidents.search(span, page, state, chamber=chamber, level=level))


@router.get("/incidents/{id}", response_model=values.Incident)
async def get_incident(app: App, _: Viewer, id: str) -> Json:
    """With its `timeline`, `pages` and `notes`."""
    return Json(await app.incidents.get(id))


@router.get("/incidents/{id}/figures")
async def get_incident_figures(app: App, _: Viewer, id: str) -> Json:
    """For each probe: its extremes, the time beyond each limit, and the mean kinetic temperature."""
    if (charted := await app.incidents.charted(id, 1)) is None:
        raise NotFound("this incident is not about a chamber's readings, so it has no figures")
    return Json(charted.figures)


@router.post("/incidents/{id}/acknowledge", response_model=values.Incident)
async def acknowledge_incident(app: App, user: Responder, id: str, body: IncidentAnswer) -> Json:
    """Answers all its alarms that wait. `covered` names them."""
    covered = await app.incidents.acknowledge(id, user.name, body)
    return Json(await app.incidents.get(id) | {"covered": covered})


@router.post("/incidents/{id}/notes", response_model=values.Incident)
async def add_incident_note(app: App, user: Operator, id: str, body: Note) -> Json:
    """At any time, also after it is closed. A note is never changed or removed."""
    await app.incidents.add_note(id, user.name, body)
    return Json(await app.incidents.get(id))


@router.post("/incidents/{id}/close", response_model=values.Incident)
async def close_incident(app: App, user: Operator, id: str, body: Closing) -> Json:
    """Once, when it is over. If nobody has answered it, this does."""
    await app.incidents.close(id, user.name, body)
    return Json(await app.incidents.get(id))


@router.post("/contacts/{name}/test", response_model=values.TestPage)
async def test_contact(app: App, user: Operator, name: str) -> Json:
    """Sends a test page now. The answer is 200 also when it did not get through, and gives the cause."""
    return Json(await app.contacts.test(name, user.name))
