"""The reports that can be asked for. A job goes to another process whole, so it holds one chamber and no secret."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import tzinfo
from pathlib import Path
from typing import Literal

from monitor.base.time_input import closed_span, parse_span
from monitor.config.chambers import Chamber
from monitor.config.site import Config
from monitor.loggers.request import LoggerFile
from monitor.reports.form import Form, naming_the_run, runs_of
from monitor.store.store import database_path, key_path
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
    key_file: Path | None = None  # with which the seals are checked


@dataclass(frozen=True)
class AlarmTestReport:
    origin: Origin
    chamber: Chamber | None  # it may have left the configuration since
    test: str


@dataclass(frozen=True)
class PeriodVerification:
    origin: Origin
    chamber: Chamber
    spans: tuple[Span, ...]  # one for each run of the form
    form: Form


@dataclass(frozen=True)
class FileVerification:
    origin: Origin
    chamber: Chamber | None
    file: LoggerFile
    form: Form


@dataclass(frozen=True)
class FileAnalysis:
    """Gives the statistics object as JSON."""

    origin: Origin
    chamber: Chamber | None
    file: LoggerFile


@dataclass(frozen=True)
class Review:
    origin: Origin
    chamber: Chamber
    span: Span


@dataclass(frozen=True)
class Freezing:
    """Gives the record of a report as JSON, to be kept."""

    origin: Origin
    job: PeriodVerification | FileVerification | Review


@dataclass(frozen=True)
class KeptReport:
    origin: Origin
    id: str


@dataclass(frozen=True)
class LifeSheet:
    origin: Origin
    chamber: Chamber


@dataclass(frozen=True)
class IncidentReport:
    origin: Origin
    chamber: Chamber | None  # as it is now, if it is still in the configuration
    incident: str


Measuring = PeriodVerification | FileVerification | Review
Job = Measuring | IncidentReport | AlarmTestReport | FileAnalysis | Freezing | KeptReport | LifeSheet


def origin_at(config: Config, language: Language | None, now: Instant, config_version: str) -> Origin:
    site, stored = config.site, database_path(config).exists()
    store, key_file = (database_path(config), key_path(config)) if stored else (None, None)
    return Origin(language or site.language, site.zone, now, site.name, config_version, store, key_file)


def verification(origin: Origin, chamber: Chamber, form: Form, newest: Callable[[], Instant]) -> PeriodVerification:
    """With no period given, of the window that ends at the `newest` reading."""
    spans = []
    for number, run in enumerate(runs_of(form), 1):
        with naming_the_run(form, number):
            span = parse_span(run["from"], run["to"], origin.zone)
            spans.append(closed_span(span, chamber.window, newest() if span == ALL_TIME else origin.made_at))
    return PeriodVerification(origin, chamber, tuple(spans), form)


def file_verification(origin: Origin, chamber: Chamber | None, file: LoggerFile, form: Form) -> FileVerification:
    """A process that reads somebody's file is not told where the key is."""
    file = replace(file, start=file.start or form["from"], end=file.end or form["to"])
    return FileVerification(replace(origin, key_file=None), chamber, file, form)


def review(origin: Origin, chamber: Chamber, span: Span) -> Review:
    return Review(origin, chamber, closed_span(span, _REVIEWED_BY_DEFAULT, origin.made_at))
