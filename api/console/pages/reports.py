"""A chamber's reports and its life sheet."""

from typing import Literal

from fastapi import APIRouter, Response

from api.common import pdf
from api.console.pages.chamber import chamber_now
from api.console.pages.plant import matches
from api.console.rendering import render, see
from api.console.visit import Acting, Looking
from monitor.services.life_sheets import NewCalibration, NewDecision, NewVerification
from monitor.services.reports import Language
from monitor.services.requests import Body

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
    return render(
        visit, "reports", sheet=visit.sheet().cut([c for c in visit.app.config.chambers if matches(visit, c)])
    )


@router.get("/chambers/{id}/reports")
async def chamber_reports_page(visit: Looking, id: str) -> Response:
    """The form comes back here, and not to the API, so that a mistake in the period is shown on the page."""
    if visit.typed("report") and not visit.is_refresh:
        with visit.noting_refusal():
            order, reports = visit.body(Order), visit.app.reports
            make = reports.verification if order.report == "verification" else reports.review
            return pdf(await make(id, visit.period(), order.lang), f"{order.report}-{id}")
    return render(visit, "chamber_reports", **chamber_now(visit, id))


@router.get("/chambers/{id}/life-sheet")
async def life_sheet_page(visit: Looking, id: str) -> Response:
    events = [] if visit.is_refresh else await visit.app.life_sheets.events(id)
    return render(visit, "life_sheet", **chamber_now(visit, id), sheet=visit.sheet().cut(events))


@router.post("/chambers/{id}/life-sheet/{kind}")
async def record(visit: Acting, id: str, kind: Literal["decision", "calibration", "verification"]) -> Response:
    with visit.noting_refusal():
        body = visit.body(_EVENTS[kind], kind=kind, comment=visit.typed(f"{kind}_comment"))
        await visit.app.life_sheets.record(id, visit.operator.name, body)
        return see("chambers", id, "life-sheet")
    return await life_sheet_page(visit, id)
