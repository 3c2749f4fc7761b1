"""A form over some keys of the configuration. It gives back only what the person changed."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from api.console.visit import Visit


class Field(NamedTuple):
    key: str  # its place in the settings, in parts between slashes
    label: str
    kind: Literal["text", "number", "duration", "date", "menu"] = "text"
    hint: str = ""
    options: Sequence[tuple[str, str]] = ()
    required: bool = False
    when_empty: Any = None  # for a setting that cannot be taken away


class Group(NamedTuple):
    title: str
    fields: Sequence[Field]
    note: str = ""
    folded: bool = False


@dataclass
class Form:
    visit: Visit
    groups: Sequence[Group]
    settings: dict[str, Any] = field(default_factory=dict)  # as they are

    @property
    def fields(self) -> Iterator[Field]:
        return (each for group in self.groups for each in group.fields)

    def was(self, of: Field) -> str:
        value: Any = self.settings
        for part in of.key.split("/"):
            value = (value or {}).get(part)
        return "" if value is None else repr(value).removesuffix(".0") if isinstance(value, float) else str(value)

    def is_changed(self, of: Field) -> bool:
        """Against what the form showed, so that a setting which someone else has changed since is not put back."""
        return self.visit.posted and self.visit.typed(of.key).split() != self.visit.typed(f"was {of.key}").split()

    def shown(self, of: Field) -> str:
        return self.visit.typed(of.key) if self.is_changed(of) else self.was(of)

    def changes(self) -> dict[str, Any]:
        return self._nested(filter(self.is_changed, self.fields))

    def filled_in(self) -> dict[str, Any]:
        return self._nested(each for each in self.fields if self.visit.typed(each.key))

    def _nested(self, fields: Iterator[Field]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for each in fields:
            *above, last = each.key.split("/")
            section = found
            for part in above:
                section = section.setdefault(part, {})
            typed = self.visit.typed(each.key)
            section[last] = _READERS.get(each.kind, str)(typed) if typed else each.when_empty
        return found


def number(typed: str) -> float | str:
    """A decimal comma is taken where it cannot mark thousands. Anything else is left to the configuration's checks."""
    plain = re.sub(r",(?!\d{3}$)", ".", typed.replace("−", "-"))
    return float(plain) if re.fullmatch(r"[-+]?(\d{1,15}\.?\d*|\.\d+)", plain, re.ASCII) else plain


def duration(typed: str) -> str:
    """`15 minutes` is `15m`."""
    return re.sub(
        r"(?i)(\d) *(?=(s|m|h|d))(sec(ond)?|min(ute)?|hour|day)s?\b", lambda found: found[1] + found[2].lower(), typed
    )


_READERS: dict[str, Callable[[str], Any]] = {"number": number, "duration": duration}


def id_from(name: str) -> str:
    """For a person who gave only a name."""
    return re.sub(r"[\W_]+", "-", name.lower()).strip("-")[:64]
