"""Contacts, the steps in which they are called, and who stands in on a rota."""

from typing import Any

from fastapi import APIRouter, Response

from api.console.settings.fields import Field, Form, Group
from api.console.settings.review import edit, form_page, propose
from api.console.visit import AdminActing, AdminLooking, Visit
from monitor.base.errors import InputError, NotFound
from monitor.config.fields import LEVELS
from monitor.config.paging import Contact, Step
from monitor.config.site import Config
from monitor.services.words import outcome_of_test
from rules.instants import duration_text

router = APIRouter(prefix="/settings")
_HERE = "/settings/paging"
KINDS = {
    "apprise": "E-mail, SMS, Teams and others",
    "webhook": "A webhook",
    "alertmanager": "Alertmanager",
    "mqtt": "A beacon, on an MQTT topic",
}
_SITE = "*"  # which no chamber's id can be


def _kind_of(contact: Contact) -> str:
    return next(kind for kind in KINDS if getattr(contact, kind))


def _written(step: Step) -> dict[str, Any]:
    return {"after": duration_text(step.after) if step.after else None, "notify": list(step.notify)}


def _steps_of(config: Config, chamber_id: str | None, level: str) -> list[dict[str, Any]]:
    """A chamber that has none of its own has the site's."""
    own = getattr(config.chamber(chamber_id).paging, level, None) if chamber_id else None
    return list(map(_written, getattr(config.paging, level) or () if own is None else own))


def _paging_edit(chamber_id: str | None, levels: dict[str, Any]) -> dict[str, Any]:
    return edit("change", "chambers", chamber_id, paging=levels) if chamber_id else edit("change", "paging", **levels)


def _typed_steps(visit: Visit, level: str) -> list[dict[str, Any]]:
    afters = enumerate(visit.all_typed(f"{level} after"))
    return [{"after": after.strip() or None, "notify": visit.all_typed(f"{level} {row}")} for row, after in afters]


async def _steps_page(visit: Visit, template: str, chamber_id: str | None, **values: Any) -> Response:
    """After someone else's change it shows theirs, since a list of steps is saved whole."""
    written = await visit.app.settings.written()
    config, as_typed = written.config, visit.typed("revision") == written.revision and visit.all_typed("alert after")
    empty: dict[str, Any] = {"after": None, "notify": []}
    steps = {
        each: _typed_steps(visit, each) if as_typed else [*_steps_of(config, chamber_id, each), empty]
        for each in LEVELS
    }
    contacts = {name: KINDS[_kind_of(each)] for name, each in config.contacts.items()}
    return form_page(visit, template, written, steps=steps, contacts=contacts, rotas=config.rotas, **values)


async def _change_steps(visit: Visit, chamber_id: str | None) -> Response:
    config = (await visit.app.settings.written()).config
    levels = {level: [step for step in _typed_steps(visit, level) if step["notify"]] for level in LEVELS}
    changed: dict[str, Any] = {
        level: steps for level, steps in levels.items() if steps != _steps_of(config, chamber_id, level)
    }
    if not changed:
        raise InputError("nothing was changed")
    return await propose(visit, visit.path, _paging_edit(chamber_id, changed))


@router.get("/paging")
async def paging_page(visit: AdminLooking) -> Response:
    return await _paging_page(visit)


async def _paging_page(visit: Visit, tested: tuple[bool, str] | None = None) -> Response:
    return await _steps_page(visit, "paging", None, health=visit.app.status.report(), tested=tested)


@router.post("/paging/review")
async def change_site_steps(visit: AdminActing) -> Response:
    with visit.noting_refusal():
        return await _change_steps(visit, None)
    return await _paging_page(visit)


@router.post("/paging/test-page")
async def send_test_page(visit: AdminActing) -> Response:
    with visit.noting_refusal():
        outcome = await visit.app.contacts.test(visit.typed("contact"), visit.me.name)
        return await _paging_page(visit, (outcome["delivered"], outcome_of_test(outcome)))
    return await _paging_page(visit)


@router.post("/paging/override")
async def add_override(visit: AdminActing) -> Response:
    with visit.noting_refusal():
        given = {"from": visit.typed("from"), "to": visit.typed("to"), "notify": visit.all_typed("notify")}
        if not all(given.values()):
            raise InputError("say from when, until when, and who stands in")
        return await propose(visit, _HERE, edit("add", "rotas", visit.typed("rota"), "overrides", "new", **given))
    return await _paging_page(visit)


@router.post("/paging/remove-override")
async def remove_override(visit: AdminActing) -> Response:
    with visit.noting_refusal():
        return await propose(
            visit, _HERE, edit("remove", "rotas", visit.typed("rota"), "overrides", visit.typed("place"))
        )
    return await _paging_page(visit)


