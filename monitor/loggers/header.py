"""Reads what a file says about its columns: their names and units, the zone and the order of dates."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from functools import cached_property

from monitor.base.errors import InputError
from monitor.base.units import OTHER_UNIT, plain, unit_alone, unit_in
from monitor.base.vocabulary import meaning_of
from monitor.loggers.cells import is_number, read_cell
from monitor.loggers.dates import order_in
from monitor.loggers.elapsed import unit_named
from monitor.loggers.layout import Layout, TimePlace, cell_at
from monitor.loggers.model import MAX_COLUMNS, DateOrder, FileOptions, Row
from monitor.loggers.names import key, names_time, numbered, require_column
from monitor.loggers.preamble import Preamble
from monitor.loggers.stamps import kind_of
from monitor.loggers.zones import zone_in

_ROWS_ABOVE = 8
_THERMAL = (None, "temperature", "dew_point")
_MEASURED = ("temperature", "humidity", "dew_point")
_COLDEST_KELVIN = 170  # under any climatic chamber's range
_UNIT_NAME = re.compile(r"unit|einheit|uom|scale|^column \d")


@dataclass(frozen=True, eq=False)
class Column:
    """Of the table, or of one series in a long file."""

    index: int
    name: str
    sample: list[str]  # its first cells
    unit: str | None = None  # from its name, a row of units, a line above the table, or its first cells
    unit_column: int | None = None  # where each row states the unit
    holds_units: bool = False
    about: str = ""  # what else the file says of it
    series: int = 0
    labels: dict[str, str] = field(default_factory=dict)  # of its series, by the `key` of each label's column
    aliases: tuple[str, ...] = ()  # other names that find it


@dataclass(frozen=True)
class Header:
    columns: list[Column]
    time: TimePlace
    cells: Row  # as written, to know it when it comes again
    zone: tzinfo | None
    date_order: DateOrder | None
    # From the lines above the table.
    unit: str | None  # of all the values
    temperature_units: set[str]
    start: str | None

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def data(self) -> list[Column]:
        return [column for column in self.columns if column.index not in self.time.columns]

    @property
    def temperature_unit(self) -> str | None:
        return next(iter(self.temperature_units)) if len(self.temperature_units) == 1 else None

    @cached_property
    def has_clock(self) -> bool:
        """Whether the times are finer than a date."""
        cells = self.columns[self.time.columns[0]].sample
        if len(self.time.columns) > 1 or self.time.kind not in ("stamp", "serial"):
            return True
        return not all(kind_of(cell) == "date" or (cell.isdecimal() and kind_of(cell) == "serial") for cell in cells)

    @cached_property
    def quality(self) -> int | None:
        """The column that says whether each row's values are good."""
        found = [column.index for column in self.data if key(column.name) in ("quality", "qualite", "qualitat")]
        return found[0] if len(found) == 1 else None

    @cached_property
    def is_recorded(self) -> bool:
        """Whether these are Chamberwatch's own readings, as it exports them or as InfluxDB does."""
        names = {
            key(column.name) for column in self.columns if all(column.sample) or key(column.name) in ("value", "raw")
        }
        return {"chamber", "sensor", "quantity", "value"} <= names and bool({"raw", "field"} & names)


def read_header(rows: list[Row], layout: Layout, options: FileOptions) -> Header:
    data = [rows[index] for index in layout.data if index >= layout.first]
    top = layout.first if layout.header is None else layout.header
    cells = [] if layout.header is None else rows[top]
    names = _names(cells, rows[top - 1] if top else [], data, layout.time)
    time = _chosen_time(options.time_columns, names, data, layout.time)
    above = [row for row in rows[max(0, top - _ROWS_ABOVE) : top] if _describes_columns(row, len(cells), time)]
    below = [_units_row(row, len(names)) for row in rows[top + 1 : layout.first]]
    preamble = Preamble([row for row in rows[:top] if row not in above])
    samples = [[cell_at(row, index) for row in data] for index in range(len(names))]
    columns = [_column(index, names, samples[index], [*above, *below], preamble) for index in range(len(names))]
    label = " ".join(cell_at(row, index) for row in (names, *below) for index in time.columns)
    header = Header(
        _with_unit_columns(columns, time),
        time,
        cells,
        zone=zone_in(label, options.zone) or preamble.zone(options.zone),
        date_order=order_in(label),
        unit=preamble.unit(),
        temperature_units=preamble.temperature_units(),
        start=preamble.start(),
    )
    if not header.has_clock and not options.time_columns:
        _refuse_unread_clock(header)
    return header


