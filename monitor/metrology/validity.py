"""Whether a run can support a verdict of conformity (SFSTP §I, V.1 and VI; scans from IEC 60068-3-11)."""

from collections.abc import Sequence

import numpy as np

from monitor.metrology.figures import NO_READINGS, NO_TOLERANCE, Block, K, Unavailable, block, names
from monitor.metrology.points import Point, undeclared
from monitor.metrology.run import SLACK, Limits, Run, Specification
from monitor.metrology.stability import describe
from rules.instants import MINUTE, SECOND, Duration, duration_text

Check = str | Unavailable | None  # what is wrong, why it cannot be told, or None when it passes

_SHORTEST_RUN = 30 * MINUTE
_FEWEST_READINGS = 30
_JITTER = 3 * SECOND  # a sensor set to one reading a minute does not arrive on the dot
_FEWEST_SCANS, _PREFERRED_SCANS = 5, 20
_AROUND_A_LOAD = 8  # sensors
_SCOPE = Limits(-100, 600)  # °C
_HUMIDITY_SCOPE, _AIR_FOR_HUMIDITY = Limits(10, 100), Limits(-20, 80)  # %RH, °C


def validity_figures(run: Run, stability: Block, scans: int) -> Block:
    """A check that cannot be made is null, and does not make the run invalid."""
    points, specification = run.measured, run.specification
    missing = [point.id for point in run.points if not point.n]
    instruments = [point for point in run.instruments or points if point.n]
    checks: dict[str, Check] = {
        "all_sensors": f"no readings from {names(missing)}" if missing else None,
        "faults": f"over a tenth of the readings of {names(run.spoilt)} are faults" if run.spoilt else None,
        "unchanged": "the setpoint, tolerance or rules changed during the run" if run.parts() else None,
        "stable": _stable(stability),
        "duration": _duration(points) if points else NO_READINGS,
        "control_cycle": _control_cycle(points, specification.control_cycle) if points else NO_READINGS,
        "readings": _readings(points) if points else NO_READINGS,
        "spacing": _spacing(points) if points else NO_READINGS,
        "scans": f"{scans} complete scans, where {_FEWEST_SCANS} are needed" if scans < _FEWEST_SCANS else None,
        "sensor_count": _sensor_count(len(points), specification),
        "certificate_dates": _certificate_dates(instruments, specification.lapsed) if instruments else NO_READINGS,
        "certificate_range": _certificate_range(instruments) if instruments else NO_READINGS,
        "uncertainty_ratio": _uncertainty_ratio(points, specification) if points else NO_READINGS,
        "scope": _scope(run) if points else NO_READINGS,
    }
    problems = [check for check in checks.values() if isinstance(check, str)]
    passed = {name: check if isinstance(check, Unavailable) else not check for name, check in checks.items()}
    warnings = []
    mapping = specification.mapping or len(run.points) >= min(_fewest_sensors(specification)[0], _AROUND_A_LOAD)
    if mapping and _FEWEST_SCANS <= scans < _PREFERRED_SCANS:
        warnings.append(f"{scans} complete scans, where IEC 60068-3-11 prefers {_PREFERRED_SCANS}")
    if unknown := undeclared(points):
        warnings.append(f"no uncertainty is declared for {names(unknown)}: it is taken as 0")
    return {
        "valid": not problems,
        "mapping": mapping,
        "problems": problems,
        "warnings": warnings,
        "checks": block(passed),
    }


def _stable(stability: Block) -> Check:
    if isinstance(stability["stable"], Unavailable):
        return stability["stable"]
    return None if stability["stable"] else describe(stability["changes"])


def _lasts(points: Sequence[Point]) -> Duration:
    """The last reading stands for one period, so that 30 readings a minute apart last 30 minutes."""
    return max(int(point.times[-1] - point.times[0]) + min(point.period, MINUTE) for point in points)


def _control_cycle(points: Sequence[Point], cycle: Duration | None) -> Check:
    if cycle is None:
        return Unavailable("no control cycle is declared")
    if (duration := _lasts(points)) + _JITTER >= cycle:
        return None
    return f"lasts {duration_text(duration)}, less than one control cycle of {duration_text(cycle)}"


