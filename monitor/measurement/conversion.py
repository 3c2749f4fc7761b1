"""From a value as it was sent to one in °C or %RH, or to the reason why there is none."""

import math
import re
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from monitor.base.samples import LIVE, Sample
from monitor.base.state_codes import SWITCH_WORDS, code_of
from monitor.base.units import PERCENT, RH, TEMPERATURE_UNITS, unit_alone
from monitor.config.source import BUILT_IN, THERMAL, Source
from rules.instants import Instant

NO_VALUE = "no value"
NOT_A_NUMBER = "not a number"
INVALID = "invalid value"
OUT_OF_RANGE = "out of range"
UNKNOWN_UNIT = "unknown unit"
BAD_QUALITY = "bad quality"

DEFAULT_RANGES = {
    "temperature": (-273.0, 1000.0),
    "humidity": (-5.0, 110.0),  # a sound hygrometer overshoots near either end
    "dew_point": (-120.0, 200.0),
    "frost_point": (-120.0, 200.0),
    "wet_bulb": (-120.0, 200.0),
    "door": (0.0, 1.0),
}

# How devices say that they have no value, as opposed to text that cannot be read.
_NO_VALUE_WORDS = frozenset(
    ("nan", "inf", "infinity", "null", "none", "unavailable", "unknown", "n/a", "ovrng", "err", "error")
)
_DOOR_POSITIONS = {"open": 1.0, "opened": 1.0, "closed": 0.0, "close": 0.0, "shut": 0.0}
_NUMERAL = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?", re.ASCII)
_WITH_UNIT = re.compile(r"(?P<number>[-+−]?[0-9.,]{1,20})\s?(?P<unit>[^\d\s.,][^\d]{0,19})")
_HEX = re.compile(r"(?:0[xX])?[0-9a-fA-F]{1,8}")
# Whether it is written in hexadecimal, and the count of a register's values, whose upper half are negative.
_ENCODINGS = {
    None: (False, 0),
    "hex": (True, 0),
    "hex_int16": (True, 2**16),
    "int16": (False, 2**16),
    "int32": (False, 2**32),
}
_PRECISION = 1e10  # so that 107.6 °F is 42 °C, and not a hair over a limit of 42
_LARGEST = 1e290  # leaves room for the rounding
_new = tuple.__new__  # a third of the cost of calling a NamedTuple


