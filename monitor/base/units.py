"""Units as people and devices spell them. Files, messages and discovery all go by this table."""

import math
import re
import unicodedata
from functools import lru_cache

TEMPERATURE_UNITS = ("C", "F", "K")
RH = "%RH"
PERCENT = "%"  # of anything: a battery and a heater have one too
OTHER_UNIT = "other"
SYMBOLS = {"C": "°C", "F": "°F", "K": "K", RH: RH, PERCENT: PERCENT}

# The degree sign, also as it reads from a DOS, Mac or Japanese code page, or after it was lost.
_DEGREE = r"(?:[°ø¡‹\ufffd?*]|deg(?:rees?|res?)?\.?|grad)[ _]?"
_BARE = r"(?:^|[(\[/_,] ?| (?:in|en) ){0} ?(?:[)\]]|$)"
_ENCLOSED = r"(?:^|[(\[] ?){0} ?(?:[)\]]|$)"  # for letters that end many a name
_GLUED = r"temp(?:erature)?\d*(?:in)?_?"  # as in tempf and temperature_C
_RATE = rf"(?:{_DEGREE}|(?<![a-z]))[cfk] ?[/·*] ?(?:s|sec|min|h|hr|d|day|m|cm)(?![a-z])"
_OTHERS = (
    r"[hkm]?pa|m?bar|psi[ag]?|mmhg|inhg|m?torr|atm|[mμu]?v(?:dc|ac|olts?)?|[mμu]a|amps?|[km]?w|k?wh|k?hz|rpm"
    r"|k?(?:ohms?|ω)|pp[mb]v?|k?(?:lux|lx)|lum(?:ens?)?/ft2|dbm?|mph|km/?h|knots?|kg|ml|[cm]m|inch(?:es)?|ms|ntu"
    r"|[a-zμ]{1,4}[23]? ?/ ?(?:[ck]?m[23]?|ft[23]|kg|l|s|h|hr|min)(?:/s)?|% ?(?:co2|o2|vol)|vol ?%"
)
_SPELLINGS = {  # the first that fits counts
    OTHER_UNIT: rf"{_RATE}|{_BARE.format(f'(?:{_OTHERS})')}"
    + "|"
    + _ENCLOSED.format("(?:s|secs?|seconds?|minutes?|h|hours?|days?|m|g|ph|deg(?:rees)?)"),
    "F": rf"{_DEGREE}f(?![a-z])|fahrenheit|{_BARE.format('o?f')}|temp\w* f$|{_GLUED}f(?![a-z])",
    "C": rf"{_DEGREE}[cс](?![a-z])|celsius|centigrade|{_BARE.format('o?c')}|temp\w* c$|{_GLUED}c(?![a-z])",
    "K": rf"{_DEGREE}k(?![a-z])|kelvin|{_BARE.format('k')}|temp\w* k$",
    RH: r"%[ _]?(?:r\.? ?[hf]\.?|h\.?r\.?)(?![a-z])|(?<![a-z])(?:r[hf]|hr) ?[(\[]?%|^rh$",
    PERCENT: "%|percent",
}
_PATTERNS = {unit: re.compile(pattern) for unit, pattern in _SPELLINGS.items()}
_CODES = {"cel": "C", "far": "F", "fah": "F", "kel": "K"}  # of UCUM and UN/CEFACT, which only ever stand alone
_PROBE_LETTER = re.compile(r"(?:probe|sensor|ch(?:annel)?|pos(?:ition)?|point|shelf|zone|tc)[ _/]+\w")


def plain(text: str) -> str:
    """In lower case, without accents, and with one spelling of the degree sign and of spaces."""
    if not text.isascii():
        text = unicodedata.normalize("NFKD", re.sub("Â?[º˚°]", "°", text))
        text = "".join(each for each in text if not unicodedata.combining(each))
    return " ".join(text.casefold().split())


def unit_in(name: str) -> str | None:
    """The unit that a name states. `C` and `probe_f` name probes, not units."""
    text = plain(name)
    if len(text) == 1 or _PROBE_LETTER.fullmatch(text):
        return PERCENT if text == PERCENT else None
    return next((unit for unit, pattern in _PATTERNS.items() if pattern.search(text)), None)


def unit_alone(text: str) -> str | None:
    """The unit, when the text holds nothing else."""
    return _unit_alone(text) if len(text) < 40 else None


@lru_cache(maxsize=4096)
def _unit_alone(text: str) -> str | None:
    text = re.sub(r"^degrees? (?=\w\w)", "", plain(text).strip("()[] "))
    if text.startswith("temp"):
        return None
    return next((unit for unit, pattern in _PATTERNS.items() if pattern.fullmatch(text)), _CODES.get(text))


def temperature_unit(text: str) -> str | None:
    unit = unit_alone(text)
    return unit if unit in TEMPERATURE_UNITS else None


def temperature_units_in(text: str) -> set[str]:
    """Those that a sentence mentions."""
    mentions = {"C": rf"{_DEGREE}c(?![a-z])|celsius|centigrade", "F": rf"{_DEGREE}f(?![a-z])|fahrenheit"}
    text = plain(text)
    bare = re.findall(r"(?<![\w.])\d{1,3}(?:[.,]\d+)? ?([cf])(?:$|[ ,;])", text)  # which a serial number can hold too
    found = {unit for unit, pattern in mentions.items() if re.search(pattern, text)}
    return found | {letter.upper() for letter in bare if re.search("temp|limit|alarm|high|low|m(?:ax|in)", text)}


def without_unit(name: str) -> str:
    text = re.sub(r"\([^)]*\)|\[[^\]]*\]", "", plain(name))
    if glued := re.fullmatch(r"(.*temp(?:erature)?\d*)[ _]?[cfk]", text):
        return glued[1]
    unit = unit_in(text)
    return _PATTERNS[unit].sub("", text) if unit else text


def places_for(value: float | None, quantity: str | None, usual: int = 2) -> int:
    """The decimals to show. A quantity of the user's own may be small in its unit, so it keeps three digits."""
    if not value or quantity in ("temperature", "humidity") or not math.isfinite(value):
        return usual
    return max(usual, min(12, 2 - math.floor(math.log10(abs(value)))))
