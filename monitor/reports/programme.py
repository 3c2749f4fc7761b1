"""The parts of a report for plateaus, states and the user's own quantities."""

from collections.abc import Sequence
from typing import Any

from monitor.config.chambers import CONTROLLED
from monitor.reports.charts import CHART_ROOM
from monitor.reports.layout import Cell, Story, heading, judged, note, subheading, table, text
from monitor.reports.readings_chart import readings_charts
from monitor.reports.style import GREY
from monitor.reports.words import NO_FIGURE, Words

Block = dict[str, Any]
_MOST_PLATEAUS = 200


def is_moving(run: Block) -> bool:
    return bool(run.get("programme", {}).get("moving"))


def plateau_table(say: Words, run: Block, unit: str) -> Story:
    if not (plateaus := run.get("plateaus")):
        yield text(say("The setpoint never stood still for long enough to make a plateau."), colour=GREY)
        return
    yield from subheading(say("Plateaus ({unit})", unit=unit))
    rows = (
        (
            say.setting(each["setpoint"]),
            f"{say.time(each['from'])}\n{say.time(each['to'])}",
            *(say.number(each[key]) for key in ("ramp_rate", "overshoot")),
            say.duration(each["time_to_settle"]),
            *(say.number(each["statistics"]["bands"][kind]["value"]) for kind in ("gradient", "fluctuation")),
            _verdict(say, each["statistics"]["conformity"], run["validity"]["mapping"]),
        )
        for each in plateaus[:_MOST_PLATEAUS]
    )
    headers = say.columns(">Setpoint|Judged|>Ramp, a minute|>Overshoot|>Settled in|>Gradient|>Fluctuation|Verdict")
    yield from table(headers, (9, 21, 9, 12, 12, 12, 11, 14), rows)
    remarks = [say("Each plateau is judged from when all probes have settled within the tolerance and are stable.")]
    remarks.append(say("The ramp is that of their mean, from 10 % to 90 % of the change (IEC 60068-3-5)."))
    if len(plateaus) > _MOST_PLATEAUS:
        remarks.append(
            say("Only the first {count} are listed. The attached record has them all.", count=_MOST_PLATEAUS)
        )
    yield note(" ".join(remarks))


def _verdict(say: Words, conformity: Block, is_mapping: bool) -> Cell:
    if conformity["conforms"] and is_mapping and not conformity["valid"]:
        return say("not valid")
    return judged(say.term("conforms", conformity["conforms"]), False if conformity["conforms"] is False else None)


def by_state_table(say: Words, measured: Block, quantity: str) -> Story:
    if not (found := [each for each in measured["by_state"] if each["quantity"] == quantity]):
        return
    if quantity in CONTROLLED:
        yield from subheading(say("Against the limits of each moment"))
    rows = (
        (
            each["sensor"],
            say.term("state", each["state"]),
            say.duration(each["time"]),
            *(say.measure(each[key], quantity) for key in ("min", "max", "mean")),
            say.duration(each["beyond"] or None),
        )
        for each in found
    )
    yield from table(
        say.columns("Sensor|Limits|>Lasted|>Min|>Max|>Mean|>Time out of range"), (17, 17, 17, 10, 10, 10, 19), rows
    )
    if measured["chart"]["moving"][quantity]:
        yield note(say("The limits are the chart's. A recovery counts with its state. A step is given no time here."))


def own_quantities(say: Words, measured: Block, changes: Sequence[Block]) -> Story:
    for quantity in (each for each in measured["settings"]["units"] if each not in CONTROLLED):
        has_readings = any(each["quantity"] == quantity for each in measured["by_state"])
        yield from heading(f"{quantity} ({say.unit(quantity)})", CHART_ROOM if has_readings else 60)
        if has_readings:
            yield from readings_charts(say, measured, quantity, changes, "survey", "alert")
            yield from by_state_table(say, measured, quantity)
        else:
            yield text(say("The period has no readings of it."), colour=GREY)


def time_in_states(say: Words, measured: Block) -> Story:
    if not measured["time_in_states"]:
        return
    yield from heading(say("Time in each state"))
    rows = (
        (
            say.term("state", each["state"]),
            NO_FIGURE if each["times"] is None else say.count(each["times"]),
            *(say.duration(each[key] or None) for key in ("holds", "recovering", "normal_limits")),
        )
        for each in measured["time_in_states"]
    )
    yield from table(say.columns("State|>Times|>In it|>Recovering|>With the normal limits"), (28, 12, 20, 20, 20), rows)
    yield note(
        say("No reading is left out. A state that lasted too long, or came back too soon, had the normal limits.")
    )
