"""The alarms that are open, those that are past, and one alarm with what can be done about it."""

from typing import Any

from fastapi import APIRouter, Response

from api.common import query, records_page
from api.console.present import by_urgency, sensor_now
from api.console.rendering import WAITING, older, render, see, sheet
from api.console.visit import Acting, Looking, Visit
from api.routes.alarms import Acknowledgement, Terms, pages_of
from monitor.base.time_input import parse_span
from monitor.core.alarms.alarm import Alarm
from monitor.core.alarms.annunciator import suppression_json
from monitor.services import alarms as operations
from rules.instants import DAY, HOUR, MINUTE, Duration, duration_text
from rules.lifecycle import TRANSITIONS, Action

router = APIRouter(prefix="/alarms")
_MOST_AT_ONCE = 30
_MOST_ENTRIES = 200
_LENGTHS = (30 * MINUTE, HOUR, 2 * HOUR, 4 * HOUR, 8 * HOUR, DAY, 3 * DAY, 7 * DAY, 30 * DAY)


def lengths(longest: Duration) -> list[str]:
    return [duration_text(length) for length in (*(each for each in _LENGTHS if each < longest), longest)]


def terms_of(visit: Visit) -> dict[str, str]:
    """A menu always has a length chosen, so an end that was typed comes first."""
    return {"duration": ""} if visit.typed("until") else {}


@router.get("")
async def alarms_page(visit: Looking) -> Response:
    annunciator, chamber = visit.app.daemon.plant.annunciator, visit.typed("chamber")
    alarms = sheet(visit, by_urgency([each for each in annunciator.open.values() if chamber in ("", each.chamber)]))
    in_force = [each for each in annunciator.suppressions.values() if chamber in ("", each.chamber)]
    quiet = sheet(visit, sorted(in_force, key=lambda each: each.until), name="quiet")
    return render(
        visit,
        "alarms",
        sheet=alarms,
        alarms=[alarm.as_json() for alarm in alarms.rows],
        quiet=quiet,
        suppressions=list(map(suppression_json, quiet.rows)),
    )


@router.get("/history")
async def history_page(visit: Looking) -> Response:
    alarms, following = [], None
    with visit.noting_refusal():
        span = parse_span(visit.typed("from"), visit.typed("to"), visit.app.config.site.zone)
        filters = {name: visit.typed(name) or None for name in ("chamber", "level")}
        records, following = await records_page(visit.app, "alarms", filters, span, older(visit))
        alarms = [Alarm.restored(record).as_json() for record in records]
    return render(visit, "alarm_history", alarms=alarms, following=following)


@router.get("/{id}")
async def alarm_page(visit: Looking, id: str) -> Response:
    app = visit.app
    alarm = operations.find_alarm(app.daemon, id)
    deliveries = await pages_of(app, alarm)
    entries = await query(
        app, lambda reader: list(reader.audit({"subject": id}, limit=_MOST_ENTRIES, newest_first=True))
    )
    suppressions = app.daemon.plant.annunciator.suppressions.values()
    covering = [each for each in suppressions if each.covers(alarm.chamber, alarm.sensor, alarm.condition)]
    return render(
        visit,
        "alarm",
        alarm=alarm.as_json(),
        sensor=_sensor(visit, alarm),
        deliveries=deliveries,
        entries=entries,
        suppressions=list(map(suppression_json, covering)),
        can_acknowledge=alarm.state in WAITING,
        can_shelve=Action.SHELVE in TRANSITIONS[alarm.state] and not alarm.test_id,
        others=[each.as_json() for each in _others(visit, alarm)[:_MOST_AT_ONCE]],
        lengths=lengths(app.config.longest_suppression.shelved),
    )


def _sensor(visit: Visit, alarm: Alarm) -> dict[str, Any] | None:
    daemon = visit.app.daemon
    chamber = daemon.plant.engine.chambers.get(alarm.chamber or "")
    watch = chamber.watches.get(alarm.sensor or "") if chamber and not alarm.test_id else None
    return sensor_now(daemon, watch, daemon.clock.now()) if watch else None


def _others(visit: Visit, alarm: Alarm) -> list[Alarm]:
    """One failure sets off every probe of a chamber, and one comment can answer for them all."""
    return by_urgency(
        [
            each
            for each in visit.app.daemon.plant.annunciator.open.values()
            if each.id != alarm.id
            and each.state in WAITING
            and (each.chamber, each.test_id) == (alarm.chamber, alarm.test_id)
        ]
    )


@router.post("/{id}/acknowledge")
async def acknowledge(visit: Acting, id: str) -> Response:
    daemon, user = visit.app.daemon, visit.operator.name
    with visit.noting_refusal():
        comment = visit.body(Acknowledgement).comment
        alarm = operations.acknowledge(daemon, id, user, comment)
        # Only those that the form listed: one raised since then has not been seen.
        listed = visit.typed("others").split()[:_MOST_AT_ONCE]
        for other in _others(visit, alarm):
            if other.id in listed:
                operations.acknowledge(daemon, other.id, user, comment)
        return see("alarms", id)
    return await alarm_page(visit, id)


@router.post("/{id}/shelve")
async def shelve(visit: Acting, id: str) -> Response:
    user = visit.operator.name
    with visit.noting_refusal():
        operations.shelve(visit.app.daemon, id, user, visit.body(Terms, **terms_of(visit)).read(visit.app, user))
        return see("alarms", id)
    return await alarm_page(visit, id)
