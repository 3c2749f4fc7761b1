"""Makes an edit of the plant, such as a new limit or another sensor, in the place of the file where it belongs."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pydantic import ValidationError

from monitor.base.errors import Conflict, InputError, NotFound
from monitor.config.chambers import Sensor
from monitor.config.document import BadLine, parse
from monitor.config.editing.draft import TOO_UNUSUAL, Draft
from monitor.config.editing.nodes import Variable
from monitor.config.editing.writing import as_text, in_brackets
from monitor.config.expand import entry_of, expand, ids_without
from monitor.config.load import parse_config
from monitor.config.paging import Step
from monitor.config.site import Config

Action = Literal["add", "change", "remove"]
Place = list[str | int]
PATHS = (
    "chambers/ID, chambers/ID/sensors/ID, chambers/ID/sensors/ID/certificates/NUMBER, contacts/NAME, paging, "
    "rotas/NAME or rotas/NAME/overrides/PLACE"
)
_NAMED_BY = {"chambers": "id", "sensors": "id", "certificates": "number"}
_NEVER_ABSENT = {key: Sensor.model_fields[key].default for key in ("quantity", "role", "unit")}
SECRETS = ("webhook", "apprise", "alertmanager", "secret")  # of a contact


class Edit(NamedTuple):
    action: Action
    path: Sequence[str]
    settings: dict[str, Any]  # those that are to differ. None takes one away, also if a template or a preset gives it


def edited(text: str, file: Path, edits: Sequence[Edit]) -> tuple[str, Config]:
    """Raises if an edit leaves no valid configuration, or if the result differs in anything else."""
    draft, before = Draft(text), _written_out(text)
    for edit in edits:
        _apply(draft, edit)
        config = parse_config(draft.text.encode(), file)
    touched = {tuple(edit.path[: 1 + (edit.path[0] == "chambers")]) for edit in edits}
    if _parts(before, touched) != _parts(_written_out(draft.text), touched):
        raise Conflict(TOO_UNUSUAL)
    return draft.text, config


def _written_out(text: str) -> Any:
    try:
        expand(document := parse(text))
    except BadLine as error:
        raise InputError(str(error)) from None
    return document


def _parts(document: dict[str, Any], left_out: set[tuple[str, ...]]) -> dict[tuple[str, ...], Any]:
    parts: dict[tuple[str, ...], Any] = {(key,): value for key, value in document.items() if key != "chambers"}
    parts |= {("chambers", str(each["id"])): each for each in document["chambers"]}
    return {key: value for key, value in parts.items() if key not in left_out}


def _apply(draft: Draft, edit: Edit) -> None:
    action, path, settings = edit
    match path:
        case ["chambers", _] | ["chambers", _, "sensors", _] | ["chambers", _, "sensors", _, "certificates", _]:
            if (key := _NAMED_BY[path[-2]]) in settings or "ids" in settings:
                raise InputError(f"the {key} comes from the path; leave it out of the settings")
        case ["contacts", _]:
            settings = {key: _variable(each) if key in SECRETS else each for key, each in settings.items()}
        case ["paging"] | ["rotas", _] | ["rotas", _, "overrides", _]:
            pass
        case _:
            raise InputError(f"only these can be changed from here: {PATHS}")
    seen = _seen_at(document := _written_out(draft.text), path, action)
    place = _place_of(draft, document, path, seen)
    if action == "remove":
        draft.remove(place)
        return
    if action == "add":
        named = {_NAMED_BY[path[-2]]: path[-1]} if path[0] == "chambers" else {}
        draft.set(place, as_text(_given(named | settings)))
    else:
        _patch(draft, place, settings)
    if path[0] == "chambers":
        document = _written_out(draft.text)
        _cancel_inherited(draft, place, _at(document, _seen_at(document, path, "change")), settings)


def _variable(value: Any) -> Any:
    """A secret may be named in place of being given. It cannot be made part of an address that is not secret."""
    is_name = isinstance(value, str) and value[:2] == "${" and value[-1] == "}" and value[2:-1].isidentifier()
    return Variable(value) if is_name else value


def _given(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_given, value))
    return {key: _given(each) for key, each in value.items() if each is not None} if isinstance(value, dict) else value


def _at(document: Any, place: Place) -> Any:
    for key in place:
        document = document[key]
    return document


def _seen_at(document: Any, path: Sequence[str], action: Action) -> Place:
    """Its place once templates are written out."""
    place: Place = list(path[-1:]) if len(path) == 1 else []
    for depth in range(1, len(path), 2):
        kind, name = path[depth - 1 : depth + 1]
        every = _at(document, place).get(kind) or ()
        if kind in _NAMED_BY:
            names = [str(each.get(_NAMED_BY[kind])) for each in every]
        else:
            names = list(map(str, range(len(every)) if kind == "overrides" else every))
        is_new = action == "add" and depth == len(path) - 1
        if is_new and name in names:
            raise Conflict(f"there is already a {kind[:-1]} {name!r}; choose another {_NAMED_BY.get(kind, 'name')}")
        if not is_new and name not in names:
            raise NotFound(f"there is no {kind[:-1]} {name!r}")
        place += [kind, name if kind in ("contacts", "rotas") else len(names) if is_new else names.index(name)]
    if len(path) == 1 and action != "change":
        raise InputError(f"{path[0]} can only be changed")
    return place


def _place_of(draft: Draft, document: Any, path: Sequence[str], seen: Place) -> Place:
    """Its place in the text. A chamber is first given an entry of its own, and its own copy of the list to change."""
    if path[0] != "chambers":
        return seen
    if seen[1] == len(document["chambers"]):
        return ["chambers", len(draft.get(["chambers"]))]
    place: Place = ["chambers", _own_entry(draft, path[1]), *seen[2:]]
    if len(place) > 2 and draft.get(place[:3]) is None:
        draft.set(place[:3], draft.get(["templates", str(draft.get([*place[:2], "template"])), "sensors"]))
    if len(place) > 4 and draft.get(place[:5]) is None and (inherited := _at(document, seen[:4]).get("certificates")):
        draft.set(place[:5], as_text(inherited))
    return place


def _own_entry(draft: Draft, chamber_id: str) -> int:
    place = entry_of(document := parse(draft.text), chamber_id)
    shared, given = draft.get(["chambers", place]), document["chambers"][place].get("ids", [])
    if not (others := ids_without(given, chamber_id)):
        return place
    names = list(map(str, given)) if isinstance(given, list) else []
    comment = draft.comment_on(["chambers", place, "ids", names.index(chamber_id)]) if chamber_id in names else ""
    draft.set(["chambers", place, "ids"], others if len(others) > 1 or names else others[0])
    own = {"id": chamber_id} | {key: value for key, value in shared.items() if key != "ids"}
    draft.set(["chambers", last := len(draft.get(["chambers"]))], own)
    if comment:
        draft.add_comment(["chambers", last], comment)
    return last


def _patch(draft: Draft, place: Place, settings: dict[str, Any]) -> None:
    for key, value in settings.items():
        there = draft.get([*place, key])
        if isinstance(value, dict) and isinstance(there, dict):
            _patch(draft, [*place, key], value)
            if value and draft.get([*place, key]) == {}:
                draft.remove([*place, key])
        elif place[-1] == "paging" and isinstance(value, list) and isinstance(there, list):
            draft.set([*place, key], [_step_as_written(each, there) for each in as_text(_given(value))])
        elif value is None and there is not None:
            draft.remove([*place, key])
        elif value is not None and (_given(value) or not isinstance(value, dict)):
            draft.set([*place, key], as_text(_given(value)))


def _step_as_written(step: Any, written: list[Any]) -> Any:
    """Steps are given all together. What is the same in one that is there keeps its spelling, and its variables."""
    with suppress(ValidationError):
        new = Step.model_validate(step)
        for old in written:
            was = Step.model_validate(parse(in_brackets(old)))
            if was.after == new.after:
                return old if was == new else old | {"notify": step["notify"]}
    return step


def _cancel_inherited(draft: Draft, place: Place, result: Any, settings: Any) -> None:
    """What was to be taken away and is there still comes from a template, a preset or the defaults."""
    for key, value in settings.items() if isinstance(settings, dict) else enumerate(settings):
        there = result.get(key) if isinstance(result, dict) else result[key] if isinstance(key, int) else None
        if value is None and there is not None and key != "topic":
            draft.set([*place, key], _NEVER_ABSENT.get(str(key)))
        elif isinstance(value, dict | list) and isinstance(there, type(value)):
            _cancel_inherited(draft, [*place, key], there, value)
