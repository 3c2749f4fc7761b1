"""alarms and reload: through the API."""

from typing import Annotated

import typer

from chamberwatch.commands.options import DEFAULT_CONFIG, ConfigOption, JsonOption, print_items, warn
from chamberwatch.commands.remote import UrlOption, UserOption, connect

alarms = typer.Typer(help="List, acknowledge and silence alarms, through the running daemon.", no_args_is_help=True)

AlarmId = Annotated[str, typer.Argument(metavar="ID")]
Reason = Annotated[str, typer.Option(help="For the audit trail.")]
For = Annotated[str | None, typer.Option("--for", help="How long: 2h.")]
Until = Annotated[str | None, typer.Option(help="Or until when: 2026-01-05T16:00.")]
Owner = Annotated[str | None, typer.Option(help="Who answers for it. By default, you.")]
ALARM_COLUMNS = (
    "chamber",
    "sensor",
    "kind",
    "level",
    "limit",
    "peak",
    "started_at",
    "raised_at",
    "cleared_at",
)


@alarms.command("list")
def list_alarms(
    everything: Annotated[bool, typer.Option("--all", help="Also the closed ones.")] = False,
    chamber: str | None = None,
    as_json: JsonOption = False,
    config: ConfigOption = DEFAULT_CONFIG,
    url: UrlOption = None,
    user: UserOption = None,
) -> None:
    """List the alarms that are not closed."""
    items = connect(config, url, user).items("alarms", chamber=chamber, state=None if everything else "open")
    print_items(items, ("id", "state", *ALARM_COLUMNS[:6], "raised_at", "detail"), as_json)


@alarms.command()
def acknowledge(
    alarm: AlarmId,
    comment: Annotated[str, typer.Option(help="What you found, or what you will do.")],
    config: ConfigOption = DEFAULT_CONFIG,
    url: UrlOption = None,
    user: UserOption = None,
) -> None:
    """Acknowledge an alarm."""
    answer = connect(config, url, user).post("alarms", alarm, "acknowledge", comment=comment)
    print(f"Acknowledged. The alarm is now {answer['state']}.")


@alarms.command()
def shelve(
    alarm: AlarmId,
    reason: Reason,
    duration: For = None,
    until: Until = None,
    owner: Owner = None,
    config: ConfigOption = DEFAULT_CONFIG,
    url: UrlOption = None,
    user: UserOption = None,
) -> None:
    """Silence one alarm for a while. If it still holds then, it pages."""
    terms = {"reason": reason, "duration": duration, "until": until, "owner": owner}
    answer = connect(config, url, user).post("alarms", alarm, "shelve", **terms)
    print(f"Shelved until {answer['until']}, as suppression {answer['id']}.")


@alarms.command()
def suppress(
    chamber: str,
    reason: Reason,
    sensor: Annotated[str | None, typer.Option(help="Only this one.")] = None,
    out_of_service: Annotated[bool, typer.Option("--out-of-service", help="Rather than in maintenance.")] = False,
    duration: For = None,
    until: Until = None,
    owner: Owner = None,
    config: ConfigOption = DEFAULT_CONFIG,
    url: UrlOption = None,
    user: UserOption = None,
) -> None:
    """Put a chamber in maintenance. Recording goes on."""
    terms = {"reason": reason, "duration": duration, "until": until, "owner": owner}
    state = "out_of_service" if out_of_service else "suppressed"
    answer = connect(config, url, user).post("suppressions", state=state, chamber=chamber, sensor=sensor, **terms)
    print(f"Silent until {answer['until']}, as suppression {answer['id']}.")


@alarms.command()
def resume(
    suppression: str,
    reason: Reason,
    config: ConfigOption = DEFAULT_CONFIG,
    url: UrlOption = None,
    user: UserOption = None,
) -> None:
    """End a shelving, a maintenance or an out of service early."""
    connect(config, url, user).post("suppressions", suppression, "end", reason=reason)
    print("Ended. A condition that still holds pages now.")


def reload(
    reason: Reason, config: ConfigOption = DEFAULT_CONFIG, url: UrlOption = None, user: UserOption = None
) -> None:
    """Make the running daemon read its configuration again."""
    answer = connect(config, url, user).post("reload", reason=reason)
    for warning in answer["warnings"]:
        warn(warning)
    print(f"Running configuration {answer['version']}.")
