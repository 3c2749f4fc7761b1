"""Conformity with setpoint ± tolerance, by each method's own rule."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain

from monitor.metrology.distributions import normal_below
from monitor.metrology.figures import NO_READINGS, NO_TOLERANCE, Block, K, Unavailable, Verdict, given, names
from monitor.metrology.points import Point, lack_of_spread, undeclared
from monitor.metrology.run import SLACK, Limits, Run

RULES = ("sfstp", "nf_x15_140", "peaks", "iec", "guide115", "guide115_accuracy", "setpoint", "indication")
_NO_ACCURACY = Unavailable("no accuracy is declared for the instrument")
_NO_RULE = Unavailable("no rule is binding")


def conformity_figures(run: Run, sfstp: Block, iec: Block) -> Block:
    specification, points = run.specification, run.measured
    limits = specification.limits or NO_TOLERANCE
    by_mean, failing_mean = _each_position(points, limits, lambda point: point.U_mean)
    by_single, failing_single = _each_position(points, limits, lambda point: point.U_single)
    by_peaks, failing_peaks = _each_reading(points, limits)
    chance = given(probability_inside, limits, iec["mean"], iec["U"])
    verdicts = {
        "sfstp": by_mean,
        "nf_x15_140": by_single,
        "peaks": by_peaks,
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
        "failing": {"sfstp": failing_mean, "nf_x15_140": failing_single, "peaks": failing_peaks},
        "missing": [point.id for point in run.points if not point.n],
        "binding": list(specification.binding),
        "conforms": _all([*([verdicts[rule] for rule in specification.binding] or [_NO_RULE]), _unspoilt(run)]),
        "u_undeclared": undeclared(points),
    }


def conformity_of_parts(run: Run, parts: Sequence[Block]) -> Block:
    """Each part was judged by its own criteria. The whole passes a rule only if all of them do."""
    chances = [part["probability"] for part in parts]

    def gathered(lists: Iterable[list[str]]) -> list[str]:
        return list(dict.fromkeys(chain.from_iterable(lists)))

    return {
        **{rule: _all([part[rule] for part in parts]) for rule in RULES},
        "probability": given(lambda *each: min(each), *chances),
        "failing": {rule: gathered(part["failing"][rule] for part in parts) for rule in parts[0]["failing"]},
        "missing": [point.id for point in run.points if not point.n],
        "binding": gathered(part["binding"] for part in parts),
        "conforms": _all([part["conforms"] for part in parts]),
        "u_undeclared": undeclared(run.measured),
    }


def conformity_of_all(run: Run, shown: Sequence[Block]) -> Block:
    """The same, of parts whose figures are blocks already."""
    parts = [each | {key: Unavailable(reason) for key, reason in each["reasons"].items()} for each in shown]
    whole = conformity_of_parts(run, parts)
    return whole | {"conforms": _all([whole["conforms"], _unspoilt(run)])}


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


def _each_reading(points: Sequence[Point], limits: Limits | Unavailable) -> tuple[Verdict, list[str]]:
    """SFSTP §VII: the peaks of the regulation must not pass the tolerance."""
    if isinstance(limits, Unavailable):
        return limits, []
    failing = [point.id for point in points if not (limits.hold(point.min) and limits.hold(point.max))]
    return (not failing if points else NO_READINGS), failing


def _accuracy_method(limits: Limits, mean: float, accuracy: float, points: Sequence[Point]) -> Verdict:
    """IEC Guide 115 procedure 2. An instrument of unknown uncertainty cannot pass it."""
    if not limits.hold(mean) or any(K * point.u > accuracy + SLACK for point in points):
        return False
    unknown = undeclared(points)
    return Unavailable(f"no uncertainty is declared for {names(unknown)}") if unknown else True


def _unspoilt(run: Run) -> Verdict:
    spoilt = run.spoilt
    return Unavailable(f"over a tenth of the readings of {names(spoilt)} are faults") if spoilt else True


def _within(error: float, uncertainty: float) -> bool:
    return abs(error) <= uncertainty + SLACK


def _all(verdicts: Sequence[Verdict]) -> Verdict:
    if False in verdicts:
        return False
    return next((verdict for verdict in verdicts if verdict is not True), True)
