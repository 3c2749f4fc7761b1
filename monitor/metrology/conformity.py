"""Conformity with setpoint ± tolerance, by each method's own rule."""

from collections.abc import Callable, Sequence

from monitor.metrology.distributions import normal_below
from monitor.metrology.figures import NO_TOLERANCE, Block, K, Unavailable, Verdict, given, names
from monitor.metrology.points import Point, lack_of_spread, undeclared
from monitor.metrology.run import SLACK, Limits, Run

_NO_ACCURACY = Unavailable("no accuracy is declared for the instrument")
_NO_RULE = Unavailable("no rule is binding")


def conformity_figures(run: Run, sfstp: Block, iec: Block) -> Block:
    specification, points = run.specification, run.measured
    limits = specification.limits or NO_TOLERANCE
    by_mean, failing_mean = _each_position(points, limits, lambda point: point.U_mean)
    by_single, failing_single = _each_position(points, limits, lambda point: point.U_single)
    chance = given(probability_inside, limits, iec["mean"], iec["U"])
    verdicts = {
        "sfstp": by_mean,
        "nf_x15_140": by_single,
        "iec": given(Limits.hold, limits, iec["mean"], iec["U"]),
        "guide115": given(lambda probability: probability >= 0.5, chance),
        "guide115_accuracy": given(
            _accuracy_method, limits, iec["mean"], specification.accuracy or _NO_ACCURACY, points
        ),
        "setpoint": given(_within, sfstp["setpoint_deviation"], sfstp["U"]),
        "indication": given(_within, sfstp["indication_error"], sfstp["U"]),
    }
    return {
        **verdicts,
        "probability": chance,
        "failing": {"sfstp": failing_mean, "nf_x15_140": failing_single},
        "missing": [point.id for point in run.points if not point.n],
        "binding": list(specification.binding),
        "conforms": _all([verdicts[rule] for rule in specification.binding] or [_NO_RULE]),
        "u_undeclared": undeclared(points),
    }


def probability_inside(limits: Limits, value: float, uncertainty: float, k: float = K) -> float:
    """IEC Guide 115 procedure 1: a normal law about the value, of deviation U/k."""
    deviation = uncertainty / k
    if deviation == 0:
        return float(limits.hold(value))
    return normal_below((limits.high - value) / deviation) - normal_below((limits.low - value) / deviation)


def _each_position(
    points: Sequence[Point], limits: Limits | Unavailable, margin: Callable[[Point], float]
) -> tuple[Verdict, list[str]]:
    if isinstance(limits, Unavailable):
        return limits, []
    # A lone reading has no spread, but any spread would only take it further out.
    failing = [point.id for point in points if not limits.hold(point.mean, margin(point))]
    return (False if failing else lack_of_spread(points) or True), failing


def _accuracy_method(limits: Limits, mean: float, accuracy: float, points: Sequence[Point]) -> Verdict:
    """IEC Guide 115 procedure 2. An instrument of unknown uncertainty cannot pass it."""
    if not limits.hold(mean) or any(K * point.u > accuracy + SLACK for point in points):
        return False
    unknown = undeclared(points)
    return Unavailable(f"no uncertainty is declared for {names(unknown)}") if unknown else True


def _within(error: float, uncertainty: float) -> bool:
    return abs(error) <= uncertainty + SLACK


def _all(verdicts: Sequence[Verdict]) -> Verdict:
    if False in verdicts:
        return False
    return next((verdict for verdict in verdicts if verdict is not True), True)
