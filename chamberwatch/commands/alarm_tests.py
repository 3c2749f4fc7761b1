"""alarm-test: the guided procedure, through the API."""

import time
from typing import Annotated, Any, Literal

import typer

from chamberwatch.commands.options import (
    JsonOption,
    print_items,
    print_json,
    warn,
    with_groups,
)
from chamberwatch.commands.remote import Api, password, print_signed
from monitor.base.errors import InputError

alarm_test = typer.Typer(help="Prove that alarms fire and reach someone.", no_args_is_help=True)

TestId = Annotated[str, typer.Argument(metavar="ID")]
StartAt = Annotated[str | None, typer.Option("--at", help="Schedule it for this time.")]
SensorLoss = Annotated[bool, typer.Option("--sensor-loss", help="Also let the copy fall silent.")]
EquipmentOption = Annotated[
    list[str] | None,
    typer.Option("--equipment", help="NAME;IDENTIFICATION;CERTIFICATE;PROCEDURE, once for each."),
]
_STEP_COLUMNS = ("sensor", "level", "kind", "limit", "delay", "elapsed", "paged", "verdict")


def _show(test: dict[str, Any], as_json: bool) -> None:
    if as_json:
        return print_json(test)
    verdict = f": {test['verdict']}" if test["verdict"] else ""
    print(f"Test {test['id']} ({test['mode']}, {test['chamber']}/{test['sensor']}) is {test['state']}{verdict}.")
    for warning in test["warnings"]:
        warn(warning)
    if test["mode"] == "physical":
        print_items(test["probes"], ("sensor", "value", "reference", "deviation", "tolerance", "verdict"), False)
    steps = [{"step": number, **step} for number, step in enumerate(test["steps"], 1)]
    print_items(steps, ("step", *_STEP_COLUMNS), False)
    for step in steps:
        for problem in step["problems"]:
            print(f"Step {step['step']}: {problem}.")
    return print(f"Next: {test['next']['text']}")


def _equipment(texts: list[str] | None) -> list[dict[str, str]]:
    rows = [[part.strip() for part in text.split(";")] for text in texts or ()]
    if any(not 2 <= len(row) <= 4 for row in rows):
        raise InputError("write --equipment as 'NAME;IDENTIFICATION;CERTIFICATE;PROCEDURE'; the last two are optional")
    keys = ("name", "identification", "certificate", "procedure")
    return [{key: part for key, part in zip(keys, row, strict=False) if part} for row in rows]


