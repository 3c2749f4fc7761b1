"""life-sheet: list a chamber's events, and record one, through the API."""

from typing import Annotated, Any, Literal

import typer

from chamberwatch.commands.files import FormOption, verification_form
from chamberwatch.commands.options import FromOption, JsonOption, ToOption, print_items, print_json, with_groups
from chamberwatch.commands.remote import Api, password, print_signed
from monitor.base.errors import InputError

life_sheet = typer.Typer(
    help="A chamber's verifications, reviews, tests, calibrations and decisions.", no_args_is_help=True
)

_QUANTITIES = ("temperature", "humidity")
Comment = Annotated[str | None, typer.Option(help="Kept with the event.")]


def _outcome(event: dict[str, Any]) -> str:
    if event["kind"] == "verification":
        verdict = {True: "conforms", False: "does not conform", None: "no verdict"}[event["conforms"]]
        runs = [event, *event.get("further_runs", ())]
        failed = (
            n for n, run in enumerate(runs, 1) if any((run[q] or {}).get("conforms") is False for q in _QUANTITIES)
        )
        verdict += f" in run {' and '.join(map(str, failed))}" * (len(runs) > 1 and event["conforms"] is False)
        problems = dict.fromkeys(
            f"{quantity}: {problem}"
            for run in runs
            for quantity in _QUANTITIES
            for problem in (run[quantity] or {}).get("problems", ())
        )
        if not event.get("seals_intact", True):
            return f"{verdict}, but the record has been altered; run `chamberwatch audit verify`"
        if not event.get("mapping", True):
            return f"{verdict} at its probes, which are no mapping"
        joint = "and" if event["conforms"] is False else "but"
        return verdict if event["valid"] else f"{verdict}, {joint} the run is not valid ({'; '.join(problems)})"
    if event["kind"] == "review":
        return f"{event['from'][:19]}Z to {event['to'][:19]}Z"
    if event["kind"] == "calibration":
        return f"{event['sensor']}: certificate {event['certificate']}"
    if event["kind"] == "alarm_test":
        return f"{', '.join(event['sensors'])}: {event['verdict'] or event['state']}"
    return str(event["decision"]) + " (against the verdict)" * bool(event.get("against"))


def _show(events: list[dict[str, Any]]) -> None:
    rows = [event | {"outcome": _outcome(event)} for event in events]
    print_items(rows, ("time", "kind", "outcome", "by", "comment", "id"), as_json=False)


def _show_recorded(event: dict[str, Any], as_json: bool) -> None:
    print_json(event) if as_json else _show([event])


@life_sheet.command("list")
@with_groups
def list_events(api: Api, chamber: str, as_json: JsonOption = False) -> None:
    """Newest first."""
    events = api.items("chambers", chamber, "life-sheet")
    print_items(events, (), as_json) if as_json else _show(events)


@life_sheet.command("decision")
@with_groups
def record_decision(
    api: Api,
    chamber: str,
    decision: Literal["conforms", "adjusted", "zone_barred", "repaired", "downgraded", "retired"],
    comment: Annotated[str, typer.Option(help="What was decided or done, and why.")],
    reason: Annotated[str | None, typer.Option(help="Why it goes against the last verification's verdict.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Record a decision about the chamber."""
    body = {"kind": "decision", "decision": decision, "comment": comment, "reason": reason}
    _show_recorded(api.post("chambers", chamber, "life-sheet", **body), as_json)


@life_sheet.command("calibration")
@with_groups
def record_calibration(
    api: Api,
    chamber: str,
    sensor: str,
    certificate: Annotated[str, typer.Option(metavar="NUMBER")],
    valid_from: Annotated[str, typer.Option(metavar="DATE", help="Such as 2026-01-05.")],
    valid_until: Annotated[str | None, typer.Option(metavar="DATE")] = None,
    comment: Comment = None,
    as_json: JsonOption = False,
) -> None:
    """Record a calibration. It corrects no reading: certificates in the configuration do that."""
    body = {"kind": "calibration", "sensor": sensor, "certificate": certificate, "comment": comment}
    body |= {"valid_from": valid_from, "valid_until": valid_until}
    _show_recorded(api.post("chambers", chamber, "life-sheet", **body), as_json)


@life_sheet.command("verification")
@with_groups
def record_verification(
    api: Api,
    chamber: str,
    start: FromOption = None,
    end: ToOption = None,
    load: Annotated[str | None, typer.Option(metavar="TEXT", help="What the probes stood around.")] = None,
    form: FormOption = None,
    comment: Comment = None,
    as_json: JsonOption = False,
) -> None:
    """Record the verification of a stored period. The daemon computes the verdict, and keeps the report."""
    body = verification_form(form, start, end, load).entered()
    if not (body["from"] and body["to"]):
        raise InputError("give the run's first and last reading, with --from and --to or in the form")
    _show_recorded(api.post("chambers", chamber, "life-sheet", kind="verification", comment=comment, **body), as_json)


@life_sheet.command("review")
@with_groups
def record_review(
    api: Api,
    chamber: str,
    start: Annotated[str, typer.Option("--from", metavar="TIME")],
    end: Annotated[str, typer.Option("--to", metavar="TIME")],
    comment: Comment = None,
    as_json: JsonOption = False,
) -> None:
    """Keep the periodic review of a period, to be signed."""
    body = {"kind": "review", "from": start, "to": end, "comment": comment}
    _show_recorded(api.post("chambers", chamber, "life-sheet", **body), as_json)


@life_sheet.command()
@with_groups
def sign(
    api: Api,
    report: Annotated[str, typer.Argument(metavar="ID")],
    meaning: Annotated[Literal["performed", "reviewed", "approved"], typer.Option()],
    comment: Annotated[str | None, typer.Option(help="Kept with the signature.")] = None,
) -> None:
    """Sign a verification or a review that is kept."""
    print_signed(
        api.post("reports", report, "sign", meaning=meaning, comment=comment, password=password("Password, to sign: "))
    )
