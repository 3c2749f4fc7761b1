"""The command line. Commands import what they need when they run, so that it starts quickly."""

import gc
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from chamberwatch.commands import (
    alarm_tests,
    alarms,
    analyze,
    daemon,
    demo,
    incidents,
    life_sheets,
    listen,
    record,
    replay,
    reports,
    states,
    users,
)
from monitor.base.errors import InputError, StoreError
from monitor.version import __version__

app = typer.Typer(
    help="Watches climatic chambers, incubators, fridges and freezers.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

_PANELS: dict[str, tuple[Callable[..., None], ...]] = {
    "The daemon": (demo.demo, daemon.init, daemon.check, daemon.schema, daemon.run, alarms.reload),
    "Feeds and files": (listen.discover, listen.tail, analyze.analyze, replay.replay, replay.import_file),
    "The record": (record.backup, record.restore, record.export, record.refill),
}
for panel, commands in _PANELS.items():
    for command in commands:
        app.command(command.__name__.removesuffix("_file"), rich_help_panel=panel)(command)
app.add_typer(incidents.incidents, name="incidents", rich_help_panel="Alarms")
app.add_typer(alarms.alarms, name="alarms", rich_help_panel="Alarms")
app.add_typer(states.state, name="state", rich_help_panel="Alarms")
app.add_typer(alarm_tests.alarm_test, name="alarm-test", rich_help_panel="Alarms")
app.add_typer(incidents.contacts, name="contacts", rich_help_panel="Alarms")
app.add_typer(reports.report, name="report", rich_help_panel="The record")
app.add_typer(life_sheets.life_sheet, name="life-sheet", rich_help_panel="The record")
app.add_typer(record.audit, name="audit", rich_help_panel="The record")
app.add_typer(users.user, name="user", rich_help_panel="Access")
app.add_typer(users.token, name="token", rich_help_panel="Access")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"chamberwatch {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    pass


def main() -> None:
    gc.set_threshold(20_000)  # a batch of rows or of readings is then gone before it is ever walked
    try:
        app(prog_name="chamberwatch")
    except (InputError, StoreError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
