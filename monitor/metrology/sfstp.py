"""The SFSTP method, which follows NF X 15-140 (§VII to IX)."""

import math
from collections.abc import Sequence
from operator import sub

from monitor.metrology.distributions import SIGNIFICANCE, beta_below
from monitor.metrology.figures import (
    NO_READINGS,
    ONE_SENSOR,
    Block,
    Figure,
    Unavailable,
    expanded,
    given,
)
from monitor.metrology.points import Point, lack_of_spread, largest_u, undeclared
from monitor.metrology.run import Run

_NO_DISPLAY = Unavailable("no readings from a sensor with the role display")


def sfstp_figures(run: Run) -> Block:
    points = run.measured
    no_spread = lack_of_spread(points)
    no_space = no_spread or (ONE_SENSOR if len(points) < 2 else None)
    air = _mean_of_means(points) if points else NO_READINGS
    displays, noted = [each for each in run.displays if each.n], run.specification.display
    display = noted if noted is not None else _mean_of_means(displays) if displays else _NO_DISPLAY
    cochran_p = no_space or cochran([point.sd for point in points], _mean_count(points))
    differ = isinstance(cochran_p, float) and cochran_p < SIGNIFICANCE
    repeatability: Figure = no_spread or _repeatability(points, differ)
    reproducibility = no_space or given(_reproducibility, points, repeatability)
    u_c = largest_u(points)
    return {
        "air": air,
        "gradient": no_space or _envelope(points, [point.U_mean for point in points]),
        "gradient_max": no_space or _envelope(points, [point.U_single for point in points]),
        "fluctuation": no_spread or max(point.max - point.min for point in points),
        "setpoint_deviation": given(sub, run.setpoint, air),
        "indication_error": given(sub, display, air),
        "cochran_p": cochran_p,
        "variances_differ": no_space or differ,
        "S_r": repeatability,
        "S_R": reproducibility,
        "u_c": u_c,
        "U": given(expanded, reproducibility, u_c),
        "u_undeclared": undeclared(points),
    }


def cochran(deviations: Sequence[float], n: float) -> float:
    """The p-value of Cochran's test that the largest of N variances, each of n readings, is no outlier.

    Each variance's share of their sum follows a beta law; N times its tail gives the usual tables.
    """
    variances = [deviation**2 for deviation in deviations]
    total, count, half_dof = sum(variances), len(variances), (n - 1) / 2
    if total == 0:
        return 1.0
    return min(1.0, count * beta_below(1 - max(variances) / total, (count - 1) * half_dof, half_dof))


def _mean_of_means(points: Sequence[Point]) -> float:
    return math.fsum(point.mean for point in points) / len(points)


def _mean_count(points: Sequence[Point]) -> float:
    return sum(point.n for point in points) / len(points)


def _envelope(points: Sequence[Point], margins: Sequence[float]) -> float:
    bands = [(point.mean, margin) for point, margin in zip(points, margins, strict=True)]
    return max(mean + margin for mean, margin in bands) - min(mean - margin for mean, margin in bands)


def _repeatability(points: Sequence[Point], variances_differ: bool) -> float:
    deviations = [point.sd for point in points]
    return max(deviations) if variances_differ else math.hypot(*deviations) / math.sqrt(len(points))


def _reproducibility(points: Sequence[Point], repeatability: float) -> float:
    air = _mean_of_means(points)
    between = sum((point.mean - air) ** 2 for point in points) / (len(points) - 1)
    return math.sqrt(repeatability**2 * (1 - 1 / _mean_count(points)) + between)