class Conversion:
    """One way of reading values. Sensors with the same settings share it."""

    __slots__ = (
        "as_sent",
        "door",
        "hex",
        "high",
        "invalid",
        "invert",
        "low",
        "own",
        "scale",
        "span",
        "state",
        "thermal",
        "unit",
    )

    def __init__(
        self,
        quantity: str,
        unit: str,
        scale: float,
        invalid: tuple[float, ...],
        believable: tuple[float, float] | None,
        invert: bool,
        encoding: str | None,
    ) -> None:
        self.door = quantity == "door"
        self.state = quantity == "state"
        self.own = quantity not in BUILT_IN  # the user's: a measure in any unit, or on and off
        self.thermal = quantity in THERMAL
        self.unit = unit if self.thermal else "C"
        self.scale = 1.0 if self.door else scale
        self.hex, self.span = _ENCODINGS[encoding]
        self.invalid = frozenset({*invalid, *(each + self.span for each in invalid if each < 0)})
        self.low, self.high = believable or DEFAULT_RANGES.get(quantity, (-1e12, 1e12))
        self.invert = invert
        self.as_sent = self.unit == "C" and self.scale == 1 and not self.door and not self.span

    def sample(
        self, index: int, sent: object, time: Instant | None, standing: int = LIVE, unit: str | None = None
    ) -> Sample:
        """`sent` is any JSON value; `unit`, from the message, overrides the sensor's."""
        if type(sent) is float:
            raw = sent
        else:
            if type(sent) is str and not self.hex and (found := _WITH_UNIT.fullmatch(sent.strip())):
                sent, unit = self._apart(found, unit)
                if unit == UNKNOWN_UNIT:
                    return Sample(index, time, None, None, UNKNOWN_UNIT, standing)
            raw_or_fault = self._number(sent)
            if isinstance(raw_or_fault, str):
                return Sample(index, time, None, None, raw_or_fault, standing)
            raw = raw_or_fault
        if self.as_sent and unit is None and self.low <= raw <= self.high and raw not in self.invalid:
            return _new(Sample, (index, time, raw, raw, None, standing))
        value, fault = self.convert(raw, unit)
        return _new(Sample, (index, time, raw if math.isfinite(raw) else None, value, fault, standing))

    def convert(self, raw: float, unit: str | None = None) -> tuple[float | None, str | None]:
        if not math.isfinite(raw):
            return None, NO_VALUE
        if raw in self.invalid:
            return None, INVALID
        if self.door:
            return (abs(self.invert - raw), None) if raw in (0, 1) else (None, OUT_OF_RANGE)
        unit = unit if unit and self.thermal else self.unit
        value = raw - self.span if self.span / 2 <= raw < self.span else raw
        if unit != "C" or self.scale != 1:
            value *= self.scale
            value = (value - 32) / 1.8 if unit == "F" else value - 273.15 if unit == "K" else value
            if not abs(value) < _LARGEST:
                return None, OUT_OF_RANGE
            value = round(value * _PRECISION) / _PRECISION
        return (value, None) if self.low <= value <= self.high else (None, OUT_OF_RANGE)

    def convert_array(self, raws: NDArray[np.float64]) -> NDArray[np.float64]:
        good = ~np.isin(raws, list(self.invalid))
        if self.door:
            return np.where(good & np.isin(raws, (0, 1)), np.abs(self.invert - raws), np.nan)
        values = raws
        if self.span:
            values = np.where((raws >= self.span / 2) & (raws < self.span), raws - self.span, raws)
        if self.unit != "C" or self.scale != 1:
            with np.errstate(over="ignore", invalid="ignore"):
                values = values * self.scale
                if self.unit != "C":
                    values = (values - 32) / 1.8 if self.unit == "F" else values - 273.15
                good &= np.abs(values) < _LARGEST
                values = np.rint(values * _PRECISION) / _PRECISION + 0.0  # the sum turns −0 into 0
        return np.where(good & (values >= self.low) & (values <= self.high), values, np.nan)

    def raw_for(self, value: float, unit: str | None = None) -> float:
        """What a device sends to mean `value`."""
        if self.door:
            return float(bool(value) != self.invert)
        unit = unit if unit and self.thermal else self.unit
        raw = (value * 1.8 + 32 if unit == "F" else value + 273.15 if unit == "K" else value) / self.scale
        while raw in self.invalid:
            raw = math.nextafter(raw, math.inf)
        return raw

    def _apart(self, found: re.Match[str], unit: str | None) -> tuple[str, str | None]:
        """The number and the unit of a text such as `4.5 ℃`, or else the whole text."""
        stated = unit_alone(found["unit"])
        if stated is None or self.state or _HEX.fullmatch(found[0]):  # 4C may be 76
            return found[0], unit
        if self.own:
            return found["number"], UNKNOWN_UNIT if stated in TEMPERATURE_UNITS else unit
        if self.thermal:
            return found["number"], stated if stated in TEMPERATURE_UNITS else UNKNOWN_UNIT
        return found["number"], unit if stated in (RH, PERCENT) and not self.door else UNKNOWN_UNIT

    def _number(self, sent: object) -> float | str:
        if self.hex and type(sent) in (int, str):  # JSON takes 1200 for a number, where it takes 12A0 for none
            digits = str(sent).strip()
            if _HEX.fullmatch(digits):
                return float(int(digits, 16))
            return NO_VALUE if digits.lower() in _NO_VALUE_WORDS else NOT_A_NUMBER
        if type(sent) is int:
            return float(sent) if abs(sent) < _LARGEST else OUT_OF_RANGE
        if type(sent) is str:
            return self._from_text(sent.strip().lower())
        if (self.door or self.state or self.own) and type(sent) is bool:
            return float(sent)
        return NO_VALUE if sent is None else NOT_A_NUMBER

    def _from_text(self, text: str) -> float | str:
        text = text.replace("−", "-")
        if _NUMERAL.fullmatch(text):
            return float(text.replace(",", "."))
        if self.door and text in _DOOR_POSITIONS:
            # "open" means open however the contact is wired.
            return abs(self.invert - _DOOR_POSITIONS[text])
        if (self.door or self.own) and text in SWITCH_WORDS:
            return SWITCH_WORDS[text]
        if self.state and text and text not in _NO_VALUE_WORDS:
            return code_of(text)
        return NO_VALUE if text.lstrip("+-") in _NO_VALUE_WORDS else NOT_A_NUMBER


_shared = lru_cache(maxsize=1024)(Conversion)


def conversion_of(
    source: Source, unit: str | None = None, invalid: tuple[float, ...] = (), invert: bool = False
) -> Conversion:
    """The other arguments are what the sensor's format adds to its settings."""
    return _shared(
        source.quantity,
        unit or source.unit,
        source.scale,
        source.invalid + invalid,
        source.range,
        source.invert != invert,
        source.encoding,
    )


def convert(source: Source, raw: float) -> tuple[float | None, str | None]:
    """(value, None) or (None, fault)."""
    return conversion_of(source).convert(float(raw))


def convert_array(source: Source, raws: NDArray[np.float64]) -> NDArray[np.float64]:
    """The same bits as `convert` gives, with NaN for each fault."""
    return conversion_of(source).convert_array(raws)
