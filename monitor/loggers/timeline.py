"""Turns the time cells of a table into instants."""

from datetime import tzinfo

import numpy as np
from numpy.typing import NDArray

from monitor.base.errors import InputError
from monitor.loggers import elapsed
from monitor.loggers.dates import settle_order
from monitor.loggers.header import Header
from monitor.loggers.model import DateOrder, FileOptions, Row
from monitor.loggers.names import names_time
from monitor.loggers.stamps import NONE, ORDERS, STAMP, Stamps, kind_of, read_stamps, read_times, serial_as_text
from monitor.loggers.zones import Times, to_instants
from rules.instants import MINUTE, SECOND


class Timeline:
    """`read` takes the rows a batch at a time. `settle` then sees them all, and `place` each series."""

    def __init__(self, header: Header, options: FileOptions, notes: list[str]) -> None:
        self.order: DateOrder | None = None  # None when the times are numbers
        self.zone: tzinfo | None = None  # None while every time has its own offset
        self._header, self._options, self._notes = header, options, notes
        self._kind = header.time.kind
        self._start = self._read_start() if self._kind in ("elapsed", "clock") else None
        self._unit = self._elapsed_unit() if self._kind == "elapsed" else SECOND

    def read(self, rows: list[Row]) -> Stamps:
        first, *others = self._header.time.columns
        cells, zone = [row[first] for row in rows], self._options.zone
        if self._kind == "elapsed":
            stamps = np.full(len(rows), NONE, STAMP)
            stamps["local"] = elapsed.read_elapsed(cells, self._unit)[:, None]
            return stamps
        if not others and self._kind != "clock":
            return read_times(cells, zone, self._kind)
        parts = [cells, *([row[column] for row in rows] for column in others)]
        if self._kind == "serial":
            parts = [list(map(serial_as_text, part)) for part in parts]
        elif self._kind == "clock":
            parts.insert(0, ["1970-01-01"] * len(rows))
        return read_stamps(list(map(" ".join, zip(*parts, strict=True))), zone, needs_clock=True)

    def settle(self, stamps: Stamps, lines: Times) -> None:
        example = self._header.columns[self._header.time.columns[0]].sample[0]
        if self._start is not None:
            stamps, lines, example = self._start, lines[:0], self._start_text
            self._notes.append(f"Times count from {example!r}; --start-time changes that.")
        given = self._options.date_order or self._header.date_order
        self.order = settle_order(stamps["local"], lines, given, example, self._notes)

    def place(self, stamps: Stamps, lines: Times) -> tuple[NDArray[np.intp], Times]:
        """The rows whose date fits the order, sorted by time, and their instants."""
        column = ORDERS.index(self.order or ORDERS[0])
        local, offsets = stamps["local"][:, column], stamps["offset"]
        rows = np.flatnonzero(local != NONE)
        if self._start is not None:
            start, offset = self._start["local"][:, column], self._start["offset"]
            if self._kind == "elapsed":
                return rows, elapsed.after(int(self._instants(start, offset, lines[:1])[0]), local, lines)
            local = elapsed.on_following_days(int(start[0]), local, lines)
            offsets = np.where(offsets == NONE, offset, offsets)
        elif np.sum(np.sign(np.diff(local[rows]))) < 0:  # newest first
            rows = rows[::-1]
        times = self._instants(local[rows], offsets[rows], lines[rows])
        ranks = np.argsort(times, kind="stable")
        return rows[ranks], times[ranks]

    def _instants(self, local: Times, offsets: Times, lines: Times) -> Times:
        naive = offsets == NONE
        times = local - np.where(naive, 0, offsets)
        if naive.any():
            self.zone = self._header.zone or self._options.zone
            times[naive] = to_instants(local[naive], lines[naive], self.zone, self._notes)
            if self._header.zone:
                self._notes.append(f"Times were read as {self.zone}, which the file states.")
        return times

    @property
    def _start_text(self) -> str:
        return self._options.start_time or self._header.start or ""

    def _read_start(self) -> Stamps:
        name = self._header.columns[self._header.time.columns[0]].name
        start = read_stamps([self._start_text], self._options.zone, needs_clock=self._kind == "elapsed")
        if np.any(start["local"] != NONE):
            return start
        if self._options.start_time:
            raise InputError(f"--start-time {self._start_text!r} is no date and time; write it as 2026-01-05T09:48")
        holds = "a time of day but no date" if self._kind == "clock" else "an elapsed time, with no start"
        raise InputError(f"column {name!r} has {holds}; give --start-time, such as 2026-01-05T09:48")

    def _elapsed_unit(self) -> int:
        column = self._header.columns[self._header.time.columns[0]]
        unit = self._options.elapsed_unit or elapsed.unit_named(f"{column.name} {column.about}")
        if unit is None and not all(each.count(":") > 1 for each in column.sample):
            raise InputError(f"does not say what {column.name!r} counts; give --elapsed-unit ms, s, min or h")
        return elapsed.UNITS[unit or "s"]


def refuse_own_times(header: Header, taken: list[int], zone: tzinfo) -> None:
    """`Time 1, T1, Time 2, T2`: the second probe must not be given the times of the first."""
    if len(header.time.columns) > 1 or header.time.kind not in ("stamp", "epoch", "serial"):
        return
    chosen = read_times(header.columns[header.time.columns[0]].sample, zone, header.time.kind)["local"]
    for column in header.data:
        is_time = names_time(column.name) and kind_of(column.sample[0]) in ("stamp", "epoch", "serial")
        if not is_time or len(set(column.sample)) < 2 or not min(taken) < column.index < max(taken):
            continue
        own = read_times(column.sample, zone, kind_of(column.sample[0]) or "stamp")["local"]
        known = (own != NONE) & (chosen != NONE)
        if known.any() and np.median(np.abs(own[known] - chosen[known])) > MINUTE:
            raise InputError(
                f"has other times under {column.name!r}, for the columns beside it; read each part by itself, with "
                "--time-column and --column"
            )
