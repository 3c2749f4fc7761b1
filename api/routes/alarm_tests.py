"""Alarm function tests. Every answer says, in `next`, what to do now."""

from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Request
from pydantic import BeforeValidator, Field

from api.access import App, Context, Operator, Viewer, address_of
from api.common import Body, Json, Listing, Paged, Period, Reason, Time, Word, Words, listing, records_page
from api.routes.users import Password
from monitor.base.time_input import parse_moment
from monitor.core.alarm_tests import plan
from monitor.services import alarm_tests as desk
from monitor.services import values as shapes
from rules import alarm_test
from rules.instants import Instant

router = APIRouter(prefix="/alarm-tests", tags=["alarm tests"])
Quantity = Literal["temperature", "humidity"]


class Equipment(Body):
    name: Word
    identification: Word
    certificate: Word | None = None
    procedure: Word | None = None


class EquipmentList(Body):
    equipment: list[Equipment] = Field(min_length=1, max_length=20)
    procedure: Word | None = None


class Threshold(Body):
    quantity: Quantity | None = None
    level: shapes.Level | None = None
    kind: Literal["high", "low", "door"] | None = None


class SiteTest(Body):
    start_at: Time | None = Field(None, description="Simulated: schedules it for this time.")
    sensor_loss: bool = Field(False, description="Simulated: also lets the copy fall silent for `stale_after`.")


class NewTest(SiteTest):
    chamber: Word
    sensor: Word
    mode: alarm_test.Mode
    thresholds: list[Threshold] = Field([Threshold()], max_length=20, description="By default, all of them.")
    other_sensors: list[Word] = Field([], max_length=20, description="Physical: tested in the same generator.")
    reference_sensors: list[Word] = Field([], max_length=2, description="Physical: read live, one for each quantity.")
    tolerances: dict[Quantity, Annotated[float, Field(gt=0, le=100)]] = Field({}, description="Of the sensor check.")
    procedure: Word | None = None
    equipment: list[Equipment] = Field([], max_length=20)


Value = Annotated[float, Field(ge=-1e6, le=1e6)]


class SensorCheck(Body):
    sensor: Word | None = None
    reference: Value | None = Field(None, description="Left out, it is read from the reference sensor.")


class Confirmation(Body):
    call_received: bool
    alarm_seen: bool = True
    crossed_at: Time | None = None
    crossing_value: Value | None = None
    crossing_reference: Value | None = None
    raised_at: Time | None = None
    alarm_value: Value | None = None
    alarm_reference: Value | None = None
    comment: Words | None = None


class Signing(Body):
    password: Password
    meaning: Annotated[Literal["performed", "reviewed", "approved"], BeforeValidator(lambda text: str(text).lower())]


def _moment(app: Context, text: str | None, name: str) -> Instant | None:
    return parse_moment(text, app.config.site.zone, name) if text else None


def _equipment(listed: list[Equipment]) -> list[alarm_test.Equipment]:
    return [alarm_test.Equipment(**each.model_dump()) for each in listed]


@router.post("", response_model=shapes.AlarmTest, status_code=201)
async def open_test(app: App, user: Operator, body: NewTest) -> Json:
    fields = body.model_dump() | {
        "start_at": _moment(app, body.start_at, "start_at"),
        "thresholds": [plan.Threshold(**each.model_dump()) for each in body.thresholds],
        "equipment": _equipment(body.equipment),
    }
    with app.daemon.acting() as now:
        test = app.daemon.plant.tests.open_test(plan.Request(**fields), user.name, now)
    return Json(desk.shown_test(app.daemon, test.id), 201)


@router.post("/site", status_code=201)
async def test_whole_site(app: App, user: Operator, body: SiteTest) -> Json:
    """Schedules a simulated test of every sensor that has limits, and gives their ids."""
    plant, start_at = app.daemon.plant, _moment(app, body.start_at, "start_at")
    with app.daemon.acting() as now:
        watches = plant.engine.watches.values()
        tests = plant.tests.open_for_site(watches, user.name, now, start_at=start_at, sensor_loss=body.sensor_loss)
    items = [{"id": test.id, "chamber": test.chamber, "sensor": test.sensor} for test in tests]
    return Json({"items": items, "next": None}, 201)


