"""The plateaus of a run whose setpoint moves, and how the chamber got to each."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from monitor.metrology.figures import Figure, Unavailable
from monitor.metrology.points import Point
from monitor.metrology.run import SLACK
from monitor.metrology.series import Series, Times, Values, between, runs
from rules.instants import MINUTE, SECOND, Duration, Instant, Span

_STILL = 0.05  # a setpoint that is stored as a float may waver this much
_SHORTEST = 5 * MINUTE
_STAIR = 30 * MINUTE  # a shorter hold between two small changes the same way is part of a slow ramp
_STAYS = 10 * MINUTE  # in the tolerance, or a quarter of the plateau if that is less, to count as settled

_FIRST = Unavailable("no earlier plateau shows where the chamber came from")
_NEVER_SETTLED = Unavailable("the probes did not all settle within the tolerance")
_NO_TOLERANCE = Unavailable("neither a tolerance nor a deviation is declared")
_NOT_COVERED = Unavailable("the air did not cover nine tenths of the change")
_NOT_FROM_THERE = Unavailable("the air was not at the earlier plateau when the change began")


class Plateau(NamedTuple):
    setpoint: float
    held: Span  # for which the setpoint stood
    judged: Span  # the same, without the time that the chamber took to settle
    ramp_rate: Figure  # a minute
    overshoot: Figure
    time_to_settle: Figure  # seconds


def moves(setpoints: Series) -> bool:
    return len(setpoints[1]) > 1 and float(np.ptp(setpoints[1])) > _STILL


def find_plateaus(
    setpoints: Series, points: Sequence[Point], tolerance: float | None, settle: Duration
) -> list[Plateau]:
    """One that never settles is judged from the end of `settle`, or from its middle, so that it fails."""
    found: list[Plateau] = []
    last = max((int(point.times[-1]) for point in points), default=0)
    for setpoint, held in _without_stairs(list(_holds(setpoints, last)), tolerance or 1):
        if not (parts := [part for each in points if len((part := between((each.times, each.values), held))[0])]):
            continue
        settled = _settled_at(parts, setpoint, tolerance, held) if tolerance else None
        latest = held[0] + min(settle or held[1] - held[0], (held[1] - held[0]) // 2)
        start = min(settled, max(latest, held[0] + settle)) if settled is not None else latest if tolerance else held[0]
        took: Figure = _NEVER_SETTLED if tolerance else _NO_TOLERANCE
        rate: Figure = _FIRST
        overshoot: Figure = _FIRST
        if settled is not None:
            took = (settled - held[0]) / SECOND
        if found and (side := float(np.sign(setpoint - found[-1].setpoint))):
            rate = _ramp_rate(points, found[-1].setpoint, setpoint, (found[-1].held[1], held[1]))
            overshoot = max(0.0, *(float(((values - setpoint) * side).max()) for _, values in parts))
        found.append(Plateau(setpoint, held, (start, held[1]), rate, overshoot, took))
    return found


def _holds(setpoints: Series, last: Instant) -> Iterator[tuple[float, Span]]:
    """Each lasts until the reading that shows another setpoint."""
    times, values = setpoints
    first, level = 0, float(values[0])
    for place in [*(np.flatnonzero(np.diff(values)) + 1).tolist(), len(values)]:
        if place == len(values) or abs(values[place] - level) > _STILL:
            end = int(times[place]) - 1 if place < len(values) else max(last, int(times[-1]))
            if end + 1 - times[first] >= _SHORTEST:
                yield float(np.median(values[first:place])), (int(times[first]), end)
            first, level = place, float(values[min(place, len(values) - 1)])


def _without_stairs(holds: list[tuple[float, Span]], small: float) -> Iterator[tuple[float, Span]]:
    for place, (setpoint, held) in enumerate(holds):
        changes = np.diff([each for each, _ in holds[max(0, place - 1) : place + 2]])
        is_stair = len(changes) == 2 and changes[0] * changes[1] > 0 and np.abs(changes).max() <= small + SLACK
        if not is_stair or held[1] - held[0] >= _STAIR:
            yield setpoint, held


def _settled_at(parts: Sequence[Series], setpoint: float, tolerance: float, held: Span) -> Instant | None:
    """The first reading from which all the probes stay inside. A later excursion belongs to the plateau."""
    times = np.unique(np.concatenate([times for times, _ in parts]))
    inside = np.ones(len(times), np.bool_)
    for own, values in parts:
        standing = values[np.maximum(own.searchsorted(times, "right") - 1, 0)]
        inside &= np.abs(standing - setpoint) <= tolerance + SLACK
    starts, ends = runs(inside)
    lasted = np.append(times, held[1])[ends] - times[starts]
    enough = np.flatnonzero(lasted >= min(_STAYS, (held[1] - held[0]) // 4))
    return int(times[starts[enough[0]]]) if len(enough) else None


def _ramp_rate(points: Sequence[Point], origin: float, target: float, span: Span) -> Figure:
    """Of the mean of the probes, between 10 % and 90 % of the change (IEC 60068-3-5, temperature rate of change)."""
    reach = max(point.period for point in points)
    parts = [
        part for each in points if len((part := between((each.times, each.values), (span[0] - reach, span[1])))[0])
    ]
    times = np.unique(np.concatenate([times for times, _ in parts]))
    air = np.mean([np.interp(times - times[0], own - times[0], values) for own, values in parts], axis=0)
    shares = (air - origin) / (target - origin)
    if shares[0] > 0.1:
        return _NOT_FROM_THERE
    start, end = (_passes(times, shares, share) for share in (0.1, 0.9))
    if start is None or end is None or end <= start:
        return _NOT_COVERED
    return 0.8 * (target - origin) * MINUTE / (end - start)


def _passes(times: Times, shares: Values, share: float) -> float | None:
    """When the share is first reached, after the first of `times`."""
    if not len(reached := np.flatnonzero(shares >= share)):
        return None
    pair = slice(max(0, reached[0] - 1), reached[0] + 1)
    return float(np.interp(share, shares[pair], times[pair] - times[0]))
