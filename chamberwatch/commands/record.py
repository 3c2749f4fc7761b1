"""audit verify, backup, restore, export and refill."""

import contextlib
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from chamberwatch.commands.options import DEFAULT_CONFIG, ConfigOption, FromOption, ToOption, warn
from monitor.base.errors import InputError

if TYPE_CHECKING:
    from monitor.services.offline.record import Verdict

audit = typer.Typer(help="Check the record.", no_args_is_help=True)
Filter = Annotated[str | None, typer.Option(help="Only the rows that have this.", rich_help_panel="Filters")]


def _conclude(verdict: "Verdict", done: str = "", otherwise: str = "") -> None:
    if verdict.problem:
        print(f"The record does not verify: {verdict.problem.encode(errors='replace').decode()}.{otherwise}")
        raise typer.Exit(1)
    print(f"{done}The record verifies: {verdict.entries} audit entries and {verdict.records} sealed rows.")
    print(f"Head, to keep elsewhere and give to --head later: {verdict.head}")


@audit.command()
def verify(
    head: Annotated[str | None, typer.Option(help="A head printed earlier, which must still be in the trail.")] = None,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Check every seal. Exits 1 and names the first record that was altered."""
    from monitor.services.offline import record

    _conclude(record.verify(config, head))


def backup(
    file: Annotated[Path, typer.Argument(help="A new zip file, or - for standard output.")],
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Copy the store, also while the daemon runs, and verify the copy."""
    from monitor.services.offline import record

    if str(file) != "-":
        return _conclude(record.backup(config, file), f"Wrote {file}. ", f" {file} was written all the same.")
    if sys.stdout.isatty():
        raise InputError("a terminal cannot take a backup; send it to a file with >, and give `docker compose exec` -T")
    verdict = record.backup(config, sys.stdout.buffer)
    with contextlib.redirect_stdout(sys.stderr):
        return _conclude(verdict, otherwise=" The backup was written all the same.")


def restore(
    file: Annotated[Path, typer.Argument(help="What `backup` or Litestream wrote, or - for standard input.")],
    unverified: Annotated[bool, typer.Option("--unverified", help="Restore it even if it does not verify.")] = False,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Verify a backup, and put it in a data folder that has no store."""
    from monitor.services.offline import record

    verdict = record.restore(config, sys.stdin.buffer if str(file) == "-" else file, unverified)
    _conclude(verdict, "Restored. ", " It was restored all the same." if unverified else " Nothing was restored.")


def export(
    what: Literal["audit", "alarms", "readings"],
    form: Annotated[Literal["csv", "json"], typer.Option("--format")] = "csv",
    start: FromOption = None,
    end: ToOption = None,
    chamber: Filter = None,
    sensor: Filter = None,
    actor: Filter = None,
    action: Filter = None,
    subject: Filter = None,
    kind: Filter = None,
    level: Filter = None,
    state: Filter = None,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Write the audit trail, the alarms or the readings to standard output."""
    from monitor.services.offline import record

    filters = {"chamber": chamber, "sensor": sensor, "actor": actor, "action": action, "subject": subject}
    filters |= {"kind": kind, "level": level, "state": state}
    sys.stdout.buffer.writelines(record.export(config, what, form, filters, start, end))


def refill(
    start: FromOption = None,
    end: ToOption = None,
    chamber: Annotated[str | None, typer.Option(help="Only this one. By default all.")] = None,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Write a period's readings, alarms and statistics to InfluxDB again. Safe to repeat, also beside the daemon."""
    from chamberwatch.commands.files import Terminal
    from monitor.base.time_input import parse_span
    from monitor.config.load import load_config
    from monitor.services.offline import refill

    settings = load_config(config)
    with Terminal().progress("Refilling") as progress:
        done = refill.refill(settings, chamber, parse_span(start, end, settings.site.zone), progress)
    print(f"Wrote {done.written:,} points to InfluxDB.")
    if done.refused:
        warn(f"it refused {done.refused:,} more: {done.reason}")
