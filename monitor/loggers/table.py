"""Reads a table's rows into arrays sorted by time, and accounts for every row that it leaves out."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from monitor.base.errors import InputError
from monitor.base.units import unit_alone
from monitor.loggers.cells import UNREADABLE, Numbers, is_number, unit_code
from monitor.loggers.header import Column
from monitor.loggers.model import MAX_ROWS, MAX_VALUES, Batch, DateOrder, FileOptions, Progress, Row, Skipped
from monitor.loggers.row_filter import RowFilter
from monitor.loggers.source import Source
from monitor.loggers.stamps import NONE, Stamps
from monitor.loggers.timeline import Timeline
from monitor.loggers.zones import Times
from rules.instants import DAY, from_datetime

CellReader = Callable[[list[str]], Numbers]

_STRAY = 3653 * DAY
_CLOCK_UNSET = from_datetime(datetime(1980, 1, 1, tzinfo=UTC))
_BAD_QUALITY = ("bad", "uncertain", "invalid")  # as OPC servers and historians write it
_COARSE = 0.1  # the share of rows that have the time of the row before, but other values


@dataclass(frozen=True)
class Table:
    rows: int
    times: dict[int, Times]  # of each series
    columns: dict[Column, Numbers]
    skipped: tuple[Skipped, ...]
    notes: list[str]
    date_order: DateOrder | None
    zone: tzinfo | None
    units_mentioned: set[str]  # by text below the header


def read_table(
    source: Source, wanted: Mapping[Column, CellReader], options: FileOptions, progress: Progress | None
) -> Table:
    reader = _Reader(source, wanted, options)
    for batch in source.body():
        reader.add(batch)
        if progress:
            progress(batch.done)
    return reader.finish()


@dataclass
class _Rows:
    """Of one series, a batch at a time."""

    numbers: dict[Column, list[Numbers]] = field(default_factory=dict)
    lines: list[Times] = field(default_factory=list)
    stamps: list[Stamps] = field(default_factory=list)


class _Reader:
    def __init__(self, source: Source, wanted: Mapping[Column, CellReader], options: FileOptions) -> None:
        self._source, self._wanted = source, wanted
        self._notes = list(source.notes)
        self._timeline = Timeline(source.header, options, self._notes)
        self._filter = RowFilter(source)
        self._series: defaultdict[int, _Rows] = defaultdict(_Rows)
        for column in wanted:
            self._series[column.series].numbers[column] = []
        self._first_marker: dict[Column, str] = {}
        self._rows = 0

    def add(self, batch: Batch) -> None:
        self._check_size(batch)
        misshapen = self._filter.square(batch)
        stamps = self._timeline.read(batch.rows)
        kept = self._filter.keep(batch, np.any(stamps["local"] != NONE, axis=1), misshapen)
        lines = np.array(batch.lines, np.int64)
        for series, places in self._by_series(batch.rows, np.flatnonzero(kept).tolist()).items():
            rows = batch.rows if len(places) == len(batch.rows) else [batch.rows[place] for place in places]
            own, chosen = self._series[series], np.array(places)
            own.lines.append(lines[chosen])
            own.stamps.append(stamps.take(chosen))
            for column, parts in own.numbers.items():
                parts.append(self._read_column(rows, column))
                if column not in self._first_marker and (marked := parts[-1].values == UNREADABLE).any():
                    row = int(marked.argmax())
                    cell = self._marker(rows[row], column)
                    self._first_marker[column] = f"{cell.strip()[:30]!r} on line {own.lines[-1][row]}"

    def _marker(self, row: Row, column: Column) -> str:
        quality = self._source.header.quality
        return row[quality] if quality is not None and is_number(row[column.index]) else row[column.index]

    def _by_series(self, rows: list[Row], places: list[int]) -> dict[int, list[int]]:
        if not self._source.series.by:
            return {0: places} if places else {}
        found = defaultdict(list)
        for place in places:
            found[self._source.series.of(rows[place])].append(place)
        return {series: found[series] for series in self._series if series in found}

    def finish(self) -> Table:
        self._filter.check_times()
        filled = {number: each for number, each in self._series.items() if each.lines}
        if not filled:
            reasons = " ".join(map(str, self._filter.summary()))
            raise InputError(f"has no row that can be read; correct the file or export it again. {reasons}")
        for each in filled.values():
            each.lines, each.stamps = [np.concatenate(each.lines)], [np.concatenate(each.stamps)]
        self._timeline.settle(
            np.concatenate([each.stamps[0] for each in filled.values()]),
            np.concatenate([each.lines[0] for each in filled.values()]),
        )
        times = {number: np.empty(0, np.int64) for number in self._series}
        columns = dict.fromkeys(self._wanted, Numbers(np.empty(0), np.empty(0, np.uint8)))
        for number, each in filled.items():
            times[number], own = self._sorted(each)
            columns |= own
        notes = list(dict.fromkeys([*self._notes, *self._oddities()]))
        count, timeline = sum(map(len, times.values())), self._timeline
        return Table(
            count,
            times,
            columns,
            self._filter.summary(),
            notes,
            timeline.order,
            timeline.zone,
            self._filter.units_mentioned,
        )

    def _sorted(self, series: _Rows) -> tuple[Times, dict[Column, Numbers]]:
        lines = series.lines.pop()
        rows, times = self._timeline.place(series.stamps.pop(), lines)
        self._filter.skip("a date that does not fit the order of the others", np.delete(lines, rows).tolist())
        if len(times) and (stray := np.abs(times - times[len(times) // 2]) > _STRAY).any():
            self._filter.skip("dated over ten years from the rest, as by an unset clock", lines[rows[stray]].tolist())
            rows, times = rows[~stray], times[~stray]
        if len(times) and times[0] < _CLOCK_UNSET:
            self._notes.append(
                f"The time on line {lines[rows[0]]} is before 1980, as from an unset clock. It was kept."
            )
        columns = {column: _joined(series.numbers.pop(column), rows) for column in list(series.numbers)}
        fresh = self._without_repeats(times, columns, lines[rows])
        self._refuse_stacked(lines[rows][fresh])
        if fresh.all():
            return times, columns
        return times[fresh], {column: _joined([each], fresh) for column, each in columns.items()}

    def _refuse_stacked(self, lines: Times) -> None:
        """Tables under one another that cover the same time are several probes', whatever their headers say."""
        headers = self._filter.headers_again
        if headers and np.count_nonzero(np.diff(np.searchsorted(headers, lines))) > 2 * len(headers):
            raise InputError(
                f"has another table on line {headers[0]} that covers the same period, as from another logger; "
                "save each table as its own file"
            )

    def _oddities(self) -> Iterator[str]:
        if line := self._filter.first_overlong:
            yield f"Cells beyond the header's last column were ignored, first on line {line}."
        if self._first_marker:
            examples = [f"{marker} of {column.name!r}" for column, marker in self._first_marker.items()]
            yield f"Cells that hold no number count as faults, such as {', '.join(examples[:3])}."

    def _check_size(self, batch: Batch) -> None:
        self._rows += len(batch.rows)
        if self._rows > MAX_ROWS or self._rows * len({each.index for each in self._wanted}) > MAX_VALUES:
            raise InputError(
                f"is over the limit of {MAX_ROWS:,} rows or {MAX_VALUES:,} values by line "
                f"{batch.lines[-1]}; split it into shorter periods"
            )

    def _read_column(self, rows: list[Row], column: Column) -> Numbers:
        index = column.index
        numbers = self._wanted[column](list(map(itemgetter(index), rows)))
        if (quality := self._source.header.quality) is not None:
            bad = [place for place, row in enumerate(rows) if row[quality].strip().lower().startswith(_BAD_QUALITY)]
            numbers.values[bad] = UNREADABLE
        if column.unit_column is None:
            return numbers
        cells = [row[column.unit_column] for row in rows]
        codes = {cell: unit_code(unit_alone(cell)) for cell in set(cells)}
        stated = np.array([codes[cell] for cell in cells], np.uint8)
        return Numbers(numbers.values, np.where(numbers.units, numbers.units, stated))

    def _without_repeats(self, times: Times, columns: dict[Column, Numbers], lines: Times) -> NDArray[np.bool_]:
        fresh = np.ones(len(times), np.bool_)
        same = np.flatnonzero(np.diff(times) == 0)
        if not len(same):
            return fresh
        if not self._source.header.has_clock and len(same) > len(times) / 4:
            raise InputError(
                f"has several rows for one date, first lines {lines[same[0]]} and {lines[same[0] + 1]}, and no time of "
                "day to tell them apart; add a column of times such as 09:48"
            )
        shared = np.union1d(same, same + 1)
        cells = [times[shared], *(each.values[shared].view(np.int64) for each in columns.values())]
        fresh[shared] = False
        fresh[shared[np.unique(np.stack(cells, axis=1), axis=0, return_index=True)[1]]] = True
        for each in columns.values():
            filled = fresh & ~np.isnan(each.values)
            if len(clashes := np.flatnonzero(np.diff(times[filled]) == 0)):
                one, other = sorted(lines[filled][clashes[0] : clashes[0] + 2])
                self._notes.append(
                    f"Some rows share a time but not their values, first lines {one} and {other}. All were "
                    "kept. If the clocks went back there, give --timezone the logger's zone."
                )
                # Times that are cut to the minute make repeats of readings that merely agree.
                fresh |= len(clashes) > _COARSE * fresh.sum()
                break
        self._filter.skip("the same time and values as another row", lines[~fresh].tolist())
        return fresh


def _joined(parts: list[Numbers], rows: NDArray[np.intp] | NDArray[np.bool_]) -> Numbers:
    values, units = zip(*parts, strict=True)
    return Numbers(np.concatenate(values)[rows], np.concatenate(units)[rows])
