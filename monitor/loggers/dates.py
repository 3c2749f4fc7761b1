"""Settles which of a date's numbers is the day, from the whole file."""

import re
from typing import NoReturn

import numpy as np

from monitor.base.errors import InputError
from monitor.loggers.model import DateOrder
from monitor.loggers.names import plain
from monitor.loggers.stamps import NONE, ORDERS
from monitor.loggers.zones import Times
from rules.instants import to_datetime

_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_STATED: dict[DateOrder, str] = {  # also in French (jj, aa) and German (tt, jj)
    "ymd": r"(?:yy|aa)\W?mm\W?(?:dd|jj)",
    "dmy": r"(?:dd?|jj|tt)\W?mm?\W?(?:yy|aa|jj)",
    "mdy": r"mm?\W?dd?\W?yy",
}


def order_in(label: str) -> DateOrder | None:
    """The order that a header such as `Date (dd/mm/yyyy)` states."""
    return next((order for order, pattern in _STATED.items() if re.search(pattern, plain(label))), None)


def settle_order(local: Times, lines: Times, given: DateOrder | None, example: str, notes: list[str]) -> Times:
    """Chooses one column of `local`, which has one for each of ORDERS. Every row is a date in some order."""
    times: dict[DateOrder, Times] = dict(zip(ORDERS, local.T, strict=True))
    fits = [order for order in ORDERS if np.all(times[order] != NONE)]
    if given:
        if fits and given not in fits:
            raise InputError(
                f"the date on line {lines[np.argmin(times[given])]} cannot be read {_WORDS[given]}; "
                f"give --date-order {fits[0]}"
            )
        return times[given]
    if not fits:
        day, month = (lines[np.argmin(times[order])] for order in ("dmy", "mdy"))
        raise InputError(
            f"the date on line {day} cannot be read day first, nor that on line {month} month first; "
            "correct the file, or give --date-order dmy or mdy to skip the rows that do not fit"
        )
    if all(np.array_equal(times[order], times[fits[0]]) for order in fits):
        return times[fits[0]]
    likely = _likely(fits, times, example)
    if any(not np.array_equal(times[order], times[likely[0]]) for order in likely):
        _ask({order: times[order] for order in likely}, lines)
    notes.append(f"Dates such as {example!r} were read {_WORDS[likely[0]]}; --date-order changes that.")
    return times[likely[0]]


def _likely(fits: list[DateOrder], times: dict[DateOrder, Times], example: str) -> list[DateOrder]:
    """Leaves out the orders that hardly anyone writes, unless the dates themselves speak for one."""
    likely = list(fits)
    if "dmy" in fits and "mdy" in fits and re.search(r"\d\. ?\d+\. ?\d", example.split(" ")[0]):
        likely.remove("mdy")
    if "ymd" in fits and np.ptp(times["ymd"]) >= min(np.ptp(times[order]) for order in fits[:-1]):
        likely.remove("ymd")
    return likely


def _ask(times: dict[DateOrder, Times], lines: Times) -> NoReturn:
    row = int(np.argmax(np.ptp(np.stack(list(times.values())), axis=0) > 0))
    choices = " or ".join(
        f"--date-order {order} for {to_datetime(int(each[row])):%d %B %Y}" for order, each in times.items()
    )
    raise InputError(f"day and month cannot be told apart in the date on line {lines[row]}; give {choices}")
