"""state: through the API."""

from typing import Annotated, Any

import typer

from chamberwatch.commands.alarms import For, Reason, Until
from chamberwatch.commands.options import JsonOption, print_json, with_groups
from chamberwatch.commands.remote import Api
from monitor.base.errors import InputError

state = typer.Typer(help="Show and set a chamber's state, such as idle or defrost.", no_args_is_help=True)
_PHASES = {"recovering": "is recovering from", "overdue": "has been too long in", "too_soon": "is back too soon in"}


def _print(api: Api, chamber: str, shown: dict[str, Any]) -> None:
    if shown["phase"]:
        since = f"since {api.local(shown['since'])}" + f", by its {shown['source']}" * (shown["source"] != "operator")
        print(f"{chamber} {_PHASES.get(shown['phase'], 'is in')} the state {shown['name']}, {since}.")
    if shown["at_most_until"]:
        limits = "Its limits are off" if shown["limits_off"] else "That state's limits apply"
        print(f"{limits}, until {api.local(shown['at_most_until'])} at most.")
    else:
        print(f"{chamber} has its normal limits.")
    if shown["set_by"]:
        print(f"Set by {shown['set_by']}, until {api.local(shown['until']) or 'it is ended'}: {shown['reason']}")


@state.command()
@with_groups
def show(api: Api, chamber: str, as_json: JsonOption = False) -> None:
    """Say which state a chamber is in, and why."""
    if (shown := api.get("chambers", chamber)["state"]) is None:
        raise InputError(f"chamber {chamber} has no states; declare them under `states` in the configuration")
    print_json(shown) if as_json else _print(api, chamber, shown)


@state.command("set")
@with_groups
def set_state(
    api: Api,
    chamber: str,
    name: Annotated[str, typer.Argument(metavar="STATE", help="Or normal, which overrules a sensor and a schedule.")],
    reason: Reason,
    duration: For = None,
    until: Until = None,
) -> None:
    """Put a chamber in one of its states. It pages if that lasts longer than the state may."""
    _print(
        api, chamber, api.post("chambers", chamber, "state", state=name, reason=reason, duration=duration, until=until)
    )


@state.command()
@with_groups
def end(api: Api, chamber: str, reason: Reason) -> None:
    """End the state that an operator has set. The chamber's sensor and schedule count again."""
    _print(api, chamber, api.post("chambers", chamber, "state", reason=reason))
