"""Picks a sensor from what is heard on the broker, and edits it and its certificates."""

from contextlib import suppress
from typing import Any, get_args

import orjson
from fastapi import APIRouter, Response

from api.console.rendering import path_of, render
from api.console.settings.fields import Field, Form, Group, number
from api.console.settings.review import edit, form_page, propose
from api.console.visit import AdminActing, AdminLooking, Visit
from monitor.base.errors import InputError
from monitor.config.chambers import Chamber
from monitor.config.site import Config
from monitor.config.source import BUILT_IN, FormatName, Source
from monitor.services.admin_values import HeardValue

router = APIRouter(prefix="/settings")
_ROLES = {
    "monitor": "Monitor: raises alarms",
    "mapping": "Mapping: statistics only",
    "display": "The chamber’s display",
    "reference": "Reference",
    "setpoint": "Controller’s setpoint",
}
_FITS = {"interpolate": "Between the points", "linear": "A straight line", "quadratic": "A parabola"}
_CERTIFICATE = Group(
    "Certificate",
    [
        Field("number", "Number", required=True),
        Field("valid_from", "Valid from", "date", required=True),
        Field("valid_until", "Valid until", "date", required=True),
        Field("uncertainty", "Expanded uncertainty U", "number"),
        Field("k", "Coverage factor k", "number"),
        Field("fit", "Correct by", "menu", options=list(_FITS.items())),
    ],
)
_POINTS = 10
_MOST_LISTED = 100
# What a site's `sensor_defaults` might otherwise add to a sensor that was seen to work without it.
_UNLESS_HEARD = dict.fromkeys(
    key for key, each in Source.model_fields.items() if each.default is None and key != "hold_every"
)


def _groups(config: Config, chamber: Chamber | None, folded: bool) -> list[Group]:
    quantities = [*BUILT_IN, *(chamber.quantities if chamber else ()), *(chamber.signals if chamber else ())]
    about = [
        Field("name", "Sensor’s name"),
        Field("quantity", "Measures", "menu", options=[(each, each.replace("_", " ")) for each in quantities]),
        Field("role", "Role", "menu", options=list(_ROLES.items())),
        Field("position", "Position", hint="Such as top left, or centre"),
        Field("standard_uncertainty", "Standard uncertainty", "number", "Unless a certificate gives it"),
    ]
    source = [
        Field("topic", "Topic", hint="Empty is chambers/CHAMBER/SENSOR"),
        Field("format", "Format", "menu", options=[("", "Plain"), *((each, each) for each in get_args(FormatName))]),
        Field("path", "Path", hint="Where the value is in the message"),
        Field("unit", "A temperature is sent in", "menu", options=[("C", "°C"), ("F", "°F"), ("K", "K")]),
    ]
    if config.brokers:
        source.append(
            Field("broker", "Broker", "menu", options=[("", "mqtt"), *((each, each) for each in config.brokers)])
        )
    return [Group("Sensor", about), Group("Where its readings come from", source, folded=folded)]


def _heard(visit: Visit) -> dict[str, Any]:
    """The settings of the value that was picked, which travel in the address."""
    with suppress(ValueError):
        if isinstance(found := orjson.loads(visit.request.query_params.get("heard", "")), dict):
            return {key: value for key, value in found.items() if key in Source.model_fields}
    return {}


def form_for_new(visit: Visit, config: Config, chamber: Chamber | None) -> Form:
    heard = _heard(visit)
    about, source = _groups(config, chamber, folded=bool(heard))
    stem = {"temperature": "t", "humidity": "rh"}.get(quantity := str(heard.get("quantity", "temperature")), quantity)
    free = next(
        name for count in range(1, 10**6) if not (name := f"{stem}{count}", chamber and chamber.sensor(name))[1]
    )
    about = about._replace(
        fields=[Field("id", "Sensor’s id", hint="Short; pages name it", required=True), *about.fields]
    )
    return Form(visit, [about, source], {"id": free, **heard})


def as_heard(visit: Visit, typed: dict[str, Any]) -> dict[str, Any]:
    """What the form has no field for is kept as it was heard. Defaults are left out of the file."""
    heard = {key: value for key, value in _heard(visit).items() if key not in ("topic", "format", "path", "broker")}
    whole = typed | {
        key: value for key, value in ((_UNLESS_HEARD if heard else {}) | heard).items() if key not in typed
    }
    usual = {"quantity": "temperature", "role": "monitor", "unit": "C"}
    return {key: None if value == usual.get(key) else value for key, value in whole.items()}


def alarm_for(sensor: dict[str, Any], chamber: Chamber | None) -> dict[str, Any]:
    """What its chamber needs for this sensor to raise anything."""
    return {"door": {"delay": "2m"}} if sensor.get("quantity") == "door" and not (chamber and chamber.door) else {}


async def live_value(visit: Visit) -> HeardValue | None:
    if not (picked := _heard(visit)):
        return None
    asked = visit.request.query_params
    found = await visit.app.heard.on(asked.get("broker"), asked.get("topics"))
    return next((each for each in found["values"] if each["settings"] == picked), None)


