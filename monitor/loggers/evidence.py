"""Tells a file's probes from its other columns. A column is taken on evidence, and in doubt the user is asked."""

import math
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median
from typing import NoReturn

from monitor.base import vocabulary
from monitor.base.errors import InputError
from monitor.base.units import TEMPERATURE_UNITS, unit_alone, without_unit
from monitor.base.vocabulary import Meaning, meaning_of, says, words
from monitor.config.chambers import CONTROLLED
from monitor.config.controls import Control
from monitor.loggers.cells import read_cell
from monitor.loggers.header import Column
from monitor.loggers.names import listed, numbered
from monitor.loggers.source import Source
from monitor.loggers.stamps import kind_of

_NO_NUMBERS = "it holds no numbers"
_SWITCH = "it is only ever on or off"
_UNEXPLAINED = "nothing says what it measures"
_OUTSIDE = "it is outside the chamber"
_TWICE = "it repeats another column in another unit"

_AVERAGE = r"t?(?:avg|mean)|ave|average|moy|moyenne|mittel.*|media"
_INTERNAL = r"internal|int|intern|interne|builtin|onboard|logger"
_EXTERNAL = r"external|ext|extern|externe"
_AROUND = r"ambient|ambiante?|amb|outside|outdoor|exterieure?|aussen.*|umgebung.*"
_ROOM, _KIND_OF_ROOM = r"room|raum.*|lab", r"cold|cool|warm|hot|freezer|fridge|stability|walk|incubat.*|climat.*"
_PLACE = (
    r"top|bottom|upper|lower|mid|middle|cent(?:re|er)|front|back|rear|left|right|corner|shelf|door|air|product|inside"
    r"|chamber|fridge|freezer|incubator|oven|probe|sensor|sonde|capteur|fuhler|haut|bas|milieu|oben|unten|mitte"
)
_ALIKE = 15  # K: values this near to the probes' could be another probe's
_LEAST_BAND = 2  # K, either side of the setpoint


@dataclass
class Choice:
    taken: dict[Column, str] = field(default_factory=dict)  # with its quantity
    left_out: dict[Column, str] = field(default_factory=dict)  # with the reason
    notes: list[str] = field(default_factory=list)

    def of(self, quantity: str) -> list[Column]:
        return [column for column, each in self.taken.items() if each == quantity]

    def leave_out(self, columns: list[Column], reason: str) -> None:
        for column in columns:
            self.taken.pop(column, None)
            self.left_out[column] = reason


def choose_columns(source: Source, control: Control) -> Choice:
    choice, silent = Choice(), []
    for column in source.values:
        quantity, against = _meaning(column, source)
        if against:
            choice.left_out[column] = against
        elif quantity:
            choice.taken[column] = quantity
        else:
            silent.append(column)
    for quantity in CONTROLLED if not source.header.is_recorded else ():
        _thin_out(choice, quantity, source)
    if choice.of("temperature"):
        _beside_probes(choice, silent, source)
    elif any(map(_numbers, silent)):
        _without_evidence(choice, silent, source, control)
    elif not (choice.taken and source.header.is_recorded and control.setpoint is None):
        _ask("has no column that looks like a temperature", source)
    for column in (each for each in silent if each not in choice.taken):
        choice.left_out[column] = _UNEXPLAINED if _numbers(column) else _NO_NUMBERS
    choice.taken = {column: choice.taken[column] for column in source.values if column in choice.taken}
    return choice


def _ask(cause: str, source: Source) -> NoReturn:
    columns = [column.name for column in source.values if _numbers(column)] or source.names
    raise InputError(f"{cause}; give --column once for each temperature probe, out of {listed(columns)}")


def _numbers(column: Column) -> list[float]:
    return [number for cell in column.sample if math.isfinite(number := read_cell(cell)[0])]


