"""Draws a chamber's readings of one quantity as a chart, with its limits."""

from collections.abc import Iterator

from monitor.config.chambers import HYGROMETERS, Chamber, Control
from monitor.reports.charts import Level, Trace, time_chart
from monitor.reports.layout import Story, note
from monitor.reports.sources import Measured
from monitor.reports.style import AMBER, GREEN, RED
from monitor.reports.words import Words

LEVEL_COLOURS = {"survey": AMBER, "alert": RED}


def tolerance_limits(control: Control | None) -> list[float]:
    if control is None or control.setpoint is None or control.tolerance is None:
        return []
    return [control.setpoint - control.tolerance, control.setpoint + control.tolerance]


def specification(say: Words, quantity: str, setpoint: float | None, tolerance: float | None) -> str | None:
    """40 ± 2 °C."""
    if setpoint is None:
        return None
    return say.amount(" ± ".join(say.setting(each) for each in (setpoint, tolerance) if each is not None), quantity)


def specified(say: Words, chamber: Chamber, quantity: str) -> str | None:
    control = chamber.control(quantity)
    return specification(say, quantity, control.setpoint, control.tolerance) if control else None


def tolerance_levels(say: Words, control: Control | None) -> list[Level]:
    return [Level(f"{say('Tolerance')} {say.setting(limit)}", limit, GREEN) for limit in tolerance_limits(control)]


def alarm_levels(say: Words, control: Control | None) -> Iterator[Level]:
    for level, band in control.bands().items() if control else ():
        for limit in (band.min, band.max):
            if limit is not None:
                yield Level(f"{say.term('level', level)} {say.setting(limit)}", limit, LEVEL_COLOURS[level])


def readings_charts(say: Words, measured: Measured, quantity: str, levels: list[Level]) -> Story:
    chamber = measured.chamber

    def traces(*quantities: str) -> list[Trace]:
        return [
            Trace(sensor.id, measured.series[sensor.id], sensor.stale_after or chamber.stale_after)
            for sensor in chamber.sensors
            if sensor.quantity in quantities and sensor.in_the_air
        ]

    yield from time_chart(say, say.unit(quantity), measured.span, traces(quantity), levels)
    if quantity == "humidity":
        for chart in time_chart(say, say.unit("temperature"), measured.span, traces(*HYGROMETERS[1:]), []):
            yield chart
            yield note(say("The hygrometer's own readings, from which the relative humidity is computed."))
