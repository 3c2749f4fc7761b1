"""Long files, which have a row for each sensor and time: finds the columns that name the sensor, and the series."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from operator import itemgetter
from statistics import fmean
from typing import NamedTuple

from monitor.base.errors import InputError
from monitor.base.units import OTHER_UNIT, TEMPERATURE_UNITS, unit_alone
from monitor.base.vocabulary import meaning_of
from monitor.config.chambers import CONTROLLED
from monitor.loggers.cells import is_number, read_cell
from monitor.loggers.header import Column, Header
from monitor.loggers.model import MAX_COLUMNS, Batch, Row
from monitor.loggers.names import key
from monitor.loggers.stamps import kind_of

_SAMPLE = 200  # rows of each series
# In the order in which they make up a series' name.
_LABELS = (
    "(?:sensor|probe|channel|ch|entity|tag|sonde|capteur|fuhler|kanal)(?:id|name|no|number)?|series|topic|id|addr(?:ess)?",
    "(?:chamber|device|logger|node|station)(?:id|name|no|nr|number|serial|sn)?|serial(?:no|number)?|sn|location|position|room|place",
    "field|quantity|variable|parameter|metric|measurement|name|tags",
)
_READING_TOO = ("sensor", "probe", "sonde", "capteur", "fuhler", "chamber", "room", "measurement")  # if it is numbers
_ANY_VALUE = re.compile(r"(?:measured|mean)?(?:value|val|state|reading|wert|messwert|valeur|valor|valore)")

Label = tuple[str, ...]


class Series(NamedTuple):
    by: tuple[int, ...]  # the columns that tell them apart; none in a file with a column for each sensor
    numbers: dict[Label, int]
    columns: list[Column]  # each series' own

    def of(self, row: Row) -> int | None:
        return self.numbers.get(tuple(row[index].strip() for index in self.by))


def is_any_value(name: str) -> bool:
    """Whether a column's name leaves it to the row to say what it holds."""
    return bool(_ANY_VALUE.fullmatch(key(name)))


def find_series(header: Header, body: Iterable[Batch]) -> Series:
    """Reads the whole `body`, unless the header shows that no column could name a sensor."""
    wordy = [column for column in header.data if _could_label(column)]
    samples, keys = _sampled(header, wordy, body) if wordy else ({}, [])
    rows = [row for each in samples.values() for row in each]
    labels = [column for column in keys if _is_label(column, header, rows)]
    labels.sort(key=lambda column: _rank(column.name))
    by = tuple(column.index for column in labels)
    groups: defaultdict[Label, list[Row]] = defaultdict(list)
    for row in rows if labels else ():
        groups[tuple(row[index].strip() for index in by)].append(row)
    if len(groups) < 2 and not header.is_recorded:
        said = " ".join(next(iter(groups), ()))
        return Series((), {(): 0}, [_alone(each, said, labels) for each in header.columns])
    values = [each for each in header.data if each not in labels and not each.holds_units]
    if header.is_recorded:
        values = [each for each in values if is_any_value(each.name)]
    return Series(by, {label: number for number, label in enumerate(groups)}, list(_columns(labels, values, groups)))


def _rank(name: str) -> int:
    return next((rank for rank, pattern in enumerate(_LABELS) if re.fullmatch(pattern, key(name))), len(_LABELS))


def _could_label(column: Column) -> bool:
    cells = column.sample[:_SAMPLE]
    named, few = _rank(column.name) < len(_LABELS), len(set(cells)) <= max(1, len(cells) / 2)
    if sum(map(bool, cells)) < (0.5 if named else 0.9) * len(cells):  # some loggers name themselves in one row
        return False
    if any(map(is_number, cells)):
        measures = column.unit or is_any_value(column.name) or meaning_of(column.name).quantity in CONTROLLED
        return (
            few and (named or (not measures and len(set(cells)) > 1)) and all(each.isalnum() for each in cells if each)
        )
    if is_any_value(column.name) or column.unit or any(kind_of(cell) in ("stamp", "clock") for cell in cells[:5]):
        return False
    return named or few


def _sampled(
    header: Header, wordy: list[Column], body: Iterable[Batch]
) -> tuple[dict[object, list[Row]], list[Column]]:
    """The first rows of each combination of the columns' cells. A column with too many different ones is let go."""
    samples: dict[object, list[Row]] = {}
    width, time = len(header.columns), header.time.columns[0]
    for batch in body:
        label = itemgetter(*(column.index for column in wordy))
        for row in batch.rows:
            row += [""] * (width - len(row))
            known = samples.get(label(row))
            if known is None and kind_of(row[time]):
                samples[label(row)] = [row]
            elif known is not None and len(known) < _SAMPLE:
                known.append(row)
        while len(samples) > MAX_COLUMNS:
            rows = [row for each in samples.values() for row in each]
            most = max(wordy, key=lambda column: len({row[column.index] for row in rows}))
            if _rank(most.name) < len(_LABELS):
                raise InputError(f"has over {MAX_COLUMNS:,} sensors under {most.name!r}; export fewer")
            if not (wordy := [each for each in wordy if each is not most]):
                return {}, []
            samples = {}
            for row in rows:
                samples.setdefault(itemgetter(*(column.index for column in wordy))(row), []).append(row)
    return samples, wordy


