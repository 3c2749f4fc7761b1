"""The statistics, or the verification report, of a logger's file. Only an operator may have it kept."""

from fastapi import APIRouter, Response

from api.common import Pdf
from api.console.rendering import render, see
from api.console.verification_form import nested_fields
from api.console.visit import Looking, Posting
from api.uploads import received
from monitor.base.errors import InputError
from monitor.services.verification_form import VerificationForm

router = APIRouter(prefix="/analysis")


@router.get("")
async def analysis_page(visit: Looking) -> Response:
    return render(visit, "analysis", result=None)


@router.post("/upload")
async def upload(visit: Posting) -> Response:
    with visit.noting_refusal():
        chamber = visit.app.config.chamber(visit.typed("chamber")) if visit.typed("chamber") else None
        if chamber and (visit.typed("setpoint") or visit.typed("tolerance")):
            raise InputError("a chamber has its own setpoint and tolerance; empty these two, or choose no chamber")
        entered = visit.body(VerificationForm, **nested_fields(visit))
        async with received(visit.form) as file:
            if visit.typed("keep"):
                if chamber is None:
                    raise InputError("choose the chamber on whose life sheet it is to be kept")
                kept = await visit.app.life_sheets.keep_verification(
                    chamber.id, visit.operator.name, entered, None, file
                )
                return see("reports", kept["id"])
            if lang := visit.typed("report"):
                report = await visit.app.reports.file_verification(
                    chamber, file, entered, "fr" if lang == "fr" else "en"
                )
                return Pdf(report, headers={"Content-Disposition": 'attachment; filename="verification.pdf"'})
            result = await visit.app.reports.file_statistics(chamber, file)
        return render(visit, "analysis", result=result, chamber=chamber)
    return await analysis_page(visit)
