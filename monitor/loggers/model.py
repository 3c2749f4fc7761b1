"""What the reader takes and gives, and the limits on a file's size."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
from typing import Any, Literal, NamedTuple, Self

from monitor.base.readings import Readings
from monitor.config.source import Unit
from monitor.loggers.names import listed

MIB = 2**20
MAX_BYTES = 256 * MIB  # of a file, and of a workbook once unpacked
MAX_LINE = 100_000  # characters
MAX_ROWS = 5_000_000
MAX_COLUMNS = 1_000
MAX_VALUES = 30_000_000  # rows × the columns taken
MAX_SHEET_CELLS = 12_000_000  # rows × columns of a sheet, which is held whole, empty cells too
HEAD_ROWS = 3_000  # the table must start within these
NAMED_LINES = 20  # for each reason to skip a row

DateOrder = Literal["dmy", "mdy", "ymd"]
ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
ElapsedUnit = Literal["ms", "s", "min", "h"]
Progress = Callable[[float], None]  # called with the share that is done, 0 to 1
Row = list[str]


@dataclass(frozen=True)
class FileOptions:
    zone: tzinfo = UTC  # of times for which the file names none
    date_order: DateOrder | None = None
    encoding: str | None = None
    sheet: str | None = None
    time_columns: tuple[str, ...] = ()  # one name, or those of the date and the time of day
    site_zone: tzinfo | None = None  # of certificates' dates, when it is not `zone`
    unit: Unit | None = None  # of temperatures for which the file states none
    start_time: str | None = None  # from which an elapsed time, or a time of day, counts
    elapsed_unit: ElapsedUnit | None = None


class Batch(NamedTuple):
    """Consecutive rows of a file, as text."""

    lines: list[int]  # where each row starts, from 1
    rows: list[Row]
    done: float
    unfinished: bool = False  # the last row has no line end


@dataclass(frozen=True)
class Skipped:
    reason: str
    count: int
    lines: tuple[int, ...]  # the first NAMED_LINES of them

    def __str__(self) -> str:
        lines = ", ".join(map(str, self.lines)) + (", …" if self.count > len(self.lines) else "")
        plural = "s" if self.count > 1 else ""
        return f"Skipped {self.count:,} row{plural} (line{plural} {lines}): {self.reason}."


class ReadAs(NamedTuple):
    quantity: str
    unit: str  # in which the file's numbers were taken to be
    stated: bool  # by the file or the user, and not assumed


@dataclass(frozen=True)
class LoggerData:
    name: str
    sha256: str
    rows: int  # those that were read
    readings: dict[str, Readings]  # by sensor id, for the sensors that have a column
    columns: dict[str, str]  # sensor id: the name of its column
    read_as: dict[str, ReadAs]  # by sensor id
    time_columns: tuple[str, ...]
    date_order: DateOrder | None  # None when the dates leave no room for one
    zone: str | None  # None when every time has its own offset
    missing_columns: dict[str, str]  # sensor id: the name that was looked for
    left_out: dict[str, str]  # the other columns that hold something, and why
    skipped: tuple[Skipped, ...]
    notes: tuple[str, ...]

    @property
    def skipped_rows(self) -> int:
        return sum(each.count for each in self.skipped)

    @property
    def unused_columns(self) -> tuple[str, ...]:
        return tuple(self.left_out)

    def without(self, sensor: str, reason: str) -> Self:
        kept: dict[str, Any] = {
            key: {name: each for name, each in getattr(self, key).items() if name != sensor}
            for key in ("readings", "columns", "read_as")
        }
        return replace(self, **kept, left_out=self.left_out | {self.columns[sensor]: reason})

    def understood(self) -> Iterator[str]:
        """How the file was read, in sentences."""
        columns = defaultdict(list)
        for sensor, how in self.read_as.items():
            columns[how].append(self.columns[sensor])
        for (quantity, unit, stated), names in columns.items():
            measure = f" in {unit}" * bool(unit) + ", a unit that the file does not state" * (bool(unit) and not stated)
            yield f"Read as {quantity.replace('_', ' ')}{measure}: {listed(names)}."
        for reason in dict.fromkeys(self.left_out.values()):
            yield f"Left out, since {reason}: {listed([name for name, why in self.left_out.items() if why == reason])}."
        zone = f"in the zone {self.zone}" if self.zone else "which need no zone"
        yield f"Times are from {listed(self.time_columns)}, {zone}."
        if self.date_order:
            yield f"Dates are written {ORDER_WORDS[self.date_order]}."
