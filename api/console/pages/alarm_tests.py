"""Alarm function tests: what is due, and one test from its first step to its signatures."""

import re
from typing import Any

from fastapi import APIRouter, Response
from starlette.datastructures import FormData

from api.common import Reason, records_page
from api.console.rendering import content, older, render, see, sheet
from api.console.visit import Acting, Looking, Visit
from api.routes import alarm_tests as api
from monitor.base.pace import paced
from monitor.services import alarm_tests as desk
from rules.instants import NEVER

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
    daemon, chamber = visit.app.daemon, visit.typed("chamber")
    filters = {"chamber": chamber or None, "state": ["finished", "aborted"]}
    records, following = await records_page(visit.app, "alarm_tests", filters, (-NEVER, NEVER), older(visit, _ROWS))
    bench, dated = daemon.plant.tests, []
    async for watch in paced(list(daemon.plant.engine.watches.values())):
        if watch.limits and chamber in ("", watch.chamber.id):
            dated.append((bench.schedule.due_at(watch), watch))
    due, now = sheet(visit, sorted(dated, key=lambda each: each[0]), _ROWS), daemon.clock.now()
    under_way = [test for test in bench.open.values() if chamber in ("", test.chamber)]
    running = sheet(visit, sorted(under_way, key=lambda test: test.state != "running"), _ROWS, "open")
    return render(
        visit,
        "alarm_tests",
        running=running,
        open_tests=[bench.as_json(test, now) for test in running.rows],
        due=due,
        standings=[bench.schedule.as_json(watch, now.wall) for _, watch in due.rows],
        ended=[desk.record_json(daemon, record) for record in records],
        following=following,
    )


@router.post("/site")
async def test_site(visit: Acting) -> Response:
    with visit.noting_refusal():
        await api.test_whole_site(visit.app, visit.operator, visit.body(api.SiteTest))
        return see("alarm-tests")
    return await tests_page(visit)


@router.get("/new/{id}")
async def new_test_page(visit: Looking, id: str) -> Response:
    chamber = visit.app.daemon.plant.engine.chambers[visit.app.config.chamber(id).id]
    return render(
        visit,
        "alarm_test_new",
        user=visit.operator,
        chamber=chamber.chamber,
        testable=[watch.sensor for watch in chamber.watches.values() if watch.limits],
        references=[sensor for sensor in chamber.chamber.sensors if sensor.role == "reference"],
        settings=visit.app.config.alarm_tests,
    )


@router.post("/new/{id}/start")
async def start(visit: Acting, id: str) -> Response:
    # The form holds the options of both modes, and only those of the chosen one count.
    lists = ("other_sensors", "reference_sensors")
    given: dict[str, Any] = dict.fromkeys(lists, "")
    if visit.typed("mode") == "physical":
        given = {name: visit.all_typed(name) for name in lists} | {"start_at": "", "sensor_loss": ""}
    given["thresholds"] = [{name: visit.typed(name) or None for name in ("level", "kind")}]
    with visit.noting_refusal():
        opened = await api.open_test(visit.app, visit.operator, visit.body(api.NewTest, chamber=id, **given))
        return see("alarm-tests", content(opened)["id"])
    return await new_test_page(visit, id)


@router.get("/{id}")
async def test_page(visit: Looking, id: str) -> Response:
    daemon = visit.app.daemon
    test, run, now = desk.shown_test(daemon, id), daemon.plant.tests.runs.get(id), daemon.clock.now()
    copies = run.copies if run and test["mode"] == "physical" else {}
    present = {name: (run.judged(copy, now), run.reference(name, now)) for name, copy in copies.items() if run}
    return render(visit, "alarm_test", test=test, present=present, equipment_rows=_EQUIPMENT_ROWS)


@router.post("/{id}/equipment")
async def enter_equipment(visit: Acting, id: str) -> Response:
    rows = [
        {name: value for name in api.Equipment.model_fields if (value := visit.typed(f"{name}{row}"))}
        for row in range(_EQUIPMENT_ROWS)
    ]
    with visit.noting_refusal():
        body = visit.body(api.EquipmentList, equipment=[row for row in rows if row] or "")
        await api.enter_equipment(visit.app, visit.operator, id, body)
        return see("alarm-tests", id)
    return await test_page(visit, id)


@router.post("/{id}/check")
async def check_sensor(visit: Acting, id: str) -> Response:
    with visit.noting_refusal():
        await api.check_sensor(visit.app, visit.operator, id, visit.body(api.SensorCheck))
        return see("alarm-tests", id)
    return await _again(visit, id, "sensor", visit.typed("sensor"))


@router.post("/{id}/confirm-{number:int}")
async def confirm(visit: Acting, id: str, number: int) -> Response:
    with visit.noting_refusal():
        await api.confirm_step(visit.app, visit.operator, id, number, visit.body(api.Confirmation))
        return see("alarm-tests", id)
    visit.problem = re.sub(r"\w+_\w+", lambda name: _NOTED.get(name[0], name[0]), visit.problem or "")
    return await _again(visit, id, "step", number)


async def _again(visit: Visit, test_id: str, key: str, sent_for: object) -> Response:
    """A form that was sent twice must not offer its values for the step that follows."""
    if desk.shown_test(visit.app.daemon, test_id)["next"].get(key) != sent_for:
        visit.form = FormData()
    return await test_page(visit, test_id)


@router.post("/{id}/abort")
async def abort(visit: Acting, id: str) -> Response:
    with visit.noting_refusal():
        await api.abort_test(visit.app, visit.operator, id, visit.body(Reason))
        return see("alarm-tests", id)
    return await test_page(visit, id)


@router.post("/{id}/sign")
async def sign(visit: Acting, id: str) -> Response:
    with visit.noting_refusal():
        body = visit.body(api.Signing, password="".join(visit.all_typed("password")))
        await api.sign_test(visit.app, visit.operator, id, body, visit.request)
        return see("alarm-tests", id)
    return await test_page(visit, id)
