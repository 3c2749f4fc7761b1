"""Finds the table among a file's first rows: where its times are, its header and its first reading."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from datetime import UTC
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from monitor.base.units import unit_alone
from monitor.loggers.cells import is_number, read_cell
from monitor.loggers.model import Row
from monitor.loggers.names import is_summary, key, names_time
from monitor.loggers.stamps import Kind, kind_of, read_stamps, read_times
from rules.instants import MINUTE

HEADER_DEPTH = 5  # rows: names, then units and the like
_BARE_DATE = re.compile(r" *(?:19|20)\d\d[01]\d[0-3]\d *")
_kind = lru_cache(maxsize=2**14)(kind_of)


class TimePlace(NamedTuple):
    columns: tuple[int, ...]  # in the order in which their cells join into one time
    kind: Kind  # stamp, when it is text


@dataclass(frozen=True)
class Layout:
    time: TimePlace
    header: int | None  # these index the rows
    first: int
    data: list[int]  # the rows that have a time in that place
    named: bool  # the header calls the time column a time
    varies: bool

    @property
    def rank(self) -> tuple[bool, bool, int]:
        # A serial number can pass for an epoch, so a number counts as a time only under such a name.
        return self.named or self.time.kind == "stamp", len(self.data) > 2, len(self.data) + 5 * self.named


def find_layout(rows: list[Row], time_names: tuple[str, ...] = ()) -> Layout | None:
    places: dict[TimePlace, list[int]] = defaultdict(list)
    for index, row in enumerate(rows):
        if sum(1 for cell in row if cell.strip()) > 1:
            for place in _time_places(row):
                places[place].append(index)
    likely = sorted(places.items(), key=lambda item: -len(item[1]))[:8]
    layouts = [_layout(rows, place, data) for place, data in likely]
    usable = [each for each in layouts if _believable(each, rows, bool(time_names))]
    if not usable:
        return None
    # Where a row has several times, the first in text serves.
    best = max(each.rank for each in usable)
    close = [each for each in usable if each.rank[:2] == best[:2] and each.rank[2] >= 0.9 * best[2]]
    chosen = max(close, key=lambda each: (each.varies, each.named, each.time.kind == "stamp", len(each.time.columns)))
    if chosen.time.kind == "serial":  # it is rounded, often to a minute
        return replace(chosen, time=next((e.time for e in usable if _spells_out(e, chosen, rows)), chosen.time))
    return chosen


def _spells_out(text: Layout, serial: Layout, rows: list[Row]) -> bool:
    """Whether the two give the same times."""
    if text.time.kind != "stamp" or len(serial.time.columns) > 1 or len(text.data) < len(serial.data):
        return False
    some = [rows[index] for index in serial.data[:20]]
    written = read_stamps([" ".join(cell_at(row, each) for each in text.time.columns) for row in some], UTC)
    counted = read_times([cell_at(row, serial.time.columns[0]) for row in some], UTC, "serial")
    return bool(np.any(np.all(np.abs(written["local"] // MINUTE - counted["local"] // MINUTE) <= 15, axis=0)))


def cell_at(row: Row, column: int) -> str:
    return row[column].strip() if column < len(row) else ""


def _time_places(row: Row) -> list[TimePlace]:
    kinds = [_kind(cell) for cell in row]
    if "clock" in kinds:  # eight digits are a date only beside a time of day
        kinds = ["date" if _BARE_DATE.fullmatch(cell) else kind for cell, kind in zip(row, kinds, strict=True)]
    places = []
    for column, kind in enumerate(kinds):
        if kind is None or kind in ("clock", "suffix"):
            continue
        columns = [column]
        if kind == "date" or (kind == "serial" and read_cell(row[column])[0].is_integer()):
            columns += _clock_column(row, kinds, column)
        while kind != "epoch" and kinds[columns[-1] + 1 : columns[-1] + 2] == ["suffix"]:
            columns.append(columns[-1] + 1)
        places.append(TimePlace(tuple(columns), "stamp" if kind == "date" else kind))
        if kind == "serial" and len(columns) > 1:  # what looks like a fraction of a day may be a reading
            places.append(TimePlace((column,), kind))
    return places


def _clock_column(row: Row, kinds: list[Kind | None], date: int) -> list[int]:
    clocks = [column for column, kind in enumerate(kinds) if kind == "clock"]
    if clocks:
        return [min(clocks, key=lambda column: (abs(column - date), -column))]
    fraction = kinds[date] == "serial" and 0 <= read_cell(cell_at(row, date + 1))[0] < 1
    return [date + 1] if fraction else []


def _layout(rows: list[Row], time: TimePlace, data: list[int]) -> Layout:
    width = Counter(sum(1 for cell in rows[index] if cell.strip()) for index in data).most_common(1)[0][0]
    headers: dict[int, int] = {}  # a row of readings: the header above it
    under: Counter[str] = Counter()
    current, previous = "", -1
    for index in data:
        header = _header_above(rows, range(index - 1, previous, -1), time, width)
        if header is not None:
            headers[index] = header
            if _is_named(rows[header], time):
                current = key("".join(rows[header]))
        under[current] += 1
        previous = index
    # A summary above the readings has a header too, so the one with the most rows under it wins.
    named = [index for index, header in headers.items() if _is_named(rows[header], time)]
    if named:
        first = max(named, key=lambda index: under[key("".join(rows[headers[index]]))])
    else:
        first = next((index for index in data[:3] if index in headers), data[0])
    header = headers.get(first)
    if header is not None:
        first = _body_start(rows, header, first, time)
    varies = len({tuple(cell_at(rows[index], column) for column in time.columns) for index in data}) > 1
    return Layout(time, header, first, data, bool(named), varies)


def _body_start(rows: list[Row], header: int, first: int, time: TimePlace) -> int:
    """Rows with numbers in them belong to the body even if their time is unreadable, and so get named."""
    for index in range(first - 1, header, -1):
        row = rows[index]
        if any(map(unit_alone, row)) and not cell_at(row, time.columns[0])[:1].isdigit():
            break
        if any(cell.strip(" -+")[:1].isdigit() for cell in row):
            first = index
        elif any(map(str.strip, row)) and not cell_at(row, time.columns[0]):
            break  # it describes the columns, and so may the serial numbers above it
    return first


def _header_above(rows: list[Row], above: range, time: TimePlace, width: int) -> int | None:
    filled = [index for index in above[:100] if any(map(str.strip, rows[index]))]
    # Rows whose time is unreadable may lie between the header and the first good row.
    wordy = [index for index in filled if _could_be_header(rows[index], time, width)][:HEADER_DEPTH]
    names = [index for index in wordy if not _is_units(rows[index], time)]
    for index in wordy:
        # Units under a header may repeat its word for the time; `Time,°C` alone is a header.
        has_units = index not in names or any(len(cell) > 2 and unit_alone(cell) for cell in rows[index])
        repeats = (
            has_units
            and index - 1 in names
            and len(rows[index - 1]) == len(rows[index])
            and _is_named(rows[index - 1], time)
        )
        if _is_named(rows[index], time) and not repeats:
            return index
    return next((index for index in names or wordy if index in filled[:HEADER_DEPTH]), None)


def _could_be_header(row: Row, time: TimePlace, width: int) -> bool:
    cells = [cell for cell in row if cell.strip()]
    if len(cells) < max(1, width // 2) or len(row) < 2 or any(_kind(c) in ("stamp", "date") for c in cells):
        return False
    # Channels may be named 101, 102, but only beside a named time column.
    return _is_named(row, time) or not any(map(is_number, cells))


def _is_named(row: Row, time: TimePlace) -> bool:
    # One to the left too: some headers have no name for a leading row number.
    columns = (*time.columns, max(0, min(time.columns) - 1))
    cells = (cell_at(row, column) for column in columns)
    return any(names_time(cell) and not cell.endswith(":") and not cell[:1].isdigit() for cell in cells)


def _is_units(row: Row, time: TimePlace) -> bool:
    cells = [cell for column, cell in enumerate(row) if column not in time.columns and cell.strip()]
    units = [cell for cell in cells if unit_alone(cell) or not key(cell)]
    return len(units) > len(cells) / 2 or not cells


def _believable(layout: Layout, rows: list[Row], time_was_named: bool) -> bool:
    time = layout.time
    if time.kind == "stamp":
        some = [rows[index] for index in layout.data[:100]]
        if layout.named:
            return True
        # `Last test: 2026-02-20 06:00` is a line of a summary, whatever numbers stand beside it.
        stated = any(cell.rstrip().endswith(":") or is_summary(cell) for row in some[:3] for cell in row)
        return not stated and any(is_number(cell) for row in some for cell in row)
    header = [] if layout.header is None else rows[layout.header]
    if time.kind == "serial":
        return time_was_named or all(names_time(cell_at(header, column)) for column in time.columns)
    different = {cell_at(rows[index], time.columns[0]) for index in layout.data}
    return names_time(cell_at(header, time.columns[0])) or len(different) > max(1, len(layout.data) / 2)
