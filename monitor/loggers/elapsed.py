"""Times that have no date of their own: an elapsed time or a time of day, which count from a start."""

import re

import numpy as np

from monitor.base.errors import InputError
from monitor.base.units import plain
from monitor.loggers.cells import read_numbers
from monitor.loggers.stamps import NONE
from monitor.loggers.zones import Times
from rules.instants import DAY, HOUR, MILLISECOND, MINUTE, SECOND, Duration

UNITS = {"ms": MILLISECOND, "s": SECOND, "min": MINUTE, "h": HOUR}
_SPELLINGS = {
    "ms": "ms|msecs?|millis.*",
    "s": "s|secs?|se[ck][ou]nd.*|x_value",  # the last is LabVIEW's, which is always in seconds
    "min": "mins?|minut.*",
    "h": "h|hrs?|hours?|heures|stunden",
}
_NAME = re.compile(r"elapsed|ecoule|duration|duree|dauer|laufzeit|run ?time|rel(?:ative|\.)? ?time")
_DURATION = re.compile(r"(?:(\d{1,4}) ?(?:d|days?,?|\.) ?)?(\d{1,5}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_TWO_PARTS = re.compile(r"(\d{1,6}):([0-5]\d(?:[.,]\d+)?)")  # the first is in the column's unit
_LONGEST = 100 * 365 * DAY


def unit_named(name: str) -> str | None:
    if parts := re.search(r"\b(h|m)\1?:(?:mm|ss)\b", plain(name)):
        return "h" if parts[1] == "h" else "min"
    said = re.findall(r"x_value|[a-z]+", plain(name))
    return next((unit for unit, spelt in _SPELLINGS.items() if any(re.fullmatch(spelt, each) for each in said)), None)


def names_elapsed(name: str) -> bool:
    return bool(_NAME.search(plain(name).replace("_", " ")))


def is_duration(cell: str) -> bool:
    return bool(_DURATION.fullmatch(cell.strip()) or _TWO_PARTS.fullmatch(cell.strip()))


def read_elapsed(cells: list[str], unit: Duration) -> Times:
    """Numbers of `unit`, or hours, minutes and seconds. NONE for a cell that is neither."""
    with np.errstate(over="ignore"):
        lengths = read_numbers(cells).values * unit
    for row in np.flatnonzero(np.isinf(lengths)).tolist():
        if found := _TWO_PARTS.fullmatch(cells[row].strip()):
            lengths[row] = (int(found[1]) + float(found[2].replace(",", ".")) / 60) * unit
        elif found := _DURATION.fullmatch(cells[row].strip()):
            parts = (float((each or "0").replace(",", ".")) for each in found.groups())
            lengths[row] = sum(part * size for part, size in zip(parts, (DAY, HOUR, MINUTE, SECOND), strict=True))
    known = np.abs(lengths) < _LONGEST
    return np.where(known, np.rint(np.where(known, lengths, 0)).astype(np.int64), NONE)


def after(start: int, lengths: Times, lines: Times) -> Times:
    if len(back := np.flatnonzero(np.diff(lengths) < 0)):
        raise InputError(f"its elapsed time starts again on line {lines[back[0] + 1]}; save each run as its own file")
    return start + lengths


def on_following_days(start: int, clocks: Times, lines: Times) -> Times:
    """Times of day from the day of `start` on. One that is far behind the last is on the next day."""
    steps = np.diff(clocks, prepend=start % DAY)
    midnights = steps < -12 * HOUR
    if len(back := np.flatnonzero((steps < -HOUR) & ~midnights)):
        raise InputError(
            f"its time of day runs back on line {lines[back[0]]}, so the day cannot be told; add a column of dates"
        )
    days: Times = start // DAY + np.cumsum(midnights)
    return days * DAY + clocks
