"""Decides which rows below the header are readings, and keeps the reason for each that is not."""

import re
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from monitor.base.errors import InputError
from monitor.base.units import TEMPERATURE_UNITS, temperature_units_in, unit_alone
from monitor.loggers.cells import is_number
from monitor.loggers.model import NAMED_LINES, Batch, Row, Skipped
from monitor.loggers.names import is_summary, key, names_time
from monitor.loggers.source import Source
from monitor.loggers.text import ANY_GAPS, WIDE_GAPS

_NO_TIME = "no readable date and time"
_TRAILER = "text below the last reading"
_OTHER_TABLE = "part of another table, with other columns or units"
_SPLIT_NUMBERS = "more cells than the header, as when decimal commas are not in quotes"
_SHIFTED = "not as many cells as the header, and spaces do not show which is which"
_HEADER = "the header again"
_SUMMARY = "a summary of other rows"
_MANY = 4
_CUT_OFF = "cut off by the end of the file"


class RowFilter:
    def __init__(self, source: Source) -> None:
        self._header = source.header
        self._separator = source.separator
        self._skipped: dict[str, list[int]] = defaultdict(list)
        first = source.header.columns[0]
        self._numbered = 0 not in source.header.time.columns and is_number(first.sample[0])
        self.headers_again: list[int] = []  # lines
        self.units_mentioned: set[str] = set()  # in the text among the rows, and below them
        self._in_other_table = False
        self._kept = self._last_kept = 0
        self._unread: list[tuple[int, str]] = []  # lines with values, and their times
        self.first_overlong: int | None = None  # a line with text beyond the header's last column
        self.skip("above the table's header", source.passed_over)

    def skip(self, reason: str, lines: list[int]) -> None:
        self._skipped[reason] += lines

    def square(self, batch: Batch) -> dict[int, str]:
        """Pads short rows, and gives the reason for each row whose cells cannot be trusted."""
        width = len(self._header.columns)
        misshapen = {len(batch.rows) - 1: _CUT_OFF} if _is_cut_off(batch) else {}
        for index in [index for index, row in enumerate(batch.rows) if len(row) != width]:
            row = batch.rows[index]
            extra = "".join(row[width:]).strip()
            if self._separator in (ANY_GAPS, WIDE_GAPS) and (len(row) < width or re.match(r"-?\d", extra)):
                misshapen[index] = _SHIFTED
            elif extra and self._separator == "," and re.search(r",-?\d+,\d+,", f",{','.join(row)},"):
                misshapen[index] = _SPLIT_NUMBERS
            elif extra:
                self.first_overlong = self.first_overlong or batch.lines[index]
            row += [""] * (width - len(row))
        return misshapen

    def keep(self, batch: Batch, timed: NDArray[np.bool_], misshapen: dict[int, str]) -> NDArray[np.bool_]:
        kept = timed.copy()
        if self._numbered and any(map(is_summary, {row[0] for row in batch.rows})):
            misshapen |= {index: _SUMMARY for index, row in enumerate(batch.rows) if is_summary(row[0])}
        if misshapen or self._in_other_table or not timed.all():
            for index, (has_time, row) in enumerate(zip(timed.tolist(), batch.rows, strict=True)):
                if has_time:
                    reason = _OTHER_TABLE if self._in_other_table else misshapen.get(index)
                else:
                    reason = self._explain(row)
                    self._note_text(row, batch.lines[index], reason)
                if reason:
                    kept[index] = False
                    self._skipped[reason].append(batch.lines[index])
        self._kept += int(kept.sum())
        if kept.any():
            self._last_kept = batch.lines[np.flatnonzero(kept)[-1]]
        return kept

    def _note_text(self, row: Row, line: int, reason: str | None) -> None:
        if reason == _HEADER:
            self.headers_again.append(line)
        elif reason == _NO_TIME and self._looks_like_a_reading(row):
            self._unread.append((line, " ".join(row[at] for at in self._header.time.columns)))
        elif reason == _NO_TIME:
            self.units_mentioned |= temperature_units_in(" ".join(row)[:300])

    def check_times(self) -> None:
        """A few bad rows are an accident. Many are a way of writing times, and the rest would be a biased part."""
        if len(self._unread) >= _MANY and len(self._unread) > self._kept / 5:
            (line, cell), name = self._unread[0], self._header.names[self._header.time.columns[-1]]
            raise InputError(
                f"column {name!r} has {len(self._unread):,} times that cannot be read, such as {cell[:60]!r} on line "
                f"{line}; write them as 2026-01-05 09:48:00, or give --time-column another"
            )

    def _looks_like_a_reading(self, row: Row) -> bool:
        times = self._header.time.columns
        return any(map(str.isdigit, row[times[-1]])) and any(is_number(row[each.index]) for each in self._header.data)

    def summary(self) -> tuple[Skipped, ...]:
        skipped, timeless = dict(self._skipped), self._skipped[_NO_TIME]
        if self._last_kept:
            skipped[_NO_TIME] = [line for line in timeless if line < self._last_kept]
            skipped[_TRAILER] = [line for line in timeless if line > self._last_kept]
        return tuple(
            Skipped(reason, len(lines), tuple(sorted(lines)[:NAMED_LINES]))
            for reason, lines in skipped.items()
            if lines
        )

    def _explain(self, row: Row) -> str | None:
        """Why a row has no time. A header among the rows says whether those below it belong."""
        if not any(map(str.strip, row)):
            return None
        if key("".join(row)) == key("".join(self._header.cells)):
            self._in_other_table = False
            return _HEADER
        if not any(re.match(r"\s*\d+[:/-]\d", cell) for cell in row):
            self._in_other_table |= self._is_another_header(row) or self._has_other_units(row)
        return _OTHER_TABLE if self._in_other_table else _NO_TIME

    def _is_another_header(self, row: Row) -> bool:
        name = self._header.columns[self._header.time.columns[0]].name
        return names_time(name) and key(name) in map(key, row) and sum(map(bool, map(str.strip, row))) > 1

    def _has_other_units(self, row: Row) -> bool:
        return any(
            (unit := unit_alone(cell)) in TEMPERATURE_UNITS and unit != column.unit
            for column, cell in zip(self._header.columns, row, strict=False)
            if column.unit
        )


def _is_cut_off(batch: Batch) -> bool:
    """A logger that loses power may leave 4 of 40.1, which would pass for a reading."""
    if not batch.unfinished or len(batch.rows) < 2:
        return False
    previous, last = batch.rows[-2:]
    return 0 < len(last) < len(previous) and len(last[-1]) < len(previous[len(last) - 1])
