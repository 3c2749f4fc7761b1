"""Shows what a change would do, and saves it with its reason."""

import re
from typing import Any

from fastapi import APIRouter, Response
from fastapi.responses import RedirectResponse

from api.console.rendering import render, see
from api.console.visit import AdminActing, AdminLooking, Revisit, Visit
from api.console.words import capital
from monitor.base.errors import Conflict, InputError
from monitor.services.audit_words import differences_in
from monitor.services.requests import Reason
from monitor.services.settings import Edits, Origin, Written

router = APIRouter(prefix="/settings/review")
_AGAIN = "again"  # the form is sent back to be shown, and not to be reviewed
_NOT_SENT_BACK = ("csrf", "address", "mail_password")
_LABELS = {"min": "lowest", "max": "highest", "stale_after": "silent after", "apprise": "address", "webhook": "address"}


def edit(action: str, *path: str, **settings: Any) -> dict[str, Any]:
    return {"action": action, "path": path, "settings": settings}


def form_page(visit: Visit, template: str, written: Written, **values: Any) -> Response:
    read_only, running = visit.app.settings.read_only(), written.version.id == visit.app.status.configuration
    return render(
        visit, f"settings/{template}", revision=written.revision, read_only=read_only, running=running, **values
    )


async def propose(visit: Visit, destination: str, *edits: dict[str, Any]) -> Response:
    settings = visit.app.settings
    if visit.typed(_AGAIN):
        raise Revisit
    if why := settings.read_only():
        raise Conflict(f"the settings are read-only: {why}")
    if not (edits := tuple(each for each in edits if each["action"] != "change" or each["settings"])):
        raise InputError("nothing was changed")
    typed = [(name, str(value)) for name, value in visit.form.multi_items() if name not in _NOT_SENT_BACK]
    origin = Origin(
        visit.link(saved=None), visit.link_to(visit.request.url.path.rpartition("/")[2]), typed, destination
    )
    try:
        return see("settings", "review", await settings.propose(visit.me.name, visit.body(Edits, edits=edits), origin))
    except InputError as error:
        raise InputError(". ".join(map(_in_words, str(error).splitlines()))) from None


def _in_words(mistake: str) -> str:
    """`paging.alert[1].after: …` becomes `Alert step 2 after: …`, as the form has it."""
    if not (found := re.fullmatch(r"([\w.:\[\]-]+): (.*)", mistake)):
        return mistake
    place = re.sub(r"^(sensors\[\d+\]\.(certificates\[\d+\]\.)?|paging\.|contacts\.|rotas\.)", "", found[1])
    place = re.sub(r"(survey|alert)\[", r"\1 step[", place).replace("points[", "point[")
    place = re.sub(r"\[(\d+)\]", lambda number: f" {int(number[1]) + 1}", place)
    return f"{capital(' '.join(_LABELS.get(word, word) for word in place.split('.')).replace('_', ' '))}: {found[2]}"


@router.get("/{key}")
async def review_page(visit: AdminLooking, key: str) -> Response:
    proposal = visit.app.settings.proposal(key, visit.me.name)
    differences = differences_in(proposal.preview["old"], proposal.preview["new"])
    return render(visit, "settings/review", origin=proposal.origin, differences=differences, **proposal.preview)


@router.post("/{key}/save")
async def save(visit: AdminActing, key: str) -> Response:
    destination = visit.app.settings.proposal(key, visit.me.name).origin.destination
    with visit.noting_refusal():
        await visit.app.settings.accept(key, visit.me.name, visit.body(Reason).reason)
        return RedirectResponse(f"{destination}?saved=1", 303)
    return await review_page(visit, key)