@router.get("", response_model=Listing[shapes.AlarmTest])
async def list_tests(
    app: App,
    _: Viewer,
    span: Period,
    page: Paged,
    chamber: str | None = None,
    sensor: str | None = None,
    state: str | None = None,
    verdict: shapes.Verdict = None,
) -> Json:
    filters = {"chamber": chamber, "sensor": sensor, "state": state, "verdict": verdict}
    records, following = await records_page(app, "alarm_tests", filters, span, page)
    return listing([desk.record_json(app.daemon, record) for record in records], following)


@router.get("/due")
async def list_due(
    app: App,
    _: Viewer,
    page: Paged,
    chamber: str | None = None,
    status: Literal["ok", "due", "overdue"] | None = None,
) -> Json:
    """Each sensor that has limits, with its due date, the earliest first."""
    schedule, now = app.daemon.plant.tests.schedule, app.daemon.clock.now().wall
    watches = (w for w in app.daemon.plant.engine.watches.values() if w.limits and chamber in (None, w.chamber.id))
    wanted = [watch for watch in watches if status in (None, schedule.status(watch, now))]
    return page.of(sorted(wanted, key=schedule.due_at), lambda watch: schedule.as_json(watch, now))


@router.get("/{id}", response_model=shapes.AlarmTest)
async def get_test(app: App, _: Viewer, id: str) -> Json:
    return Json(desk.shown_test(app.daemon, id))


@router.post("/{id}/equipment", response_model=shapes.AlarmTest)
async def enter_equipment(app: App, user: Operator, id: str, body: EquipmentList) -> Json:
    with desk.operating(app.daemon, id, "equipment_entered", user.name, body.model_dump()) as (run, now):
        run.enter_equipment(_equipment(body.equipment), body.procedure, now)
    return Json(desk.shown_test(app.daemon, id))


@router.post("/{id}/sensor-check", response_model=shapes.AlarmTest)
async def check_sensor(app: App, user: Operator, id: str, body: SensorCheck) -> Json:
    """Compares the probe's present value with the reference's."""
    with desk.operating(app.daemon, id, "sensor_checked", user.name, body.model_dump()) as (run, now):
        run.check_sensor(body.sensor, body.reference, now)
    return Json(desk.shown_test(app.daemon, id))


@router.post("/{id}/steps/{number}/confirm", response_model=shapes.AlarmTest)
async def confirm_step(app: App, user: Operator, id: str, number: int, body: Confirmation) -> Json:
    """What the operator saw of a threshold. Steps count from 1."""
    seen = body.model_dump(exclude={"crossing_reference", "alarm_reference"})
    seen |= {key: _moment(app, seen[key], key) for key in ("crossed_at", "raised_at")}
    with desk.operating(app.daemon, id, "step_confirmed", user.name, body.model_dump()) as (run, now):
        observation = alarm_test.Observation(user.name, now.wall, **seen)
        run.confirm(number, observation, (body.crossing_reference, body.alarm_reference), now)
    return Json(desk.shown_test(app.daemon, id))


@router.post("/{id}/abort", response_model=shapes.AlarmTest)
async def abort_test(app: App, user: Operator, id: str, body: Reason) -> Json:
    desk.stored_test(app.daemon, id)
    with app.daemon.acting() as now:
        app.daemon.plant.tests.abort(id, user.name, body.reason, now)
    return Json(desk.shown_test(app.daemon, id))


@router.post("/{id}/sign", response_model=shapes.AlarmTest)
async def sign_test(app: App, user: Operator, id: str, body: Signing, request: Request) -> Json:
    """Needs the user's password again, however they logged in."""
    if not await app.logins.check(user.name, body.password, address_of(request)):
        raise HTTPException(403, "that is not your password; nothing was signed")
    desk.sign(app.daemon, id, user, body.meaning)
    return Json(desk.shown_test(app.daemon, id))
