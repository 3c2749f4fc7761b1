"""Adds, changes and removes a contact."""

import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import APIRouter, Response

from api.console.settings.fields import Field, Form, Group
from api.console.settings.paging import HERE, KINDS, has_own_steps, kind_of, paging_edit, steps_of
from api.console.settings.review import edit, form_page, propose
from api.console.visit import AdminActing, AdminLooking, Visit
from monitor.base.errors import InputError, NotFound
from monitor.config.fields import LEVELS, Level
from monitor.config.paging import Contact
from monitor.config.site import Config
from monitor.services.settings import MOST_EDITS

router = APIRouter(prefix="/settings")
_SITE = "*"  # which no chamber's id can be


async def _contact_form(visit: Visit, contact: Contact | None) -> Form:
    users = [each["name"] for each in await visit.app.users.all() if each["role"] != "viewer" and not each["disabled"]]
    names = dict.fromkeys([*users, *([contact.user] if contact and contact.user else [])])
    hint = "Its links then need no password, so choose one only if nobody else reads it"
    user = Field("user", "Answers as", "menu", hint, [("", "Whoever logs in"), *((each, each) for each in names)])
    kind = Field("kind", "Kind of contact", "menu", options=list(KINDS.items()))
    if contact:
        return Form(visit, [Group("Contact", [kind, user])], {"kind": kind_of(contact), "user": contact.user})
    name = Field("name", "Name", hint="One word, such as duty-phone", required=True)
    return Form(visit, [Group("Contact", [name, kind, user])])


def _mail_address(visit: Visit) -> str:
    """As Apprise takes it."""
    to, server, login = (visit.typed(f"mail_{name}") for name in ("to", "server", "login"))
    if "@" not in to or not re.fullmatch(r"[\w.-]+(:\d+)?", server):
        raise InputError("for e-mail, give the address to write to, and the mail server as smtp.example.org:587")
    sender = visit.typed("mail_from") or (login if "@" in login else to.split(",")[0])
    terms = {
        "smtp": server.partition(":")[0],
        "from": sender,
        "to": to,
        "user": login,
        "pass": visit.secret("mail_password"),
    }
    query = urlencode({key: value for key, value in terms.items() if value}, safe="@,", quote_via=quote)
    return f"{'mailto' if visit.typed('mail_plain') else 'mailtos'}://{server}?{query}"


def _address(visit: Visit) -> dict[str, Any]:
    kind, address = (
        ("apprise", _mail_address(visit)) if visit.typed("mail_to") else (visit.typed("kind"), visit.typed("address"))
    )
    if visit.typed("again"):
        return {}
    if kind not in KINDS or not address:
        raise InputError("give the contact's address, or fill in the part for e-mail")
    if kind == "apprise" and address.startswith(("http://", "https://")):
        raise InputError("that is a web address, so choose the kind “A webhook”, and type it again")
    if kind == "apprise" and "://" not in address and not address.startswith("${"):
        raise InputError("an address must name its service, as twilio://… does. For e-mail, fill in the part below")
    unfitting = {"secret": None} if kind != "webhook" else {}
    return dict.fromkeys(KINDS) | unfitting | ({"short": None} if kind != "apprise" else {}) | {kind: address}


def _called_at_once(visit: Visit, config: Config, name: str) -> Iterator[dict[str, Any]]:
    """Beside those who are called already. For the whole site, that takes in the chambers with steps of their own."""
    asked, levels = visit.typed("chamber"), [each for each in LEVELS if each in visit.all_typed("level")]
    places: dict[str | None, list[Level]] = {None if asked == _SITE else asked: levels} if asked else {}
    for chamber in [each for each in config.chambers if asked == _SITE and has_own_steps(each)][: MOST_EDITS - 2]:
        places[chamber.id] = [each for each in levels if getattr(chamber.paging, each) is not None]
    for chamber_id, own in places.items():
        steps: dict[str, Any] = {level: steps_of(config, chamber_id, level) for level in own}
        for each in steps.values():
            if first := next((step for step in each if not step["after"]), None):
                first["notify"].append(name)
            else:
                each.insert(0, {"notify": [name]})
        yield from [paging_edit(chamber_id, steps)] * bool(steps)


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
        return await propose(visit, HERE, added, *_called_at_once(visit, config, name))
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
        if changes.pop("kind", None) or visit.typed("address") or visit.typed("mail_to"):
            changes |= _address(visit)
        return await propose(visit, HERE, edit("change", "contacts", name, **changes))
    return await contact_page(visit, name)


@router.post("/contacts/{name}/remove")
async def remove_contact(visit: AdminActing, name: str) -> Response:
    with visit.noting_refusal():
        config = (await visit.app.settings.written()).config
        if places := config.callers_of(name):
            raise InputError(f"{name} is still called by {', '.join(places[:5])}; take it off there first")
        return await propose(visit, HERE, edit("remove", "contacts", name))
    return await contact_page(visit, name)
