"""report: PDFs straight from the store, so also with the daemon stopped."""

from datetime import UTC
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from chamberwatch.commands import files
from chamberwatch.commands.analyze import configured
from chamberwatch.commands.options import (
    DEFAULT_CONFIG,
    ConfigOption,
    FromOption,
    ToOption,
)
from monitor.base.clock import wall
from monitor.base.errors import InputError, NotFound
from monitor.base.time_input import parse_span
from rules.instants import NEVER, Instant

if TYPE_CHECKING:
    from monitor.config.chambers import Chamber
    from monitor.config.site import Config
    from monitor.reports.jobs import Job, Language, LoggerFile, Origin

report = typer.Typer(help="Make a PDF report.", no_args_is_help=True)

_ALONE = "A file without a configuration"
Output = Annotated[Path, typer.Option("-o", "--output", metavar="FILE", help="The PDF to write.")]
Lang = Annotated[Literal["en", "fr"] | None, typer.Option("--lang", help="By default, the site's language.")]
ChamberOption = Annotated[
    str | None, typer.Option("--chamber", metavar="ID", help="May be left out when there is only one.")
]


def _origin(settings: "Config", lang: "Language | None", needs_store: bool = True) -> "Origin":
    from monitor.config.versions import version_of
    from monitor.reports.jobs import Origin
    from monitor.store.store import database_path, existing_database, key_path, read_key

    store = existing_database(settings) if needs_store or database_path(settings).exists() else None
    version, site = version_of(settings, read_key(key_path(settings)) if store else b""), settings.site
    return Origin(lang or site.language, site.zone, wall(), site.name, version.id, store)


def _stored(config: Path, chamber_id: str | None, lang: "Language | None") -> tuple["Origin", "Chamber"]:
    from monitor.config.load import load_config

    settings = load_config(config)
    if not chamber_id and len(settings.chambers) > 1:
        raise InputError(f"give --chamber one of {', '.join(chamber.id for chamber in settings.chambers[:20])}")
    chamber = settings.chamber(chamber_id or settings.chambers[0].id)
    return _origin(settings, lang), chamber


def _write(job: "Job", output: Path) -> None:
    from monitor.reports.make import make

    content = make(job)
    try:
        output.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write {output}: {error.strerror}") from None
    print(f"Wrote {output}.")


@report.command("alarm-test")
def alarm_test(
    test_id: Annotated[str, typer.Argument(metavar="ID")],
    output: Output,
    lang: Lang = None,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """An alarm test: equipment, sensor check, crossings, alarms, deliveries and verdict."""
    from monitor.config.load import load_config
    from monitor.reports.jobs import AlarmTestReport
    from monitor.store.ledger import is_sealed
    from monitor.store.reader import reading
    from monitor.store.store import existing_database, key_path, read_key

    settings = load_config(config)
    with reading(existing_database(settings)) as reader:
        if not test_id.isascii() or (record := reader.record("alarm_tests", test_id)) is None:
            raise NotFound(f"there is no alarm test {test_id!r}")
        row = reader.db.execute("SELECT * FROM alarm_tests WHERE id = ?", (test_id,)).fetchone()
    if not is_sealed(read_key(key_path(settings)), "alarm_tests", row):
        raise InputError(f"the record of alarm test {test_id} was altered; run `chamberwatch audit verify`")
    _write(AlarmTestReport(_origin(settings, lang), settings.chambers_by_id.get(record.chamber or ""), record), output)


@report.command()
def verification(
    output: Output,
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="A logger's file; else the store.")] = None,
    chamber_id: ChamberOption = None,
    start: FromOption = None,
    end: ToOption = None,
    lang: Lang = None,
    config: ConfigOption = DEFAULT_CONFIG,
    stable: Annotated[bool, typer.Option("--stable", help="Only the longest stable part of the file.")] = False,
    setpoint: Annotated[float | None, typer.Option(help="In °C.", rich_help_panel=_ALONE)] = None,
    tolerance: Annotated[float | None, typer.Option(help="Either side of it.", rich_help_panel=_ALONE)] = None,
    column: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A probe's; may be repeated.", rich_help_panel=_ALONE)
    ] = None,
    timezone: files.TimezoneOption = None,
    date_order: files.DateOrderOption = None,
    encoding: files.EncodingOption = None,
    sheet: files.SheetOption = None,
    time_column: files.TimeColumnOption = None,
) -> None:
    """A chamber's verification. By default, of a whole file, or of the last window of stored readings."""
    from monitor.reports.jobs import LoggerFile

    options: dict[str, Any] = {"timezone": timezone, "date_order": date_order, "encoding": encoding, "sheet": sheet}
    options |= {"stable": stable, "setpoint": setpoint, "tolerance": tolerance}
    options |= {"columns": tuple(column or ()), "time_columns": tuple(time_column or ())}
    if file:
        name = file.name.encode(errors="replace").decode()
        logged = LoggerFile(path=file, name=name, start=start, end=end, **options)
        _write(_of_file(logged, config, chamber_id, lang), output)
    elif setpoint is not None or tolerance is not None or any(options.values()):
        raise InputError("--stable, --setpoint and the options for reading a file need a FILE")
    else:
        _write(_of_period(*_stored(config, chamber_id, lang), start, end), output)