def _duration(points: Sequence[Point]) -> Check:
    if (duration := _lasts(points)) + _JITTER >= _SHORTEST_RUN:
        return None
    return f"lasts {duration_text(duration)}, where {duration_text(_SHORTEST_RUN)} are needed"


def _readings(points: Sequence[Point]) -> Check:
    few = [point.id for point in points if point.n < _FEWEST_READINGS]
    return f"fewer than {_FEWEST_READINGS} readings from {names(few)}" if few else None


def _spacing(points: Sequence[Point]) -> Check:
    """The ends of the run count too, so that a sensor that stopped halfway is noticed."""
    first, last = min(int(point.times[0]) for point in points), max(int(point.times[-1]) for point in points)
    gaps = {point.id: int(np.diff(point.times, prepend=first, append=last).max()) for point in points}
    sparse = [name for name, gap in gaps.items() if gap > MINUTE + _JITTER]
    if not sparse:
        return None
    return f"readings of {names(sparse)} are up to {duration_text(max(gaps.values()))} apart, over 1m"


def _expanded(point: Point) -> float:
    """A budget with its own line for calibration leaves the certificate out of u, and may understate it."""
    return max(K * point.u, (point.calibrated and point.calibrated.U) or 0)


def _uncertainty_ratio(points: Sequence[Point], specification: Specification) -> Check:
    if specification.tolerance is None:
        return NO_TOLERANCE
    allowed = specification.tolerance / 4
    if coarse := [point.id for point in points if _expanded(point) > allowed + SLACK]:
        return f"the expanded uncertainty of {names(coarse)} is over {allowed:g}, a quarter of the tolerance"
    unknown = undeclared(points)
    return Unavailable(f"no uncertainty is declared for {names(unknown)}") if unknown else None


def _fewest_sensors(specification: Specification) -> tuple[int, str]:
    """SFSTP §VI.3.4 and IEC 60068-3-11 §7.5.1, with what needs that many."""
    volume = specification.volume
    if specification.small_volume:
        return 4, "a very small volume"
    if specification.loaded:
        return _AROUND_A_LOAD, "a load"
    return 15 if volume and volume > 2 else 9, f"{volume:g} m³" if volume else "even the smallest chamber"


def _sensor_count(count: int, specification: Specification) -> Check:
    needed, room = _fewest_sensors(specification)
    if count < needed:
        return f"{count} sensor{'s' * (count != 1)}, where {room} needs {needed}"
    if specification.small_volume or specification.loaded:
        return None
    if specification.volume is None:
        return Unavailable("no volume is declared")
    return Unavailable("the method gives no number above 20 m³") if specification.volume > 20 else None


def _uncertified(instruments: Sequence[Point]) -> Check:
    unknown = [point.id for point in instruments if not point.calibrated]
    return Unavailable(f"no certificate is declared for {names(unknown)}") if unknown else None


def _certificate_dates(instruments: Sequence[Point], equipment: Sequence[str]) -> Check:
    lapsed = [point.id for point in instruments if point.calibrated and point.calibrated.outside_dates]
    if lapsed := [*lapsed, *equipment]:
        return f"no certificate was in force for readings of {names(lapsed)}"
    return _uncertified(instruments)


def _certificate_range(instruments: Sequence[Point]) -> Check:
    if apart := [point.id for point in instruments if point.calibrated and not point.calibrated.around_condition]:
        return f"the calibration points of {names(apart)} do not lie on both sides of the condition"
    if not_yet := [point.id for point in instruments if point.calibrated and not point.calibrated.certificates]:
        return Unavailable(f"no certificate was in force for readings of {names(not_yet)}")
    return _uncertified(instruments)


def _scope(run: Run) -> Check:
    if run.specification.quantity == "temperature":
        outside = [point.id for point in run.measured if not _SCOPE.hold(point.mean)]
        return f"the mean of {names(outside)} is outside the method's −100 to 600 °C" if outside else None
    if outside := [point.id for point in run.measured if not _HUMIDITY_SCOPE.hold(point.mean)]:
        return f"the mean of {names(outside)} is outside the method's 10 to 100 %RH"
    if run.air is None:
        return Unavailable("the temperature of the air is not known")
    inside = _AIR_FOR_HUMIDITY.hold(run.air)
    return None if inside else f"the air is at {run.air:.1f} °C, outside the method's −20 to 80 °C for humidity"