def _refuse_unread_clock(header: Header) -> None:
    """Without it, all the readings of a day would stand at midnight."""
    for column in header.data:
        cell = next(filter(None, column.sample), "")
        named = names_time(column.name) or re.fullmatch("hours?|hr|hh(?:mm)?|stunde|uhr", key(column.name))
        if (named or re.search(r"\d:[0-5]\d", cell)) and cell and kind_of(cell) != "date" and not column.unit:
            dates = header.names[header.time.columns[0]]
            raise InputError(
                f"column {column.name!r} has times that cannot be read, such as {cell[:40]!r}; "
                f"write them as 09:48:00, or give --time-column {dates!r} if the dates alone will do"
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
        elif in_group and _heads_fahrenheit(group) and not unit_in(name) and meaning_of(name).quantity in _THERMAL:
            names[index] = f"{name} (°F)"
    return [name or numbered(index) for index, name in enumerate(names)]


def _heads_fahrenheit(group: str) -> bool:
    """A heading spans the empty cells after it, which a unit alone, or a limit, does not."""
    return unit_in(group) == "F" and not unit_alone(group) and not re.search(r"\d ?\W? ?f", plain(group))


def _chosen_time(wanted: tuple[str, ...], names: list[str], data: list[Row], found: TimePlace) -> TimePlace:
    if not wanted or found.kind in ("elapsed", "clock"):
        return found
    columns = tuple(require_column(name, names, "--time-column") for name in wanted)
    kind = Counter(kind_of(cell_at(row, columns[0])) for row in data).most_common(1)[0][0]
    return TimePlace(columns, kind if kind in ("epoch", "serial") else "stamp")


def _describes_columns(row: Row, width: int, time: TimePlace) -> bool:
    """Whether a row above the header gives each column's unit or quantity, and is no line such as `Limit,8,°C`."""
    cells = [cell for cell in row[max(time.columns) + 1 :] if cell.strip()]
    telling = [cell for cell in cells if unit_alone(cell) or meaning_of(cell, unit_in(cell)).quantity in _MEASURED]
    enough = len(cells) >= min(2, width - max(time.columns) - 1) and len(telling) >= len(cells) / 2
    return len(row) == width and bool(telling) and enough and not any(map(is_number, cells))


def _column(index: int, names: list[str], sample: list[str], describing: list[Row], preamble: Preamble) -> Column:
    name, said = names[index], [cell_at(row, index) for row in describing]
    # In a row of units, one that is not known here is another quantity's.
    units = [cell for cell, row in zip(said, describing, strict=True) if _is_row_of_units(row, describing)]
    stated = (
        None if _letter_is_a_label(name, names, sample) else unit_in(name),
        *map(unit_alone, said),
        *(unit_in(cell) for cell in said),
        *(read_cell(cell)[1] for cell in sample[:20]),
        preamble.unit_of(name),
        OTHER_UNIT if any(map(key, units)) and meaning_of(name).quantity not in _MEASURED else None,
    )
    about = " ".join(
        [*(cell for cell in said if not unit_alone(cell) or unit_named(cell)), _kind_above(name, preamble)]
    )
    unit = next(filter(None, stated), None)
    return Column(index, name, sample, unit, holds_units=_holds_units(name, sample), about=about.strip())


def _kind_above(name: str, preamble: Preamble) -> str:
    """A line such as `Channel 2: Humidity` names a column's quantity, unless its own name does."""
    return "" if meaning_of(name).quantity else preamble.about(name)


def _is_row_of_units(row: Row, describing: list[Row]) -> bool:
    return row is max(describing, key=_count_units) and _count_units(row) > 0


def _count_units(row: Row) -> int:
    return sum(1 for cell in row if unit_alone(cell))


def _letter_is_a_label(name: str, names: list[str], sample: list[str]) -> bool:
    """`Temp F` beside `Temp E` is a sixth probe, and `TC1 (K)` at 40 is a type K thermocouple."""
    if lettered := re.fullmatch("(.+[ _])[cfk]", plain(name)):
        return any(re.fullmatch(f"{re.escape(lettered[1])}[abdegj]", plain(other)) for other in names)
    if re.match(r"(?:tc|thermocouple).*\bk\b", plain(name)):
        return any(read_cell(cell)[0] < _COLDEST_KELVIN for cell in sample)
    return False


def _with_unit_columns(columns: list[Column], time: TimePlace) -> list[Column]:
    """A column of units speaks for its neighbour. A table's only one also speaks for all that state none."""
    found = [column.index for column in columns if column.holds_units]
    after_values = all(
        index and index - 1 not in time.columns and any(map(is_number, columns[index - 1].sample)) for index in found
    )
    step, result = 1 if after_values else -1, []
    for column in columns:
        if column.unit or column.holds_units:
            result.append(column)
        elif len(found) == 1:
            result.append(replace(column, unit_column=found[0]))
        elif (beside := column.index + step) in found:
            result.append(replace(column, unit_column=beside, unit=unit_alone(columns[beside].sample[0])))
        else:
            result.append(column)
    return result


def _holds_units(name: str, sample: list[str]) -> bool:
    cells = [cell for cell in sample[:50] if cell]
    units = sum(1 for cell in cells if unit_alone(cell))
    if not cells:
        return key(name) == "unit"
    if _UNIT_NAME.search(plain(name)):
        return units > (len(cells) / 2 if name.startswith("column ") else 0)
    # A bare F under another name may be a status.
    return units > len(cells) / 2 and any(len(cell) > 1 for cell in cells)
