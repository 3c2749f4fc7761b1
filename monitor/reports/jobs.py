"""The reports that can be asked for. A job goes to another process whole, so it holds one chamber and no secret."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path
from typing import Literal

from monitor.base.changes import Record
from monitor.base.time_input import closed_span
from monitor.config.chambers import Chamber
from monitor.config.site import Config, Site
from monitor.loggers.request import LoggerFile
from rules.instants import ALL_TIME, DAY, Instant, Span

Language = Literal["en", "fr"]
_REVIEWED_BY_DEFAULT = 30 * DAY


@dataclass(frozen=True)
class Origin:
    """Where and when a report is made. A file can be analysed with no site, configuration or store."""

    language: Language
    zone: tzinfo
    made_at: Instant
    site: str | None = None
    config_version: str | None = None
    store: Path | None = None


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


@dataclass(frozen=True)
class IncidentReport:
    origin: Origin
    chamber: Chamber | None  # as it is now, if it is still in the configuration
    incident: str


Job = IncidentReport | AlarmTestReport | PeriodVerification | FileVerification | FileAnalysis | Review | LifeSheet


def origin_at(site: Site, language: Language | None, now: Instant, config_version: str, store: Path | None) -> Origin:
    return Origin(language or site.language, site.zone, now, site.name, config_version, store)


def alarm_test(origin: Origin, config: Config, record: Record) -> AlarmTestReport:
    return AlarmTestReport(origin, config.chambers_by_id.get(record.chamber or ""), record)


def verification(origin: Origin, chamber: Chamber, span: Span, newest: Callable[[], Instant]) -> PeriodVerification:
    """With no period given, of the window that ends at the `newest` reading."""
    end = newest() if span == ALL_TIME else origin.made_at
    return PeriodVerification(origin, chamber, closed_span(span, chamber.window, end))


def review(origin: Origin, chamber: Chamber, span: Span) -> Review:
    return Review(origin, chamber, closed_span(span, _REVIEWED_BY_DEFAULT, origin.made_at))
