"""The audit trail, newest first."""

from typing import Any

from fastapi import APIRouter, Response

from api.console.rendering import content, older, render
from api.console.visit import Looking
from api.routes.record import list_audit
from monitor.base.time_input import parse_span
from monitor.exports.tables import FILTERS

router = APIRouter()


@router.get("/audit")
async def audit_page(visit: Looking) -> Response:
    assert visit.user
    found: dict[str, Any] = {"items": [], "next": None}
    with visit.noting_refusal():
        span = parse_span(visit.typed("from"), visit.typed("to"), visit.app.config.site.zone)
        filters = {name: visit.typed(name) or None for name in FILTERS["audit"]}
        found = content(await list_audit(visit.app, visit.user, span, older(visit), **filters, order="newest"))
    return render(visit, "audit", entries=found["items"], following=found["next"])
