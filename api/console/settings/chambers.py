"""The list of chambers, a new one, and a chamber's name and limits."""

from collections.abc import Iterator
from typing import Any

from fastapi import APIRouter, Response

from api.console.pages.plant import matches
from api.console.rendering import path_of, render, see
from api.console.settings import sensors
from api.console.settings.fields import Field, Form, Group, id_from
from api.console.settings.review import edit, form_page, propose
from api.console.visit import AdminActing, AdminLooking, Visit
from api.console.words import plain, titled
from monitor.base.errors import InputError
from monitor.config.chambers import CONTROLLED, Chamber
from monitor.config.controls import Control
from monitor.config.expand import presets
from monitor.config.fields import LEVELS
from monitor.config.site import Config
from monitor.services.requests import Reason

router = APIRouter(prefix="/settings")
_NAMES = (Field("name", "Name"), Field("area", "Area", hint="A room or a building. The wall groups by it"))
_LEVELS = {"survey": "Look into it soon.", "alert": "The contents are in danger."}
_SIDES = ("min", "max", "deviation")


def _limits(quantity: str, unit: str | None, control: Control | None, folded: bool) -> Iterator[Group]:
    title = titled(quantity, unit)
    basis = [Field(f"{quantity}/setpoint", "Setpoint", "number")]
    if quantity in CONTROLLED:
        basis.append(Field(f"{quantity}/tolerance", "Tolerance", "number", "Either side of it; reports judge by this"))
        for kind in ("gradient", "fluctuation"):
            own = [level for level in LEVELS if getattr(getattr(control, kind, None), level, None)]
            places = [(f"{kind}/{level}", f", {level}") for level in own] or [(kind, "")]
            basis += [Field(f"{quantity}/{key}/max", f"Largest {kind}{level}", "number") for key, level in places]
    prefix = "" if quantity in CONTROLLED else "quantities/"
    groups = [Group(title, basis, folded=folded)]
    for level in LEVELS:
        band, at = getattr(control, level, None), f"{quantity}/{level}"
        fields = [Field(f"{at}/min", "Lowest", "number"), Field(f"{at}/max", "Highest", "number")]
        if band and band.deviation:
            fields.append(Field(f"{at}/deviation", "From the setpoint", "number"))
            fields.append(Field(f"{at}/settle", "Time to settle", "duration", when_empty="0s"))
        fields.append(Field(f"{at}/delay", "Delay", "duration", "Such as 15m", when_empty="0s"))
        fields.append(Field(f"{at}/hysteresis", "Hysteresis", "number", "How far back it clears", when_empty=0))
        fields.append(Field(f"{at}/action", "What to do", hint="The page says this"))
        groups.append(Group(f"{title}: {level} limits", fields, _LEVELS[level], folded))
    return (each._replace(fields=[one._replace(key=prefix + one.key) for one in each.fields]) for each in groups)


def _form_of(visit: Visit, chamber: Chamber) -> Form:
    silence = Field("stale_after", "Silent after", "duration", "With no reading for so long, it pages", required=True)
    groups = [Group("Chamber", [*_NAMES, silence])]
    if any(each.quantity == "door" for each in chamber.sensors):
        delay = Field("door/delay", "It pages when open for", "duration", "Such as 2m. Empty is never")
        groups.append(Group("Door", [delay, Field("door/action", "What to do", hint="The page says this")]))
    for quantity in chamber.limited:
        control = chamber.control(quantity)
        groups += _limits(quantity, chamber.unit_of(quantity), control, folded=control is None)
    return Form(visit, groups, chamber.model_dump(mode="json"))


def _without_empty(changes: dict[str, Any], was: dict[str, Any]) -> dict[str, Any]:
    """A band whose last limit is taken away goes whole, with its delay. So does a door's alarm."""
    found: dict[str, Any] = {}
    for key, change in changes.items():
        before = was.get(key) or {}
        if key == "door" and change.get("delay", True) is None:
            found[key] = None
        elif isinstance(change, dict) and any(before.get(side) is not None for side in _SIDES):
            found[key] = change if any((before | change).get(side) is not None for side in _SIDES) else None
        else:
            found[key] = _without_empty(change, before) if isinstance(change, dict) else change
    return found