@router.get("/chambers/{id}/paging")
async def chamber_paging_page(visit: AdminLooking, id: str) -> Response:
    return await _steps_page(
        visit, "chamber_paging", id, chamber=(await visit.app.settings.written()).config.chamber(id)
    )


@router.post("/chambers/{id}/paging/review")
async def change_chamber_steps(visit: AdminActing, id: str) -> Response:
    with visit.noting_refusal():
        return await _change_steps(visit, id)
    return await chamber_paging_page(visit, id)


@router.post("/chambers/{id}/paging/as-the-site")
async def follow_the_site(visit: AdminActing, id: str) -> Response:
    with visit.noting_refusal():
        return await propose(visit, visit.path, _paging_edit(id, dict.fromkeys(LEVELS)))
    return await chamber_paging_page(visit, id)


async def _contact_form(visit: Visit, contact: Contact | None) -> Form:
    users = [each["name"] for each in await visit.app.users.all() if each["role"] != "viewer" and not each["disabled"]]
    names = dict.fromkeys([*users, *([contact.user] if contact and contact.user else [])])
    hint = "Its links then need no password, so choose one only if nobody else reads it"
    user = Field("user", "Answers as", "menu", hint, [("", "Whoever logs in"), *((each, each) for each in names)])
    kind = Field("kind", "Kind of contact", "menu", options=list(KINDS.items()))
    if contact:
        return Form(visit, [Group("Contact", [kind, user])], {"kind": _kind_of(contact), "user": contact.user})
    name = Field("name", "Name", hint="One word, such as duty-phone", required=True)
    return Form(visit, [Group("Contact", [name, kind, user])])


def _address(visit: Visit) -> dict[str, Any]:
    if (kind := visit.typed("kind")) not in KINDS or not visit.typed("address"):
        raise InputError("give the contact's kind and its address")
    return dict.fromkeys(KINDS) | {kind: visit.typed("address")}


def _called_at_once(visit: Visit, config: Config, name: str) -> list[dict[str, Any]]:
    """Beside those who are called already."""
    chamber_id = None if visit.typed("chamber") == _SITE else visit.typed("chamber")
    levels: dict[str, Any] = {}
    for level in (each for each in LEVELS if each in visit.all_typed("level") and chamber_id != ""):
        steps = levels[level] = _steps_of(config, chamber_id, level)
        if first := next((step for step in steps if not step["after"]), None):
            first["notify"].append(name)
        else:
            steps.insert(0, {"notify": [name]})
    return [_paging_edit(chamber_id, levels)] if levels else []


@router.get("/new-contact")
async def new_contact_page(visit: AdminLooking) -> Response:
    written = await visit.app.settings.written()
    chambers = [(each.id, f"{each.label} alone") for each in written.config.chambers]
    places = [(_SITE, "The whole site"), *chambers, ("", "Nothing yet")]
    return form_page(visit, "contact", written, sheet=await _contact_form(visit, None), name=None, places=places)


@router.post("/new-contact/review")
async def add_contact(visit: AdminActing) -> Response:
    with visit.noting_refusal():
        name, config = "-".join(visit.typed("name").split()), (await visit.app.settings.written()).config
        added = edit("add", "contacts", name, **_address(visit), user=visit.typed("user") or None)
        return await propose(visit, _HERE, added, *_called_at_once(visit, config, name))
    return await new_contact_page(visit)


def _contact(config: Config, name: str) -> Contact:
    if name not in config.contacts:
        raise NotFound(f"there is no contact {name!r}")
    return config.contacts[name]


@router.get("/contacts/{name}")
async def contact_page(visit: AdminLooking, name: str) -> Response:
    written = await visit.app.settings.written()
    return form_page(
        visit, "contact", written, sheet=await _contact_form(visit, _contact(written.config, name)), name=name
    )


@router.post("/contacts/{name}/review")
async def change_contact(visit: AdminActing, name: str) -> Response:
    with visit.noting_refusal():
        changes = (await _contact_form(visit, _contact((await visit.app.settings.written()).config, name))).changes()
        if changes.pop("kind", None) or visit.typed("address"):
            changes |= _address(visit)
        return await propose(visit, _HERE, edit("change", "contacts", name, **changes))
    return await contact_page(visit, name)


@router.post("/contacts/{name}/remove")
async def remove_contact(visit: AdminActing, name: str) -> Response:
    with visit.noting_refusal():
        config = (await visit.app.settings.written()).config
        if places := config.callers_of(name):
            raise InputError(f"{name} is still called by {', '.join(places[:5])}; take it off there first")
        return await propose(visit, _HERE, edit("remove", "contacts", name))
    return await contact_page(visit, name)
