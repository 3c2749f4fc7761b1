"""The audit trail, the configurations that it names, and exports."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse

from api.access import Admin, App, Viewer
from api.common import Json, Paged, Period
from monitor.services import admin_values, values
from monitor.services.listings import Listing
from monitor.services.record import ExportFormat, ExportKind
from monitor.services.seals import KeptHead

router = APIRouter(tags=["record"])


@router.get("/audit", response_model=Listing[values.AuditEntry])
async def list_audit(
    app: App,
    _: Viewer,
    span: Period,
    page: Paged,
    actor: str | None = None,
    action: Annotated[str | None, Query(description="`alarm.raised`, or `alarm` for all of its kind.")] = None,
    subject: str | None = None,
    chamber: str | None = None,
    order: Literal["oldest", "newest"] = "oldest",
) -> Json:
    filters = {"actor": actor, "action": action, "subject": subject, "chamber": chamber}
    return Json(await app.record.audit(filters, span, page, order == "newest"))


@router.post("/audit/verify", response_model=admin_values.Verification, status_code=202)
async def verify_record(app: App, admin: Admin, body: KeptHead | None = None) -> Json:
    """Starts to check every seal. The outcome goes into the audit trail."""
    app.seals.start(admin.name, body or KeptHead(head=None))
    return Json(await app.seals.state(), 202)


@router.get("/audit/verify", response_model=admin_values.Verification)
async def get_verification(app: App, _: Viewer) -> Json:
    """How far a verification has got, and the outcome of the last."""
    return Json(await app.seals.state())


@router.get("/configurations/{version}")
async def get_configuration(app: App, _: Viewer, version: str) -> Json:
    """The settings that an alarm's `config_version` names, defaults left out and secrets hidden."""
    return Json(await app.record.configuration(version))


@router.get("/export/{what}", responses={200: {"content": {"text/csv": {}, "application/json": {}}}})
async def export_table(
    app: App,
    _: Viewer,
    what: ExportKind,
    span: Period,
    form: Annotated[ExportFormat, Query(alias="format")] = "csv",
    chamber: str | None = None,
    sensor: str | None = None,
    actor: str | None = None,
    action: str | None = None,
    subject: str | None = None,
    kind: str | None = None,
    level: str | None = None,
    state: str | None = None,
) -> StreamingResponse:
    """All the rows that match, as a file."""
    filters = {"chamber": chamber, "sensor": sensor, "actor": actor, "action": action, "subject": subject}
    filters |= {"kind": kind, "level": level, "state": state}
    return StreamingResponse(
        await app.record.export(what, form, filters, span),
        media_type="text/csv" if form == "csv" else "application/json",
        headers={"Content-Disposition": f'attachment; filename="{what}.{form}"'},
    )
