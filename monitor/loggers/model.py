"""What the reader takes and gives, and the limits on a file's size."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, tzinfo
from typing import Literal, NamedTuple

from monitor.base.readings import Readings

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


@dataclass(frozen=True)
class LoggerData:
    name: str
    sha256: str
    rows: int  # those that were read
    readings: dict[str, Readings]  # by sensor id, for the sensors that have a column
    columns: dict[str, str]  # sensor id: the name of its column
    time_columns: tuple[str, ...]
    missing_columns: dict[str, str]  # sensor id: the name that was looked for
    unused_columns: tuple[str, ...]
    skipped: tuple[Skipped, ...]
    notes: tuple[str, ...]

    @property
    def skipped_rows(self) -> int:
        return sum(each.count for each in self.skipped)