def _is_label(column: Column, header: Header, rows: list[Row]) -> bool:
    labels = [row[column.index].strip() for row in rows]
    if column.holds_units:
        return len({unit_alone(each) in TEMPERATURE_UNITS for each in labels}) > 1
    if _rank(column.name) < len(_LABELS) and not (key(column.name) in _READING_TOO and all(map(is_number, labels))):
        return True
    if not any(is_number(row[each.index]) for each in header.data if each is not column for row in rows[:20]):
        return False
    times = list(map(itemgetter(*header.time.columns), rows))
    apart = len(set(zip(labels, times, strict=True)))
    if apart > 1.3 * len(set(times)) and (apart > 0.95 * len(rows) or not all(map(is_number, labels))):  # of one time
        return True
    return any(_jumps_with(column.sample, each.sample) for each in header.data if each is not column)


def _jumps_with(labels: list[str], cells: list[str]) -> bool:
    """Whether the label keeps changing, and a value is far steadier under each label than from row to row."""
    pairs = [(label, n) for label, cell in zip(labels, cells, strict=True) if math.isfinite(n := read_cell(cell)[0])]
    if len(pairs) < 6 or sum(a[0] != b[0] for a, b in pairwise(pairs)) < len(pairs) / 2:
        return False
    within = [abs(a[1] - b[1]) for a, b in pairwise(sorted(pairs, key=itemgetter(0))) if a[0] == b[0]]
    return bool(within) and fmean(abs(a[1] - b[1]) for a, b in pairwise(pairs)) > 3 * fmean(within) > 0


def _alone(column: Column, said: str, labels: list[Column]) -> Column:
    """A file of one series keeps its columns' names, and its label says what `value` is."""
    if not labels or not is_any_value(column.name):
        return column
    cells = tuple(each.sample[0] for each in labels)
    return replace(column, about=f"{column.about} {said}", aliases=cells[:1], unit=column.unit or _unit_among(cells))


def _columns(labels: list[Column], values: list[Column], groups: dict[Label, list[Row]]) -> Iterator[Column]:
    telling = _telling(list(groups))
    values = [each for each in values if is_any_value(each.name) or _holds_readings(each, groups.values())]
    if len(values) * len(groups) > 10 * MAX_COLUMNS:
        raise InputError(f"has over {10 * MAX_COLUMNS:,} series of values; export fewer")
    for number, (label, rows) in enumerate(groups.items()):
        name = " ".join(label[place] for place in telling)
        fields = {key(each.name): cell for each, cell in zip(labels, label, strict=True)}
        for column in values:
            if not any(sample := [row[column.index].strip() for row in rows]):
                continue
            own = replace(column, sample=sample, series=number, labels=fields)
            if is_any_value(column.name) or (len(values) == 1 and not meaning_of(column.name).quantity):
                stated = [] if column.unit_column is None else [rows[0][column.unit_column].strip()]
                unit = column.unit or unit_alone("".join(stated)) or _unit_among(label) or read_cell(sample[0])[1]
                about = " ".join((*label, column.about))
                own = replace(own, about=about, unit=unit or (OTHER_UNIT if any(stated) else None))
            else:
                own = replace(own, about=f"{column.name} {column.about}")
            yield replace(
                own,
                name=name if len(values) == 1 or is_any_value(column.name) else f"{name} {column.name}",
                aliases=(label[0], name, " ".join(label), f"{label[0]} {column.name}", column.name),
            )


def _holds_readings(column: Column, groups: Iterable[list[Row]]) -> bool:
    """InfluxDB numbers each series under `table`."""
    return column.name != "table" and any(is_number(row[column.index]) for rows in groups for row in rows[:20])


def _unit_among(cells: Sequence[str]) -> str | None:
    """A label of one letter is a probe's name."""
    return next((unit for cell in cells if (len(cell) > 1 or cell == "%") and (unit := unit_alone(cell))), None)


def _telling(labels: list[Label]) -> list[int]:
    """The places of as few parts as it takes to tell the labels apart, or else of the first."""
    places: list[int] = []
    for place in range(len(labels[0])):
        before, after = ({tuple(each[at] for at in chosen) for each in labels} for chosen in (places, [*places, place]))
        if len(after) > len(before):
            places.append(place)
    return places or [0]
