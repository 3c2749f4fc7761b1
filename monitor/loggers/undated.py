"""Finds a table whose times have no date: an elapsed time, or a time of day."""

import re

from monitor.base.units import without_unit
from monitor.loggers.cells import is_number
from monitor.loggers.elapsed import is_duration, names_elapsed, unit_named
from monitor.loggers.layout import HEADER_DEPTH, Layout, TimePlace, cell_at
from monitor.loggers.model import Row
from monitor.loggers.names import key, names_time
from monitor.loggers.stamps import kind_of

_DATES_ABOVE = 20  # lines
_TIME_WITHIN = 3  # the first columns
_WORDLESS = re.compile(r"[\d\s.,;:/+-]*")


def undated_instead(rows: list[Row], dated: Layout | None, time_names: tuple[str, ...]) -> Layout | None:
    """The dates above such a table can pass for a small table, and 40,000 seconds for a spreadsheet's date."""
    if dated and len(dated.data) > _DATES_ABOVE and dated.time.kind != "serial":
        return None
    undated = _find(rows, time_names)
    if not undated or not dated or dated.data[-1] < undated.first or dated.first > undated.data[-1]:
        return undated
    counts_on = dated.time.kind == "serial" and dated.time.columns == undated.time.columns
    return undated if counts_on and undated.first < dated.data[0] else None


def _find(rows: list[Row], time_names: tuple[str, ...]) -> Layout | None:
    found: dict[str, Layout] = {}
    for header, row in enumerate(rows):
        for column, name in enumerate(row[:_TIME_WITHIN] if not time_names else row):
            asked = key(name) in map(key, time_names) if time_names else _names_undated(name)
            if asked and key(name) not in found and len(found) < 20 and (layout := _undated(rows, header, column)):
                found[key(name)] = layout
    # A line above the table, such as LabVIEW's `Time`, can pass for its header, with a few rows more.
    most = max((len(each.data) for each in found.values()), default=0)
    return max((each for each in found.values() if len(each.data) >= most - HEADER_DEPTH), key=_lowest, default=None)


def _lowest(layout: Layout) -> tuple[int, int]:
    return layout.header or 0, -layout.time.columns[0]


def _names_undated(name: str) -> bool:
    if len(name) > 40 or _WORDLESS.fullmatch(name) or kind_of(name):
        return False
    counts = unit_named(name) and re.fullmatch(
        r"t|temps|xvalue|(?:milli)?sec\w*|minutes|hours", key(without_unit(name)) or key(name)
    )
    return names_time(name) or names_elapsed(name) or bool(counts)


def _undated(rows: list[Row], header: int, column: int) -> Layout | None:
    def is_reading(row: Row) -> bool:
        cell, others = cell_at(row, column), row[:column] + row[column + 1 :]
        undated = (is_number(cell) and kind_of(cell) != "epoch") or is_duration(cell) or kind_of(cell) == "clock"
        return undated and any(map(is_number, others))

    if not any(map(is_reading, rows[header + 1 : header + 1 + HEADER_DEPTH])) or any(map(kind_of, rows[header])):
        return None
    data = [index for index in range(header + 1, len(rows)) if is_reading(rows[index])]
    first = cell_at(rows[data[0]], column)
    of_the_day = kind_of(first) == "clock" and first.strip("0:.") and not names_elapsed(rows[header][column])
    suffix = [column + 1] * (kind_of(cell_at(rows[data[0]], column + 1)) == "suffix")
    time = TimePlace((column, *suffix), "clock") if of_the_day else TimePlace((column,), "elapsed")
    return Layout(time, header, data[0], data, named=True, varies=True)
