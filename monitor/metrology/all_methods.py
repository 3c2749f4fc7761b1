"""Every method applied to one run: one quantity's entry in the statistics object."""

from collections.abc import Sequence

import numpy as np

from monitor.metrology.anomalies import anomaly_figures
from monitor.metrology.bands import band_figures, band_notes, fluctuation_band
from monitor.metrology.budgets import Budget, Component, budget_block
from monitor.metrology.conformity import conformity_figures, conformity_of_parts
from monitor.metrology.correlation import SAMPLES_PER_CYCLE, aliasing_figures, effective_figures
from monitor.metrology.excursions import excursion_figures, excursions_only_of
from monitor.metrology.figures import CHANGED, NO_READINGS, Block, Unavailable, block, given
from monitor.metrology.iec import iec_figures
from monitor.metrology.jtm import jtm_figures
from monitor.metrology.mkt import mean_kinetic_temperature
from monitor.metrology.points import Point
from monitor.metrology.recovery import recovery_figures
from monitor.metrology.run import AnyLimits, Limits, Run
from monitor.metrology.series import time_weights
from monitor.metrology.sfstp import sfstp_figures
from monitor.metrology.stability import stability_figures
from monitor.metrology.validity import validity_figures
from rules.instants import iso

_NOT_ASSESSED = Unavailable("validity is assessed only in the full statistics")
_NO_LIMITS = Unavailable("neither limits nor a setpoint and tolerance are declared")
_NO_DOOR = Unavailable("the chamber has no door sensor")
_NO_BUDGET = Unavailable("no uncertainty is known, so it is taken as 0")
_NO_MKT = Unavailable("a reading is at or under absolute zero")


def analyze_run(run: Run, full: bool = True) -> Block:
    sfstp, iec = sfstp_figures(run), iec_figures(run)
    parts = run.parts()
    conformity = (
        conformity_of_parts(run, list(map(_conformity, parts))) if parts else conformity_figures(run, sfstp, iec)
    )
    details = _details(run, iec) | {"parts": list(map(_part, parts))} if full else {}
    conformity["valid"] = details["validity"]["valid"] if full else _NOT_ASSESSED
    conformity["problems"] = list(details["validity"]["problems"]) if full else []
    shown = [*run.points, run.probe] if run.probe else run.points
    return block(
        {
            "sensors": {point.id: _sensor(run, point, full, point is not run.probe) for point in shown},
            "sfstp": block(sfstp),
            "iec": block(iec),
            "bands": band_figures(run.measured),
            "conformity": block(conformity),
            **details,
            "notes": [*run.notes, *band_notes(run.measured)],
        }
    )


def _conformity(run: Run) -> Block:
    return conformity_figures(run, sfstp_figures(run), iec_figures(run))


def _part(run: Run) -> Block:
    specification, conformity, sfstp = run.specification, _conformity(run), sfstp_figures(run)
    return block(
        {
            **_first_and_last(run.measured),
            "setpoint": specification.setpoint,
            "tolerance": specification.tolerance,
            **{key: sfstp[key] for key in ("air", "U")},
            **{key: conformity[key] for key in ("conforms", "binding", "failing")},
        }
    )


def _first_and_last(points: Sequence[Point]) -> Block:
    return {
        "from": iso(min(int(point.times[0]) for point in points)) if points else NO_READINGS,
        "to": iso(max(int(point.times[-1]) for point in points)) if points else NO_READINGS,
    }


