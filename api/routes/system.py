"""The daemon itself: its health, its metrics and its configuration."""

from fastapi import APIRouter
from fastapi.responses import StreamingResponse

from api.access import Admin, App, Viewer
from api.common import Json, Paged, Problem, Reason, problem, query
from monitor.services.chambers import status_json
from monitor.services.metrics import CONTENT_TYPE, exposition
from rules.instants import SECOND, iso

open_router = APIRouter(tags=["health"])
router = APIRouter(tags=["health"])


@open_router.get("/healthz", responses={503: {"model": Problem}})
async def health(app: App) -> Json:
    """The process answers and its engine turns."""
    if app.daemon.clock.steady() - app.daemon.health.turned_at > 30 * SECOND:
        return problem(503, "the engine has stopped turning")
    return Json({"status": "ok"})


@open_router.get("/readyz", responses={503: {"model": Problem}})
async def readiness(app: App) -> Json:
    """The store takes commits and every broker is subscribed to, whatever InfluxDB does."""
    if app.daemon.ready:
        return Json({"status": "ready"})
    return problem(503, "the store cannot be written" if app.daemon.health.store_error else "a broker is not connected")


@open_router.get("/metrics", response_class=StreamingResponse, responses={200: {"content": {"text/plain": {}}}})
async def metrics(app: App) -> StreamingResponse:
    return StreamingResponse(exposition(app.service), media_type=CONTENT_TYPE)


@router.get("/status")
async def get_status(app: App, _: Viewer) -> Json:
    """Brokers, contacts, the store, InfluxDB, and the last messages that were refused, with why."""
    return Json(status_json(app.service))


@router.get("/status/set-aside")
async def list_set_aside(app: App, _: Viewer, page: Paged) -> Json:
    """The lines that InfluxDB refused for good, newest first. Their readings are still in the store."""
    rows = await query(app, lambda reader: reader.set_aside())
    return page.of(rows, lambda row: {"time": iso(row[0]), "line": row[1], "reason": row[2]})


@router.post("/reload")
async def reload_configuration(app: App, admin: Admin, body: Reason) -> Json:
    """Reads the configuration file again. A bad one is refused, and the old one keeps running."""
    warnings = await app.service.reload(admin.name, body.reason)
    return Json({"version": app.daemon.plant.annunciator.config_version, "warnings": warnings})
