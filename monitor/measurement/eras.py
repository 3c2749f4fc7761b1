"""An era is a time during which a chamber's settings stood still. A period may hold several."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import tzinfo
from typing import NamedTuple

from monitor.config.chambers import Chamber, Sensor
from monitor.config.controls import Control
from monitor.metrology.series import EMPTY, Series, coverage
from rules.instants import Duration, Instant, Span


class Era(NamedTuple):
    span: Span  # both ends are included
    chamber: Chamber
    zone: tzinfo  # in which a certificate's days begin


def throughout(eras: Sequence[Era]) -> Chamber:
    """The last settings, with every sensor that any of the eras had, each as it last was."""
    if len(eras) == 1:
        return eras[0].chamber
    sensors = {sensor.id: sensor for era in eras for sensor in era.chamber.sensors}
    return eras[-1].chamber.model_copy(update={"sensors": tuple(sensors.values())})


def eras_of(eras: Sequence[Era]) -> dict[str, list[tuple[Era, Sensor]]]:
    """For each sensor, those that had it, with its settings in each."""
    found: dict[str, list[tuple[Era, Sensor]]] = {}
    for era in eras:
        for sensor in era.chamber.sensors:
            found.setdefault(sensor.id, []).append((era, sensor))
    return found


class Line(NamedTuple):
    """A limit as a chart draws it."""

    level: str  # or "setpoint", or "tolerance"
    value: float
    start: Instant
    end: Instant


def limit_lines(eras: Sequence[Era], quantity: str) -> list[Line]:
    """One that stood through several eras is one line. Those that move are left out."""
    lines: list[Line] = []
    for era in (each for each in eras if not each.chamber.setpoint_of(quantity)):
        every = _limits(era.chamber.control(quantity))
        for level, value in (each for each in every if each[0] == "tolerance" or not era.chamber.states):
            going_on = [each for each in lines if (each.level, each.value, each.end + 1) == (level, value, era.span[0])]
            lines = [each for each in lines if each not in going_on]
            lines.append(Line(level, value, going_on[0].start if going_on else era.span[0], era.span[1]))
    return lines


def _limits(control: Control | None) -> Iterator[tuple[str, float]]:
    if control is None:
        return
    if control.setpoint is not None:
        yield "setpoint", control.setpoint
        if control.tolerance:
            yield from (("tolerance", control.setpoint + side * control.tolerance) for side in (-1, 1))
    course = None if control.setpoint is None else (control.setpoint, control.setpoint)
    for level, band in control.bands().items():
        yield from ((level, value) for side in ("min", "max") if (value := band.bound(side, course)) is not None)


def expected_of(eras: Sequence[Era]) -> dict[str, tuple[Span, Duration]]:
    """For each sensor: when it should have had readings, and the longest silence that is no gap.

    A door is left out, since it may say nothing until it moves.
    """
    return {
        name: ((own[0][0].span[0], own[-1][0].span[1]), own[-1][1].stale_after or own[-1][0].chamber.stale_after)
        for name, own in eras_of(eras).items()
        if own[-1][1].quantity != "door"
    }


def coverage_in(eras: Sequence[Era], series: Mapping[str, Series]) -> dict[str, float]:
    """It depends on the period that was asked for, so it stands beside the statistics and not among them."""
    return {name: coverage(series.get(name, EMPTY)[0], *when) for name, when in expected_of(eras).items()}