def _level(column: Column, source: Source) -> float:
    """In °C, if it is a temperature."""
    level, unit = median(_numbers(column)), column.unit or source.header.temperature_unit
    return (level - 32) / 1.8 if unit == "F" else level - 273.15 if unit == "K" else level


def _meaning(column: Column, source: Source) -> Meaning:
    if source.header.is_recorded:
        if column.labels.get("field", "value") != "value":
            return Meaning(None, vocabulary.BOOKKEEPING)
        stated = column.labels["quantity"]
        return Meaning(stated, None if stated in CONTROLLED else vocabulary.ANOTHER_QUANTITY)
    numbers = _numbers(column)
    if column.holds_units or all(kind_of(cell) in ("stamp", "epoch", "clock") for cell in column.sample[:20] if cell):
        return Meaning(None, vocabulary.BOOKKEEPING)
    quantity, against = meaning_of(column.about if column.labels else f"{column.name} {column.about}", column.unit)
    if against or quantity == "dew_point":
        return Meaning(quantity, against or vocabulary.DERIVED)
    if quantity in CONTROLLED:
        is_a_clock = not column.unit and words(column.name) == ["t"] and _counts_rows(numbers)
        return Meaning(quantity, vocabulary.BOOKKEEPING if is_a_clock else None)
    if source.header.unit not in (None, *TEMPERATURE_UNITS):
        return Meaning(None, vocabulary.ANOTHER_UNIT)
    if _counts_rows(numbers) and len(source.values) > 1:
        return Meaning(None, vocabulary.BOOKKEEPING)
    return Meaning(None, _SWITCH if numbers and set(numbers) <= {0, 1} else None)


def _counts_rows(numbers: list[float]) -> bool:
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    whole = len(steps) > 1 and all(number.is_integer() for number in numbers)
    return whole and median(steps) != 0 and steps.count(median(steps)) > 0.8 * len(steps)


def _thin_out(choice: Choice, quantity: str, source: Source) -> None:
    """Some columns of a quantity are probes only where the file has no better."""

    def unless_all(found: list[Column], reason: str) -> None:
        if any(_numbers(column) for column in choice.of(quantity) if column not in found):
            choice.leave_out(found, reason)

    def saying(pattern: str) -> list[Column]:
        return [column for column in choice.of(quantity) if says(pattern, f"{column.name} {column.about}")]

    stems = [_stem(column) for column in choice.of(quantity) if _numbers(column)]
    unless_all([each for each in choice.of(quantity) if not _numbers(each) and _stem(each) not in stems], _NO_NUMBERS)
    choice.leave_out([each for each in choice.of(quantity) if _repeats(each, choice.of(quantity))], _TWICE)
    averages = saying(_AVERAGE)
    probes = [each for each in choice.of(quantity) if each not in averages]
    unless_all([each for each in averages if _sums_up(each, probes)], vocabulary.DERIVED)
    unless_all(saying(_AROUND), _OUTSIDE)
    rooms = [each for each in saying(_ROOM) if not says(_KIND_OF_ROOM, f"{each.name} {each.about}")]
    if quantity == "temperature" and 1 < len(rooms) < len(choice.of(quantity)):
        _ask(f"does not show whether {listed([each.name for each in rooms])} are in the chamber", source)
    unless_all(rooms, _OUTSIDE)
    if quantity == "temperature" and (inner := saying(_INTERNAL)) and (outer := saying(_EXTERNAL)) and inner != outer:
        _ask(f"does not show whether {inner[0].name!r} or {outer[0].name!r} was in the chamber", source)
    unless_all(saying(_INTERNAL), vocabulary.HOUSEKEEPING)
    if averages := saying(_AVERAGE):
        if not source.header.has_clock:
            _ask("holds a summary of each day, and no readings; export the readings themselves, or", source)
        choice.notes.append(f"The values of {listed([each.name for each in averages])} are averages, which hide peaks.")


def _stem(column: Column) -> list[str]:
    """What the names of a row of channels share."""
    return words(without_unit(column.name))


