"""The audit trail, newest first."""

from fastapi import APIRouter, Response

from api.console.rendering import render
from api.console.visit import Looking
from monitor.services.record import AUDIT_FILTERS

router = APIRouter()


@router.get("/audit")
async def audit_page(visit: Looking) -> Response:
    with visit.noting_refusal():
        filters = {name: visit.typed(name) or None for name in AUDIT_FILTERS}
        found = await visit.app.record.audit(filters, visit.period(), visit.older(), newest_first=True)
        return render(visit, "audit", entries=found["items"], following=found["next"])
    return render(visit, "audit", entries=[], following=None)
