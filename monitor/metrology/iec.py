"""The method of IEC 60068-3-11 (§9 to 11)."""

import math
from collections.abc import Sequence

import numpy as np

from monitor.metrology.budgets import Budget
from monitor.metrology.figures import (
    NO_READINGS,
    ONE_SENSOR,
    Block,
    Figure,
    Unavailable,
    expanded,
    given,
)
from monitor.metrology.points import Point, lack_of_spread, largest_sd, largest_u, pooled, undeclared
from monitor.metrology.run import Run
from monitor.metrology.scans import complete_scans

_NO_SCAN = Unavailable("the sensors have no scan in common")


def without_centre(points: Sequence[Point]) -> Sequence[Point]:
    others = [point for point in points if not point.centre]
    return others if len(others) >= 4 else points


def iec_figures(run: Run) -> Block:
    points, specification = without_centre(run.measured), run.specification
    means = [point.mean for point in points]
    no_spread = lack_of_spread(points)
    count, mean, deviation = pooled(points) if points else (0, NO_READINGS, 0.0)
    scans, u_gradient = _scatter_in_space(points)
    u_c = run.iec_instrument.u if run.iec_instrument else largest_u(points)
    u_fluctuation = largest_sd(points)
    u_mean = deviation / math.sqrt(count) if count > 1 else no_spread
    u_further = Budget(specification.further_terms).u
    return {
        "mean": mean,
        "gradient": max(means) - min(means) if len(points) > 1 else u_gradient,
        "u_gradient": u_gradient,
        "u_fluctuation": u_fluctuation,
        "u_mean": u_mean,
        "u_c": u_c,
        "u_further": u_further,
        "U": given(expanded, u_c, u_gradient, u_fluctuation, u_mean, u_further),
        "worst_case": no_spread or given(_worst_case, points, run.setpoint, u_c, u_mean),
        "scans": scans,
        "u_undeclared": undeclared(points),
    }


def _scatter_in_space(points: Sequence[Point]) -> tuple[int, Figure]:
    """The number of complete scans, and the largest standard deviation across the sensors in one."""
    if len(points) < 2:
        return (points[0].n, ONE_SENSOR) if points else (0, NO_READINGS)
    scans = complete_scans(points)
    if scans.size == 0:
        return 0, _NO_SCAN
    scans -= np.add.reduce(scans) / len(points)
    scans *= scans
    return scans.shape[1], math.sqrt(float(np.add.reduce(scans).max()) / (len(points) - 1))


def _worst_case(points: Sequence[Point], setpoint: float, u_c: float, u_mean: float) -> float:
    distance, deviation = max((abs(point.mean - setpoint), point.sd) for point in points)
    return distance + 2 * deviation + expanded(u_c, u_mean)
