"""What the statistics say of a quantity whose setpoint comes from a sensor."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from monitor.config.chambers import Chamber
from monitor.measurement.eras import Era, throughout
from monitor.metrology.conformity import RULES, conformity_of_all
from monitor.metrology.figures import Unavailable, block
from monitor.metrology.plateaus import Plateau, find_plateaus, moves
from monitor.metrology.run import Run
from monitor.metrology.series import EMPTY, Series
from rules.instants import Span, from_iso, iso

Block = dict[str, Any]
_MOVED = Unavailable("the setpoint moved")
_UNHEARD = Unavailable("no readings of the setpoint")
_IN_FULL = 100  # plateaus; with more, each gets only the figures that a rolling window has


def setpoints_of(chamber: Chamber, quantity: str, series: Mapping[str, Series]) -> Series | None:
    sensor = chamber.setpoint_of(quantity)
    return series.get(sensor.id, EMPTY) if sensor else None


def follow_setpoint(run: Run, chamber: Chamber, setpoints: Series) -> None:
    """The sensor's word comes before the configuration's. With no tolerance, the narrowest deviation serves as one."""
    deviations = [band.deviation for band in chamber.bands_in(run.specification.quantity).values() if band.deviation]
    for specification in (run.specification, *(each for _, each in run.specifications)):
        specification.tolerance = specification.tolerance or min(deviations, default=None)
        if len(setpoints[0]):
            specification.setpoint = None if moves(setpoints) else float(np.median(setpoints[1]))


def with_programme(
    figures: Block, run: Run, eras: Sequence[Era], setpoints: Series, analyze: Callable[[Span, bool], Block] | None
) -> Block:
    """`analyze` gives the figures of a part of the run, in full or not. Without it no plateau is looked for."""
    moving = moves(setpoints)
    setpoint = _MOVED if moving else run.specification.setpoint if len(setpoints[0]) else _UNHEARD
    figures["programme"] = block({"moving": moving, "setpoint": setpoint, "tolerance": run.specification.tolerance})
    if not moving:
        return figures
    conformity = figures["conformity"]
    conformity["reasons"] |= dict.fromkeys(
        (rule for rule in (*RULES, "conforms") if conformity[rule] is None), _MOVED.reason
    )
    if analyze and run.measured:
        settle = max(
            (band.settle for band in throughout(eras).bands_in(run.specification.quantity).values()), default=0
        )
        found = find_plateaus(setpoints, run.measured, run.specification.tolerance, settle)
        figures["plateaus"] = [_figures(each, _once_stable(each, analyze, len(found) <= _IN_FULL)) for each in found]
        if found:
            _judge_by_plateaus(figures, run)
    return figures


def _once_stable(plateau: Plateau, analyze: Callable[[Span, bool], Block], in_full: bool) -> Block:
    """The last of the approach is left out too, if that hides no failure and leaves half of the plateau."""
    statistics = analyze(plateau.judged, in_full)
    if not in_full or statistics["stability"]["stable"] is not False or not statistics["conformity"]["peaks"]:
        return statistics
    start = statistics["stable_part"]["from"]
    if start and (since := from_iso(start)) <= sum(plateau.held) // 2:
        return analyze((since, plateau.judged[1]), in_full)
    return statistics


def _figures(plateau: Plateau, statistics: Block) -> Block:
    return block(
        {
            "setpoint": plateau.setpoint,
            "held_from": iso(plateau.held[0]),
            "from": statistics.get("from") or iso(plateau.judged[0]),
            "to": statistics.get("to") or iso(plateau.judged[1]),
            **{key: getattr(plateau, key) for key in ("ramp_rate", "overshoot", "time_to_settle")},
            "statistics": statistics,
        }
    )


def _judge_by_plateaus(figures: Block, run: Run) -> None:
    """The run conforms, and is valid, if each of its plateaus does and is."""
    verdicts = [each["statistics"]["conformity"] for each in figures["plateaus"]]
    problems = [
        problem
        if all(problem in other["problems"] for other in verdicts)
        else f"at the plateau of {plateau['setpoint']:g}: {problem}"
        for plateau, each in zip(figures["plateaus"], verdicts, strict=True)
        for problem in each["problems"]
    ]
    if any(each["valid"] is None for each in verdicts):
        problems.append(f"over {_IN_FULL} plateaus are too many to check one by one")
    if not figures["validity"]["checks"]["faults"]:
        problems += [each for each in figures["validity"]["problems"] if "faults" in each]
    outcome = {"valid": not problems, "problems": list(dict.fromkeys(problems))}
    figures["conformity"] = block(conformity_of_all(run, verdicts) | outcome)
    figures["validity"] |= outcome
