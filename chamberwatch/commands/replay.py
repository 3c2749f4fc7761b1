"""replay and import."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from chamberwatch.commands import files
from chamberwatch.commands.alarms import ALARM_COLUMNS
from chamberwatch.commands.local import local_actor
from chamberwatch.commands.options import (
    DEFAULT_CONFIG,
    ConfigOption,
    FromOption,
    JsonOption,
    ToOption,
    print_items,
    print_json,
    print_table,
)
from monitor.base.clock import wall
from monitor.base.errors import InputError

if TYPE_CHECKING:
    from monitor.config.chambers import Chamber
    from monitor.config.site import Config
    from monitor.loggers import FileOptions, LoggerData

ChamberOption = Annotated[str | None, typer.Option("--chamber", metavar="ID", help="Needed when there are several.")]


def _chamber(config: "Config", chamber_id: str | None) -> "Chamber":
    if chamber_id is None and len(config.chambers) > 1:
        raise InputError(f"give --chamber; the configuration has {', '.join(list(config.chambers_by_id)[:20])}")
    return config.chamber(chamber_id) if chamber_id else config.chambers[0]


def _read(file: Path, chamber: "Chamber", options: "FileOptions") -> "LoggerData":
    from monitor.loggers import read_chamber

    with files.progress_bar(f"Reading {file.name}") as progress:
        data = read_chamber(file, chamber, options, progress)
    files.print_remarks(data)
    return data


def _print_alarms(title: str, alarms: list[dict[str, Any]]) -> None:
    print(f"{title}: {len(alarms)}")
    if alarms:
        print_items(alarms, ALARM_COLUMNS[1:], False)


def replay(
    file: Annotated[Path | None, typer.Argument(help="A logger's file. Without it, the stored history.")] = None,
    chamber: ChamberOption = None,
    candidate: Annotated[Path | None, typer.Option(help="Another configuration, to compare with.")] = None,
    start: FromOption = None,
    end: ToOption = None,
    as_json: JsonOption = False,
    config: ConfigOption = DEFAULT_CONFIG,
    timezone: files.TimezoneOption = None,
    date_order: files.DateOrderOption = None,
    encoding: files.EncodingOption = None,
    sheet: files.SheetOption = None,
    time_column: files.TimeColumnOption = None,
) -> None:
    """Show the alarms that past readings raise, or which ones new limits would add or remove. Pages no one."""
    from monitor.base.readings import within
    from monitor.base.time_input import parse_span
    from monitor.config.load import load_config
    from monitor.history import replay as engine
    from monitor.history.periods import stored_readings
    from monitor.store.store import existing_database

    present = load_config(config)
    chamber_id, span = _chamber(present, chamber).id, parse_span(start, end, present.site.zone)
    results, skipped = [], 0
    for settings in (present, *([load_config(candidate)] if candidate else [])):
        watched = settings.chamber(chamber_id)
        if file:
            data = _read(
                file,
                watched,
                files.file_options(settings.site.zone, timezone, date_order, encoding, sheet, time_column),
            )
            readings, skipped = (
                {sensor: within(each, span) for sensor, each in data.readings.items()},
                data.skipped_rows,
            )
        else:
            stored = stored_readings(existing_database(present), watched, span)
            readings = engine.reinterpreted(stored, present.chamber(chamber_id), watched, settings.site.zone)
        with files.progress_bar("Replaying") as progress:
            results.append(engine.replay(settings, watched, readings, progress))

    shown = results[-1].as_json() | {"skipped_rows": skipped}
    if candidate:
        changes = engine.compared(results[0].alarms, results[1].alarms)
        shown["added"], shown["removed"] = ([alarm.as_json() for alarm in alarms] for alarms in changes)
    if as_json:
        return print_json(shown)
    print(f"Readings: {shown['readings']}. Faults: {shown['faults']}.")
    titles = (
        {"added": "Alarms that the candidate adds", "removed": "Alarms that it removes"}
        if candidate
        else {"alarms": "Alarms"}
    )
    for key, title in titles.items():
        _print_alarms(title, shown[key])
    return print_table(
        ("sensor", "MKT, °C"), ((s, None if mkt is None else f"{mkt:.2f}") for s, mkt in shown["mkt"].items())
    )


def import_file(
    file: files.FileArgument,
    chamber: ChamberOption = None,
    reason: Annotated[str | None, typer.Option(help="For the audit trail.")] = None,
    start: FromOption = None,
    end: ToOption = None,
    as_json: JsonOption = False,
    config: ConfigOption = DEFAULT_CONFIG,
    timezone: files.TimezoneOption = None,
    date_order: files.DateOrderOption = None,
    encoding: files.EncodingOption = None,
    sheet: files.SheetOption = None,
    time_column: files.TimeColumnOption = None,
) -> None:
    """Add a logger's file to a chamber's history, marked as imported. It replaces nothing and pages no one."""
    from monitor.base.changes import Entry
    from monitor.base.readings import within
    from monitor.base.time_input import parse_span
    from monitor.config.load import load_config
    from monitor.history import importing
    from monitor.history import replay as engine
    from monitor.store.store import Store

    settings = load_config(config)
    watched, span = _chamber(settings, chamber), parse_span(start, end, settings.site.zone)
    data = _read(
        file,
        watched,
        files.file_options(settings.site.zone, timezone, date_order, encoding, sheet, time_column),
    )
    offered = {sensor: within(each, span) for sensor, each in data.readings.items()}
    with closing(Store.of(settings)) as store, files.progress_bar("Importing") as progress:
        new = importing.new_readings(store, watched, offered, wall())
        alarms = [alarm.as_json() for alarm in engine.replay(settings, watched, offered).alarms]
        count = sum(map(len, new.values()))
        summary = {"file": data.name, "sha256": data.sha256, "imported": count}
        summary |= {
            "already_stored": sum(map(len, offered.values())) - count,
            "skipped_rows": data.skipped_rows,
        }
        if count:
            noted = summary | {"alarms_it_would_have_raised": len(alarms)}
            entry = Entry(wall(), local_actor(), "readings.imported", data.name, watched.id, None, noted, reason)
            importing.store_imported(store, watched, new, entry, progress)
    if as_json:
        return print_json(summary | {"alarms": alarms})
    print(f"Imported {count} readings into {watched.id}; {summary['already_stored']} were there already.")
    return _print_alarms("Alarms that these readings would have raised", alarms)
