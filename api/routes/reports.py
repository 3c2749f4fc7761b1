"""Reports as PDF, and the analysis of a logger's file."""

from collections.abc import AsyncIterator
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request
from starlette.datastructures import FormData
from starlette.requests import ClientDisconnect

from api.access import App, Viewer
from api.common import Json, Pdf, Period, pdf
from api.uploads import FileOptions, received
from monitor.base.errors import InputError
from monitor.services import values
from monitor.services.reports import Language

router = APIRouter(tags=["reports"])
Lang = Annotated[Language | None, Query(description="By default, the site's language.")]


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
    return pdf(await app.reports.alarm_test(id, lang), f"alarm-test-{id}")


@router.get("/incidents/{id}/report.pdf", response_class=Pdf)
async def incident_report(app: App, _: Viewer, id: str, lang: Lang = None) -> Pdf:
    return pdf(await app.reports.incident(id, lang), f"incident-{id}")


@router.get("/chambers/{id}/verification.pdf", response_class=Pdf)
async def verification_report(app: App, _: Viewer, id: str, span: Period, lang: Lang = None) -> Pdf:
    """Of a stored period; by default, that of the rolling window."""
    return pdf(await app.reports.verification(id, span, lang), f"verification-{id}")


@router.get("/chambers/{id}/review.pdf", response_class=Pdf)
async def review_report(app: App, _: Viewer, id: str, span: Period, lang: Lang = None) -> Pdf:
    """By default, of the last 30 days."""
    return pdf(await app.reports.review(id, span, lang), f"review-{id}")


@router.get("/chambers/{id}/life-sheet.pdf", response_class=Pdf)
async def life_sheet_report(app: App, _: Viewer, id: str, lang: Lang = None) -> Pdf:
    return pdf(await app.reports.life_sheet(id, lang), f"life-sheet-{id}")


@router.post("/chambers/{id}/verification/upload", response_class=Pdf, openapi_extra=_upload_body())
async def verify_file(app: App, id: str, form: Form, lang: Lang = None) -> Pdf:
    """The verification report of a logger's file. Nothing is stored."""
    chamber = app.config.chamber(id)
    async with received(form) as file:
        return pdf(await app.reports.file_verification(chamber, file, lang), f"verification-{id}")


@router.post("/chambers/{id}/analysis/upload", response_model=values.Statistics, openapi_extra=_upload_body())
async def analyze_file(app: App, id: str, form: Form) -> Json:
    """The statistics object of a logger's file, with an account of what was read in `file`. Nothing is stored."""
    chamber = app.config.chamber(id)
    async with received(form) as file:
        return Json(await app.reports.file_statistics(chamber, file))
