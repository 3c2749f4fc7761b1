"""The statistics, or the verification report, of a logger's file. Nothing is stored, so a viewer may do it."""

from fastapi import APIRouter, Response

from api.console.rendering import render
from api.console.visit import Looking, Posting
from api.routes.reports import Pdf
from api.uploads import analyze_upload, verification_upload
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
        if lang := visit.typed("report"):
            report = await verification_upload(visit.app, chamber, visit.form, "fr" if lang == "fr" else "en")
            return Pdf(report, headers={"Content-Disposition": 'attachment; filename="verification.pdf"'})
        return render(visit, "analysis", result=await analyze_upload(visit.app, chamber, visit.form), chamber=chamber)
    return await analysis_page(visit)
