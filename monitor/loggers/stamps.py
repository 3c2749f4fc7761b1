"""Dates and times as text or numbers, read a column at a time.

Cells that differ only in their digits have one *shape*. A shape is matched once, which gives the place of
every field, and numpy then reads those places in all its cells.
"""

import re
from datetime import tzinfo
from decimal import Decimal
from functools import lru_cache, partial
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from monitor.base.units import plain
from monitor.loggers.model import DateOrder
from monitor.loggers.zones import ABBREVIATION, Times, abbreviation_offset
from rules.instants import DAY, HOUR, MILLISECOND, MINUTE, SECOND, to_datetime

ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
NONE = np.iinfo(np.int64).min
# `local` is the time on the logger's clock under each of ORDERS; `offset` is the cell's own, east of UTC.
STAMP = np.dtype([("local", "<i8", len(ORDERS)), ("offset", "<i8")])
Stamps = NDArray[np.void]
Kind = Literal["stamp", "date", "clock", "suffix", "epoch", "serial", "elapsed"]

_MONTHS = (  # English, French, German, Spanish, Italian, Dutch and Portuguese
    "january janvier januar janner enero gennaio januari janeiro",
    "february fevrier februar febrero febbraio februari fevereiro",
    "march mars marz mrz marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juin juni junio giugno junho",
    "july juillet juli julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october octobre oktober octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dicembre dezembro",
)
_LONGEST = 64
_ZEROS = str.maketrans("123456789", "0" * 9)
_HALF = r"(?P<half>[ap])\.? ?m\.?"
# As Windows writes AM and PM in Czech, German, Chinese, Japanese and Korean.
_HALVES = {
    "am": [plain(each) for each in ("dop", "vorm", "上午", "午前", "오전")],
    "pm": [plain(each) for each in ("odp", "nachm", "下午", "午後", "오후")],
}
_CLOCK = (
    r"(?P<hour>00?)[:.h](?P<minute>00?)(?:[:.](?P<second>00?)(?:[.,:](?P<fraction>0{1,9}))?)?"
    rf"(?: ?{_HALF})?"
)
_ZONE = (
    r"(?: ?(?:utc|gmt)? ?(?P<sign>[-+−])(?P<east>00?)(?::?(?P<east_minutes>00))?)?"
    rf"(?: ?[(\[]?(?P<zone>{ABBREVIATION.lower()})[)\]]?)?(?:\[[\w/]+\])?"
)
_WEEKDAY = r"(?:[^\W\d]{2,10}\.?,? )??"
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_DATES = (
    r"(?P<year>0000)(?:[-/.年]|\. )(?P<month>00?)(?:[-/.月]|\. )(?P<day>00?)[.日]?",
    r"(?P<a>00?)(?:[-/.]|\. )(?P<b>00?)(?:[-/.]|\. )(?P<c>0000|00)",
    rf"(?P<day>00?)(?:st|nd|rd|th|\.)?[-/ ]?{_NAME}[-/, ]{{0,2}}(?P<year>0000|00)",
    rf"{_NAME}[-/ ](?P<day>00?)(?:st|nd|rd|th)?[-/, ]{{1,2}}(?P<year>0000|00)",
    rf"(?P<year>0000)[-/ ]{_NAME}[-/ ](?P<day>00?)",
)
# A date column from a spreadsheet may carry a midnight of its own before the time of day.
_JOINT = r"(?:[t_:-]|,? (?:at |- )?|,|[ t]00?:00(?::00)?(?: am)? (?=00?:))"
_COMPACT = r"(?P<year>0000)(?P<month>00)(?P<day>00)"
_FORMS = [
    re.compile(form)
    for form in (
        *(f"{_WEEKDAY}{date}(?:{_JOINT}{_CLOCK}{_ZONE})?" for date in _DATES),
        *(f"{_CLOCK},? {date}{_ZONE}" for date in _DATES),
        f"{_WEEKDAY}{_NAME} (?P<day>00?) {_CLOCK}{_ZONE} (?P<year>0000)",
        f"{_COMPACT}[ t_-]?(?P<hour>00):?(?P<minute>00)(?::?(?P<second>00)(?:[.](?P<fraction>0+))?)?{_ZONE}",
    )
]
_NUMBER = re.compile(r"\d{1,19}(?:\.\d{0,20})?(?:e\+?\d{1,2})?", re.ASCII)
_EPOCHS = ((10**0, SECOND), (10**3, MILLISECOND), (10**6, 1), (10**9, Decimal("0.001")))
_EARLIEST, _LATEST = 315_532_800, 4_102_444_800  # 1980 and 2100, which keeps the units of an epoch apart
_SERIAL_1970 = 25_569  # a spreadsheet counts days from 1899-12-30


