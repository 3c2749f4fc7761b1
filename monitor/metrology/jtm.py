"""The method of JTM K 07 and K 08, which refers every position to the centre."""

import math

from monitor.metrology.figures import ONE_SENSOR, Block, Figure, Unavailable, expanded, given
from monitor.metrology.points import largest_sd, largest_u, undeclared
from monitor.metrology.run import Run

_NO_CENTRE = Unavailable("needs readings from a sensor whose position is centre")
_LEFT_OUT = Unavailable("left out by jtm_setpoint_term")


def jtm_figures(run: Run) -> Block:
    points, specification = run.measured, run.specification
    centre = next((point.mean for point in points if point.centre), _NO_CENTRE)
    u_f, u_i = largest_sd(points), largest_u(points)
    u_v: Figure = given(_furthest, centre, *(point.mean for point in points))
    if len(points) == 1 and points[0].centre:
        u_v = ONE_SENSOR
    u_d = given(_furthest, centre, run.setpoint) if specification.jtm_setpoint_term else _LEFT_OUT
    return {
        "u_f": u_f,
        "u_v": u_v,
        "u_d": u_d,
        "u_i": u_i,
        "U": given(expanded, u_v, u_f, 0.0 if u_d is _LEFT_OUT else u_d, u_i),
        "fluctuation": given(lambda deviation: 2 * deviation, u_f),
        "u_undeclared": undeclared(points),
    }


def _furthest(centre: float, *others: float) -> float:
    """The largest distance from the centre, as the half-width of a rectangular distribution."""
    return max(abs(other - centre) for other in others) / math.sqrt(3)