def _of_file(file: "LoggerFile", config: Path, chamber_id: str | None, lang: "Language | None") -> "Job":
    from monitor.config.load import load_config
    from monitor.loggers import parse_zone
    from monitor.reports.jobs import FileVerification, Origin

    alone = file.setpoint is not None or file.tolerance is not None or bool(file.columns)
    chamber, _ = configured(config, chamber_id, alone)
    if chamber or config != DEFAULT_CONFIG:
        origin = _origin(load_config(config), lang, needs_store=False)
    else:
        origin = Origin(lang or "en", parse_zone(file.timezone) if file.timezone else UTC, wall())
    return FileVerification(origin, chamber, file)


def _of_period(origin: "Origin", chamber: "Chamber", start: str | None, end: str | None) -> "Job":
    from monitor.reports.jobs import PeriodVerification, closed_span

    latest = origin.made_at if start or end else _newest_reading(origin, chamber)
    return PeriodVerification(origin, chamber, closed_span(parse_span(start, end, origin.zone), chamber.window, latest))


def _newest_reading(origin: "Origin", chamber: "Chamber") -> Instant:
    from monitor.reports.sources import store_of
    from monitor.store.reader import reading

    with reading(store_of(origin)) as reader:
        series = [reader.series_id(chamber.id, sensor.id, sensor.quantity) or 0 for sensor in chamber.sensors]
        packed = [reader.newest_packed(each, NEVER) for each in series]
        recent = [int(readings["time"].max()) for readings in reader.recent(series).values()]
    return max(filter(None, [*packed, *recent]), default=origin.made_at)


@report.command()
def review(
    output: Output,
    chamber_id: ChamberOption = None,
    start: FromOption = None,
    end: ToOption = None,
    lang: Lang = None,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """A periodic review: extremes, MKT, gaps, alarms and suppressions. By default, of the last 30 days."""
    from monitor.reports.jobs import REVIEWED_BY_DEFAULT, Review, closed_span

    origin, chamber = _stored(config, chamber_id, lang)
    span = closed_span(parse_span(start, end, origin.zone), REVIEWED_BY_DEFAULT, origin.made_at)
    _write(Review(origin, chamber, span), output)


@report.command("life-sheet")
def life_sheet(
    output: Output, chamber_id: ChamberOption = None, lang: Lang = None, config: ConfigOption = DEFAULT_CONFIG
) -> None:
    """A chamber's verifications, alarm tests, calibrations and decisions."""
    from monitor.reports.jobs import LifeSheet

    _write(LifeSheet(*_stored(config, chamber_id, lang)), output)
