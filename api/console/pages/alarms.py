"""The alarms that are open, those that are past, and one alarm with what can be done about it."""

from fastapi import APIRouter, Response

from api.console.rendering import render, see
from api.console.visit import Acting, Answering, Looking, Visit
from monitor.services.alarms import Acknowledgement
from monitor.services.suppressions import Terms
from rules.instants import DAY, HOUR, MINUTE, Duration, duration_text

router = APIRouter(prefix="/alarms")
_LENGTHS = (30 * MINUTE, HOUR, 2 * HOUR, 4 * HOUR, 8 * HOUR, DAY, 3 * DAY, 7 * DAY, 30 * DAY)


def lengths(longest: Duration) -> list[str]:
    return [duration_text(length) for length in (*(each for each in _LENGTHS if each < longest), longest)]


def terms_of(visit: Visit) -> dict[str, str]:
    """A menu always has a length chosen, so an end that was typed comes first."""
    return {"duration": ""} if visit.typed("until") else {}


@router.get("")
async def alarms_page(visit: Looking) -> Response:
    chamber = visit.typed("chamber")
    alarms = visit.app.alarms.open(visit.sheet(), chamber)
    quiet = visit.sheet(name="quiet").cut(visit.app.suppressions.in_force(chamber))
    return render(visit, "alarms", sheet=alarms, alarms=alarms.rows, quiet=quiet)


@router.get("/history")
async def history_page(visit: Looking) -> Response:
    with visit.noting_refusal():
        filters = {name: visit.typed(name) or None for name in ("chamber", "level", "incident")}
        found = await visit.app.alarms.search(visit.period(), visit.older(), **filters)
        return render(visit, "alarm_history", alarms=found["items"], following=found["next"])
    return render(visit, "alarm_history", alarms=[], following=None)


@router.get("/{id}")
async def alarm_page(visit: Looking, id: str) -> Response:
    app = visit.app
    alarm, entries = await app.alarms.get(id), await app.record.entries_about(id)
    return render(
        visit,
        "alarm",
        alarm=alarm,
        sensor=app.chambers.sensor_of(alarm),
        entries=entries,
        suppressions=app.suppressions.covering(id),
        # An alarm that is past offers no answer to its incident, which may by now be about something else.
        glance=app.incidents.glance(alarm["incident"]) if alarm["incident"] and not alarm["cleared_at"] else None,
        choices=app.alarms.choices(id),
        lengths=lengths(app.config.longest_suppression.shelved),
    )


@router.post("/{id}/acknowledge")
async def acknowledge(visit: Answering, id: str) -> Response:
    with visit.noting_refusal():
        await visit.app.alarms.acknowledge(id, visit.me.name, visit.body(Acknowledgement))
        return see("alarms", id)
    return await alarm_page(visit, id)


@router.post("/{id}/shelve")
async def shelve(visit: Acting, id: str) -> Response:
    with visit.noting_refusal():
        await visit.app.suppressions.shelve(id, visit.operator.name, visit.body(Terms, **terms_of(visit)))
        return see("alarms", id)
    return await alarm_page(visit, id)
