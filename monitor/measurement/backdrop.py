"""What a chart draws behind the readings: the limits, also where they move, and the states."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from monitor.config.chambers import Chamber
from monitor.measurement.eras import Era, Line, limit_lines
from monitor.metrology.series import EMPTY, Series, between
from rules.instants import Instant, Span
from rules.states import Stretch

_MOST_POINTS = 1500  # of each line


class MovingLine(NamedTuple):
    """Each value stands until the next time. None is a gap."""

    level: str  # or "setpoint"
    times: list[Instant]
    values: list[float | None]

    @property
    def last(self) -> float | None:
        """Before the gap that closes it."""
        return self.values[-2] if len(self.values) > 1 else None


class Backdrop(NamedTuple):
    lines: list[Line]
    moving: list[MovingLine]
    states: Sequence[Stretch]


def backdrop_of(
    eras: Sequence[Era], quantity: str, series: Mapping[str, Series], states: Sequence[Stretch]
) -> Backdrop:
    return Backdrop(limit_lines(eras, quantity), _moving_lines(eras, quantity, series, states), states)


def _moving_lines(
    eras: Sequence[Era], quantity: str, series: Mapping[str, Series], states: Sequence[Stretch]
) -> list[MovingLine]:
    """Without the time that a step is given to settle, which differs from probe to probe."""
    lines: dict[tuple[str, str], MovingLine] = {}
    for span, chamber, _ in (era for era in eras if era.chamber.moves(quantity)):
        for time, bounds in _changes(chamber, quantity, span, series, states):
            for key in dict.fromkeys([*lines, *bounds]):
                line = lines.setdefault(key, MovingLine(key[0], [], []))
                if not line.values or line.values[-1] != bounds.get(key):
                    line.times.append(time)
                    line.values.append(bounds.get(key))
    return list(lines.values())


def _changes(
    chamber: Chamber, quantity: str, span: Span, series: Mapping[str, Series], states: Sequence[Stretch]
) -> Iterator[tuple[Instant, dict[tuple[str, str], float]]]:
    source = chamber.setpoint_of(quantity)
    times, values = between(series.get(source.id, EMPTY), span) if source else EMPTY
    changed = np.flatnonzero(np.diff(values, prepend=np.inf))
    # Of more changes than can be drawn, those are kept after which the setpoint stood longest, and some of the rest.
    longest = changed[np.argsort(-np.diff(times[changed], append=span[1]), kind="stable")[: _MOST_POINTS // 3]]
    kept = np.union1d(longest, changed[:: len(changed) // _MOST_POINTS + 1])
    kept = np.union1d(kept, changed[np.minimum(changed.searchsorted(longest) + 1, len(changed) - 1)])
    applying = {each.start: each for each in states if each.applies and each.start <= span[1] and each.end > span[0]}
    edges = {span[0], *times[kept].tolist(), *applying, *(each.end for each in applying.values())}
    state = None
    for time in sorted(each for each in edges if each <= span[1]):
        state = applying.get(time) or (state if state and time < state.end else None)
        setpoint = float(values[max(0, times.searchsorted(time, "right") - 1)]) if len(times) else None
        name = state.name if state and state.name in chamber.states else None
        yield max(time, span[0]), bounds_of(chamber, quantity, name, setpoint)
    yield span[1], {}


def bounds_of(
    chamber: Chamber, quantity: str, state: str | None, setpoint: float | None
) -> dict[tuple[str, str], float]:
    """By level and side, with the setpoint itself. With none given, the configured one counts."""
    if setpoint is None and (control := chamber.control(quantity)):
        setpoint = control.setpoint
    course = None if setpoint is None else (setpoint, setpoint)
    bands = chamber.bands_in(quantity, state).items()
    found = {(str(level), side): band.bound(side, course) for level, band in bands for side in ("min", "max")}
    return {key: value for key, value in (found | {("setpoint", ""): setpoint}).items() if value is not None}