def kind_of(cell: str) -> Kind | None:
    """What part of a time a cell could be."""
    if len(cell) > _LONGEST:
        return None
    text = _tidied(cell)
    shape = text.translate(_ZEROS)
    if form := _form(shape):
        if shape.isdigit():  # a run of digits is more often a serial number than a date
            return "epoch" if text.startswith("20") else _number_kind(text)
        midnight = re.search(r"(?:[ t]00?:00(?::00)?|12:00(?::00)? am)$", text)
        return "stamp" if form["hour"] and not midnight else "date"
    if re.fullmatch(_CLOCK + _ZONE, shape) and re.match("00?(?:[:h]00|[.]00[.]00)", shape):
        return "clock"
    if re.fullmatch(f"{_HALF}|{ABBREVIATION.lower()}|(?:utc|gmt)?[-+]00:00", shape):
        return "suffix"
    return _number_kind(text)


def _tidied(cell: str) -> str:
    text = plain(cell).lstrip("'")
    if _has_foreign_halves(text):
        for half, spellings in _HALVES.items():
            text = re.sub(rf" ?(?:{'|'.join(spellings)})\.? ?(\d[\d:]+)?$", rf" \1 {half}", text)
        text = " ".join(text.split())
    return text


def _has_foreign_halves(text: str) -> bool:
    return any(spelling in text for spellings in _HALVES.values() for spelling in spellings)


def _number_kind(text: str) -> Kind | None:
    _, offset = found = _from_number(text)
    if found == (NONE, NONE):
        return None
    return "serial" if offset == NONE else "epoch"


def read_stamps(cells: list[str], zone: tzinfo, needs_clock: bool = False) -> Stamps:
    """`zone` only settles abbreviations. A cell that is no time has NONE throughout."""
    stamps = np.full(len(cells), NONE, STAMP)
    text = "\n".join(cells)
    if not text.isascii() or "  " in text or "\t" in text or "'" in text or _has_foreign_halves(text):
        cells = list(map(_tidied, cells))
    else:
        cells = list(map(str.strip, text.lower().split("\n")))
    shapes = "\n".join(cells).translate(_ZEROS).split("\n")
    numbers = {shape: number for number, shape in enumerate(set(shapes))}
    shape_numbers = np.fromiter(map(numbers.__getitem__, shapes), np.int64, len(shapes))
    for shape, number in numbers.items():
        form = _form(shape) if len(shape) <= _LONGEST else None
        if form and (form["hour"] or not needs_clock):
            rows = np.flatnonzero(shape_numbers == number)
            alike = cells if len(rows) == len(cells) else [cells[row] for row in rows.tolist()]
            stamps[rows] = _Fields(form, alike).stamps(zone)
    return stamps


def read_times(cells: list[str], zone: tzinfo, usual: Kind) -> Stamps:
    """For times in one column, which may mix text and numbers. The `usual` kind is tried first."""
    first, second = partial(read_stamps, zone=zone), partial(_read_counts, serials=usual == "serial")
    if usual != "stamp":
        first, second = second, first
    stamps = first(cells)
    if others := np.flatnonzero(np.all(stamps["local"] == NONE, axis=1)).tolist():
        stamps[others] = second([cells[row] for row in others])
    return stamps


def _read_counts(cells: list[str], serials: bool) -> Stamps:
    counts = _whole_epochs(cells)
    if counts is None:
        counts = np.array([_from_number(cell.strip().lower()) for cell in cells], np.int64).reshape(-1, 2)
    if not serials:
        counts[counts[:, 1] == NONE] = NONE
    stamps = np.empty(len(cells), STAMP)
    stamps["local"], stamps["offset"] = counts[:, :1], counts[:, 1]
    return stamps


def _whole_epochs(cells: list[str]) -> Times | None:
    """What `_from_number` gives, at once, when all are whole seconds, or all milliseconds."""
    if re.fullmatch(r"(?:\d{10,13}\n)++", "\n".join([*cells, ""]), re.ASCII):
        numbers = np.fromiter(map(int, cells), np.int64, len(cells))
        for size, unit in _EPOCHS[:2]:
            if _EARLIEST * size <= numbers.min() and numbers.max() < _LATEST * size:
                return np.stack([numbers * int(unit), np.zeros_like(numbers)], axis=1)
    return None


