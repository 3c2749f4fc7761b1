"""The manual. It needs no login, so that someone who cannot log in can read why."""

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import FileResponse, RedirectResponse

from api.access import App, session_user
from api.console import manual
from api.console.rendering import render
from api.console.visit import Visit
from monitor.services.queries import short_work

router = APIRouter(prefix="/manual")


@router.get("")
async def contents() -> Response:
    return RedirectResponse("/manual/index", 303)


@router.get("/{name:path}")
async def manual_page(request: Request, app: App, name: str) -> Response:
    if (path := manual.files().get(name := name or "index")) is None:
        raise HTTPException(404)
    if path.suffix != ".md":
        return FileResponse(path)
    chapter = await short_work(manual.chapter, name)
    return render(Visit(request, app, session_user(request, app)), "manual", chapter=chapter, name=name)
