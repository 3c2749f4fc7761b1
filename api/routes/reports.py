"""Reports as PDF, and the analysis of a logger's file."""

from collections.abc import AsyncIterator
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Request
from starlette.datastructures import FormData
from starlette.requests import ClientDisconnect

from api.access import App, Operator, Viewer, address_of
from api.common import From, Json, Paged, Pdf, Period, To, pdf
from api.uploads import FileOptions, entered_in, received
from monitor.base.errors import InputError
from monitor.services import values
from monitor.services.listings import Listing
from monitor.services.reports import Language
from monitor.services.requests import Words
from monitor.services.signatures import Signing
from monitor.services.verification_form import VerificationForm

router = APIRouter(tags=["reports"])
Lang = Annotated[Language | None, Query(description="By default, the site's language.")]


def _upload_body() -> dict[str, Any]:
    """Described by hand, since FastAPI would read a declared form before it knows the user."""
    fields = FileOptions.model_json_schema()["properties"]
    fields = {name: field for name, field in fields.items() if name not in ("setpoint", "tolerance", "column")}
    file = {"type": "string", "format": "binary"}
    form = {"type": "string", "description": "For a verification: its form, as JSON."}
    schema = {"type": "object", "required": ["file"], "properties": {"file": file, "form": form, **fields}}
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
async def verification_report(
    app: App, _: Viewer, id: str, start: From = None, end: To = None, load: Words | None = None, lang: Lang = None
) -> Pdf:
    """Of a stored period; by default, that of the rolling window."""
    form = VerificationForm.model_validate({"from": start, "to": end, "load": load})
    return pdf(await app.reports.verification(id, form, lang), f"verification-{id}")


@router.post("/chambers/{id}/verification.pdf", response_class=Pdf)
async def verification_report_with_form(
    app: App, _: Operator, id: str, form: VerificationForm, lang: Lang = None
) -> Pdf:
    """The same, with what the operator noted and with further runs. Nothing is stored."""
    return pdf(await app.reports.verification(id, form, lang), f"verification-{id}")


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
        return pdf(await app.reports.file_verification(chamber, file, entered_in(form), lang), f"verification-{id}")


@router.post("/chambers/{id}/analysis/upload", response_model=values.Statistics, openapi_extra=_upload_body())
async def analyze_file(app: App, id: str, form: Form) -> Json:
    """The statistics object of a logger's file, with an account of what was read in `file`. Nothing is stored."""
    chamber = app.config.chamber(id)
    async with received(form) as file:
        return Json(await app.reports.file_statistics(chamber, file))


@router.post(
    "/chambers/{id}/life-sheet/upload", response_model=values.LifeEvent, status_code=201, openapi_extra=_upload_body()
)
async def keep_file_verification(app: App, user: Operator, id: str, form: Form) -> Json:
    """Records the verification of a logger's file, and keeps its report. The readings are not imported."""
    async with received(form) as file:
        return Json(await app.life_sheets.keep_verification(id, user.name, entered_in(form), None, file), 201)


@router.get("/reports", response_model=Listing[values.KeptReport])
async def list_kept_reports(
    app: App,
    _: Viewer,
    span: Period,
    page: Paged,
    chamber: str | None = None,
    kind: Literal["verification", "review"] | None = None,
) -> Json:
    """Those that are kept, newest first. The life sheet's route makes one."""
    return Json(await app.kept_reports.search({"chamber": chamber, "kind": kind}, span, page))


@router.get("/reports/{id}", response_model=values.KeptReport)
async def get_kept_report(app: App, _: Viewer, id: str) -> Json:
    return Json(app.kept_reports.get(id))


@router.get("/reports/{id}/report.pdf", response_class=Pdf)
async def kept_report(app: App, _: Viewer, id: str, lang: Lang = None) -> Pdf:
    """As it was when it was kept, with its signatures."""
    kind = app.kept_reports.get(id)["kind"]
    return pdf(await app.reports.kept(id, lang), f"{kind}-{id}")


@router.post("/reports/{id}/sign", response_model=values.KeptReport)
async def sign_report(app: App, user: Operator, id: str, body: Signing, request: Request) -> Json:
    """Needs the user's password again, however they logged in."""
    return Json(await app.kept_reports.sign(id, user, body, address_of(request)))
