"""A chamber's reports and its life sheet."""

from typing import Literal

from fastapi import APIRouter, Response

from api.access import address_of
from api.common import pdf
from api.console.pages.chamber import chamber_now
from api.console.pages.plant import matches
from api.console.rendering import render, see
from api.console.verification_form import nested_fields
from api.console.visit import Acting, Looking
from monitor.services.life_sheets import NewCalibration, NewDecision, NewEvent, NewReview, NewVerification
from monitor.services.reports import Language
from monitor.services.requests import Body
from monitor.services.signatures import Signing
from monitor.services.verification_form import VerificationForm
from rules.instants import ALL_TIME

router = APIRouter()
_KEPT = 10
_EVENTS: dict[str, type[NewEvent]] = {
    "decision": NewDecision,
    "calibration": NewCalibration,
    "verification": NewVerification,
    "review": NewReview,
}


class Order(Body):
    report: Literal["verification", "review"]
    lang: Language | None = None


@router.get("/reports")
async def reports_page(visit: Looking) -> Response:
    sheet = visit.sheet().cut([chamber for chamber in visit.app.config.chambers if matches(visit, chamber)])
    kept = await visit.app.kept_reports.search({}, ALL_TIME, visit.older(_KEPT))
    return render(visit, "reports", sheet=sheet, kept=kept, removed=await visit.app.chambers.removed())


@router.get("/reports/{id}")
async def kept_report_page(visit: Looking, id: str) -> Response:
    return render(visit, "kept_report", report=visit.app.kept_reports.get(id))


@router.post("/reports/{id}/sign")
async def sign(visit: Acting, id: str) -> Response:
    with visit.noting_refusal():
        body = visit.body(Signing, password=visit.secret("password"))
        await visit.app.kept_reports.sign(id, visit.operator, body, address_of(visit.request))
        return see("reports", id)
    return await kept_report_page(visit, id)


@router.get("/chambers/{id}/reports")
async def chamber_reports_page(visit: Looking, id: str) -> Response:
    """The form comes back here, and not to the API, so that a mistake in the period is shown on the page."""
    if visit.typed("report") and not visit.is_refresh:
        with visit.noting_refusal():
            order, reports = visit.body(Order), visit.app.reports
            if order.report == "review":
                return pdf(await reports.review(id, visit.period(), order.lang), f"review-{id}")
            form = visit.body(VerificationForm, **nested_fields(visit))
            return pdf(await reports.verification(id, form, order.lang), f"verification-{id}")
    return render(visit, "chamber_reports", **await chamber_now(visit, id))


@router.get("/chambers/{id}/life-sheet")
async def life_sheet_page(visit: Looking, id: str) -> Response:
    events = [] if visit.is_refresh else await visit.app.life_sheets.events(id)
    return render(visit, "life_sheet", **await chamber_now(visit, id), sheet=visit.sheet().cut(events))


@router.post("/chambers/{id}/life-sheet/{kind}")
async def record(
    visit: Acting, id: str, kind: Literal["decision", "calibration", "verification", "review"]
) -> Response:
    with visit.noting_refusal():
        nested = nested_fields(visit) if kind == "verification" else {}
        body = visit.body(_EVENTS[kind], kind=kind, comment=visit.typed(f"{kind}_comment"), **nested)
        event = await visit.app.life_sheets.record(id, visit.operator.name, body)
        return see("reports", event["id"]) if "record_hash" in event else see("chambers", id, "life-sheet")
    return await life_sheet_page(visit, id)
