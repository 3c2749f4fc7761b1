"""The incidents that are open, those that are past, and one incident with what can be done about it."""

import asyncio
from typing import Any

from fastapi import APIRouter, Response

from api.console.chart import draw
from api.console.rendering import render, see
from api.console.visit import Acting, Answering, Looking, Visit
from monitor.base.errors import InputError
from monitor.services import values
from monitor.services.incidents import Closing, Glance, IncidentAnswer, Note

router = APIRouter(prefix="/incidents")
_POINTS = 400
_PATIENCE = 2  # seconds


@router.get("")
async def incidents_page(visit: Looking) -> Response:
    chamber = visit.typed("chamber")
    sheet = visit.app.incidents.open(visit.sheet(), chamber)
    quiet = visit.sheet(name="quiet").cut(visit.app.suppressions.in_force(chamber))
    return render(visit, "incidents", sheet=sheet, quiet=quiet)


@router.get("/history")
async def history_page(visit: Looking) -> Response:
    with visit.noting_refusal():
        filters = {name: visit.typed(name) or None for name in ("chamber", "level", "state")}
        found = await visit.app.incidents.history(visit.period(), visit.older(), **filters)
        return render(visit, "incident_history", glances=found["items"], following=found["next"])
    return render(visit, "incident_history", glances=[], following=None)


def at_a_glance(visit: Visit, incident_id: str) -> dict[str, Any]:
    """What the top of its page shows, also to someone who comes by a link."""
    glance = visit.app.incidents.glance(incident_id)
    return {"glance": glance, "incident": glance.incident, "sensors": _sensors_now(visit, glance)}


def _sensors_now(visit: Visit, glance: Glance) -> list[values.JudgedSensor]:
    if glance.incident["state"] in ("normal", "closed"):
        return []
    found = filter(None, map(visit.app.chambers.sensor_of, glance.alarms))
    return list({sensor["id"]: sensor for sensor in found}.values())


@router.get("/{id}")
async def incident_page(visit: Looking, id: str) -> Response:
    app = visit.app
    exposure = {"charted": None, "uncharted": None} | ({} if visit.is_refresh else await _exposure(visit, id))
    record = await app.incidents.get(id)
    suppressions = app.suppressions.in_force(record["chamber"]) if record["chamber"] else []
    return render(visit, "incident", **at_a_glance(visit, id), **exposure, record=record, suppressions=suppressions)


async def _exposure(visit: Visit, incident_id: str) -> dict[str, Any]:
    """No long query may stand between a person and their answer, so the page then goes without its chart."""
    patience = _PATIENCE if visit.app.incidents.glance(incident_id).incident["state"] == "unacknowledged" else None
    try:
        charted = await asyncio.wait_for(visit.app.incidents.charted(incident_id, _POINTS), patience)
    except (TimeoutError, InputError) as error:
        return {"uncharted": str(error) or "the chart is not ready yet"}
    if charted is None:
        return {}
    zone = visit.app.config.site.zone
    charts = {name: draw(each, charted.backdrops[name], charted.span, zone) for name, each in charted.traces.items()}
    return {"charted": charted, "charts": charts}


@router.post("/{id}/acknowledge")
async def acknowledge(visit: Answering, id: str) -> Response:
    with visit.noting_refusal():
        await visit.app.incidents.acknowledge(id, visit.me.name, visit.body(IncidentAnswer))
        return see("incidents", id)
    return await incident_page(visit, id)


@router.post("/{id}/notes")
async def add_note(visit: Acting, id: str) -> Response:
    with visit.noting_refusal():
        await visit.app.incidents.add_note(id, visit.operator.name, visit.body(Note, comment=visit.typed("note")))
        return see("incidents", id)
    return await incident_page(visit, id)


@router.post("/{id}/close")
async def close(visit: Acting, id: str) -> Response:
    with visit.noting_refusal():
        await visit.app.incidents.close(id, visit.operator.name, visit.body(Closing))
        return see("incidents", id)
    return await incident_page(visit, id)
