"""A chamber's reports and its life sheet."""

from typing import Literal

from fastapi import APIRouter, Response

from api.common import Body, query
from api.console.pages.chamber import chamber_now
from api.console.pages.plant import matches
from api.console.rendering import render, see, sheet
from api.console.visit import Acting, Looking
from api.routes.life import NewCalibration, NewDecision, NewVerification, record_life_event
from api.routes.reports import review_report, verification_report
from monitor.base.time_input import parse_span
from monitor.history.life_events import life_sheet
from monitor.reports.jobs import Language

router = APIRouter()
_EVENTS: dict[str, type[NewCalibration | NewDecision | NewVerification]] = {
    "decision": NewDecision,
    "calibration": NewCalibration,
    "verification": NewVerification,
}


class Order(Body):
    report: Literal["verification", "review"]
    lang: Language | None = None


@router.get("/reports")
async def reports_page(visit: Looking) -> Response:
    return render(visit, "reports", sheet=sheet(visit, [c for c in visit.app.config.chambers if matches(visit, c)]))


@router.get("/chambers/{id}/reports")
async def chamber_reports_page(visit: Looking, id: str) -> Response:
    """The form comes back here, and not to the API, so that a mistake in the period is shown on the page."""
    assert visit.user
    if visit.typed("report") and not visit.is_refresh:
        with visit.noting_refusal():
            order = visit.body(Order)
            span = parse_span(visit.typed("from"), visit.typed("to"), visit.app.config.site.zone)
            make = verification_report if order.report == "verification" else review_report
            return await make(visit.app, visit.user, id, span, order.lang)
    return render(visit, "chamber_reports", **chamber_now(visit, id))


@router.get("/chambers/{id}/life-sheet")
async def life_sheet_page(visit: Looking, id: str) -> Response:
    chamber, zone = visit.app.config.chamber(id), visit.app.config.site.zone
    events = [] if visit.is_refresh else await query(visit.app, lambda reader: life_sheet(reader, chamber, zone))
    return render(visit, "life_sheet", **chamber_now(visit, id), sheet=sheet(visit, events))


@router.post("/chambers/{id}/life-sheet/{kind}")
async def record(visit: Acting, id: str, kind: Literal["decision", "calibration", "verification"]) -> Response:
    with visit.noting_refusal():
        body = visit.body(_EVENTS[kind], kind=kind, comment=visit.typed(f"{kind}_comment"))
        await record_life_event(visit.app, visit.operator, id, body)
        return see("chambers", id, "life-sheet")
    return await life_sheet_page(visit, id)
