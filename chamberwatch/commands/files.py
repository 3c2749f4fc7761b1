"""The options and the progress bar of the commands that read a logger's file."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from chamberwatch.commands.options import DEFAULT_CONFIG, warn

if TYPE_CHECKING:
    from monitor.config.site import Config
    from monitor.services.offline.files import File
    from monitor.services.verification_form import VerificationForm


_ALONE = "A file without a configuration"


def _option(flag: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(flag, help=text, metavar=metavar, rich_help_panel="Reading the file")


FileArgument = Annotated[
    Path, typer.Argument(metavar="FILE", help="A logger's file: CSV, TSV, text, xlsx, xls or ods.")
]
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
UnitOption = Annotated[
    Literal["C", "F", "K"] | None, _option("--unit", "Of temperatures for which the file states none.")
]
StartTimeOption = Annotated[
    str | None, _option("--start-time", "From which an elapsed time, or a time with no date, counts.", "TIME")
]
ElapsedUnitOption = Annotated[
    Literal["ms", "s", "min", "h"] | None, _option("--elapsed-unit", "Of an elapsed time, when the file states none.")
]


@dataclass
class ReadingOptions:
    timezone: TimezoneOption = None
    date_order: DateOrderOption = None
    encoding: EncodingOption = None
    sheet: SheetOption = None
    time_column: TimeColumnOption = None
    unit: UnitOption = None
    start_time: StartTimeOption = None
    elapsed_unit: ElapsedUnitOption = None

    def file(self, path: Path, **more: Any) -> "File":
        from monitor.services.offline.files import File

        given = asdict(self)
        return File(path=path, time_columns=tuple(given.pop("time_column") or ()), **given, **more)


@dataclass
class AnalysisOptions:
    stable: Annotated[bool, typer.Option("--stable", help="Only the longest stable part of the file.")] = False
    load: Annotated[str | None, typer.Option(metavar="TEXT", help="What the probes stood around.")] = None
    setpoint: Annotated[float | None, typer.Option(help="In °C.", rich_help_panel=_ALONE)] = None
    tolerance: Annotated[float | None, typer.Option(help="Either side of the setpoint.", rich_help_panel=_ALONE)] = None
    setpoint_column: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of a setpoint that moves.", rich_help_panel=_ALONE)
    ] = None
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A column of temperatures; may be repeated.", rich_help_panel=_ALONE),
    ] = None

    def settings(self) -> dict[str, Any]:
        given = asdict(self)
        return {"columns": tuple(given.pop("column") or ()), **given}


FormOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="YAML with the ambient conditions, the equipment, the display and further runs."),
]


def verification_form(path: Path | None, start: str | None, end: str | None, load: str | None) -> "VerificationForm":
    from monitor.config.load import load_form
    from monitor.services.verification_form import VerificationForm

    form = load_form(VerificationForm, path) if path else VerificationForm.model_validate({})
    return form.model_copy(update={"start": start or form.start, "end": end or form.end, "load": load or form.load})


def config_for(file: "File", path: Path, chamber_id: str | None) -> "Config | None":
    """A file needs no configuration, unless one was named or it is to be read as a chamber's."""
    from monitor.config.load import load_config

    if path == DEFAULT_CONFIG and (file.speaks_for_itself or not (chamber_id or path.exists())):
        return None
    return load_config(path)


class Terminal:
    """Shows how the work goes on standard error, so that JSON stays alone on standard output."""

    @contextmanager
    def progress(self, label: str) -> Iterator[Callable[[float], None]]:
        """The bar shows only on a terminal."""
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

    def remarks(self, skipped: list[str], notes: list[str]) -> None:
        for note in notes:
            print(f"note: {note}", file=sys.stderr)
        for each in skipped:
            warn(each)
