"""From a file to a checked configuration, or to errors that name the line, the key and the fix."""

import difflib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from monitor.base.errors import InputError
from monitor.config.document import BadLine, Block, decode, parse
from monitor.config.expand import SHORTHANDS, expand
from monitor.config.fields import Mistake
from monitor.config.schema import sections_of
from monitor.config.site import Config, Places

Settings = TypeVar("Settings", bound=BaseModel)
MAX_BYTES = 32 * 2**20
_MOST_SHOWN = 10
_PLAINER = {
    "missing": "is required; add it",
    "model_type": "must be a mapping of keys to values, such as {key: value}",
    "dict_type": "must be a mapping of names to settings",
    "tuple_type": "must be a list, such as [a, b]",
    "list_type": "must be a list, such as [a, b]",
    "too_short": "needs at least one entry",
    "float_parsing": "must be a number, with a decimal point and no unit",
    "float_type": "must be a number",
    "string_type": "must be text; put it in quotes",
}


def load_config(path: Path) -> Config:
    return parse_config(read_file(path), path)


def load_places(path: Path) -> Places:
    """For commands that must work without the paging secrets, or while the rest of the file has a mistake."""
    return _parsed(Places, read_file(path), path)


def parse_config(data: bytes, path: Path) -> Config:
    return _parsed(Config, data, path)


def load_form(model: type[Settings], path: Path) -> Settings:
    """Any other YAML that people write, with the same limits and messages."""
    return _parsed(model, read_file(path, "check its name"), path)


def read_file(path: Path, fix: str = "name the file with -c, or write one with `chamberwatch init`") -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; {fix}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES >> 20} MiB; use templates to shorten it")
    return data


def _parsed(model: type[Settings], data: bytes, path: Path) -> Settings:
    try:
        document = parse(decode(data), Places.model_fields if model is Places else None)
        if issubclass(model, Places):
            if not isinstance(document, Block):
                raise BadLine(1, "chambers: is required; `chamberwatch init` writes an example")
            expand(document)
        elif not isinstance(document, Block):
            raise BadLine(1, _PLAINER["model_type"])
        return model.model_validate(document, context={"folder": path.absolute().parent})
    except BadLine as error:
        raise InputError(f"{path}, line {error.line}: {error}") from None
    except ValidationError as error:
        found = [each for each in error.errors()[:1000] if not _only_an_echo(each)]
        # A template's mistake comes once for each chamber made from it.
        distinct = {(line, text): key for line, key, text in (_explain(model, e, document) for e in reversed(found))}
        lines = [f"{path}, line {line}: {key}: {text}" for (line, text), key in sorted(distinct.items())]
        raise InputError("\n".join(lines[:_MOST_SHOWN])) from None


def _only_an_echo(error: ErrorDetails) -> bool:
    """pydantic also calls a list too short when its entries were refused."""
    return error["type"] == "too_short" and isinstance(error["input"], list | tuple) and bool(error["input"])


def _explain(model: type[BaseModel], error: ErrorDetails, document: Block) -> tuple[int, str, str]:
    """The value is left out of the text unless a validator put it there, since it may be a secret."""
    path = [part for part in error["loc"] if part != "[key]"]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, Mistake):
        path += cause.path
    if error["type"] == "extra_forbidden":
        text = _unknown_key(model, path)
    else:
        text = str(cause or _PLAINER.get(error["type"], error["msg"].replace("Input should", "must")))
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")
    return _line_of(path, document), key, text


def _line_of(path: Sequence[str | int], document: Block) -> int:
    node: Any = document
    line = document.line
    for part in path:
        if isinstance(node, Block) and part in node:
            line, node = node.line_of(str(part)), node[str(part)]
        elif isinstance(node, list) and isinstance(part, int) and part < len(node):
            node = node[part]
            line = node.line if isinstance(node, Block) else line
    return line


def _unknown_key(model: type[BaseModel], path: Sequence[str | int]) -> str:
    *parents, key = map(str, path)
    if key[:1].isdigit():
        return "unknown key; if it is part of a number, write a decimal point, not a comma"
    if key != key.strip() or "\xa0" in key:
        return "unknown key; it holds a no-break space, so type its spaces again"
    model, shorthands = (Config, set(SHORTHANDS)) if issubclass(model, Places) else (model, set())
    for part in parents:
        if part in model.model_fields:
            model = next(iter(sections_of(model.model_fields[part].annotation)), model)
    known = [field.alias or name for name, field in model.model_fields.items()]
    if close := difflib.get_close_matches(key.lower(), [*known, *(shorthands - {key})], n=1):
        return f"unknown key; did you mean {close[0]}?"
    return f"unknown key; remove it, or use one of {', '.join(known)}"
