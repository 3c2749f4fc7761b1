"""`chamberwatch replay` and `chamberwatch import`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from chamberwatch.commands.alarms import ALARM_COLUMNS
from chamberwatch.commands.files import FileArgument, ReadingOptions, Terminal
from chamberwatch.commands.options import (
    DEFAULT_CONFIG,
    ChamberOption,
    ConfigOption,
    FromOption,
    JsonOption,
    ToOption,
    print_items,
    print_json,
    print_table,
    with_groups,
)
from monitor.base.time_input import parse_span


def _print_alarms(title: str, alarms: list[dict[str, Any]]) -> None:
    print(f"{title}: {len(alarms)}")
    if alarms:
        print_items(alarms, (*ALARM_COLUMNS[1:], "detail"), False)


@with_groups
def replay(
    reading: ReadingOptions,
    file: Annotated[Path | None, typer.Argument(help="A logger's file. Without it, the stored history.")] = None,
    chamber: ChamberOption = None,
    candidate: Annotated[Path | None, typer.Option(help="Another configuration, to compare with.")] = None,
    start: FromOption = None,
    end: ToOption = None,
    as_json: JsonOption = False,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Show the alarms that past readings raise, or which ones new limits would add or remove. Pages no one."""
    from monitor.config.load import load_config
    from monitor.services.offline import files

    present, other = load_config(config), load_config(candidate) if candidate else None
    span = parse_span(start, end, present.site.zone)
    shown = files.replay(present, other, chamber, reading.file(file) if file else None, span, Terminal())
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


@with_groups
def import_file(
    file: FileArgument,
    reading: ReadingOptions,
    chamber: ChamberOption = None,
    reason: Annotated[str | None, typer.Option(help="For the audit trail.")] = None,
    start: FromOption = None,
    end: ToOption = None,
    as_json: JsonOption = False,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Add a logger's file to a chamber's history, marked as imported. It replaces nothing and pages no one."""
    from monitor.config.load import load_config
    from monitor.services.offline import files
    from monitor.services.offline.configuration import chosen_chamber

    settings = load_config(config)
    chosen, span = chosen_chamber(settings, chamber), parse_span(start, end, settings.site.zone)
    done = files.import_file(settings, chosen, reading.file(file), span, reason, Terminal())
    if as_json:
        return print_json(done)
    print(f"Imported {done['imported']} readings into {chosen.id}; {done['already_stored']} were there already.")
    if settings.influxdb and done["imported"]:
        print("Their statistics reach InfluxDB once you run `chamberwatch refill` for that period.")
    return _print_alarms("Alarms that these readings would have raised", done["alarms"])
