"""What a column's name says: which column it is, its unit, and whether it holds times."""

import re
import unicodedata
from collections.abc import Callable, Sequence

from monitor.base.errors import InputError

TEMPERATURE_UNITS = ("C", "F", "K")
PERCENT = "%"
OTHER_UNIT = "other"

# The degree sign, also as it reads from a DOS, Mac or Japanese code page, or after it was lost.
_DEGREE = r"(?:[°ø¡‹\ufffd?*]|deg(?:rees?|res?)?\.?|grad)[ _]?"
_BARE = r"(?:^|[(\[/_,] ?| (?:in|en) ){0} ?(?:[)\]]|$)"
_UNITS = {
    "F": rf"{_DEGREE}f(?![a-z])|fahrenheit|{_BARE.format('o?f')}|temp\w* f$",
    "C": rf"{_DEGREE}c(?![a-z])|celsius|centigrade|{_BARE.format('o?c')}|temp\w* c$",
    "K": rf"{_DEGREE}k(?![a-z])|kelvin|{_BARE.format('k')}|temp\w* k$",
    PERCENT: r"% ?(?:r\.?[hf]\.?|hr)?|^rh$",
    OTHER_UNIT: _BARE.format("(?:[hk]?pa|m?bar|psi|mmhg|inhg|mv|v|ma|ppm|lux|dbm?|m/s|g/m3|g/kg|ohms?|hz)"),
}
_PROBE_LETTER = re.compile(r"(?:probe|sensor|ch(?:annel)?|pos(?:ition)?|point|shelf|zone|tc)[ _/]+\w")
_TIME_WORDS = re.compile(
    r"time|date|stamp|epoch|unix|heure|horodat|zeit|datum|fecha|\bhora\b|\bdata\b|\bora\b|tijd|\btid\b|czas"
    r"|\butc\b|yyyy|\bhh\b|дата|время|時間|时间|日時|日付|日期|時刻"
)


def plain(text: str) -> str:
    """In lower case, without accents, and with one spelling of the degree sign and of spaces."""
    if not text.isascii():
        text = unicodedata.normalize("NFKD", re.sub("Â?[º˚°]", "°", text))
        text = "".join(each for each in text if not unicodedata.combining(each))
    return " ".join(text.casefold().split())


def key(name: str) -> str:
    return re.sub(r"[\W_]", "", plain(name))


def words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", name)))


def names_time(name: str) -> bool:
    return bool(_TIME_WORDS.search(plain(name).replace("_", " ")))


def unit_in(name: str) -> str | None:
    """The unit that a column's name states. `C` and `probe_f` name probes, not units."""
    text = plain(name)
    if len(text) == 1 or _PROBE_LETTER.fullmatch(text):
        return PERCENT if text == PERCENT else None
    return next((unit for unit, pattern in _UNITS.items() if re.search(pattern, text)), None)


def unit_alone(cell: str) -> str | None:
    """The unit, when the cell holds nothing else."""
    text = re.sub(r"^degrees? (?=\w\w)", "", plain(cell).strip("()[] "))
    return next((unit for unit, pattern in _UNITS.items() if re.fullmatch(pattern, text)), None)


def without_unit(name: str) -> str:
    text = re.sub(r"\([^)]*\)|\[[^\]]*\]", "", plain(name))
    unit = unit_in(text)
    return key(re.sub(_UNITS[unit], "", text) if unit else text)


def numbered(index: int) -> str:
    return f"column {index + 1}"


def find_column(wanted: str, names: Sequence[str]) -> int | None:
    """Tries the strictest spelling first, so that `T1.1` and `T11` can share a file."""
    spellings: list[tuple[Callable[[str], str], str]] = [
        (str.strip, wanted.strip()),
        (plain, plain(wanted)),
        (key, key(wanted)),
        (without_unit, key(wanted)),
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
