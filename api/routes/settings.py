"""The configuration file, for admins."""

from typing import Annotated

from fastapi import APIRouter, Query

from api.access import Admin, App
from api.common import Json
from monitor.services import admin_values as values
from monitor.services.settings import Change, Edits

router = APIRouter(prefix="/settings", tags=["settings"])
Word = Annotated[str | None, Query(max_length=200)]


@router.get("", response_model=values.Settings)
async def get_settings(app: App, _: Admin) -> Json:
    """The file as it is written now, with templates written out, defaults left out and secrets hidden."""
    return Json(await app.settings.shown())


@router.post("/preview", response_model=values.Preview)
async def preview_settings(app: App, _: Admin, body: Edits) -> Json:
    """Checks the edits and changes nothing. Gives what would differ, and the past alarms that they add or remove."""
    return Json(await app.settings.preview(body))


@router.post("", response_model=values.Saved)
async def change_settings(app: App, admin: Admin, body: Change) -> Json:
    """Writes the edits into the file, all or none, and reloads it."""
    return Json(await app.settings.save(admin.name, body))


@router.get("/heard", response_model=values.Heard)
async def list_heard(app: App, _: Admin, broker: Word = None, topics: Word = None) -> Json:
    """The values on a broker, each with a sensor's settings to read it. The first call starts to listen."""
    return Json(await app.heard.on(broker, topics))
