"""One incident, for whoever holds the signed link of a page. Opening it changes nothing: mail scanners do that too."""

from urllib.parse import quote, urlencode

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from api.access import App, session_user
from api.console.pages.incidents import at_a_glance
from api.console.rendering import render, see
from api.console.visit import Visit
from monitor.base.errors import Denied
from monitor.services.incidents import IncidentAnswer, LinkHolder

router = APIRouter(prefix="/i/{id}/{signature}")


def _page(visit: Visit, incident_id: str, holder: LinkHolder) -> Response:
    return render(visit, "incident_link", **at_a_glance(visit, incident_id), holder=holder)


def _refusal(visit: Visit, incident_id: str, why: Denied) -> Response:
    page = f"/incidents/{quote(incident_id, safe='')}"
    if not visit.posted and session_user(visit.request, visit.app):
        return RedirectResponse(page, 303)
    visit.problem, visit.status = str(why), 403
    return render(visit, "incident_link", holder=None, login=f"/login?{urlencode({'next': page})}")


@router.get("")
async def linked_incident(request: Request, app: App, id: str, signature: str) -> Response:
    visit = Visit(request, app, None)
    try:
        return _page(visit, id, app.incidents.link_holder(id, signature))
    except Denied as why:
        return _refusal(visit, id, why)


@router.post("/acknowledge")
async def acknowledge_by_link(request: Request, app: App, id: str, signature: str) -> Response:
    """The signature does what a form's token does: another site cannot know it."""
    visit = Visit(request, app, None)
    try:
        holder = app.incidents.link_holder(id, signature)
    except Denied as why:
        return _refusal(visit, id, why)
    async with request.form(max_files=0) as visit.form:
        with visit.noting_refusal():
            await app.incidents.acknowledge(id, holder.user.name, visit.body(IncidentAnswer), holder.contact)
            return see("i", id, signature)
        return _page(visit, id, holder)
