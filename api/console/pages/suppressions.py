"""Maintenance and out of service, and ending any suppression early."""

from fastapi import APIRouter, Response

from api.common import Reason, query
from api.console.pages.alarms import lengths, terms_of
from api.console.pages.chamber import chamber_now
from api.console.rendering import render, see
from api.console.visit import Acting, Looking
from api.routes.alarms import NewSuppression, start_suppression
from monitor.base.errors import NotFound
from monitor.core.alarms.annunciator import restored_suppression, suppression_json
from monitor.services import alarms as operations

router = APIRouter()
_PAST = 20


@router.get("/chambers/{id}/maintenance")
async def maintenance_page(visit: Looking, id: str) -> Response:
    longest, filters = visit.app.config.longest_suppression, {"chamber": id, "state": "ended"}
    past = await query(visit.app, lambda reader: list(reader.records("suppressions", filters, limit=_PAST)))
    return render(
        visit,
        "maintenance",
        **chamber_now(visit, id),
        past=[suppression_json(restored_suppression(record)) for record in past],
        longest=longest,
        lengths=lengths(max(longest.suppressed, longest.out_of_service)),
    )


@router.post("/chambers/{id}/maintenance/start")
async def start(visit: Acting, id: str) -> Response:
    with visit.noting_refusal():
        await start_suppression(visit.app, visit.operator, visit.body(NewSuppression, chamber=id, **terms_of(visit)))
        return see("chambers", id, "maintenance")
    return await maintenance_page(visit, id)


@router.get("/suppressions/{id}")
async def suppression_page(visit: Looking, id: str) -> Response:
    record, entries = await query(
        visit.app,
        lambda reader: (reader.record("suppressions", id), list(reader.audit({"subject": id}, newest_first=True))),
    )
    if record is None:
        raise NotFound(f"there is no suppression {id!r}")
    return render(visit, "suppression", suppression=suppression_json(restored_suppression(record)), entries=entries)


@router.post("/suppressions/{id}/end")
async def end(visit: Acting, id: str) -> Response:
    with visit.noting_refusal():
        operations.end_suppression(visit.app.daemon, id, visit.operator.name, visit.body(Reason).reason)
        return see("suppressions", id)
    return await suppression_page(visit, id)
