"""Blocks of the statistics object, in which a figure that cannot be had is null, with its reason."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

K = 2.0  # the coverage factor of every expanded uncertainty of a chamber

Block = dict[str, Any]


class Unavailable(NamedTuple):
    reason: str


Figure = float | Unavailable
Verdict = bool | Unavailable

NO_READINGS = Unavailable("no readings")
NO_SETPOINT = Unavailable("no setpoint is declared")
NO_TOLERANCE = Unavailable("no setpoint and tolerance are declared")
CHANGED = Unavailable("the settings changed during the period")
ONE_SENSOR = Unavailable("needs readings from at least two sensors")
TOO_LARGE = Unavailable("too large to compute")


def given(formula: Callable[..., Any], *figures: object) -> Any:
    """The formula applied to the figures, or the reason why one of them is missing."""
    for figure in figures:
        if type(figure) is Unavailable:
            return figure
    return formula(*figures)


def expanded(*uncertainties: float) -> float:
    return K * math.hypot(*uncertainties)


def block(figures: Block) -> Block:
    """Figures as JSON takes them. `reasons` has an entry for each one that is null."""
    shown, reasons = figures.copy(), {}
    for key, figure in figures.items():
        if type(figure) is Unavailable:
            shown[key], reasons[key] = None, figure.reason
        elif type(figure) is float and not math.isfinite(figure):
            shown[key], reasons[key] = None, TOO_LARGE.reason
    shown["reasons"] = reasons
    return shown


def names(ids: list[str], most: int = 5) -> str:
    rest = f" and {len(ids) - most} more" if len(ids) > most else ""
    return ", ".join(ids[:most]) + rest


def covered(coverage: Mapping[str, float], name: str, point: Block) -> float:
    """Of a point of the statistics. One that is derived needs readings of its hygrometer too."""
    return min(coverage[name], coverage[point.get("derived_from", name)])
