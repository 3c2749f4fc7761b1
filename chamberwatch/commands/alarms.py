"""alarms and reload: through the API."""

from typing import Annotated

import typer

from chamberwatch.commands.options import JsonOption, print_items, warn, with_groups
from chamberwatch.commands.remote import Api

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
@with_groups
def list_alarms(
    api: Api,
    everything: Annotated[bool, typer.Option("--all", help="Also the closed ones.")] = False,
    chamber: str | None = None,
    as_json: JsonOption = False,
) -> None:
    """List the alarms that are not closed."""
    items = api.items("alarms", chamber=chamber, state=None if everything else "open")
    if not as_json:
        items = [each | {"raised_at": api.local(each["raised_at"])} for each in items]
    print_items(items, ("id", "state", *ALARM_COLUMNS[:6], "raised_at", "detail", "incident"), as_json)


@alarms.command()
@with_groups
def acknowledge(
    api: Api, alarm: AlarmId, comment: Annotated[str, typer.Option(help="What you found, or what you will do.")]
) -> None:
    """Acknowledge one alarm. `incidents acknowledge` answers all of a chamber's."""
    answer = api.post("alarms", alarm, "acknowledge", comment=comment)
    print(f"Acknowledged. The alarm is now {answer['state']}.")


@alarms.command()
@with_groups
def shelve(
    api: Api, alarm: AlarmId, reason: Reason, duration: For = None, until: Until = None, owner: Owner = None
) -> None:
    """Silence one alarm for a while. If it still holds then, it pages."""
    terms = {"reason": reason, "duration": duration, "until": until, "owner": owner}
    answer = api.post("alarms", alarm, "shelve", **terms)
    print(f"Shelved until {api.local(answer['until'])}, as suppression {answer['id']}.")


@alarms.command()
@with_groups
def suppress(
    api: Api,
    chamber: str,
    reason: Reason,
    sensor: Annotated[str | None, typer.Option(help="Only this one.")] = None,
    out_of_service: Annotated[bool, typer.Option("--out-of-service", help="Rather than in maintenance.")] = False,
    duration: For = None,
    until: Until = None,
    owner: Owner = None,
) -> None:
    """Put a chamber in maintenance. Recording goes on."""
    terms = {"reason": reason, "duration": duration, "until": until, "owner": owner}
    state = "out_of_service" if out_of_service else "suppressed"
    answer = api.post("suppressions", state=state, chamber=chamber, sensor=sensor, **terms)
    print(f"Silent until {api.local(answer['until'])}, as suppression {answer['id']}.")


@alarms.command()
@with_groups
def resume(api: Api, suppression: str, reason: Reason) -> None:
    """End a shelving, a maintenance or an out of service early."""
    api.post("suppressions", suppression, "end", reason=reason)
    print("Ended. A condition that still holds pages now.")


@with_groups
def reload(api: Api, reason: Reason) -> None:
    """Make the running daemon read its configuration again."""
    answer = api.post("reload", reason=reason)
    for warning in answer["warnings"]:
        warn(warning)
    print(f"Running configuration {answer['version']}.")
