"""The options and the progress bar of the commands that read a logger's file."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from monitor.base.errors import InputError

if TYPE_CHECKING:
    from monitor.loggers import FileOptions, LoggerData


def _option(flag: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(flag, help=text, metavar=metavar, rich_help_panel="Reading the file")


FileArgument = Annotated[Path, typer.Argument(metavar="FILE", help="A logger's file: CSV, TSV, text or xlsx.")]
TimezoneOption = Annotated[
    str | None,
    _option("--timezone", "Of times that name none: Europe/Paris, +01:00. By default the site's.", "ZONE"),
]
DateOrderOption = Annotated[
    Literal["dmy", "mdy", "ymd"] | None,
    _option("--date-order", "How to read a date such as 01/02/03, when the file does not show it."),
]
EncodingOption = Annotated[
    str | None, _option("--encoding", "For text that is not Unicode or Windows-1252: cp1251, gbk.", "NAME")
]
SheetOption = Annotated[str | None, _option("--sheet", "The sheet of a workbook that has several.", "NAME")]
TimeColumnOption = Annotated[
    list[str] | None,
    _option("--time-column", "The column of times; give it twice for a date and a time of day.", "NAME"),
]


def file_options(
    site_zone: tzinfo,
    timezone: str | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    time_column: list[str] | None = None,
) -> "FileOptions":
    from monitor.loggers import FileOptions, parse_zone

    if len(time_column or ()) > 2:
        raise InputError("--time-column is given too often; give it once, or for a date and a time of day")
    return FileOptions(
        zone=parse_zone(timezone) if timezone else site_zone,
        date_order=date_order,
        encoding=encoding,
        sheet=sheet,
        time_columns=tuple(time_column or ()),
        site_zone=site_zone,
    )


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the share that is done. The bar shows only on a terminal."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Progress(
        *columns,
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        disable=not sys.stderr.isatty(),
    ) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done: bar.update(task, total=1, completed=done)


def print_remarks(data: "LoggerData") -> None:
    """What the reader skipped or assumed, on stderr, so that JSON stays alone on stdout."""
    from chamberwatch.commands.options import warn

    for skipped in data.skipped:
        warn(str(skipped))
    for note in data.notes:
        print(f"note: {note}", file=sys.stderr)
