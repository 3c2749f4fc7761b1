"""Reads a table's rows into arrays sorted by time, and accounts for every row that it leaves out."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.loggers.cells import Numbers, unit_code
from monitor.loggers.dates import settle_order
from monitor.loggers.model import (
    MAX_ROWS,
    MAX_VALUES,
    NAMED_LINES,
    Batch,
    FileOptions,
    Progress,
    Row,
    Skipped,
)
from monitor.loggers.names import key, names_time, unit_alone
from monitor.loggers.source import Source
from monitor.loggers.stamps import NONE, Stamps, read_counts, read_stamps, serial_as_text
from monitor.loggers.text import ANY_GAPS, WIDE_GAPS
from monitor.loggers.zones import Times, to_instants

CellReader = Callable[[list[str]], Numbers]

_NO_TIME = "no readable date and time"
_TRAILER = "text below the last reading"
_OTHER_TABLE = "part of another table, with other columns"
_SPLIT_NUMBERS = "more cells than the header, as when decimal commas are not in quotes"
_SHIFTED = "not as many cells as the header, and spaces do not show which is which"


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
        self._skipped: dict[str, list[int]] = defaultdict(list)
        self._skipped["above the table's first reading"] += source.passed_over
        self._lines: list[Times] = []
        self._stamps: list[Stamps] = []
        self._numbers: dict[int, list[Numbers]] = {index: [] for index in wanted}
        self._in_other_table = False
        self._overlong: list[int] = []
        self._rows = 0

    def add(self, batch: Batch) -> None:
        self._check_size(batch)
        misshapen = self._square(batch)
        stamps = self._read_times(batch.rows)
        kept = self._sift(batch, np.any(stamps["local"] != NONE, axis=1), misshapen)
        rows = batch.rows if kept.all() else [batch.rows[row] for row in np.flatnonzero(kept).tolist()]
        if not rows:
            return
        self._lines.append(np.array(batch.lines, np.int64)[kept])
        self._stamps.append(stamps[kept])
        for index, parts in self._numbers.items():
            parts.append(self._read_column(rows, index))

    def finish(self) -> Table:
        if not self._lines:
            reasons = " ".join(map(str, self._summary()))
            raise InputError(f"has no row that can be read; correct the file or export it again. {reasons}")
        lines = np.concatenate(self._lines)
        self._skipped[_TRAILER] = [line for line in self._skipped[_NO_TIME] if line > lines[-1]]
        self._skipped[_NO_TIME] = [line for line in self._skipped[_NO_TIME] if line < lines[-1]]
        if self._overlong:
            self._notes.append(
                f"Cells beyond the header's last column were ignored, first on line {self._overlong[0]}."
            )
        rows, times = self._in_time_order(lines)
        columns = {index: _joined(self._numbers.pop(index), rows) for index in list(self._numbers)}
        fresh = self._without_duplicates(times, columns, lines[rows])
        if not fresh.all():
            columns = {index: _joined([columns.pop(index)], fresh) for index in list(columns)}
        return Table(times[fresh], columns, self._summary(), self._notes)

    def _check_size(self, batch: Batch) -> None:
        self._rows += len(batch.rows)
        if self._rows > MAX_ROWS or self._rows * len(self._numbers) > MAX_VALUES:
            raise InputError(
                f"is over the limit of {MAX_ROWS:,} rows or {MAX_VALUES:,} values by line "
                f"{batch.lines[-1]}; split it into shorter periods"
            )

    def _square(self, batch: Batch) -> dict[int, str]:
        """Pads short rows, and names the rows whose cells may be under the wrong names."""
        width = len(self._header.columns)
        misshapen = {}
        for index in [index for index, row in enumerate(batch.rows) if len(row) != width]:
            row = batch.rows[index]
            extra = "".join(row[width:]).strip()
            if self._separator in (ANY_GAPS, WIDE_GAPS) and (len(row) < width or re.match(r"-?\d", extra)):
                misshapen[index] = _SHIFTED
            elif extra and self._separator == "," and re.search(r",-?\d+,\d+,", f",{','.join(row)},"):
                misshapen[index] = _SPLIT_NUMBERS
            elif extra and not self._overlong:
                self._overlong.append(batch.lines[index])
            row += [""] * (width - len(row))
        return misshapen

    def _read_times(self, rows: list[Row]) -> Stamps:
        (first, *others), kind = self._header.time
        cells = [row[first] for row in rows]
        if not others:
            return (read_stamps if kind == "stamp" else read_counts)(cells, self._options.zone)
        parts = [cells, *([row[column] for row in rows] for column in others)]
        if kind == "serial":
            parts = [list(map(serial_as_text, part)) for part in parts]
        return read_stamps(
            list(map(" ".join, zip(*parts, strict=True))), self._options.zone, needs_clock=True
        )

    def _sift(self, batch: Batch, timed: NDArray[np.bool_], misshapen: dict[int, str]) -> NDArray[np.bool_]:
        if timed.all() and not misshapen and not self._in_other_table:
            return timed
        kept = timed.copy()
        for index, (has_time, row) in enumerate(zip(timed.tolist(), batch.rows, strict=True)):
            if has_time:
                reason = _OTHER_TABLE if self._in_other_table else misshapen.get(index)
            else:
                reason = self._explain(row)
            if reason:
                kept[index] = False
                self._skipped[reason].append(batch.lines[index])
        return kept

    def _explain(self, row: Row) -> str | None:
        """Why a row has no time. A header among the rows says whether those below it belong."""
        if not any(map(str.strip, row)):
            return None
        header, column = self._header.cells, self._header.time.columns[0]
        if key("".join(row)) == key("".join(header)):
            self._in_other_table = False
            return "the header again"
        name = key(self._header.names[column])
        is_header = name in map(key, row) and sum(1 for cell in row if cell.strip()) > 1
        if is_header and names_time(name) and not any(map(_has_time_in_it, row)):
            self._in_other_table = True
        return _OTHER_TABLE if self._in_other_table else _NO_TIME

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
        self._skipped["a date that does not fit the order of the others"] += lines[local == NONE].tolist()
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

    def _without_duplicates(
        self, times: Times, columns: dict[int, Numbers], lines: Times
    ) -> NDArray[np.bool_]:
        fresh = np.ones(len(times), np.bool_)
        same = np.flatnonzero(np.diff(times) == 0)
        if not len(same):
            return fresh
        shared = np.union1d(same, same + 1)
        cells = [times[shared], *(each.values[shared].view(np.int64) for each in columns.values())]
        fresh[shared] = False
        fresh[shared[np.unique(np.stack(cells, axis=1), axis=0, return_index=True)[1]]] = True
        self._skipped["the same time and values as another row"] += lines[~fresh].tolist()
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

    def _summary(self) -> tuple[Skipped, ...]:
        return tuple(
            Skipped(reason, len(lines), tuple(sorted(lines)[:NAMED_LINES]))
            for reason, lines in self._skipped.items()
            if lines
        )


def _has_time_in_it(cell: str) -> bool:
    return bool(re.search(r"^\s*\d+[:/-]\d", cell))


def _joined(parts: list[Numbers], rows: NDArray[np.intp] | NDArray[np.bool_]) -> Numbers:
    values, units = zip(*parts, strict=True)
    return Numbers(np.concatenate(values)[rows], np.concatenate(units)[rows])