@router.get("/heard")
async def heard_page(visit: AdminLooking) -> Response:
    chamber, heard, words = visit.typed("chamber"), None, visit.typed("q").casefold().split()
    form = path_of("settings", "chambers", chamber, "new-sensor") if chamber else "/settings/new-chamber"
    with visit.noting_refusal():
        heard = await visit.app.heard.on(visit.typed("broker"), visit.typed("topics"))
    every = heard["values"] if heard else []
    found = [each for each in every if all(word in str(each["settings"]).casefold() for word in words)]
    brokers = list(visit.app.config.all_brokers())
    return render(
        visit,
        "settings/heard",
        heard=heard,
        sheet=visit.sheet(_MOST_LISTED).cut(found),
        form_path=form,
        brokers=brokers,
    )


@router.get("/chambers/{id}/new-sensor")
async def new_sensor_page(visit: AdminLooking, id: str) -> Response:
    written = await visit.app.settings.written()
    chamber, live = written.config.chamber(id), await live_value(visit)
    form = form_for_new(visit, written.config, chamber)
    return form_page(visit, "new", written, sheet=form, heard=live, heading=f"Add a sensor to {chamber.label}")


@router.post("/chambers/{id}/new-sensor/review")
async def add_sensor(visit: AdminActing, id: str) -> Response:
    with visit.noting_refusal():
        config = (await visit.app.settings.written()).config
        given = as_heard(visit, form_for_new(visit, config, config.chamber(id)).filled_in())
        added = edit("add", "chambers", id, "sensors", given.pop("id", ""), **given)
        alarm = edit("change", "chambers", id, **alarm_for(given, config.chamber(id)))
        return await propose(visit, path_of("settings", "chambers", id), added, alarm)
    return await new_sensor_page(visit, id)


def _form_of(visit: Visit, config: Config, chamber_id: str, sensor_id: str) -> Form:
    chamber = config.chamber(chamber_id)
    about, source = _groups(config, chamber, folded=False)
    offset = Field("correction", "Correction", "number", "Added until its first certificate", when_empty=0)
    groups = [about._replace(fields=[*about.fields, offset]), source]
    return Form(visit, groups, chamber.sensor_named(sensor_id).model_dump(mode="json"))


@router.get("/chambers/{id}/sensors/{sensor}")
async def sensor_page(visit: AdminLooking, id: str, sensor: str) -> Response:
    written = await visit.app.settings.written()
    form, chamber = _form_of(visit, written.config, id, sensor), written.config.chamber(id)
    running = visit.app.chambers.sensors(id) if id in visit.app.config.chambers_by_id else []
    present = next((each for each in running if each["id"] == sensor), None)
    return form_page(
        visit, "sensor", written, sheet=form, chamber=chamber, sensor=chamber.sensor_named(sensor), present=present
    )


@router.post("/chambers/{id}/sensors/{sensor}/review")
async def change_sensor(visit: AdminActing, id: str, sensor: str) -> Response:
    with visit.noting_refusal():
        config = (await visit.app.settings.written()).config
        changes = _form_of(visit, config, id, sensor).changes()
        alarm = edit("change", "chambers", id, **alarm_for(changes, config.chamber(id)))
        return await propose(visit, visit.path, edit("change", "chambers", id, "sensors", sensor, **changes), alarm)
    return await sensor_page(visit, id, sensor)


@router.post("/chambers/{id}/sensors/{sensor}/remove")
async def remove_sensor(visit: AdminActing, id: str, sensor: str) -> Response:
    """With `certificate`, only that."""
    with visit.noting_refusal():
        inner = ("certificates", visit.typed("certificate")) if visit.typed("certificate") else ()
        destination = visit.path if inner else path_of("settings", "chambers", id)
        return await propose(visit, destination, edit("remove", "chambers", id, "sensors", sensor, *inner))
    return await sensor_page(visit, id, sensor)


@router.get("/chambers/{id}/sensors/{sensor}/certificate")
async def certificate_page(visit: AdminLooking, id: str, sensor: str) -> Response:
    written = await visit.app.settings.written()
    chamber, form = written.config.chamber(id), Form(visit, [_CERTIFICATE], {"k": 2})
    return form_page(
        visit, "certificate", written, sheet=form, chamber=chamber, sensor=chamber.sensor_named(sensor), points=_POINTS
    )


@router.post("/chambers/{id}/sensors/{sensor}/certificate/review")
async def add_certificate(visit: AdminActing, id: str, sensor: str) -> Response:
    with visit.noting_refusal():
        given = Form(visit, [_CERTIFICATE]).filled_in()
        rows = [{key: visit.typed(f"{key}{row}") for key in ("reading", "correction")} for row in range(1, _POINTS + 1)]
        if not any(all(row.values()) for row in rows) or any(any(row.values()) != all(row.values()) for row in rows):
            raise InputError("give at least one point, and for each both its reading and its correction")
        given["points"] = [{key: number(typed) for key, typed in row.items()} for row in rows if row["reading"]]
        added = edit("add", "chambers", id, "sensors", sensor, "certificates", given.pop("number", ""), **given)
        return await propose(visit, path_of("settings", "chambers", id, "sensors", sensor), added)
    return await certificate_page(visit, id, sensor)
