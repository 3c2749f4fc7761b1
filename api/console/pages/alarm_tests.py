"""Alarm function tests: what is due, and one test from its first step to its signatures."""

import re
from typing import Any

from fastapi import APIRouter, Response
from starlette.datastructures import FormData

from api.access import address_of
from api.console.rendering import render, see
from api.console.visit import Acting, Looking, Visit
from monitor.services.alarm_test_requests import Confirmation, Equipment, EquipmentList, NewTest, SensorCheck, SiteTest
from monitor.services.requests import Reason
from monitor.services.signatures import Signing
from rules.instants import ALL_TIME

router = APIRouter(prefix="/alarm-tests")
_ROWS = 15
_EQUIPMENT_ROWS = 6
# The API's fields, as the form names them.
_NOTED = {
    "crossed_at": "the time of the crossing",
    "raised_at": "the time of the alarm",
    "crossing_value": "the probe at the crossing",
    "alarm_value": "the probe at the alarm",
    "crossing_reference": "the reference at the crossing",
    "alarm_reference": "the reference at the alarm",
}


@router.get("")
async def tests_page(visit: Looking) -> Response:
    tests, chamber = visit.app.alarm_tests, visit.typed("chamber") or None
    ended = await tests.search({"chamber": chamber, "state": ["finished", "aborted"]}, ALL_TIME, visit.older(_ROWS))
    due, running = (
        await tests.due_sheet(visit.sheet(_ROWS), chamber),
        tests.under_way(visit.sheet(_ROWS, "open"), chamber),
    )
    return render(visit, "alarm_tests", running=running, due=due, ended=ended["items"], following=ended["next"])


@router.post("/site")
async def test_site(visit: Acting) -> Response:
    with visit.noting_refusal():
        await visit.app.alarm_tests.open_for_site(visit.operator.name, visit.body(SiteTest))
        return see("alarm-tests")
    return await tests_page(visit)


@router.get("/new/{id}")
async def new_test_page(visit: Looking, id: str) -> Response:
    chamber = visit.app.config.chamber(id)
    return render(
        visit,
        "alarm_test_new",
        user=visit.operator,
        chamber=chamber,
        testable=visit.app.alarm_tests.testable(id),
        references=[sensor for sensor in chamber.sensors if sensor.role == "reference"],
        settings=visit.app.config.alarm_tests,
    )


@router.post("/new/{id}/start")
async def start(visit: Acting, id: str) -> Response:
    # The form holds the options of both modes, and only those of the chosen one count.
    lists = ("other_sensors", "reference_sensors")
    given: dict[str, Any] = dict.fromkeys(lists, "")
    if visit.typed("mode") == "physical":
        given = {name: visit.all_typed(name) for name in lists} | {"start_at": "", "sensor_loss": ""}
        if tolerance := visit.typed("tolerance"):
            given["tolerances"] = dict.fromkeys(visit.app.config.chamber(id).quantities, tolerance)
    given["thresholds"] = [{name: visit.typed(name) or None for name in ("level", "kind")}]
    with visit.noting_refusal():
        opened = await visit.app.alarm_tests.open(visit.operator.name, visit.body(NewTest, chamber=id, **given))
        return see("alarm-tests", opened["id"])
    return await new_test_page(visit, id)


@router.get("/{id}")
async def test_page(visit: Looking, id: str) -> Response:
    tests = visit.app.alarm_tests
    return render(
        visit, "alarm_test", test=tests.get(id), present=tests.in_the_generator(id), equipment_rows=_EQUIPMENT_ROWS
    )


@router.post("/{id}/equipment")
async def enter_equipment(visit: Acting, id: str) -> Response:
    rows = [
        {name: value for name in Equipment.model_fields if (value := visit.typed(f"{name}{row}"))}
        for row in range(_EQUIPMENT_ROWS)
    ]
    with visit.noting_refusal():
        body = visit.body(EquipmentList, equipment=[row for row in rows if row] or "")
        await visit.app.alarm_tests.enter_equipment(id, visit.operator.name, body)
        return see("alarm-tests", id)
    return await test_page(visit, id)


@router.post("/{id}/out")
async def take_out(visit: Acting, id: str) -> Response:
    with visit.noting_refusal():
        await visit.app.alarm_tests.take_out(id, visit.operator.name)
        return see("alarm-tests", id)
    return await test_page(visit, id)


@router.post("/{id}/check")
async def check_sensor(visit: Acting, id: str) -> Response:
    with visit.noting_refusal():
        await visit.app.alarm_tests.check_sensor(id, visit.operator.name, visit.body(SensorCheck))
        return see("alarm-tests", id)
    return await _again(visit, id, "sensor", visit.typed("sensor"))


@router.post("/{id}/confirm-{number:int}")
async def confirm(visit: Acting, id: str, number: int) -> Response:
    with visit.noting_refusal():
        await visit.app.alarm_tests.confirm(id, number, visit.operator.name, visit.body(Confirmation))
        return see("alarm-tests", id)
    visit.problem = re.sub(r"\w+_\w+", lambda name: _NOTED.get(name[0], name[0]), visit.problem or "")
    return await _again(visit, id, "step", number)


async def _again(visit: Visit, test_id: str, key: str, sent_for: object) -> Response:
    """A form that was sent twice must not offer its values for the step that follows."""
    if visit.app.alarm_tests.get(test_id)["next"].get(key) != sent_for:
        visit.form = FormData()
    return await test_page(visit, test_id)


@router.post("/{id}/abort")
async def abort(visit: Acting, id: str) -> Response:
    with visit.noting_refusal():
        await visit.app.alarm_tests.abort(id, visit.operator.name, visit.body(Reason))
        return see("alarm-tests", id)
    return await test_page(visit, id)


@router.post("/{id}/sign")
async def sign(visit: Acting, id: str) -> Response:
    with visit.noting_refusal():
        body = visit.body(Signing, password=visit.secret("password"))
        await visit.app.alarm_tests.sign(id, visit.operator, body, address_of(visit.request))
        return see("alarm-tests", id)
    return await test_page(visit, id)
