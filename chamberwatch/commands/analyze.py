"""`chamberwatch analyze`: the statistics of a logger's file."""

from datetime import UTC, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from chamberwatch.commands.files import (
    DateOrderOption,
    EncodingOption,
    FileArgument,
    SheetOption,
    TimeColumnOption,
    TimezoneOption,
    file_options,
    print_remarks,
    progress_bar,
)
from chamberwatch.commands.options import DEFAULT_CONFIG, ConfigOption, JsonOption, print_json, warn
from monitor.base.errors import InputError
from monitor.base.time_input import parse_span
from rules.instants import NEVER

if TYPE_CHECKING:
    from monitor.config.chambers import Chamber

_ALONE = "Without a configuration"
_PERIOD = "Period"


def analyze(
    file: FileArgument,
    config: ConfigOption = DEFAULT_CONFIG,
    chamber_id: Annotated[
        str | None, typer.Option("--chamber", metavar="ID", help="The chamber that the file is from.")
    ] = None,
    as_json: JsonOption = False,
    setpoint: Annotated[float | None, typer.Option(help="In °C.", rich_help_panel=_ALONE)] = None,
    tolerance: Annotated[
        float | None, typer.Option(help="Either side of the setpoint.", rich_help_panel=_ALONE)
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A column of temperatures; may be repeated.", rich_help_panel=_ALONE),
    ] = None,
    start: Annotated[
        str | None,
        typer.Option("--from", metavar="TIME", help="Such as 2026-01-05T09:48.", rich_help_panel=_PERIOD),
    ] = None,
    end: Annotated[
        str | None,
        typer.Option("--to", metavar="TIME", help="Included; a date means its end.", rich_help_panel=_PERIOD),
    ] = None,
    stable: Annotated[
        bool, typer.Option("--stable", help="Only the longest stable part.", rich_help_panel=_PERIOD)
    ] = False,
    timezone: TimezoneOption = None,
    date_order: DateOrderOption = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    time_column: TimeColumnOption = None,
) -> None:
    """Statistics, uncertainty and conformity from a logger's file."""
    from chamberwatch.tables import print_statistics
    from monitor.history import file_statistics as analysis
    from monitor.loggers import guess_chamber, read_chamber

    alone = setpoint is not None or tolerance is not None or bool(column)
    chamber, zone = configured(config, chamber_id, alone)
    options = file_options(zone, timezone, date_order, encoding, sheet, time_column)
    first, last = (None if abs(each) == NEVER else each for each in parse_span(start, end, options.zone))
    with progress_bar("Analysing") as show:

        def reading(done: float) -> None:
            show(0.7 * done)  # the statistics take the rest

        if chamber:
            data = read_chamber(file, chamber, options, reading)
        else:
            chamber, data = guess_chamber(file, options, setpoint, tolerance, column or (), reading)
            zone = options.zone
        statistics = analysis.analyze(chamber, data, zone, first, last, stable=stable)
    if not as_json:
        print_statistics(statistics, chamber, options.zone)
        return
    print_remarks(data)
    for sensor in statistics["file"]["faulty_channels"]:
        warn(f"Channel {sensor} is faulty: most of its cells hold no measurement.")
    print_json(statistics)


def configured(path: Path, chamber_id: str | None, alone: bool) -> tuple["Chamber | None", tzinfo]:
    """The chamber and the site's zone. There is no chamber when the file must speak for itself."""
    from monitor.config.load import load_config

    if alone and chamber_id:
        raise InputError(
            "--chamber takes the setpoint, tolerance and columns from the configuration; "
            "leave out either it, or --setpoint, --tolerance and --column"
        )
    if not chamber_id and path == DEFAULT_CONFIG and (alone or not path.exists()):
        return None, UTC
    config = load_config(path)
    if alone:
        return None, config.site.zone
    if not chamber_id and len(config.chambers) > 1:
        known = ", ".join(chamber.id for chamber in config.chambers[:20])
        raise InputError(f"{path} has several chambers; give --chamber one of {known}, or give --setpoint")
    return config.chamber(chamber_id or config.chambers[0].id), config.site.zone
