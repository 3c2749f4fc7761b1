"""Alarms, and the suppressions that keep them from paging."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query
from pydantic import Field

from api.access import App, Context, Operator, Viewer
from api.common import (
    Body,
    Json,
    Listing,
    Paged,
    Period,
    Reason,
    Time,
    Word,
    Words,
    listing,
    query,
    records_page,
)
from monitor.base.pace import paced
from monitor.base.time_input import duration_of, parse_moment
from monitor.core.alarms.alarm import Alarm
from monitor.core.alarms.annunciator import restored_suppression, suppression_json
from monitor.core.alarms.outbox import Page
from monitor.services import alarms as operations
from monitor.services import values as shapes
from rules.lifecycle import State

router = APIRouter(tags=["alarms"])
OPEN_STATES = [state.value for state in State if state is not State.NORMAL]


class Acknowledgement(Body):
    comment: Words


class Terms(Body):
    reason: Words
    owner: Word | None = Field(None, description="Who answers for it. By default, the user who asks.")
    until: Time | None = None
    duration: Word | None = Field(None, description="In place of `until`.", examples=["2h"])

    def read(self, app: Context, user: str) -> operations.Terms:
        until = parse_moment(self.until, app.config.site.zone, "until") if self.until else None
        return operations.Terms(self.owner or user, self.reason, until, duration_of(self.duration))


class NewSuppression(Terms):
    state: Literal["suppressed", "out_of_service"] = Field(description="`suppressed` is for maintenance.")
    chamber: Word
    sensor: Word | None = None


@router.get("/alarms", response_model=Listing[shapes.Alarm])
async def list_alarms(
    app: App,
    _: Viewer,
    span: Period,
    page: Paged,
    chamber: str | None = None,
    sensor: str | None = None,
    kind: str | None = None,
    level: shapes.Level | None = None,
    state: Annotated[State | Literal["open"] | None, Query(description="`open` is any but `normal`.")] = None,
) -> Json:
    """Newest first, by `raised_at`."""
    states = OPEN_STATES if state == "open" else state
    filters = {"chamber": chamber, "sensor": sensor, "kind": kind, "level": level, "state": states}
    records, following = await records_page(app, "alarms", filters, span, page)
    return listing([Alarm.restored(record).as_json() async for record in paced(records)], following)


async def pages_of(app: Context, alarm: Alarm) -> list[dict[str, Any]]:
    ids = list(alarm.pages)
    records = await query(app, lambda reader: [reader.record("pages", page_id) for page_id in ids])
    return [Page(**record.body).as_json() for record in records if record]


@router.get("/alarms/{id}", response_model=shapes.Alarm)
async def get_alarm(app: App, _: Viewer, id: str) -> Json:
    """With `pages`: the delivery record for each contact."""
    alarm = operations.find_alarm(app.daemon, id)
    return Json(alarm.as_json() | {"pages": await pages_of(app, alarm)})


@router.post("/alarms/{id}/acknowledge", response_model=shapes.Alarm)
async def acknowledge_alarm(app: App, user: Operator, id: str, body: Acknowledgement) -> Json:
    return Json(operations.acknowledge(app.daemon, id, user.name, body.comment).as_json())


@router.post("/alarms/{id}/shelve", response_model=shapes.Suppression, status_code=201)
async def shelve_alarm(app: App, user: Operator, id: str, body: Terms) -> Json:
    """Silences this condition, also if it comes again, until the end given. A higher level still pages."""
    return Json(suppression_json(operations.shelve(app.daemon, id, user.name, body.read(app, user.name))), 201)


@router.get("/suppressions", response_model=Listing[shapes.Suppression])
async def list_suppressions(
    app: App, _: Viewer, span: Period, page: Paged, chamber: str | None = None, active: bool | None = None
) -> Json:
    state = None if active is None else "active" if active else "ended"
    records, following = await records_page(app, "suppressions", {"chamber": chamber, "state": state}, span, page)
    return listing([suppression_json(restored_suppression(record)) for record in records], following)


@router.post("/suppressions", response_model=shapes.Suppression, status_code=201)
async def start_suppression(app: App, user: Operator, body: NewSuppression) -> Json:
    """Puts a chamber, or one of its sensors, in maintenance or out of service. Recording goes on."""
    terms = body.read(app, user.name)
    suppression = operations.suppress(app.daemon, State(body.state), body.chamber, body.sensor, user.name, terms)
    return Json(suppression_json(suppression), 201)


@router.post("/suppressions/{id}/end", response_model=shapes.Suppression)
async def end_suppression(app: App, user: Operator, id: str, body: Reason) -> Json:
    return Json(suppression_json(operations.end_suppression(app.daemon, id, user.name, body.reason)))
