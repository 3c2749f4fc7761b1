"""Whether a run can support a verdict of conformity (SFSTP §VII to IX; scans from IEC 60068-3-11)."""

from collections.abc import Sequence

import numpy as np

from monitor.metrology.figures import NO_READINGS, NO_TOLERANCE, Block, K, Unavailable, block, names
from monitor.metrology.points import Point, undeclared
from monitor.metrology.run import SLACK, Limits, Run, Specification
from monitor.metrology.stability import describe
from rules.instants import MINUTE, SECOND, duration_text

Check = str | Unavailable | None  # what is wrong, why it cannot be told, or None when it passes

_SHORTEST_RUN = 30 * MINUTE
_FEWEST_READINGS = 30
_JITTER = 3 * SECOND  # a sensor set to one reading a minute does not arrive on the dot
_FEWEST_SCANS, _PREFERRED_SCANS = 5, 20
_SCOPE = Limits(-100, 600)  # °C


def validity_figures(run: Run, stability: Block, scans: int) -> Block:
    """A check that cannot be made is null, and does not make the run invalid."""
    points, specification = run.measured, run.specification
    missing = [point.id for point in run.points if not point.n]
    checks: dict[str, Check] = {
        "all_sensors": f"no readings from {names(missing)}" if missing else None,
        "stable": _stable(stability),
        "duration": _duration(points) if points else NO_READINGS,
        "readings": _readings(points) if points else NO_READINGS,
        "spacing": _spacing(points) if points else NO_READINGS,
        "scans": f"{scans} complete scans, where {_FEWEST_SCANS} are needed" if scans < _FEWEST_SCANS else None,
        "sensor_count": _sensor_count(len(points), specification.volume),
        "uncertainty_ratio": _uncertainty_ratio(points, specification) if points else NO_READINGS,
        "scope": _scope(points, specification) if points else NO_READINGS,
    }
    problems = [check for check in checks.values() if isinstance(check, str)]
    passed = {name: check if isinstance(check, Unavailable) else not check for name, check in checks.items()}
    warnings = []
    if _FEWEST_SCANS <= scans < _PREFERRED_SCANS:
        warnings.append(f"{scans} complete scans, where IEC 60068-3-11 prefers {_PREFERRED_SCANS}")
    if unknown := undeclared(points):
        warnings.append(f"no uncertainty is declared for {names(unknown)}: it is taken as 0")
    return {"valid": not problems, "problems": problems, "warnings": warnings, "checks": block(passed)}


def _stable(stability: Block) -> Check:
    if isinstance(stability["stable"], Unavailable):
        return stability["stable"]
    return None if stability["stable"] else describe(stability["changes"])


def _duration(points: Sequence[Point]) -> Check:
    """The last reading stands for one period, so that 30 readings a minute apart last 30 minutes."""
    duration = max(int(point.times[-1] - point.times[0]) + min(point.period, MINUTE) for point in points)
    if duration + _JITTER >= _SHORTEST_RUN:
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


def _sensor_count(count: int, volume: float | None) -> Check:
    needed = 15 if volume and volume > 2 else 9
    if count < needed:
        room = f"{volume:g} m³" if volume else "even the smallest chamber"
        return f"{count} sensor{'s' * (count != 1)}, where {room} needs {needed}"
    if volume is None:
        return Unavailable("no volume is declared")
    return Unavailable("the method gives no number above 20 m³") if volume > 20 else None


def _uncertainty_ratio(points: Sequence[Point], specification: Specification) -> Check:
    if specification.tolerance is None:
        return NO_TOLERANCE
    allowed = specification.tolerance / 4
    if coarse := [point.id for point in points if K * point.u > allowed + SLACK]:
        return f"the expanded uncertainty of {names(coarse)} is over {allowed:g}, a quarter of the tolerance"
    unknown = undeclared(points)
    return Unavailable(f"no uncertainty is declared for {names(unknown)}") if unknown else None


def _scope(points: Sequence[Point], specification: Specification) -> Check:
    if specification.quantity != "temperature":
        return None
    outside = [point.id for point in points if not _SCOPE.hold(point.mean)]
    return f"the mean of {names(outside)} is outside the method's −100 to 600 °C" if outside else None
