"""Settles which of a date's numbers is the day, from the whole file."""

import re
from typing import NoReturn

import numpy as np

from monitor.base.errors import InputError
from monitor.base.units import plain
from monitor.loggers.model import ORDER_WORDS, DateOrder
from monitor.loggers.stamps import NONE, ORDERS
from monitor.loggers.zones import Times
from rules.instants import DAY, HOUR, to_datetime

_STATED: dict[DateOrder, str] = {  # also in French (jj, aa) and German (tt, jj)
    "ymd": r"(?:yy|aa)\W?mm\W?(?:dd|jj)",
    "dmy": r"(?:dd?|jj|tt)\W?mm?\W?(?:yy|aa|jj)",
    "mdy": r"mm?\W?dd?\W?yy",
}


def order_in(label: str) -> DateOrder | None:
    """The order that a header such as `Date (dd/mm/yyyy)` states."""
    return next((order for order, pattern in _STATED.items() if re.search(pattern, plain(label))), None)


def settle_order(
    local: Times, lines: Times, given: DateOrder | None, example: str, notes: list[str]
) -> DateOrder | None:
    """`local` has a column for each of ORDERS, and every row is a date in some order.

    None when the dates leave no room for an order, as numbers and the names of months do not.
    """
    times: dict[DateOrder, Times] = dict(zip(ORDERS, local.T, strict=True))
    fits = [order for order in ORDERS if np.all(times[order] != NONE)]
    if all(np.array_equal(times[order], times["dmy"]) for order in ORDERS):
        return "ymd" if re.match(r"\d{4}\D", example) else None
    if given:
        if fits and given not in fits:
            where = _where(lines, int(np.argmin(times[given])))
            raise InputError(f"the date {where} cannot be read {ORDER_WORDS[given]}; give --date-order {fits[0]}")
        return given
    if not fits:
        day, month = (_where(lines, int(np.argmin(times[order]))) for order in ("dmy", "mdy"))
        raise InputError(
            f"the date {day} cannot be read day first, nor that {month} month first; "
            "correct the file, or give --date-order dmy or mdy to skip the rows that do not fit"
        )
    if all(np.array_equal(times[order], times[fits[0]]) for order in fits):
        return fits[0]
    likely = _unbroken(fits, times) or _likely(fits, times, example)
    if any(not np.array_equal(times[order], times[likely[0]]) for order in likely):
        _ask({order: times[order] for order in likely}, lines)
    notes.append(f"Dates such as {example!r} were read {ORDER_WORDS[likely[0]]}; --date-order changes that.")
    return likely[0]


def _where(lines: Times, row: int) -> str:
    return f"on line {lines[row]}" if len(lines) else "of the start"


def _unbroken(fits: list[DateOrder], times: dict[DateOrder, Times]) -> list[DateOrder]:
    """The orders in which the readings run on through a midnight at their usual pace, where the others leap a month."""
    steps = {order: np.diff(np.unique(times[order])) for order in fits}
    within_days = np.diff(np.unique(times[fits[0]]))[np.diff(np.unique(times[fits[0]]) // DAY) == 0]
    if not len(within_days):
        return []
    longest = min(max(3 * int(np.median(within_days)), HOUR), DAY)
    nights = {
        order: int(np.sum((np.diff(np.unique(times[order]) // DAY) == 1) & (steps[order] <= longest))) for order in fits
    }
    return [order for order in fits if nights[order] == max(nights.values()) > 0]


def _likely(fits: list[DateOrder], times: dict[DateOrder, Times], example: str) -> list[DateOrder]:
    """Leaves out the orders that hardly anyone writes, unless the dates themselves speak for one."""
    likely, spans = list(fits), {order: np.ptp(times[order]) for order in fits}
    dotted = re.search(r"\d\. ?\d+\. ?\d", example.split(" ")[0])
    if "dmy" in fits and "mdy" in fits and dotted and spans["dmy"] <= spans["mdy"]:
        likely.remove("mdy")
    if "ymd" in fits and spans["ymd"] >= min(spans[order] for order in fits[:-1]):
        likely.remove("ymd")
    return likely


def _ask(times: dict[DateOrder, Times], lines: Times) -> NoReturn:
    row = int(np.argmax(np.ptp(np.stack(list(times.values())), axis=0) > 0))
    choices = " or ".join(
        f"--date-order {order} for {to_datetime(int(each[row])):%d %B %Y}" for order, each in times.items()
    )
    raise InputError(f"day and month cannot be told apart in the date {_where(lines, row)}; give {choices}")
