"""What a column's name says: which column it is, and whether it holds times."""

import re
from collections.abc import Callable, Sequence

from monitor.base.errors import InputError
from monitor.base.units import plain, without_unit

_SUMMARIES = frozenset(("min", "max", "minimum", "maximum", "mean", "avg", "average", "moyenne", "mittelwert", "mkt"))
_TIME_WORDS = re.compile(
    r"time|date|stamp|epoch|unix|heure|horodat|zeit|datum|fecha|\bhora\b|\bdata\b|\bora\b|tijd|\btid\b|czas"
    r"|\bcas\b|last (?:changed|updated)|\butc\b|yyyy|\bhh\b|дата|время|時間|时间|日時|日付|日期|時刻"
)


def key(name: str) -> str:
    return re.sub(r"[\W_]", "", plain(name))


def names_time(name: str) -> bool:
    return bool(_TIME_WORDS.search(plain(name).replace("_", " ")))


def is_summary(cell: str) -> bool:
    """Whether it heads a row that sums the readings up."""
    return cell.strip(" :.").casefold() in _SUMMARIES


def numbered(index: int) -> str:
    return f"column {index + 1}"


def find_column(wanted: str, names: Sequence[str]) -> int | None:
    """Tries the strictest spelling first, so that `T1.1` and `T11` can share a file."""
    spellings: list[tuple[Callable[[str], str], str]] = [
        (str.strip, wanted.strip()),
        (plain, plain(wanted)),
        (key, key(wanted)),
        (lambda name: key(without_unit(name)), key(wanted)),
    ]
    for spell, spelt in spellings:
        found = [index for index, name in enumerate(names) if spelt and spell(name) == spelt]
        if len(found) > 1:
            choices = " or ".join(f"{numbered(index)!r} ({names[index]})" for index in found[:5])
            raise InputError(f"{wanted!r} fits {len(found)} columns; name the one you mean as {choices}")
        if found:
            return found[0]
    return next((index for index in range(len(names)) if key(numbered(index)) == key(wanted)), None)


def require_column(wanted: str, names: Sequence[str], flag: str) -> int:
    index = find_column(wanted, names)
    if index is None:
        raise InputError(f"has no column {wanted!r}; give {flag} one of {listed(names)}")
    return index


def listed(names: Sequence[str]) -> str:
    shown = ", ".join(repr(name[:60]) for name in names[:40])
    return shown + (f" and {len(names) - 40} more" if len(names) > 40 else "")
