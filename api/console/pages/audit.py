"""The audit trail, newest first, and the verification of the record."""

from fastapi import APIRouter, Response

from api.console.rendering import render, see
from api.console.visit import AdminActing, Looking
from monitor.services.record import AUDIT_FILTERS
from monitor.services.seals import KeptHead

router = APIRouter()


@router.get("/audit")
async def audit_page(visit: Looking) -> Response:
    with visit.noting_refusal():
        filters = {name: visit.typed(name) or None for name in AUDIT_FILTERS}
        found = await visit.app.record.audit(filters, visit.period(), visit.older(), newest_first=True)
        return render(visit, "audit", entries=found["items"], following=found["next"])
    return render(visit, "audit", entries=[], following=None)


@router.get("/audit/verify")
async def verification_page(visit: Looking) -> Response:
    return render(visit, "verify", **await visit.app.seals.state())


@router.post("/audit/verify/start")
async def verify_record(visit: AdminActing) -> Response:
    with visit.noting_refusal():
        visit.app.seals.start(visit.me.name, visit.body(KeptHead))
        return see("audit", "verify")
    return await verification_page(visit)
