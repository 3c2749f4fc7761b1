"""Reads the lines above a table: what they say of its zone, its units and its start."""

import re
from collections.abc import Iterator, Sequence
from datetime import tzinfo

from monitor.base.units import TEMPERATURE_UNITS, plain, temperature_units_in, unit_alone, unit_in
from monitor.base.vocabulary import meaning_of
from monitor.loggers.model import Row
from monitor.loggers.names import key
from monitor.loggers.stamps import kind_of
from monitor.loggers.zones import zone_in

_ZONE = re.compile(r"(?:time ?zone|zeitzone|fuseau(?: horaire)?)[\s:=]+(.+)", re.IGNORECASE)
_UNIT = re.compile(
    r"\W*(?P<of>[\w. ]{0,30}?)[ _]?(?:units?(?:[ _]label| of measure\w*)?|unites?|einheit|scale)[\s:=]+(?P<unit>.+)"
)
_START = re.compile(
    r"\W*(?:(?:\w+ )?(?:start\w*|begin\w*|debut|first (?:sample|reading)|trigger)[\w /]{0,20}?|date|time|date[ /]?time"
    r"|datum|zeit|heure)[\s:=]+(?P<when>(?:\d|\w{3,9},? ).*)",
    re.IGNORECASE,
)
_LONGEST = 300  # characters; no statement is longer


class Preamble:
    def __init__(self, rows: Sequence[Row]) -> None:
        lines = (" ".join(" ".join(row).split()) for row in rows)
        self._lines = [line for line in lines if 0 < len(line) <= _LONGEST]
        self._by_subject: dict[str, list[str]] = {}
        for row in rows:
            if len(text := "\t".join(row)) <= _LONGEST:
                subject, *said = re.split(r"\t|[:=]|(?=[(\[])| (?:in|en) ", text.lstrip("#;\t "), maxsplit=1)
                self._by_subject.setdefault(_subject(subject), []).extend(said)

    def zone(self, usual: tzinfo) -> tzinfo | None:
        stated = (match[1] for line in self._lines if (match := _ZONE.search(line)))
        return next((zone for text in stated if (zone := zone_in(text, usual))), None)

    def about(self, name: str) -> str:
        """What the lines that start with a column's name say of it: `Channel 2: Humidity (%RH)`."""
        return " ".join(" ".join(self._by_subject.get(_subject(name), ())).split()) if key(name) else ""

    def unit_of(self, name: str) -> str | None:
        about = self.about(name)
        found = {unit_alone(about) or unit_in(about), *temperature_units_in(about)} - {None}
        return found.pop() if len(found) == 1 else None

    def unit(self) -> str | None:
        """Of the values as a whole, from a line such as `Unit: °C`."""
        units = {unit for subject, unit in self._unit_lines() if subject in ("", "y", "value", "measurement", "data")}
        return units.pop() if len(units) == 1 else None

    def temperature_units(self) -> set[str]:
        """A line that states the unit of temperatures settles it. Failing one, all that are mentioned."""
        stated = {
            unit
            for subject, unit in self._unit_lines()
            if unit in TEMPERATURE_UNITS and (not subject or meaning_of(subject).quantity == "temperature")
        }
        return stated or {unit for line in self._lines for unit in temperature_units_in(line)}

    def _unit_lines(self) -> Iterator[tuple[str, str]]:
        for line in self._lines:
            if (match := _UNIT.fullmatch(plain(line))) and (unit := unit_alone(match["unit"])):
                yield match["of"].strip(), unit

    def start(self) -> str | None:
        """The last date and time of day that are given as the start, on one line or on two."""
        date, clock = "", ""
        for line in self._lines:
            when = re.sub(r"(?<=[.,]\d{6})\d+", "", match["when"]) if (match := _START.fullmatch(line)) else ""
            kind = kind_of(when)
            if kind == "stamp" or (kind == "date" and ":" in when):
                date, clock = when, ""
            elif kind == "date":
                date = when
            elif kind == "clock" and ":" not in date:
                clock = when
        return f"{date} {clock}".strip() if date else None


def _subject(name: str) -> str:
    return re.sub(r"^(?:channel|kanal|voie)|units?$", lambda word: "" if "unit" in word[0] else "ch", key(name))
