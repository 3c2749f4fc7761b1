"""incidents and contacts: through the API."""

from collections.abc import Mapping
from typing import Annotated, Any

import typer

from chamberwatch.commands.options import JsonOption, print_json, print_table, with_groups
from chamberwatch.commands.remote import Api

incidents = typer.Typer(help="List, answer and close incidents, through the running daemon.", no_args_is_help=True)
contacts = typer.Typer(help="See whether pages reach the contacts.", no_args_is_help=True)

IncidentId = Annotated[str, typer.Argument(metavar="ID")]
Shown = Mapping[str, Any]
_ALARMS_LISTED = 6


def _alarm_line(alarm: Shown) -> str:
    from monitor.services.words import figures_of, headline_of

    return ", ".join(filter(None, (f"{alarm['level']} {headline_of(alarm)}", figures_of(alarm))))


def _print_incidents(api: Api, found: list[dict[str, Any]]) -> None:
    rows: list[tuple[object, ...]] = []
    for each in found:
        place = each["chamber"] or ", ".join(each["chambers"][:5]) or "the daemon"
        rows.append((each["id"], api.local(each["opened_at"]), each["state"], f"{each['level'].upper()} {place}"))
        newest = each["alarms"][-_ALARMS_LISTED:]
        rows += [(f"  {a['id']}", api.local(a["raised_at"]), a["state"], f"  {_alarm_line(a)}") for a in newest]
        if earlier := each["alarm_count"] - len(newest):
            rows.append(("", "", "", f"  and {earlier} earlier alarms"))
    print_table(("incident and its alarms", "time", "state", "what"), rows)


@incidents.command("list")
@with_groups
def list_incidents(
    api: Api,
    everything: Annotated[bool, typer.Option("--all", help="Also those that are over.")] = False,
    chamber: str | None = None,
    as_json: JsonOption = False,
) -> None:
    """List the open incidents, each with its alarms."""
    found = api.items("incidents", chamber=chamber, state=None if everything else "open")
    if as_json:
        print_json({"items": found, "next": None})
    elif found:
        _print_incidents(api, found)
    else:
        print("There is no incident." if everything else "No incident is open.")


@incidents.command()
@with_groups
def show(api: Api, incident: IncidentId, as_json: JsonOption = False) -> None:
    """Show one incident, with its timeline."""
    from monitor.services.words import happening

    found = api.get("incidents", incident)
    if as_json:
        return print_json(found)
    _print_incidents(api, [found])
    rows = [(api.local(each["time"]), happening(each), each["comment"]) for each in found["timeline"]]
    rows += [("", key.title(), found[key]) for key in ("action", "impact", "reference") if found[key]]
    return print_table(("time", "what happened", "comment"), rows, f"Revision {found['revision']}")


@incidents.command()
@with_groups
def acknowledge(
    api: Api,
    incident: IncidentId,
    comment: Annotated[str, typer.Option(help="What you found, or what you will do.")],
    revision: Annotated[int | None, typer.Option(help="As `show` gave it. Nothing newer is then covered.")] = None,
) -> None:
    """Answer an incident: all its alarms that wait."""
    found = api.post("incidents", incident, "acknowledge", comment=comment, revision=revision)
    covered = {_alarm_line(alarm): None for alarm in found["alarms"] if alarm["id"] in found["covered"]}
    print_table(("you have answered for",), ((line,) for line in covered))
    print(f"Acknowledged. The incident is now {found['state']}.")


@incidents.command()
@with_groups
def note(
    api: Api, incident: IncidentId, comment: Annotated[str, typer.Option(help="It can never be changed.")]
) -> None:
    """Add a note, at any time."""
    api.post("incidents", incident, "notes", comment=comment)
    print("Noted.")


@incidents.command()
@with_groups
def close(
    api: Api,
    incident: IncidentId,
    cause: Annotated[str, typer.Option()],
    action: Annotated[str, typer.Option(help="What was done.")],
    impact: Annotated[str, typer.Option(help="On the contents.")],
    reference: Annotated[str | None, typer.Option(help="The number of the deviation.")] = None,
) -> None:
    """Close an incident that is over."""
    api.post("incidents", incident, "close", cause=cause, action=action, impact=impact, reference=reference)
    print("Closed.")


@contacts.command("list")
@with_groups
def list_contacts(api: Api, as_json: JsonOption = False) -> None:
    """List the contacts, and how the last page to each fared."""
    found = api.get("status")["contacts"]
    if as_json:
        return print_json(found)
    rows = (
        (name, e["state"], api.local(e["tried_at"]), e["pending"], e["error"] or e["warning"])
        for name, e in found.items()
    )
    return print_table(("contact", "state", "last tried", "waiting", "trouble"), rows)


@contacts.command()
@with_groups
def test(api: Api, name: str) -> None:
    """Send a test page now. Exits with 1 if it does not get through."""
    from monitor.services.words import outcome_of_test

    outcome = api.post("contacts", name, "test")
    print(outcome_of_test(outcome))
    raise typer.Exit(not outcome["delivered"])
