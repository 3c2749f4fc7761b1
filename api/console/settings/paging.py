"""The steps in which contacts are called, and who stands in on a rota."""

from typing import Any

from fastapi import APIRouter, Response

from api.console.settings.fields import duration
from api.console.settings.review import edit, form_page, propose
from api.console.visit import AdminActing, AdminLooking, Visit
from monitor.base.errors import InputError
from monitor.config.chambers import Chamber
from monitor.config.fields import LEVELS
from monitor.config.paging import Contact, Step
from monitor.config.site import Config
from monitor.services.words import outcome_of_test
from rules.instants import duration_text

router = APIRouter(prefix="/settings")
HERE = "/settings/paging"
KINDS = {
    "apprise": "Mail, SMS or chat",
    "webhook": "A webhook",
    "alertmanager": "Alertmanager",
    "mqtt": "An MQTT beacon",
}


def kind_of(contact: Contact) -> str:
    return next(kind for kind in KINDS if getattr(contact, kind))


def _written(step: Step) -> dict[str, Any]:
    return {"after": duration_text(step.after) if step.after else None, "notify": list(step.notify)}


def steps_of(config: Config, chamber_id: str | None, level: str) -> list[dict[str, Any]]:
    """A chamber that has none of its own has the site's."""
    own = getattr(config.chamber(chamber_id).paging, level, None) if chamber_id else None
    return list(map(_written, getattr(config.paging, level) or () if own is None else own))


def has_own_steps(chamber: Chamber) -> bool:
    return any(getattr(chamber.paging, level, None) is not None for level in LEVELS)


def paging_edit(chamber_id: str | None, levels: dict[str, Any]) -> dict[str, Any]:
    return edit("change", "chambers", chamber_id, paging=levels) if chamber_id else edit("change", "paging", **levels)


def _typed_steps(visit: Visit, level: str) -> list[dict[str, Any]]:
    afters = enumerate(visit.all_typed(f"{level} after"))
    return [
        {"after": duration(after.strip()) or None, "notify": visit.all_typed(f"{level} {row}")} for row, after in afters
    ]


async def _steps_page(visit: Visit, template: str, chamber_id: str | None, **values: Any) -> Response:
    """What was typed is shown again, unless someone else has changed these very steps meanwhile."""
    written = await visit.app.settings.written()
    config, present = written.config, {level: steps_of(written.config, chamber_id, level) for level in LEVELS}
    as_typed, empty = visit.typed("was") == str(present), {"after": None, "notify": ()}
    steps = {level: _typed_steps(visit, level) if as_typed else [*present[level], empty] for level in LEVELS}
    values |= {"was": str(present), "apart": [each for each in config.chambers if has_own_steps(each)]}
    contacts = {name: KINDS[kind_of(each)] for name, each in config.contacts.items()}
    return form_page(visit, template, written, steps=steps, contacts=contacts, rotas=config.rotas, **values)


async def _change_steps(visit: Visit, chamber_id: str | None) -> Response:
    config = (await visit.app.settings.written()).config
    levels = {level: [step for step in _typed_steps(visit, level) if step["notify"]] for level in LEVELS}
    changed: dict[str, Any] = {
        level: steps for level, steps in levels.items() if steps != steps_of(config, chamber_id, level)
    }
    if not changed:
        raise InputError("nothing was changed")
    return await propose(visit, visit.path, paging_edit(chamber_id, changed))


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
        return await propose(visit, HERE, edit("add", "rotas", visit.typed("rota"), "overrides", "new", **given))
    return await _paging_page(visit)


@router.post("/paging/remove-override")
async def remove_override(visit: AdminActing) -> Response:
    with visit.noting_refusal():
        return await propose(
            visit, HERE, edit("remove", "rotas", visit.typed("rota"), "overrides", visit.typed("place"))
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
        return await propose(visit, visit.path, paging_edit(id, dict.fromkeys(LEVELS)))
    return await chamber_paging_page(visit, id)
