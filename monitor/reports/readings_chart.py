"""Draws the readings of one quantity as a chart, with the limits that were in force."""

from collections.abc import Iterable, Sequence
from typing import Any

from reportlab.lib.colors import Whiter

from monitor.config.chambers import HYGROMETERS
from monitor.measurement.backdrop import MovingLine
from monitor.measurement.eras import Line
from monitor.reports.charts import Level, Shade, Steps, Trace, time_chart
from monitor.reports.layout import Story, note
from monitor.reports.style import AMBER, BLUE, GREEN, GREY, RED
from monitor.reports.words import Words, instant_of
from rules.states import Stretch

Block = dict[str, Any]
LEVEL_COLOURS = {"survey": AMBER, "alert": RED, "tolerance": GREEN}
_MOVING = LEVEL_COLOURS | {"setpoint": GREY}
_PHASES = {
    "holds": Whiter(BLUE, 0.16),
    "recovering": Whiter(BLUE, 0.07),
}
_PAST_ITS_TIME = Whiter(RED, 0.14)


def specification(say: Words, quantity: str, setpoint: float | None, tolerance: float | None) -> str | None:
    """40 ± 2 °C."""
    if setpoint is None:
        return None
    return say.amount(" ± ".join(say.setting(each) for each in (setpoint, tolerance) if each is not None), quantity)


def specified(say: Words, measured: Block, quantity: str) -> str | None:
    """With when it changed, if it did."""
    if programme := measured["statistics"][quantity].get("programme"):
        asked = specification(say, quantity, programme["setpoint"], programme["tolerance"])
        return asked or say("as the controller's setpoint gave it")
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


def steps_of(say: Words, lines: Iterable[MovingLine]) -> list[Steps]:
    return [
        Steps(f"{say.term('level', each.level)} {say.setting(each.last)}", each.times, each.values, _MOVING[each.level])
        for each in lines
    ]


def shades_of(states: Iterable[Stretch]) -> list[Shade]:
    return [
        Shade(each.name * (each.phase != "recovering"), (each.start, each.end), _PHASES.get(each.phase, _PAST_ITS_TIME))
        for each in states
    ]


def readings_charts(say: Words, measured: Block, quantity: str, changes: Sequence[Block], *kinds: str) -> Story:
    """With the limits of these kinds or, if it has none, the tolerance."""
    chart, span = measured["chart"], (instant_of(measured["from"]), instant_of(measured["to"]))
    lines = [Line(**each) for each in chart["lines"][quantity]]
    changed = sorted(at for at in {instant_of(each["time"]) for each in changes} if span[0] < at <= span[1])

    def traces(*quantities: str) -> list[Trace]:
        probes = (probe["id"] for probe in measured["settings"]["probes"] if probe["quantity"] in quantities)
        return [Trace(**chart["traces"][name]) for name in probes if name in chart["traces"]]

    steps = steps_of(say, (MovingLine(**each) for each in chart["moving"][quantity]))
    levels = levels_of(say, lines, *kinds) or ([] if steps and kinds else levels_of(say, lines, "tolerance"))
    shades = shades_of(Stretch(**each) for each in chart["states"])
    yield from time_chart(say, say.unit(quantity), span, traces(quantity), levels, (), changed, steps, shades)
    if quantity == "humidity":
        for drawing in time_chart(say, say.unit("temperature"), span, traces(*HYGROMETERS[1:]), [], changes=changed):
            yield drawing
            yield note(say("The hygrometer's own readings, from which the relative humidity is computed."))
    if shades:
        yield note(say("States are shaded: paler during a recovery, and red where the normal limits applied."))
    if changed:
        yield note(say("A dotted upright line marks a change of the settings."))