@alarm_test.command()
@with_groups
def simulate(
    api: Api,
    chamber: str,
    sensor: str,
    sensor_loss: SensorLoss = False,
    start_at: StartAt = None,
    wait: Annotated[bool, typer.Option("--wait", help="Wait for the verdict, and exit 1 unless it is a pass.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Drive a copy of a sensor through its thresholds. Pages are really sent, marked TEST."""
    test = api.post(
        "alarm-tests",
        chamber=chamber,
        sensor=sensor,
        mode="simulated",
        sensor_loss=sensor_loss,
        start_at=start_at,
    )
    while wait and test["ended_at"] is None:
        time.sleep(1)
        test = api.get("alarm-tests", test["id"])
    _show(test, as_json)
    if wait and test["verdict"] != "pass":
        raise typer.Exit(1)


@alarm_test.command()
@with_groups
def site(api: Api, sensor_loss: SensorLoss = False, start_at: StartAt = None, as_json: JsonOption = False) -> None:
    """Schedule a simulated test of every sensor."""
    answer = api.post("alarm-tests", "site", sensor_loss=sensor_loss, start_at=start_at)
    print_items(answer["items"], ("id", "chamber", "sensor"), as_json)


@alarm_test.command("open")
@with_groups
def open_test(
    api: Api,
    chamber: str,
    sensors: Annotated[list[str], typer.Argument(help="The probes that go into the generator.")],
    equipment: EquipmentOption = None,
    procedure: Annotated[str | None, typer.Option(help="The procedure's number.")] = None,
    reference_sensor: Annotated[list[str] | None, typer.Option(help="A sensor with the role reference.")] = None,
    level: Annotated[Literal["survey", "alert"] | None, typer.Option(help="Only this level's thresholds.")] = None,
    temperature_tolerance: float | None = None,
    humidity_tolerance: float | None = None,
    tolerance: Annotated[float | None, typer.Option(help="For a quantity of your own, in its unit.")] = None,
    probe_out: Annotated[bool, typer.Option("--probe-out", help="The probes leave their chamber now.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Open a physical test."""
    tolerances = {"temperature": temperature_tolerance, "humidity": humidity_tolerance}
    if tolerance is not None:
        tolerances |= dict.fromkeys(api.get("chambers", chamber)["quantities"], tolerance)
    test = api.post(
        "alarm-tests",
        chamber=chamber,
        sensor=sensors[0],
        other_sensors=sensors[1:],
        mode="physical",
        probe_out=probe_out or None,
        equipment=_equipment(equipment),
        procedure=procedure,
        reference_sensors=reference_sensor,
        thresholds=[{"level": level}],
        tolerances={quantity: value for quantity, value in tolerances.items() if value is not None},
    )
    _show(test, as_json)


@alarm_test.command("equipment")
@with_groups
def enter_equipment(
    api: Api, test: TestId, equipment: EquipmentOption = None, procedure: str | None = None, as_json: JsonOption = False
) -> None:
    """Enter the equipment of a physical test that was opened without it."""
    _show(
        api.post("alarm-tests", test, "equipment", equipment=_equipment(equipment), procedure=procedure),
        as_json,
    )


@alarm_test.command("out")
@with_groups
def take_out(api: Api, test: TestId, as_json: JsonOption = False) -> None:
    """Say that the probes leave their chamber now. Until then they are watched, and page."""
    _show(api.post("alarm-tests", test, "probe-out"), as_json)


@alarm_test.command("check")
@with_groups
def check_sensor(
    api: Api,
    test: TestId,
    reference: Annotated[float | None, typer.Option(help="What the reference shows, unless it is read live.")] = None,
    generator_setting: float | None = None,
    as_json: JsonOption = False,
) -> None:
    """Compare the settled probe with the reference."""
    _show(
        api.post("alarm-tests", test, "sensor-check", reference=reference, generator_setting=generator_setting), as_json
    )


@alarm_test.command()
@with_groups
def confirm(
    api: Api,
    test: TestId,
    step: int,
    call_received: Annotated[bool, typer.Option("--call-received/--no-call")],
    alarm_seen: Annotated[bool, typer.Option("--alarm-seen/--no-alarm")] = True,
    crossed_at: str | None = None,
    crossing_value: float | None = None,
    crossing_reference: float | None = None,
    raised_at: str | None = None,
    alarm_value: float | None = None,
    alarm_reference: float | None = None,
    generator_setting: float | None = None,
    comment: str | None = None,
    as_json: JsonOption = False,
) -> None:
    """Enter what you saw at a threshold: times, the probe's values and the reference's."""
    seen: dict[str, Any] = {"call_received": call_received, "alarm_seen": alarm_seen, "comment": comment}
    seen |= {
        "crossed_at": crossed_at,
        "crossing_value": crossing_value,
        "crossing_reference": crossing_reference,
        "generator_setting": generator_setting,
    }
    seen |= {"raised_at": raised_at, "alarm_value": alarm_value, "alarm_reference": alarm_reference}
    _show(api.post("alarm-tests", test, "steps", step, "confirm", **seen), as_json)


@alarm_test.command()
@with_groups
def show(api: Api, test: TestId, as_json: JsonOption = False) -> None:
    """Show a test, and what to do next."""
    _show(api.get("alarm-tests", test), as_json)


@alarm_test.command()
@with_groups
def abort(api: Api, test: TestId, reason: Annotated[str, typer.Option()]) -> None:
    """End a test early. It stays on record."""
    _show(api.post("alarm-tests", test, "abort", reason=reason), False)


@alarm_test.command()
@with_groups
def sign(
    api: Api, test: TestId, meaning: Annotated[Literal["performed", "reviewed", "approved"], typer.Option()]
) -> None:
    """Sign a test that has ended."""
    print_signed(api.post("alarm-tests", test, "sign", meaning=meaning, password=password("Password, to sign: ")))


@alarm_test.command("list")
@with_groups
def list_tests(
    api: Api,
    chamber: str | None = None,
    due: Annotated[bool, typer.Option("--due", help="List each sensor's due date instead.")] = False,
    as_json: JsonOption = False,
) -> None:
    """List the tests."""
    if due:
        print_items(
            api.items("alarm-tests", "due", chamber=chamber),
            ("chamber", "sensor", "status", "due_at", "reason"),
            as_json,
        )
    else:
        columns = ("id", "chamber", "sensor", "mode", "state", "verdict", "started_at")
        print_items(api.items("alarm-tests", chamber=chamber), columns, as_json)
