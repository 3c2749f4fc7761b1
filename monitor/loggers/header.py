"""Reads what a file says about its columns: their names and units, the zone and the order of dates."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import tzinfo

from monitor.base.errors import InputError
from monitor.loggers.cells import is_number, read_cell
from monitor.loggers.dates import order_in
from monitor.loggers.layout import Layout, TimePlace, cell_at
from monitor.loggers.model import MAX_COLUMNS, DateOrder, FileOptions, Row
from monitor.loggers.names import (
    TEMPERATURE_UNITS,
    names_time,
    numbered,
    plain,
    require_column,
    unit_alone,
    unit_in,
)
from monitor.loggers.stamps import kind_of
from monitor.loggers.zones import zone_in

_ZONE_LINE = re.compile(r"(?:time ?zone|zeitzone|fuseau(?: horaire)?)[\s:=]+(.+)", re.IGNORECASE)
_UNIT_LINE = re.compile(r"\W*(?:temp\w*\.? ?)?(?:units?|unite|einheit|scale)[\s:=]+(.+)")
_COLDEST_KELVIN = 170  # under any climatic chamber's range
_UNIT_NAME = re.compile(r"unit|einheit|uom|scale|^column \d")


@dataclass(frozen=True)
class Column:
    name: str
    unit: str | None  # from its name, a row of units, or its first cells
    unit_column: int | None  # where each row states the unit
    sample: list[str]  # its first cells


@dataclass(frozen=True)
class Header:
    columns: list[Column]
    time: TimePlace
    cells: Row  # as written, to know it when it comes again
    unit: str | None  # of temperatures, from the lines above the table
    zone: tzinfo | None
    date_order: DateOrder | None

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]


def read_header(rows: list[Row], layout: Layout, options: FileOptions) -> Header:
    data = [rows[index] for index in layout.data if index >= layout.first]
    top = layout.first if layout.header is None else layout.header
    cells = [] if layout.header is None else rows[top]
    names = _names(cells, rows[top - 1] if top else [], data, layout.time)
    below = [_units_row(row, len(names)) for row in rows[top + 1 : layout.first]]
    time = _chosen_time(options.time_columns, names, data) if options.time_columns else layout.time
    samples = [[cell_at(row, index) for row in data] for index in range(len(names))]
    unit_columns = _unit_columns(names, samples, time)
    columns = [
        Column(
            name,
            _unit(name, names, [cell_at(row, index) for row in below], sample),
            unit_columns[index],
            sample,
        )
        for index, (name, sample) in enumerate(zip(names, samples, strict=True))
    ]
    label = " ".join(cell_at(row, index) for row in (names, *below) for index in time.columns)
    preamble = [" ".join(row).strip() for row in rows[:top]]
    zones = [label, *(match[1] for line in preamble if (match := _ZONE_LINE.search(line)))]
    units = [unit_alone(match[1]) for line in preamble if (match := _UNIT_LINE.fullmatch(plain(line)))]
    return Header(
        columns,
        time,
        cells,
        unit=next((unit for unit in units if unit in TEMPERATURE_UNITS), None),
        zone=next((zone for text in zones if (zone := zone_in(text, options.zone))), None),
        date_order=order_in(label),
    )


def _usual_width(data: list[Row]) -> int:
    return Counter(map(len, data)).most_common(1)[0][0]


def _aligned(header: Row, data: list[Row], time: TimePlace) -> Row:
    """Makes room in a header that has one name for a date and a time, or none for a row number."""
    start = min(time.columns)
    if len(header) != _usual_width(data) - 1 or names_time(cell_at(header, max(time.columns))):
        return header
    if len(time.columns) > 1 and names_time(cell_at(header, start)):
        return [*header[: start + 1], "", *header[start + 1 :]]
    return ["", *header] if start and names_time(cell_at(header, start - 1)) else header


def _units_row(row: Row, width: int) -> Row:
    """Between spaces, the empty cells under the date and the time vanish."""
    starts_with_unit = unit_alone(cell_at(row, 0)) or unit_alone(cell_at(row, 1))
    return [""] * (width - len(row)) + row if starts_with_unit and all(row) else row


def _names(cells: Row, above: Row, data: list[Row], time: TimePlace) -> list[str]:
    names = [" ".join(cell.split()) for cell in _aligned(cells, data, time)]
    names += [""] * ((max(time.columns) + 1 if cells else _usual_width(data)) - len(names))
    if len(names) > MAX_COLUMNS:
        raise InputError(f"has {len(names):,} columns, over the limit of {MAX_COLUMNS:,}; export fewer")
    names[0] = re.sub(r"^# ?(?=\w)", "", names[0])
    # A row above the header tells columns of one name apart, and may hold their unit.
    counts, group = Counter(names), ""
    for index, name in enumerate(names):
        group = cell_at(above, index) or group
        in_group = len(above) == len(cells) and index not in time.columns
        if in_group and (counts[name] > 1 if name else cell_at(above, index)):
            names[index] = f"{group} {name}".strip()
        elif in_group and unit_in(group) == "F" and not unit_in(name):
            names[index] = f"{name} (°F)"
    return [name or numbered(index) for index, name in enumerate(names)]


def _chosen_time(wanted: tuple[str, ...], names: list[str], data: list[Row]) -> TimePlace:
    columns = tuple(require_column(name, names, "--time-column") for name in wanted)
    kind = Counter(kind_of(cell_at(row, columns[0])) for row in data).most_common(1)[0][0]
    return TimePlace(columns, kind if kind in ("epoch", "serial") else "stamp")


def _unit(name: str, names: list[str], below: list[str], sample: list[str]) -> str | None:
    named = None if _letter_is_a_label(name, names, sample) else unit_in(name)
    stated = (named, *map(unit_alone, below), *(read_cell(cell)[1] for cell in sample[:20]))
    return next((unit for unit in stated if unit), None)


def _letter_is_a_label(name: str, names: list[str], sample: list[str]) -> bool:
    """`Temp F` beside `Temp E` is a sixth probe, and `TC1 (K)` at 40 is a type K thermocouple."""
    if lettered := re.fullmatch("(.+[ _])[cfk]", plain(name)):
        return any(re.fullmatch(f"{re.escape(lettered[1])}[abdegj]", plain(other)) for other in names)
    if re.match(r"(?:tc|thermocouple).*\bk\b", plain(name)):
        return any(read_cell(cell)[0] < _COLDEST_KELVIN for cell in sample)
    return False


def _unit_columns(names: list[str], samples: list[list[str]], time: TimePlace) -> list[int | None]:
    """For each column, the one that states its unit row by row."""
    found = [index for index, name in enumerate(names) if _holds_units(name, samples[index])]
    if len(found) == 1:
        return [found[0]] * len(names)
    after_values = all(
        index and index - 1 not in time.columns and any(map(is_number, samples[index - 1])) for index in found
    )
    step = 1 if after_values else -1
    return [index + step if index + step in found else None for index in range(len(names))]


def _holds_units(name: str, sample: list[str]) -> bool:
    cells = [cell for cell in sample[:50] if cell]
    if sum(1 for cell in cells if unit_alone(cell)) <= len(cells) / 2:
        return False
    # A bare F under another name may be a status.
    return bool(_UNIT_NAME.search(plain(name))) or any(len(cell) > 1 for cell in cells)
