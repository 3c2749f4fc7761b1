"""The daemon itself: its health, its metrics and its configuration."""

from fastapi import APIRouter
from fastapi.responses import StreamingResponse

from api.access import Admin, App, Viewer
from api.common import Json, Paged, Problem, problem
from monitor.services.metrics import CONTENT_TYPE
from monitor.services.requests import Reason

open_router = APIRouter(tags=["health"])
router = APIRouter(tags=["health"])


@open_router.get("/healthz", responses={503: {"model": Problem}})
async def health(app: App) -> Json:
    """The process answers and its engine turns."""
    return Json({"status": "ok"}) if app.status.turning else problem(503, "the engine has stopped turning")


@open_router.get("/readyz", responses={503: {"model": Problem}})
async def readiness(app: App) -> Json:
    """The store takes commits and every broker is subscribed to, whatever InfluxDB does."""
    return problem(503, why) if (why := app.status.not_ready) else Json({"status": "ready"})


@open_router.get("/metrics", response_class=StreamingResponse, responses={200: {"content": {"text/plain": {}}}})
async def metrics(app: App) -> StreamingResponse:
    return StreamingResponse(app.status.metrics(), media_type=CONTENT_TYPE)


@router.get("/status")
async def get_status(app: App, _: Viewer) -> Json:
    """Brokers, contacts, the store, InfluxDB, and the last messages that were refused, with why."""
    return Json(app.status.report())


@router.get("/status/set-aside")
async def list_set_aside(app: App, _: Viewer, page: Paged) -> Json:
    """The lines that InfluxDB refused for good, newest first. Their readings are still in the store."""
    return Json(await app.status.set_aside(page))


@router.post("/reload")
async def reload_configuration(app: App, admin: Admin, body: Reason) -> Json:
    """Reads the configuration file again. A bad one is refused, and the old one keeps running."""
    return Json(await app.status.reload(admin.name, body))