def _sums_up(average: Column, probes: list[Column]) -> bool:
    """Whether it is the average of other columns, and not a probe that logs its own averages."""
    own = [word for word in _stem(average) if not says(_AVERAGE, word)]
    if not any(map(str.isdigit, average.name)) and all(meaning_of(word).quantity for word in own):
        return True
    return any(_stem(probe) == own and _digits(probe) == _digits(average) for probe in probes)


def _digits(column: Column) -> list[str]:
    return [each for each in column.name if each.isdigit()]


def _repeats(column: Column, others: list[Column]) -> bool:
    """Whether the column is another one's readings over again, in °F or K."""
    if column.unit not in ("F", "K"):
        return False
    celsius = [(number - 32) / 1.8 if column.unit == "F" else number - 273.15 for number in _numbers(column)]
    alike = (each for each in others if (_stem(each), _digits(each)) == (_stem(column), _digits(column)))
    twins = (_numbers(each) for each in alike if each.unit in ("C", None))
    return any(
        len(numbers) == len(celsius) and all(abs(a - b) < 0.35 for a, b in zip(numbers, celsius, strict=True))
        for numbers in twins
    )


def _beside_probes(choice: Choice, silent: list[Column], source: Source) -> None:
    """To leave a probe out would hide a failure, so a column that could be one is never passed over."""
    probes = choice.of("temperature")
    levels = [_level(column, source) for column in probes if _numbers(column)]
    stems = [_stem(column) for column in probes]
    choice.taken |= {column: "temperature" for column in silent if not _numbers(column) and _stem(column) in stems}
    # `Temp RH` may be the probe on the right-hand side.
    mixed = [
        each for each in choice.of("humidity") if not each.unit and says("temp.*", each.name) and says("rh", each.name)
    ]
    for column in filter(_numbers, silent + mixed):
        named_so = _stem(column) in stems or says(_PLACE, column.name)
        # A file that gives the unit of its temperatures would have given this one's.
        if not named_so and column not in mixed and all(each.unit for each in probes):
            continue
        if named_so or (levels and min(levels) - _ALIKE <= _level(column, source) <= max(levels) + _ALIKE):
            _ask(f"does not say whether {column.name!r} is a temperature", source)


def _without_evidence(choice: Choice, silent: list[Column], source: Source, control: Control) -> None:
    """Columns that say nothing pass only if they are named as probes are, and all read what the chamber should."""
    columns = list(filter(_numbers, silent))
    levels = [_level(column, source) for column in columns]
    stems = Counter(tuple(_stem(column)) for column in silent if column.name != numbered(column.index))
    stated = source.header.unit or _unit_of_rows(columns, source)
    expected = median(levels) if control.setpoint is None else control.setpoint
    if len(columns) == 1:
        passes = bool(stated) or says(_PLACE, columns[0].name) or abs(levels[0] - expected) <= _ALIKE
    elif stated:
        passes = max(levels) - min(levels) <= _ALIKE
    else:
        named = all(stems[tuple(_stem(each))] > 1 or says(_PLACE, each.name) for each in columns)
        passes = named and all(abs(each - expected) <= max(control.tolerance or 0, _LEAST_BAND) for each in levels)
    if not passes or stated not in (None, *TEMPERATURE_UNITS):
        _ask("does not say which columns are temperatures", source)
    dead = [each for each in silent if _stem(each) in map(_stem, columns) and each.name != numbered(each.index)]
    choice.taken |= dict.fromkeys([*columns, *dead], "temperature")
    if not stated:
        names = listed([column.name for column in columns])
        choice.notes.append(f"Nothing in the file says that it holds temperatures under {names}: check that it does.")


def _unit_of_rows(columns: list[Column], source: Source) -> str | None:
    """From a file's one column of units, which does not say whose they are."""
    places = [column.unit_column for column in columns if column.unit_column is not None]
    return unit_alone(source.header.columns[places[0]].sample[0]) if places else None
