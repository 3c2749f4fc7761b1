"""The daemon's own health."""

from fastapi import APIRouter, Response

from api.console.rendering import render
from api.console.visit import Acting, Looking
from monitor.services.words import outcome_of_test

router = APIRouter()


@router.get("/health")
async def health_page(visit: Looking) -> Response:
    return render(visit, "health", health=visit.app.status.report(), tested=None)


@router.post("/health/test-page")
async def send_test_page(visit: Acting) -> Response:
    tested = None
    with visit.noting_refusal():
        outcome = await visit.app.contacts.test(visit.typed("contact"), visit.operator.name)
        tested = outcome["delivered"], outcome_of_test(outcome)
    return render(visit, "health", health=visit.app.status.report(), tested=tested)


@router.get("/pulse")
async def pulse(visit: Looking) -> Response:
    """The frame alone, for pages that have nothing else to keep fresh."""
    return render(visit, "base")
