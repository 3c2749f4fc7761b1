"""Words, numbers and times in the report's language."""

import re
from datetime import date, tzinfo
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from monitor.base.units import places_for
from monitor.metrology.budgets import format_result
from monitor.reports.jobs import Language
from rules.instants import SECOND, Instant, from_iso, to_datetime

NO_FIGURE = "–"
_SPACE = "\N{NO-BREAK SPACE}"
Moment = Instant | str  # or ISO 8601


@cache
def catalogue(name: str) -> dict[str, Any]:
    text = (Path(__file__).parent / "catalogues" / f"{name}.yaml").read_text("utf-8")
    entries: dict[str, Any] = yaml.load(text, yaml.BaseLoader)  # for which "no" stays a word
    return entries


def instant_of(moment: Moment) -> Instant:
    return from_iso(moment) if isinstance(moment, str) else moment


def french_spacing(text: str) -> str:
    """The space before a colon must not begin a line."""
    return re.sub(r" (?=[:;%»])|(?<=«) ", _SPACE, text)


class Words:
    def __init__(self, language: Language, zone: tzinfo) -> None:
        self.language, self.zone = language, zone
        self.french = language == "fr"
        self.own_units: dict[str, str | None] = {}  # of the user's quantities; None for what is on or off

    def __call__(self, english: str, **parts: object) -> str:
        return (french_spacing(catalogue("labels")[english]) if self.french else english).format(**parts)

    def columns(self, headers: str) -> list[str]:
        """Headers are separated by |. The > that starts those of numbers is kept."""
        return [">" * header.startswith(">") + self(header.lstrip(">")) for header in headers.split("|")]

    def term(self, group: str, key: object) -> str:
        """For a value in the record, such as the level `survey`."""
        pair = catalogue("terms")[group].get(str(key))
        return str(key) if pair is None else french_spacing(pair[1]) if self.french else str(pair[0])

    def actor(self, name: str) -> str:
        """A user, the daemon, or whoever ran a command on the server."""
        user, local, _ = name.partition(" (command line)")
        return self("{user} (command line)", user=user) if local else self.term("actor", name)

    def digits(self, text: str) -> str:
        """Of text that holds nothing but numbers."""
        text = re.sub(r"(?<!e)-", "−", text).replace(" ", _SPACE)
        return text.replace(",", _SPACE).replace(".", ",") if self.french else text

    def number(self, value: float | None, places: int = 2) -> str:
        return NO_FIGURE if value is None else self.digits(f"{value:z.{places}f}")

    def measure(self, value: float | None, quantity: str) -> str:
        return self.number(value, places_for(value, quantity))

    def count(self, count: int) -> str:
        return self.digits(f"{count:,}")

    def percent(self, share: float | None) -> str:
        """Never rounds to all or nothing what is not."""
        if share is None:
            return NO_FIGURE
        bound = f">{_SPACE}" if 0.999 < share < 1 else f"<{_SPACE}" if 0 < share < 0.001 else ""
        return f"{bound}{self.number(100 * (min(max(share, 0.001), 0.999) if bound else share), 1)}{_SPACE}%"

    def setting(self, value: float | None) -> str:
        """As it was configured: 42, or 0.25."""
        return NO_FIGURE if value is None else self.digits(f"{value:z.8g}")

    def reading(self, value: float | None) -> str:
        """As a probe shows it: 40.0, or 42.125."""
        return NO_FIGURE if value is None else self.digits(re.sub("0{1,2}$", "", f"{value:z.3f}"))

    def result(self, value: float | None, uncertainty: float | None) -> str:
        if value is None or uncertainty is None:
            return self.number(value)
        return self.digits(format_result(value, uncertainty))

    def uncertainty(self, uncertainty: float | None) -> str:
        """To two significant digits."""
        if uncertainty is None:
            return NO_FIGURE
        return self.digits("-" * (uncertainty < 0) + format_result(0, abs(uncertainty)).rpartition(" ")[2])

    def unit(self, quantity: str) -> str:
        if quantity in self.own_units and quantity not in catalogue("terms")["unit"]:
            return self.own_units[quantity] or self("1 is on")
        return self.term("unit", quantity)

    def amount(self, figure: str, quantity: str) -> str:
        return figure if figure == NO_FIGURE else f"{figure}{_SPACE}{self.unit(quantity)}"

    def duration(self, seconds: float | None) -> str:
        if seconds is None:
            return NO_FIGURE
        if seconds < 60:
            return f"{self.setting(round(seconds, 3 if seconds < 1 else 2))}{_SPACE}s"
        left, terms = round(seconds), []
        for unit, size in (("j" if self.french else "d", 86_400), ("h", 3600), ("min", 60), ("s", 1)):
            count, left = divmod(left, size)
            if count and (size > 1 or seconds < 3600):
                terms.append(f"{count}{_SPACE}{unit}")
        return " ".join(terms)

    def day(self, day: date | str | None) -> str:
        if day is None:
            return NO_FIGURE
        day = date.fromisoformat(day) if isinstance(day, str) else day
        return f"{day:%d/%m/%Y}" if self.french else day.isoformat()

    def date_of(self, moment: Moment) -> date:
        return to_datetime(instant_of(moment), self.zone).date()

    def time(self, moment: Moment | None, on: date | None = None) -> str:
        """Without its date if that is `on`. In the hour that comes twice, with the zone's abbreviation."""
        if moment is None:
            return NO_FIGURE
        local = to_datetime(instant_of(moment), self.zone)
        twice = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
        clock = f"{local:%H:%M:%S} {local:%Z}" if twice else f"{local:%H:%M:%S}"
        return clock if local.date() == on else f"{self.day(local.date())} {clock}"

    def period(self, start: Moment, end: Moment) -> str:
        return self("{start} to {end}", start=self.time(start), end=self.time(end))

    def period_and_length(self, start: Moment, end: Moment) -> str:
        return f"{self.period(start, end)} ({self.duration(round((instant_of(end) - instant_of(start)) / SECOND))})"
