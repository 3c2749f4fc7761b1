"""Draws the readings of one quantity as a chart, with the limits that were in force."""

from collections.abc import Iterable, Sequence
from typing import Any

from monitor.config.chambers import HYGROMETERS
from monitor.measurement.eras import Line
from monitor.reports.charts import Level, Trace, time_chart
from monitor.reports.layout import Story, note
from monitor.reports.style import AMBER, GREEN, RED
from monitor.reports.words import Words, instant_of

Block = dict[str, Any]
LEVEL_COLOURS = {"survey": AMBER, "alert": RED, "tolerance": GREEN}


def specification(say: Words, quantity: str, setpoint: float | None, tolerance: float | None) -> str | None:
    """40 ± 2 °C."""
    if setpoint is None:
        return None
    return say.amount(" ± ".join(say.setting(each) for each in (setpoint, tolerance) if each is not None), quantity)


def specified(say: Words, measured: Block, quantity: str) -> str | None:
    """With when it changed, if it did."""
    first, *later = measured["settings"][quantity]
    asked = specification(say, quantity, first["setpoint"], first["tolerance"])
    for each in later:
        changed = specification(say, quantity, each["setpoint"], each["tolerance"]) or say("not declared")
        asked = say(
            "{asked}; from {time}, {changed}",
            asked=asked or say("not declared"),
            time=say.time(each["from"]),
            changed=changed,
        )
    return asked


def levels_of(say: Words, lines: Iterable[Line], *kinds: str) -> list[Level]:
    return [
        Level(f"{say.term('level', level)} {say.setting(value)}", value, LEVEL_COLOURS[level], (start, end))
        for level, value, start, end in lines
        if level in kinds
    ]


def readings_charts(say: Words, measured: Block, quantity: str, changes: Sequence[Block], *kinds: str) -> Story:
    """With the limits of these kinds or, if it has none, the tolerance."""
    chart, span = measured["chart"], (instant_of(measured["from"]), instant_of(measured["to"]))
    lines = [Line(**each) for each in chart[quantity]]
    changed = sorted(at for at in {instant_of(each["time"]) for each in changes} if span[0] < at <= span[1])

    def traces(*quantities: str) -> list[Trace]:
        probes = (probe["id"] for probe in measured["settings"]["probes"] if probe["quantity"] in quantities)
        return [Trace(**chart["traces"][name]) for name in probes if name in chart["traces"]]

    levels = levels_of(say, lines, *kinds) or levels_of(say, lines, "tolerance")
    yield from time_chart(say, say.unit(quantity), span, traces(quantity), levels, changes=changed)
    if quantity == "humidity":
        for drawing in time_chart(say, say.unit("temperature"), span, traces(*HYGROMETERS[1:]), [], changes=changed):
            yield drawing
            yield note(say("The hygrometer's own readings, from which the relative humidity is computed."))
    if changed:
        yield note(say("A dotted upright line marks a change of the settings."))
