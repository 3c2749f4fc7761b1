"""Shows what a change would do, and saves it with its reason."""

from typing import Any

from fastapi import APIRouter, Response
from fastapi.responses import RedirectResponse

from api.console.rendering import render, see
from api.console.visit import AdminActing, AdminLooking, Visit
from monitor.base.errors import Conflict, InputError
from monitor.services.audit_words import differences_in
from monitor.services.requests import Reason
from monitor.services.settings import Edits, Written

router = APIRouter(prefix="/settings/review")


def edit(action: str, *path: str, **settings: Any) -> dict[str, Any]:
    return {"action": action, "path": path, "settings": settings}


def form_page(visit: Visit, template: str, written: Written, **values: Any) -> Response:
    read_only = visit.app.settings.read_only()
    return render(visit, f"settings/{template}", revision=written.revision, read_only=read_only, **values)


async def propose(visit: Visit, destination: str, *edits: dict[str, Any]) -> Response:
    settings = visit.app.settings
    if why := settings.read_only():
        raise Conflict(f"the settings are read-only: {why}")
    if not (edits := tuple(each for each in edits if each["action"] != "change" or each["settings"])):
        raise InputError("nothing was changed")
    asked = visit.body(Edits, edits=edits)
    return see("settings", "review", await settings.propose(visit.me.name, asked, visit.link(saved=None), destination))


@router.get("/{key}")
async def review_page(visit: AdminLooking, key: str) -> Response:
    proposal = visit.app.settings.proposal(key, visit.me.name)
    differences = differences_in(proposal.preview["old"], proposal.preview["new"])
    return render(visit, "settings/review", form_path=proposal.form, differences=differences, **proposal.preview)


@router.post("/{key}/save")
async def save(visit: AdminActing, key: str) -> Response:
    destination = visit.app.settings.proposal(key, visit.me.name).destination
    with visit.noting_refusal():
        await visit.app.settings.accept(key, visit.me.name, visit.body(Reason).reason)
        return RedirectResponse(f"{destination}?saved=1", 303)
    return await review_page(visit, key)
