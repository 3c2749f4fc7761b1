"""Alarm function tests. Every answer says, in `next`, what to do now."""

from typing import Literal

from fastapi import APIRouter, Request

from api.access import App, Operator, Viewer, address_of
from api.common import Json, Paged, Period
from monitor.services import values
from monitor.services.alarm_test_requests import Confirmation, EquipmentList, NewTest, SensorCheck, SiteTest
from monitor.services.listings import Listing
from monitor.services.requests import Reason
from monitor.services.signatures import Signing
from rules.alarm_test import Verdict

router = APIRouter(prefix="/alarm-tests", tags=["alarm tests"])


@router.post("", response_model=values.AlarmTest, status_code=201)
async def open_test(app: App, user: Operator, body: NewTest) -> Json:
    return Json(await app.alarm_tests.open(user.name, body), 201)


@router.post("/site", status_code=201)
async def test_whole_site(app: App, user: Operator, body: SiteTest) -> Json:
    """Schedules a simulated test of every sensor that has limits, and gives their ids."""
    return Json(await app.alarm_tests.open_for_site(user.name, body), 201)


@router.get("", response_model=Listing[values.AlarmTest])
async def list_tests(
    app: App,
    _: Viewer,
    span: Period,
    page: Paged,
    chamber: str | None = None,
    sensor: str | None = None,
    state: str | None = None,
    verdict: Verdict = None,
) -> Json:
    filters = {"chamber": chamber, "sensor": sensor, "state": state, "verdict": verdict}
    return Json(await app.alarm_tests.search(filters, span, page))


@router.get("/due", response_model=Listing[values.DueDate])
async def list_due(
    app: App,
    _: Viewer,
    page: Paged,
    chamber: str | None = None,
    status: Literal["ok", "due", "overdue"] | None = None,
) -> Json:
    """Each sensor that has limits, with its due date, the earliest first."""
    return Json(await app.alarm_tests.due_dates(page, chamber, status))


@router.get("/{id}", response_model=values.AlarmTest)
async def get_test(app: App, _: Viewer, id: str) -> Json:
    return Json(app.alarm_tests.get(id))


@router.post("/{id}/equipment", response_model=values.AlarmTest)
async def enter_equipment(app: App, user: Operator, id: str, body: EquipmentList) -> Json:
    return Json(await app.alarm_tests.enter_equipment(id, user.name, body))


@router.post("/{id}/probe-out", response_model=values.AlarmTest)
async def take_probe_out(app: App, user: Operator, id: str) -> Json:
    """The probes leave their chamber now. Until this, or the sensor check, they are watched and page as usual."""
    return Json(await app.alarm_tests.take_out(id, user.name))


@router.post("/{id}/sensor-check", response_model=values.AlarmTest)
async def check_sensor(app: App, user: Operator, id: str, body: SensorCheck) -> Json:
    """Compares the probe's present value with the reference's."""
    return Json(await app.alarm_tests.check_sensor(id, user.name, body))


@router.post("/{id}/steps/{number}/confirm", response_model=values.AlarmTest)
async def confirm_step(app: App, user: Operator, id: str, number: int, body: Confirmation) -> Json:
    """What the operator saw of a threshold. Steps count from 1."""
    return Json(await app.alarm_tests.confirm(id, number, user.name, body))


@router.post("/{id}/abort", response_model=values.AlarmTest)
async def abort_test(app: App, user: Operator, id: str, body: Reason) -> Json:
    return Json(await app.alarm_tests.abort(id, user.name, body))


@router.post("/{id}/sign", response_model=values.AlarmTest)
async def sign_test(app: App, user: Operator, id: str, body: Signing, request: Request) -> Json:
    """Needs the user's password again, however they logged in."""
    return Json(await app.alarm_tests.sign(id, user, body, address_of(request)))
