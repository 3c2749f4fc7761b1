"""The daemon's own health."""

from fastapi import APIRouter, Response

from api.console.rendering import render
from api.console.visit import Looking

router = APIRouter()


@router.get("/health")
async def health_page(visit: Looking) -> Response:
    return render(visit, "health", health=visit.app.status.report())


@router.get("/pulse")
async def pulse(visit: Looking) -> Response:
    """The frame alone, for pages that have nothing else to keep fresh."""
    return render(visit, "base")
