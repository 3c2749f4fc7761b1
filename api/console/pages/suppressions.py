"""Maintenance, out of service and a chamber's state, and ending any suppression early."""

from fastapi import APIRouter, Response

from api.console.pages.alarms import lengths, terms_of
from api.console.pages.chamber import chamber_now
from api.console.rendering import render, see
from api.console.visit import Acting, Looking
from monitor.services.listings import Slice
from monitor.services.requests import Reason
from monitor.services.states import NewState
from monitor.services.suppressions import NewSuppression
from rules.instants import ALL_TIME

router = APIRouter()
_PAST = 20


@router.get("/chambers/{id}/maintenance")
async def maintenance_page(visit: Looking, id: str) -> Response:
    longest = visit.app.config.longest_suppression
    past = await visit.app.suppressions.search(ALL_TIME, Slice(_PAST), id, active=False)
    return render(
        visit,
        "maintenance",
        **await chamber_now(visit, id),
        past=past["items"],
        longest=longest,
        lengths=lengths(max(longest.suppressed, longest.out_of_service)),
    )


@router.post("/chambers/{id}/maintenance/start")
async def start(visit: Acting, id: str) -> Response:
    with visit.noting_refusal():
        await visit.app.suppressions.start(
            visit.operator.name, visit.body(NewSuppression, chamber=id, **terms_of(visit))
        )
        return see("chambers", id, "maintenance")
    return await maintenance_page(visit, id)


@router.post("/chambers/{id}/maintenance/state")
async def set_state(visit: Acting, id: str) -> Response:
    with visit.noting_refusal():
        fields = {key: visit.typed(f"state_{key}") for key in ("state", "reason", "until")}
        await visit.app.states.set(id, visit.operator.name, visit.body(NewState, duration="", **fields))
        return see("chambers", id, "maintenance")
    return await maintenance_page(visit, id)


@router.get("/suppressions/{id}")
async def suppression_page(visit: Looking, id: str) -> Response:
    suppression, entries = await visit.app.suppressions.get(id), await visit.app.record.entries_about(id)
    return render(visit, "suppression", suppression=suppression, entries=entries)


@router.post("/suppressions/{id}/end")
async def end(visit: Acting, id: str) -> Response:
    with visit.noting_refusal():
        await visit.app.suppressions.end(id, visit.operator.name, visit.body(Reason))
        return see("suppressions", id)
    return await suppression_page(visit, id)
