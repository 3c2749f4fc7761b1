"""What can be asked for. A job goes to another process whole, so it holds one chamber and no secret."""

from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path
from typing import Literal

from monitor.base.changes import Record
from monitor.base.errors import InputError
from monitor.config.chambers import Chamber
from rules.instants import DAY, NEVER, Duration, Instant, Span

Language = Literal["en", "fr"]
REVIEWED_BY_DEFAULT = 30 * DAY


@dataclass(frozen=True)
class Origin:
    """Where and when a report is made. A file can be analysed with no site, configuration or store."""

    language: Language
    zone: tzinfo
    made_at: Instant
    site: str | None = None
    config_version: str | None = None
    store: Path | None = None


@dataclass(frozen=True, kw_only=True)
class LoggerFile:
    """With the options as the user gave them. The last three are for a file that has no chamber."""

    path: Path
    name: str
    timezone: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    encoding: str | None = None
    sheet: str | None = None
    time_columns: tuple[str, ...] = ()
    start: str | None = None
    end: str | None = None
    stable: bool = False
    setpoint: float | None = None
    tolerance: float | None = None
    columns: tuple[str, ...] = ()


@dataclass(frozen=True)
class AlarmTestReport:
    origin: Origin
    chamber: Chamber | None  # it may have left the configuration since
    record: Record


@dataclass(frozen=True)
class PeriodVerification:
    origin: Origin
    chamber: Chamber
    span: Span


@dataclass(frozen=True)
class FileVerification:
    origin: Origin
    chamber: Chamber | None
    file: LoggerFile


@dataclass(frozen=True)
class FileAnalysis:
    """Gives the statistics object as JSON, where the other jobs give a PDF."""

    origin: Origin
    chamber: Chamber | None
    file: LoggerFile


@dataclass(frozen=True)
class Review:
    origin: Origin
    chamber: Chamber
    span: Span


@dataclass(frozen=True)
class LifeSheet:
    origin: Origin
    chamber: Chamber


Job = AlarmTestReport | PeriodVerification | FileVerification | FileAnalysis | Review | LifeSheet


def closed_span(span: Span, length: Duration, now: Instant) -> Span:
    """Ends at `now` at the latest, since the future is no gap in the data. An open start is `length` earlier."""
    start, end = span[0], min(span[1], now)
    if start > end:
        raise InputError("from is in the future; choose a period that has begun")
    return end - length if start == -NEVER else start, end
