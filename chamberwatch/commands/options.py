"""Options and output that the commands share."""

import inspect
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import orjson
import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

DEFAULT_CONFIG = Path("chamberwatch.yaml")

ConfigOption = Annotated[
    Path, typer.Option("-c", "--config", envvar="CHAMBERWATCH_CONFIG", help="The configuration file.")
]
FromOption = Annotated[
    str | None, typer.Option("--from", metavar="TIME", help="ISO 8601; without a zone, the site's or the file's.")
]
ToOption = Annotated[str | None, typer.Option("--to", metavar="TIME", help="Included; a date alone means its end.")]
ChamberOption = Annotated[
    str | None, typer.Option("--chamber", metavar="ID", help="The chamber, if the configuration has several.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Lets a command take a dataclass of options as one argument. Typer has no such groups of its own."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {name: each.annotation for name, each in own.items() if is_dataclass(each.annotation)}
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @wraps(command)
    def grouped(**given: Any) -> None:
        made = {name: group(**{key: given.pop(key) for key in members[name]}) for name, group in groups.items()}
        command(**given, **made)

    flat = [each for name, each in own.items() if name not in groups]
    flat += [each for parameters in members.values() for each in parameters.values()]
    keywords = [each.replace(kind=each.KEYWORD_ONLY) for each in flat]
    grouped.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    grouped.__annotations__ = {each.name: each.annotation for each in flat}
    return grouped


def print_json(value: Any) -> None:
    sys.stdout.buffer.write(orjson.dumps(value, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE))
    sys.stdout.flush()


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]], title: str | None = None) -> None:
    """Cells are shown as text: never as markup or terminal escapes."""
    table = Table(box=box.SIMPLE_HEAD, title=title and Text(title), title_justify="left")
    for header in headers:
        table.add_column(header, overflow="fold")
    for row in rows:
        cells = ("" if cell is None else str(cell) for cell in row)
        table.add_row(*(Text("".join(c if c.isprintable() else " " for c in cell)) for cell in cells))
    Console(width=None if sys.stdout.isatty() else 200).print(table)


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def print_items(items: Sequence[Mapping[str, Any]], columns: Sequence[str], as_json: bool) -> None:
    if as_json:
        print_json({"items": items, "next": None})
    else:
        cells = ([f"{item[key]:g}" if isinstance(item[key], float) else item[key] for key in columns] for item in items)
        print_table([column.replace("_", " ") for column in columns], cells)
