"""The numbers in a column of cells."""

import math
import re
import unicodedata
from collections import defaultdict
from functools import lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.base.units import TEMPERATURE_UNITS, unit_alone

EMPTY = math.nan
UNREADABLE = math.inf

_NUMBER = re.compile(r"([-+]?) ?((?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?) ?(.*)")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


class Numbers(NamedTuple):
    values: NDArray[np.float64]  # finite, EMPTY or UNREADABLE
    units: NDArray[np.uint8]  # each cell's own unit, as a `unit_code`


def unit_code(unit: str | None) -> int:
    return ord(unit) if unit and unit in TEMPERATURE_UNITS else 0


@lru_cache(maxsize=2**16)
def read_cell(cell: str, foreign_mark: str = "") -> tuple[float, str | None]:
    """A cell's number and unit. `foreign_mark` is the decimal mark that its column does not use."""
    text = re.sub("[−–‐—‒]", "-", unicodedata.normalize("NFKC", cell.replace("º", "°")))
    text = text.strip().lstrip("='").strip('"')  # how a spreadsheet is told to keep a number as text
    if not text:
        return EMPTY, None
    if text.endswith("-") and text[0].isdigit():  # as some business programs write a negative number
        text = "-" + text[:-1]
    if bracketed := re.fullmatch(r"\( ?([\d.,][^)]*)\)(.*)", text):  # as accountants do, and some loggers
        text = f"-{bracketed[1].strip()}{bracketed[2]}"
    match = _NUMBER.fullmatch(text) if len(text) < 64 else None
    if not match:
        return UNREADABLE, None
    sign, digits, suffix = match.groups()
    unit = unit_alone(suffix) if suffix else None
    if suffix not in ("", "°") and not unit:
        return UNREADABLE, None
    if foreign_mark and foreign_mark in digits and _THOUSANDS.fullmatch(digits):
        return UNREADABLE, None  # 9,999 among decimal points is no reading of 9.999
    number = float(sign + digits.replace(",", "."))
    return (number if math.isfinite(number) else UNREADABLE), unit


def is_number(cell: str) -> bool:
    return math.isfinite(read_cell(cell)[0])


def read_numbers(cells: list[str]) -> Numbers:
    """A probe gives few different values, so each is read once."""
    text = "".join(cells)
    places: defaultdict[str, int] = defaultdict(count().__next__)
    chosen = np.fromiter(map(places.__getitem__, cells), np.intp, len(cells))
    values, units = _read_different(list(places), "." if text.count(",") > text.count(".") else ",")
    return Numbers(values[chosen], units[chosen])


def _read_different(cells: list[str], foreign_mark: str) -> Numbers:
    """`float` reads the plain cells in bulk, and each one that it refuses is read with care."""
    text, plain = "\n".join(cells), cells
    if foreign_mark == "." or "_" in text:  # float() would take 1_0 for 10
        text = text.replace("_", "?").replace(foreign_mark, "?").replace(",", ".")
        plain = text.split("\n")
    numbers: list[float] = []
    empty = []
    units = np.zeros(len(cells), np.uint8)
    remaining = map(float, plain)
    while len(numbers) < len(cells):
        try:
            numbers.extend(remaining)
        except ValueError:
            index = len(numbers)
            number, unit = read_cell(cells[index], foreign_mark)
            numbers.append(number)
            if unit:
                units[index] = unit_code(unit)
            elif math.isnan(number):
                empty.append(index)
    values = np.array(numbers, np.float64)
    values[~np.isfinite(values)] = UNREADABLE
    values[empty] = EMPTY
    return Numbers(values, units)
