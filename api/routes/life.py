"""A chamber's life sheet."""

from datetime import date, datetime
from typing import Annotated, Literal

from fastapi import APIRouter
from fastapi import Body as InBody
from pydantic import BaseModel, ConfigDict, Field

from api.access import App, Context, Operator, Viewer
from api.common import Body, Json, Listing, Paged, Time, Word, Words, long_query, query
from monitor.base.errors import InputError
from monitor.base.time_input import parse_span
from monitor.config.chambers import Chamber
from monitor.history import life_events as life
from monitor.history.periods import period_statistics
from monitor.reports.jobs import closed_span

router = APIRouter(prefix="/chambers", tags=["life sheet"])
Kind = Literal["verification", "alarm_test", "calibration", "decision"]


class NewDecision(Body):
    kind: Literal["decision"]
    decision: life.Decision
    comment: Words


class NewCalibration(Body):
    """For the record only. Corrections come from the certificates in the configuration."""

    kind: Literal["calibration"]
    sensor: Word
    certificate: Word
    valid_from: date
    valid_until: date | None = None
    comment: Words | None = None


class NewVerification(Body):
    """Of a stored period. The daemon computes the verdict."""

    kind: Literal["verification"]
    start: Time = Field(alias="from", min_length=1)
    end: Time = Field(alias="to", min_length=1)
    comment: Words | None = None


NewEvent = NewDecision | NewCalibration | NewVerification


class LifeEvent(BaseModel):
    """Each kind adds fields of its own."""

    model_config = ConfigDict(extra="allow")

    id: str
    chamber: str
    kind: Kind
    time: datetime
    by: str | None = Field(description="Null for a certificate in the configuration.")
    comment: str | None


async def _facts(app: Context, chamber: Chamber, body: NewEvent) -> life.Event:
    if isinstance(body, NewDecision):
        return body.model_dump()
    if isinstance(body, NewCalibration):
        chamber.sensor_named(body.sensor)
        if body.valid_until and body.valid_until < body.valid_from:
            raise InputError("valid_until is before valid_from; swap or correct the dates")
        return body.model_dump(mode="json") | {"source": "recorded"}
    daemon, zone = app.daemon, app.config.site.zone
    version = daemon.plant.annunciator.config_version
    span = closed_span(parse_span(body.start, body.end, zone), chamber.window, daemon.clock.now().wall)
    statistics = await long_query(period_statistics, daemon.store.path, chamber, span, zone)
    return life.verification_facts(chamber, span, statistics, version) | {"comment": body.comment}


@router.get("/{id}/life-sheet", response_model=Listing[LifeEvent])
async def list_life_events(app: App, _: Viewer, id: str, page: Paged, kind: Kind | None = None) -> Json:
    """Verifications, alarm tests that have ended, calibrations and decisions, newest first."""
    chamber, zone = app.config.chamber(id), app.config.site.zone
    events = await query(app, lambda reader: life.life_sheet(reader, chamber, zone))
    return page.of([event for event in events if kind in (None, event["kind"])], dict)


@router.post("/{id}/life-sheet", response_model=LifeEvent, status_code=201)
async def record_life_event(
    app: App, user: Operator, id: str, body: Annotated[NewEvent, InBody(discriminator="kind")]
) -> Json:
    """An event can never be changed or removed."""
    facts = await _facts(app, app.config.chamber(id), body)
    with app.daemon.acting() as now:
        event = life.record_event(app.daemon.plant.changes, id, facts, user.name, now.wall)
    return Json(event, 201)