def serial_as_text(cell: str) -> str:
    """A spreadsheet's count of days as a date, its fraction of a day as a time, and the rest unchanged."""
    text = cell.strip().lower().replace(",", ".")
    if not _NUMBER.fullmatch(text.replace("e-", "e")):
        return cell
    if Decimal(text) < 1:
        return to_datetime(_days(Decimal(text))).time().isoformat()
    return to_datetime(_from_number(text)[0]).date().isoformat() if kind_of(text) == "serial" else cell


def _from_number(text: str) -> tuple[int, int]:
    """The time and its offset: an epoch is in UTC, and a serial date is on the local clock."""
    text = text.replace(",", ".")
    if not _NUMBER.fullmatch(text):
        return NONE, NONE
    number = int(text) if text.isdigit() else Decimal(text)
    for size, unit in _EPOCHS:
        if _EARLIEST * size <= number < _LATEST * size:
            return round(number * unit), 0
    if _EARLIEST <= (number - _SERIAL_1970) * 86_400 < _LATEST:
        return _days(Decimal(number)) - _SERIAL_1970 * DAY, NONE
    return NONE, NONE


def _days(days: Decimal) -> int:
    """A fraction of a day is rounded in the file, and with under nine decimals it holds no milliseconds."""
    step = MILLISECOND if days != round(days, 8) else SECOND
    return round(days * DAY / step) * step


@lru_cache(maxsize=4096)
def _form(shape: str) -> re.Match[str] | None:
    matches = (form.fullmatch(shape) for form in _FORMS)
    return next((m for m in matches if m and ("name" not in m.re.groupindex or _month(m["name"]))), None)


def _month(name: str) -> int | None:
    fits = [n for n, names in enumerate(_MONTHS, 1) if any(each.startswith(name) for each in names.split())]
    return fits[0] if len(fits) == 1 else None


class _Fields:
    """The fields of cells that have one shape."""

    def __init__(self, form: re.Match[str], cells: list[str]) -> None:
        self._form = form
        self._found = {name: text for name, text in form.groupdict().items() if text}
        letters = np.frombuffer("".join(cells).encode("ascii", "replace"), np.uint8)
        self._letters = letters.reshape(len(cells), -1)

    def stamps(self, zone: tzinfo) -> Stamps:
        stamps = np.empty(len(self._letters), STAMP)
        clock = self._clock()
        days = np.stack(self._days(), axis=1)
        stamps["local"] = np.where((days == NONE) | (clock == NONE)[:, None], NONE, days + clock[:, None])
        stamps["offset"] = self._offset(zone)
        stamps["local"][(self._number("east") > 14) | (self._number("east_minutes") > 59)] = NONE
        return stamps

    def _number(self, field: str) -> Times:
        number = np.zeros(len(self._letters), np.int64)
        for place in range(*self._form.span(field)) if field in self._found else ():
            number = number * 10 + self._letters[:, place] - ord("0")
        return number

    def _year(self, field: str) -> Times:
        year = self._number(field)
        return year if len(self._found[field]) == 4 else year + np.where(year < 69, 2000, 1900)

    def _days(self) -> list[Times]:
        if "a" not in self._found:
            month = self._number("month") + (_month(self._found.get("name", "?")) or 0)
            return [_midnight(self._year("year"), month, self._number("day"))] * len(ORDERS)
        a, b, year = self._number("a"), self._number("b"), self._year("c")
        year_first = np.full(len(a), NONE)
        if len(self._found["a"]) == len(self._found["c"]) == 2:
            year_first = _midnight(self._year("a"), b, self._number("c"))
        return [_midnight(year, b, a), _midnight(year, a, b), year_first]

    def _clock(self) -> Times:
        hour, minute, second = self._number("hour"), self._number("minute"), self._number("second")
        fraction = self._number("fraction") * SECOND // 10 ** len(self._found.get("fraction", ""))
        if half := self._found.get("half"):
            # Some loggers write 13:00 PM.
            hour = np.where(hour <= 12, hour % 12 + (12 if half == "p" else 0), hour if half == "p" else 99)
        clock = hour * HOUR + minute * MINUTE + second * SECOND + fraction
        return np.where((clock <= DAY) & (minute < 60) & (second <= 60), clock, NONE)

    def _offset(self, zone: tzinfo) -> Times | int:
        if sign := self._found.get("sign"):
            east = self._number("east") * HOUR + self._number("east_minutes") * MINUTE
            return east if sign == "+" else -east
        if name := self._found.get("zone"):
            return abbreviation_offset(name.upper(), zone) * SECOND
        return NONE


def _midnight(year: Times, month: Times, day: Times) -> Times:
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    real = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    return np.where(real & (year >= 1970) & (year < 2200), days.astype(np.int64) * DAY, NONE)