def _details(run: Run, iec: Block) -> Block:
    points, specification = run.measured, run.specification
    stability, stable_part = stability_figures(points, specification)
    validity = validity_figures(run, stability, iec["scans"])
    aliasing = aliasing_figures(points, specification.control_cycle)
    if aliasing["suspected"] is True:
        validity["warnings"].append(
            f"{aliasing['sensor']} has under {SAMPLES_PER_CYCLE} readings in a control cycle: "
            "its fluctuation may be aliased"
        )
    others = [*run.displays, *run.references]
    # A chamber has recovered when it conforms again, even if its alarm limits are wider.
    back_within = run.limits(lambda each: each.limits or each.excursion_limits) or _NO_LIMITS
    recovery = given(recovery_figures, points or NO_READINGS, run.doors or _NO_DOOR, back_within)
    return {
        "jtm": block(jtm_figures(run)),
        "other_sensors": {point.id: _sensor(run, point, True, False) for point in others},
        "hygrometers": {point.id: block(point.figures() | _instrument(point)) for point in run.hygrometers},
        **_first_and_last(points),
        "budget": given(budget_block, _iec_budget(run, iec)),
        "validity": block(validity),
        "stability": block(stability),
        "stable_part": block(stable_part),
        "anomalies": block(anomaly_figures(points)),
        "aliasing": block(aliasing),
        "excursion_limits": given(_limits_block, _excursion_limits(run)),
        "recovery": given(block, recovery),
    }


def _sensor(run: Run, point: Point, full: bool, counted: bool) -> Block:
    figures = point.figures()
    figures["counted"] = counted
    figures["fluctuation_band"] = block(fluctuation_band(point))
    if not full:
        return block(figures)
    figures |= effective_figures(point) | _instrument(point) | _over_time(run, point)
    recorded = next((each for each in run.as_recorded.shown if each.id == point.id), None) if run.as_recorded else None
    if recorded and not np.array_equal(recorded.values, point.values):
        figures["as_recorded"] = block(_as_recorded(run, point, recorded))
    return block(figures)


def _over_time(run: Run, point: Point) -> Block:
    specification, no_readings = run.specification, None if point.n else NO_READINGS
    figures = {
        "mean_over_time": no_readings or _mean_over_time(point),
        "excursions": given(block, no_readings or given(excursion_figures, point, _excursion_limits(run))),
    }
    if specification.quantity == "temperature":
        mkt = mean_kinetic_temperature(point.times, point.values, point.stale_after, specification.mkt_constant)
        figures["mkt"] = no_readings or (_NO_MKT if mkt is None else mkt)
    return figures


def _mean_over_time(point: Point) -> float:
    weights = time_weights(point.times, point.stale_after)
    return point.mean + float((point.values - point.mean) @ weights / weights.sum())


def _as_recorded(run: Run, point: Point, recorded: Point) -> Block:
    limits = _excursion_limits(run) if point.n and recorded.n else NO_READINGS
    return {
        **{key: figure for key, figure in recorded.figures().items() if key in ("mean", "min", "max")},
        **_over_time(run, recorded),
        "revealed": given(excursions_only_of, point, recorded, limits),
        "removed": given(excursions_only_of, recorded, point, limits),
    }


def _instrument(point: Point) -> Block:
    figures: Block = {"budget": budget_block(point.instrument) if point.instrument else _NO_BUDGET}
    if point.calibrated:
        figures["calibration"] = point.calibrated._asdict()
    return figures


def _excursion_limits(run: Run) -> AnyLimits | Unavailable:
    return run.limits(lambda each: each.excursion_limits or each.limits) or _NO_LIMITS


def _limits_block(limits: AnyLimits) -> Block | Unavailable:
    """As in the configuration, a side with no limit is left out."""
    if not isinstance(limits, Limits):
        return CHANGED
    sides = {"min": limits.low, "max": limits.high}
    return {side: limit for side, limit in sides.items() if abs(limit) < float("inf")}


def _iec_budget(run: Run, iec: Block) -> Budget | Unavailable:
    """The IEC `U`, line by line."""
    if isinstance(iec["U"], Unavailable):
        return iec["U"]
    instrument = run.iec_instrument.components if run.iec_instrument else [Component("instrument", iec["u_c"])]
    chamber = [Component(source, iec[f"u_{source}"]) for source in ("gradient", "fluctuation", "mean")]
    return Budget([*instrument, *chamber, *run.specification.further_terms])
