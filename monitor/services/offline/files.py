"""Analyses, replays and imports a logger's file, and replays the stored history."""

from collections.abc import Callable
from contextlib import AbstractContextManager, closing
from datetime import UTC, tzinfo
from typing import NamedTuple, Protocol

from monitor.base.changes import Entry
from monitor.base.clock import wall
from monitor.base.errors import InputError
from monitor.base.readings import Readings, within
from monitor.config.chambers import Chamber
from monitor.config.site import Config
from monitor.config.versions import version_of
from monitor.history import importing
from monitor.history import replay as replaying
from monitor.history.file_statistics import analyze_file
from monitor.history.what_if import replay_stored
from monitor.loggers import LoggerData
from monitor.loggers.request import LoggerFile
from monitor.services import values
from monitor.services.offline.configuration import chosen_chamber
from monitor.services.offline.record import local_actor
from monitor.store.store import Store, existing_database
from rules.instants import Span, iso

File = LoggerFile


class Onlooker(Protocol):
    """Whoever waits for the work."""

    def progress(self, label: str) -> AbstractContextManager[Callable[[float], None]]:
        """Gives a function to call with the share that is done."""

    def remarks(self, skipped: list[str], notes: list[str]) -> None:
        """What the reader of a file left out, and what it assumed."""


class Analysis(NamedTuple):
    chamber: Chamber
    zone: tzinfo  # of the file's times
    statistics: values.Block
    skipped: list[str]


def chamber_of_file(config: Config | None, chamber_id: str | None, file: File) -> Chamber | None:
    """None when the file must speak for itself."""
    if file.speaks_for_itself and chamber_id:
        raise InputError(
            "--chamber takes the setpoint, tolerance and columns from the configuration; "
            "leave out either it, or --setpoint, --tolerance and --column"
        )
    if config is None or file.speaks_for_itself:
        return None
    return chosen_chamber(config, chamber_id, ", or give --setpoint")


def analyze(config: Config | None, chamber_id: str | None, file: File, onlooker: Onlooker) -> Analysis:
    chamber, zone = chamber_of_file(config, chamber_id, file), config.site.zone if config else UTC
    with onlooker.progress("Analysing") as show:
        chamber, data, statistics = analyze_file(file, chamber, zone, lambda done: show(0.7 * done))
    return Analysis(chamber, file.zone(zone), statistics, list(map(str, data.skipped)))


def _read(
    file: File, chamber: Chamber, zone: tzinfo, span: Span, onlooker: Onlooker
) -> tuple[LoggerData, dict[str, Readings]]:
    with onlooker.progress(f"Reading {file.path.name}") as progress:
        _, data = file.read(chamber, zone, progress)
    onlooker.remarks(list(map(str, data.skipped)), [*data.understood(), *data.notes])
    return data, {sensor: within(each, span) for sensor, each in data.readings.items()}


def replay(
    present: Config, candidate: Config | None, chamber_id: str | None, file: File | None, span: Span, onlooker: Onlooker
) -> values.Block:
    """Of the file, or else of the stored history. With a candidate, also the alarms that it adds and removes."""
    chamber, results, skipped = chosen_chamber(present, chamber_id), [], 0
    for config in filter(None, (present, candidate)):
        watched = config.chamber(chamber.id)
        if file:
            data, readings = _read(file, watched, config.site.zone, span, onlooker)
            skipped = data.skipped_rows
        with onlooker.progress("Replaying") as progress:
            results.append(
                replaying.replay(config, watched, readings, progress)
                if file
                else replay_stored(existing_database(present), chamber, config, span, progress)
            )
    shown = results[-1].as_json() | {"skipped_rows": skipped}
    if candidate:
        changes = replaying.compared(results[0].alarms, results[1].alarms)
        shown["added"], shown["removed"] = ([alarm.as_json() for alarm in alarms] for alarms in changes)
    return shown


def import_file(
    config: Config, chamber: Chamber, file: File, span: Span, reason: str | None, onlooker: Onlooker
) -> values.Block:
    data, offered = _read(file, chamber, config.site.zone, span, onlooker)
    if data.unused_columns:
        onlooker.remarks([f"No sensor of {chamber.id} reads these columns: {', '.join(data.unused_columns[:20])}."], [])
    with closing(Store.of(config)) as store, onlooker.progress("Importing") as progress:
        new = importing.new_readings(store, chamber, offered, wall())
        alarms = [alarm.as_json() for alarm in replaying.replay(config, chamber, offered).alarms]
        count = sum(map(len, new.values()))
        summary = {
            "file": data.name,
            "sha256": data.sha256,
            "imported": count,
            "already_stored": sum(map(len, offered.values())) - count,
            "skipped_rows": data.skipped_rows,
        }
        if count:
            noted = summary | {"alarms_it_would_have_raised": len(alarms)}
            times = [int(each["time"][end]) for each in new.values() if len(each) for end in (0, -1)]
            noted |= {"from": iso(min(times)), "to": iso(max(times))}
            entry = Entry(wall(), local_actor(), "readings.imported", data.name, chamber.id, None, noted, reason)
            importing.store_imported(store, chamber, new, entry, version_of(config, store.key), progress)
    return summary | {"alarms": alarms}
