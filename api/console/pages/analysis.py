"""The statistics, or the verification report, of a logger's file. Nothing is stored, so a viewer may do it."""

from fastapi import APIRouter, Response

from api.common import Pdf
from api.console.rendering import render
from api.console.visit import Looking, Posting
from api.uploads import received
from monitor.base.errors import InputError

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
        async with received(visit.form) as file:
            if lang := visit.typed("report"):
                report = await visit.app.reports.file_verification(chamber, file, "fr" if lang == "fr" else "en")
                return Pdf(report, headers={"Content-Disposition": 'attachment; filename="verification.pdf"'})
            result = await visit.app.reports.file_statistics(chamber, file)
        return render(visit, "analysis", result=result, chamber=chamber)
    return await analysis_page(visit)
