"""The audit trail, the configurations that it names, and exports."""

from collections.abc import AsyncIterator
from typing import Annotated, Literal

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse

from api.access import App, Viewer
from api.common import Json, Listing, Paged, Period, listing, long_query, query
from monitor.base.errors import NotFound
from monitor.exports.tables import Format, Kind, export
from monitor.services import values as shapes
from rules.instants import iso

router = APIRouter(tags=["record"])


@router.get("/audit", response_model=Listing[shapes.AuditEntry])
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
    after = (page.position() or (None,))[0]
    entries = await query(
        app, lambda reader: list(reader.audit(filters, span, after, page.limit + 1, order == "newest"))
    )
    return listing(entries[: page.limit], entries[page.limit - 1]["id"] if len(entries) > page.limit else None)


@router.get("/configurations/{version}")
async def get_configuration(app: App, _: Viewer, version: str) -> Json:
    """The settings that an alarm's `config_version` names, defaults left out and secrets hidden."""
    if (record := await query(app, lambda reader: reader.record("configurations", version))) is None:
        raise NotFound(f"there is no configuration {version!r}")
    return Json({"version": record.id, "loaded_at": iso(record.time), "settings": record.body["settings"]})


@router.get("/export/{what}", responses={200: {"content": {"text/csv": {}, "application/json": {}}}})
async def export_table(
    app: App,
    _: Viewer,
    what: Kind,
    span: Period,
    form: Annotated[Format, Query(alias="format")] = "csv",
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
    pieces = await long_query(export, app.daemon.store.path, what, form, filters, span)

    async def body() -> AsyncIterator[bytes]:
        while piece := await long_query(next, pieces, b""):
            yield piece

    return StreamingResponse(
        body(),
        media_type="text/csv" if form == "csv" else "application/json",
        headers={"Content-Disposition": f'attachment; filename="{what}.{form}"'},
    )