def _presets() -> Iterator[tuple[str, str]]:
    for name, preset in presets().items():
        held = (
            (preset[each]["survey"], unit)
            for each, unit in (("temperature", "°C"), ("humidity", "%RH"))
            if each in preset
        )
        yield (
            name,
            f"{name}: " + ", ".join(f"{plain(band['min'])} to {plain(band['max'])} {unit}" for band, unit in held),
        )


def _new_form(visit: Visit, config: Config) -> Form:
    kinds = [("", "Choose…"), *_presets(), ("none", "None: I give the limits below")]
    kind = Field("preset", "Kind", "menu", "It gives the limits, which you see before you save", kinds, required=True)
    given = Field("id", "Id", hint="It never changes. Empty makes one from the name")
    sensor = sensors.form_for_new(visit, config, None)
    inner = [
        each._replace(fields=[one._replace(key=f"sensor/{one.key}") for one in each.fields]) for each in sensor.groups
    ]
    chamber = Group("Chamber", [_NAMES[0]._replace(required=True), kind, _NAMES[1], given])
    return Form(visit, [chamber, *inner, *_limits("temperature", "°C", None, folded=True)], {"sensor": sensor.settings})


@router.get("")
async def settings_page(visit: AdminLooking) -> Response:
    try:
        written = await visit.app.settings.written()
    except InputError as error:
        return render(visit, "settings/chambers", mistake=str(error))
    sheet = visit.sheet().cut([each for each in written.config.chambers if matches(visit, each)])
    return form_page(visit, "chambers", written, sheet=sheet, mistake=None)


@router.post("/reload")
async def reload(visit: AdminActing) -> Response:
    with visit.noting_refusal():
        await visit.app.status.reload(visit.me.name, visit.body(Reason))
        return see("settings")
    return await settings_page(visit)


@router.get("/new-chamber")
async def new_chamber_page(visit: AdminLooking) -> Response:
    written = await visit.app.settings.written()
    form, live = _new_form(visit, written.config), await sensors.live_value(visit)
    return form_page(visit, "new", written, sheet=form, heard=live, heading="Add a chamber")


@router.post("/new-chamber/review")
async def add_chamber(visit: AdminActing) -> Response:
    with visit.noting_refusal():
        given = _new_form(visit, (await visit.app.settings.written()).config).filled_in()
        if not (name := given.pop("id", None) or id_from(given.get("name", ""))):
            raise InputError("give the chamber a name")
        given = {key: value for key, value in given.items() if (key, value) != ("preset", "none")}
        given["sensors"] = [sensors.as_heard(visit, given.pop("sensor", {}))]
        given |= sensors.alarm_for(given["sensors"][0], None)
        return await propose(visit, path_of("settings", "chambers", name), edit("add", "chambers", name, **given))
    return await new_chamber_page(visit)


@router.get("/chambers/{id}")
async def chamber_page(visit: AdminLooking, id: str) -> Response:
    written = await visit.app.settings.written()
    chamber = written.config.chamber(id)
    return form_page(
        visit, "chamber", written, chamber=chamber, sheet=_form_of(visit, chamber), steps=written.config.paging
    )


@router.post("/chambers/{id}/review")
async def change_chamber(visit: AdminActing, id: str) -> Response:
    with visit.noting_refusal():
        form = _form_of(visit, (await visit.app.settings.written()).config.chamber(id))
        return await propose(
            visit, visit.path, edit("change", "chambers", id, **_without_empty(form.changes(), form.settings))
        )
    return await chamber_page(visit, id)


@router.post("/chambers/{id}/remove")
async def remove_chamber(visit: AdminActing, id: str) -> Response:
    with visit.noting_refusal():
        return await propose(visit, "/settings", edit("remove", "chambers", id))
    return await chamber_page(visit, id)
