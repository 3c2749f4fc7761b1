"""Reads a table's rows into arrays sorted by time, and accounts for every row that it leaves out."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from monitor.base.errors import InputError
from monitor.loggers.cells import UNREADABLE, Numbers, unit_code
from monitor.loggers.dates import settle_order
from monitor.loggers.model import (
    MAX_ROWS,
    MAX_VALUES,
    Batch,
    FileOptions,
    Progress,
    Row,
    Skipped,
)
from monitor.loggers.names import unit_alone
from monitor.loggers.row_filter import RowFilter
from monitor.loggers.source import Source
from monitor.loggers.stamps import NONE, Stamps, read_stamps, read_times, serial_as_text
from monitor.loggers.zones import Times, to_instants
from rules.instants import DAY, Instant, from_datetime

CellReader = Callable[[list[str]], Numbers]

_STRAY = 3653 * DAY
_CLOCK_UNSET = from_datetime(datetime(1980, 1, 1, tzinfo=UTC))


@dataclass(frozen=True)
class Table:
    times: Times
    columns: dict[int, Numbers]
    skipped: tuple[Skipped, ...]
    notes: list[str]


def read_table(
    source: Source, wanted: Mapping[int, CellReader], options: FileOptions, progress: Progress | None
) -> Table:
    reader = _Reader(source, wanted, options)
    for batch in source.batches:
        reader.add(batch)
        if progress:
            progress(batch.done)
    return reader.finish()


class _Reader:
    def __init__(self, source: Source, wanted: Mapping[int, CellReader], options: FileOptions) -> None:
        self._header = source.header
        self._separator = source.separator
        self._options = options
        self._wanted = wanted
        self._notes = list(source.notes)
        self._filter = RowFilter(source)
        self._lines: list[Times] = []
        self._stamps: list[Stamps] = []
        self._numbers: dict[int, list[Numbers]] = {index: [] for index in wanted}
        self._first_marker: dict[int, str] = {}
        self._rows = 0

    def add(self, batch: Batch) -> None:
        self._check_size(batch)
        misshapen = self._filter.square(batch)
        stamps = self._read_times(batch.rows)
        kept = self._filter.keep(batch, np.any(stamps["local"] != NONE, axis=1), misshapen)
        rows = batch.rows if kept.all() else [batch.rows[row] for row in np.flatnonzero(kept).tolist()]
        if not rows:
            return
        self._lines.append(np.array(batch.lines, np.int64)[kept])
        self._stamps.append(stamps[kept])
        for index, parts in self._numbers.items():
            parts.append(self._read_column(rows, index))
            if index not in self._first_marker and (marked := parts[-1].values == UNREADABLE).any():
                row = int(marked.argmax())
                self._first_marker[index] = f"{rows[row][index].strip()[:30]!r} on line {self._lines[-1][row]}"

    def finish(self) -> Table:
        if not self._lines:
            reasons = " ".join(map(str, self._filter.summary()))
            raise InputError(f"has no row that can be read; correct the file or export it again. {reasons}")
        lines = np.concatenate(self._lines)
        rows, times = self._in_time_order(lines)
        if (stray := np.abs(times - times[len(times) // 2]) > _STRAY).any():
            self._filter.skip("dated over ten years from the rest, as by an unset clock", lines[rows[stray]].tolist())
            rows, times = rows[~stray], times[~stray]
        self._notes += self._oddities(int(times[0]), int(lines[rows[0]]))
        columns = {index: _joined(self._numbers.pop(index), rows) for index in list(self._numbers)}
        fresh = self._without_duplicates(times, columns, lines[rows])
        if not fresh.all():
            columns = {index: _joined([columns.pop(index)], fresh) for index in list(columns)}
        return Table(times[fresh], columns, self._filter.summary(), self._notes)

    def _oddities(self, first: Instant, first_line: int) -> Iterator[str]:
        if first < _CLOCK_UNSET:
            yield f"The time on line {first_line} is before 1980, as from an unset clock. It was kept."
        if line := self._filter.first_overlong:
            yield f"Cells beyond the header's last column were ignored, first on line {line}."
        if self._first_marker:
            names = self._header.names
            examples = [f"{marker} of {names[index]!r}" for index, marker in self._first_marker.items()]
            yield f"Cells that hold no number count as faults, such as {', '.join(examples[:3])}."

    def _check_size(self, batch: Batch) -> None:
        self._rows += len(batch.rows)
        if self._rows > MAX_ROWS or self._rows * len(self._numbers) > MAX_VALUES:
            raise InputError(
                f"is over the limit of {MAX_ROWS:,} rows or {MAX_VALUES:,} values by line "
                f"{batch.lines[-1]}; split it into shorter periods"
            )

    def _read_times(self, rows: list[Row]) -> Stamps:
        (first, *others), kind = self._header.time
        cells = [row[first] for row in rows]
        if not others:
            return read_times(cells, self._options.zone, kind)
        parts = [cells, *([row[column] for row in rows] for column in others)]
        if kind == "serial":
            parts = [list(map(serial_as_text, part)) for part in parts]
        return read_stamps(list(map(" ".join, zip(*parts, strict=True))), self._options.zone, needs_clock=True)

    def _read_column(self, rows: list[Row], index: int) -> Numbers:
        numbers = self._wanted[index]([row[index] for row in rows])
        column = self._header.columns[index]
        if column.unit_column is None or column.unit:
            return numbers
        cells = [row[column.unit_column] for row in rows]
        codes = {cell: unit_code(unit_alone(cell)) for cell in set(cells)}
        stated = np.array([codes[cell] for cell in cells], np.uint8)
        return Numbers(numbers.values, np.where(numbers.units, numbers.units, stated))

    def _in_time_order(self, lines: Times) -> tuple[NDArray[np.intp], Times]:
        """The rows to keep, sorted, and their instants."""
        stamps = np.concatenate(self._stamps)
        self._stamps.clear()
        header = self._header
        example = header.columns[header.time.columns[0]].sample[0]
        order = self._options.date_order or header.date_order
        local = settle_order(stamps["local"], lines, order, example, self._notes)
        self._filter.skip("a date that does not fit the order of the others", lines[local == NONE].tolist())
        rows = np.flatnonzero(local != NONE)
        if np.sum(np.sign(np.diff(local[rows]))) < 0:  # newest first
            rows = rows[::-1]
        local, offsets = local[rows], stamps["offset"][rows]
        naive = offsets == NONE
        times = local - np.where(naive, 0, offsets)
        if naive.any():
            zone = header.zone or self._options.zone
            times[naive] = to_instants(local[naive], lines[rows][naive], zone, self._notes)
            if header.zone:
                self._notes.append(f"Times were read as {zone}, which the file states.")
        ranks = np.argsort(times, kind="stable")
        return rows[ranks], times[ranks]

    def _without_duplicates(self, times: Times, columns: dict[int, Numbers], lines: Times) -> NDArray[np.bool_]:
        fresh = np.ones(len(times), np.bool_)
        same = np.flatnonzero(np.diff(times) == 0)
        if not len(same):
            return fresh
        shared = np.union1d(same, same + 1)
        cells = [times[shared], *(each.values[shared].view(np.int64) for each in columns.values())]
        fresh[shared] = False
        fresh[shared[np.unique(np.stack(cells, axis=1), axis=0, return_index=True)[1]]] = True
        self._filter.skip("the same time and values as another row", lines[~fresh].tolist())
        for each in columns.values():
            filled = fresh & ~np.isnan(each.values)
            if len(clashes := np.flatnonzero(np.diff(times[filled]) == 0)):
                one, other = sorted(lines[filled][clashes[0] : clashes[0] + 2])
                self._notes.append(
                    f"Some rows share a time but not their values, first lines {one} and {other}. All were "
                    "kept. If the clocks went back there, give --timezone the logger's zone."
                )
                break
        return fresh


def _joined(parts: list[Numbers], rows: NDArray[np.intp] | NDArray[np.bool_]) -> Numbers:
    values, units = zip(*parts, strict=True)
    return Numbers(np.concatenate(values)[rows], np.concatenate(units)[rows])
