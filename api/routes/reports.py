"""Reports as PDF, and the analysis of a logger's file."""

import re
from collections.abc import AsyncIterator
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response
from starlette.datastructures import FormData
from starlette.requests import ClientDisconnect

from api.access import App, Viewer
from api.common import Json, Period
from api.reporting import origin_of, workshop
from api.uploads import FileOptions, analyze_upload, verification_upload
from monitor.base.errors import InputError
from monitor.reports import jobs
from monitor.services import alarm_tests as desk
from monitor.services import values as shapes
from rules.instants import NEVER

router = APIRouter(tags=["reports"])
Lang = Annotated[jobs.Language | None, Query(description="By default, the site's language.")]


class Pdf(Response):
    media_type = "application/pdf"


def _pdf(content: bytes, name: str) -> Pdf:
    plain = re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)
    return Pdf(content, headers={"Content-Disposition": f'inline; filename="{plain}.pdf"'})


def _upload_body() -> dict[str, Any]:
    """Described by hand, since FastAPI would read a declared form before it knows the user."""
    fields = FileOptions.model_json_schema()["properties"]
    fields = {name: field for name, field in fields.items() if name not in ("setpoint", "tolerance", "column")}
    file = {"type": "string", "format": "binary"}
    schema = {"type": "object", "required": ["file"], "properties": {"file": file, **fields}}
    return {"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": schema}}}}


async def _form(request: Request, _: Viewer) -> AsyncIterator[FormData]:
    try:
        form = await request.form(max_files=1, max_fields=50)
    except (ValueError, LookupError, ClientDisconnect):
        raise InputError("the form cannot be read; send the file as multipart/form-data") from None
    try:
        yield form
    finally:
        await form.close()


Form = Annotated[FormData, Depends(_form)]


@router.get("/alarm-tests/{id}/report.pdf", response_class=Pdf)
async def alarm_test_report(app: App, _: Viewer, id: str, lang: Lang = None) -> Pdf:
    record = desk.stored_test(app.daemon, id)
    job = jobs.AlarmTestReport(origin_of(app, lang), app.config.chambers_by_id.get(record.chamber or ""), record)
    return _pdf(await workshop.run(job), f"alarm-test-{id}")


@router.get("/chambers/{id}/verification.pdf", response_class=Pdf)
async def verification_report(app: App, _: Viewer, id: str, span: Period, lang: Lang = None) -> Pdf:
    """Of a stored period; by default, that of the rolling window."""
    chamber, origin = app.config.chamber(id), origin_of(app, lang)
    end = origin.made_at
    if span == (-NEVER, NEVER):
        end = app.daemon.plant.engine.chambers[id].window(app.daemon.clock.now())[0]
    job = jobs.PeriodVerification(origin, chamber, jobs.closed_span(span, chamber.window, end))
    return _pdf(await workshop.run(job), f"verification-{id}")


@router.get("/chambers/{id}/review.pdf", response_class=Pdf)
async def review_report(app: App, _: Viewer, id: str, span: Period, lang: Lang = None) -> Pdf:
    """By default, of the last 30 days."""
    chamber, origin = app.config.chamber(id), origin_of(app, lang)
    job = jobs.Review(origin, chamber, jobs.closed_span(span, jobs.REVIEWED_BY_DEFAULT, origin.made_at))
    return _pdf(await workshop.run(job), f"review-{id}")


@router.get("/chambers/{id}/life-sheet.pdf", response_class=Pdf)
async def life_sheet_report(app: App, _: Viewer, id: str, lang: Lang = None) -> Pdf:
    return _pdf(await workshop.run(jobs.LifeSheet(origin_of(app, lang), app.config.chamber(id))), f"life-sheet-{id}")


@router.post("/chambers/{id}/verification/upload", response_class=Pdf, openapi_extra=_upload_body())
async def verify_file(app: App, id: str, form: Form, lang: Lang = None) -> Pdf:
    """The verification report of a logger's file. Nothing is stored."""
    return _pdf(await verification_upload(app, app.config.chamber(id), form, lang), f"verification-{id}")


@router.post("/chambers/{id}/analysis/upload", response_model=shapes.Statistics, openapi_extra=_upload_body())
async def analyze_file(app: App, id: str, form: Form) -> Json:
    """The statistics object of a logger's file, with an account of what was read in `file`. Nothing is stored."""
    return Json(await analyze_upload(app, app.config.chamber(id), form))
