"""The geometry of a chart. Places are percentages, so that it stretches to any screen and its text does not."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta, tzinfo
from statistics import fmean
from typing import NamedTuple

import numpy as np
import orjson
from numpy.typing import NDArray

from monitor.services.traces import Backdrop, Happening, MovingLine, Trace
from rules.instants import DAY, HOUR, MILLISECOND, MINUTE, SECOND, Instant, Span, from_datetime, to_datetime

Values = NDArray[np.float64]
_COLOURS = 9  # as many as the stylesheet has
_MOST_TICKS = 7
_LABEL_HEIGHT = 4.75
_MOST_NAMED = 15
_AVERAGED = 5
_THINNEST = 0.4
_PLACES = 4
_LANES = {"alert": "Incidents", "survey": "Incidents", "maintenance": "Maintenance", "door": "Door open"}
_STEPS = (
    *(count * unit for unit in (SECOND, MINUTE) for count in (1, 2, 5, 10, 15, 30)),
    *(count * HOUR for count in (1, 2, 3, 6, 12)),
    *(count * DAY for count in (1, 2, 7, 14, 30, 61, 183, 365)),
)


class Curve(NamedTuple):
    sensor: str
    colour: int
    line: str
    spread: str  # from the lowest to the highest reading of each stretch
    band: str  # the same, widened by the uncertainty


class Mark(NamedTuple):
    level: str  # or "setpoint"
    value: float
    place: float
    start: float
    end: float


class Shade(NamedTuple):
    name: str
    phase: str
    start: float
    width: float


class Bar(NamedTuple):
    """Of a happening, in the lane of its kind above the chart."""

    of: Happening
    start: float
    width: float


@dataclass
class Chart:
    curves: list[Curve]
    marks: list[Mark]
    values: list[tuple[float, float]]  # each with its place
    times: list[tuple[str, float]]
    changes: list[float]  # of the settings
    steps: list[tuple[str, str]]  # the level and the path of each limit that moves
    shades: list[Shade]
    span: Span
    scale: tuple[float, float]  # its bottom and its top
    traces: Sequence[Trace]

    def lanes(self, happenings: Sequence[Happening]) -> dict[str, list[Bar]]:
        found: dict[str, list[Bar]] = {name: [] for name in _LANES.values()}
        length = max(self.span[1] - self.span[0], 1)
        for each in happenings:
            start, end = (100 * min(max(at - self.span[0], 0), length) / length for at in (each.start, each.end))
            width = max(end - start, _THINNEST)
            found[_LANES[each.kind]].append(Bar(each, round(min(start, 100 - width), 2), round(width, 2)))
        return {name: bars for name, bars in found.items() if bars}

    @property
    def margin(self) -> list[tuple[float, Mark | Curve]]:
        """What is named at the right edge, from the top, each moved only as far as it must to be legible."""
        named: list[tuple[float, Mark | Curve]] = [(mark.place, mark) for mark in self.marks if mark.end == 100]
        if 1 < len(self.curves) <= _MOST_NAMED:
            bottom, top = self.scale
            ends = (float(trace.readings.mean[-_AVERAGED:].mean()) for trace in self.traces)
            named += zip((100 * (top - end) / (top - bottom) for end in ends), self.curves, strict=True)
        named.sort(key=lambda each: each[0])
        groups: list[list[float]] = []  # of places that crowd each other, and are spread about their mean
        for place, _ in named:
            groups.append([place])
            while len(groups) > 1 and _spread(groups[-1])[0] - _spread(groups[-2])[-1] < _LABEL_HEIGHT:
                groups[-2:] = [groups[-2] + groups[-1]]
        places = (place for group in groups for place in _spread(group))
        return [(place, of) for place, (_, of) in zip(places, named, strict=True)]

    @property
    def readout(self) -> str:
        """What the script shows under the pointer, as JSON. Times are in milliseconds from the start."""
        start = self.span[0]
        lines = [
            {
                "name": trace.sensor,
                "colour": colour_of(trace),
                "gap": trace.gap // MILLISECOND,
                "times": ((trace.readings.times - start) // MILLISECOND).tolist(),
                "values": trace.readings.mean.round(_PLACES).tolist(),
            }
            | _extremes(trace)
            for trace in self.traces
        ]
        span = [each // MILLISECOND for each in self.span]
        return orjson.dumps({"span": span, "scale": self.scale, "lines": lines}).decode()


def _spread(places: list[float]) -> list[float]:
    height = (len(places) - 1) * _LABEL_HEIGHT
    first = max(0.0, min(fmean(places) - height / 2, 100 - height))
    return [round(first + count * _LABEL_HEIGHT, 2) for count in range(len(places))]


def _extremes(trace: Trace) -> dict[str, list[float]]:
    _, low, _, high = trace.readings
    return {"low": low.round(_PLACES).tolist(), "high": high.round(_PLACES).tolist()} if (low != high).any() else {}


def draw(
    traces: Sequence[Trace],
    backdrop: Backdrop,
    span: Span,
    zone: tzinfo,
    fit: bool = False,
    changes: Sequence[Instant] = (),
    ticks: int = _MOST_TICKS,
) -> Chart | None:
    """With `fit`, the scale follows the readings alone, and limits beyond it are left out."""
    if not (traces := [trace for trace in traces if len(trace.readings.times)]):
        return None
    lines, moving, states = backdrop
    has_survey = "survey" in (*(line.level for line in lines), *(line.level for line in moving))
    limits = [line for line in lines if line.level != "tolerance" or not has_survey]
    reach = [line.value for line in limits] + [value for line in moving for value in line.values if value is not None]
    reach = [] if fit else reach
    for trace in traces:
        reach += [trace.readings.low.min() - trace.uncertainty, trace.readings.high.max() + trace.uncertainty]
    margin = max((max(reach) - min(reach)) * 0.08, abs(max(reach)) * 1e-6, 0.05)
    bottom, top = float(min(reach) - margin), float(max(reach) + margin)

    def place(value: float) -> float:
        return round(100 * (top - value) / (top - bottom), 2)

    def across(instant: Instant) -> float:
        return round(100 * (instant - span[0]) / max(span[1] - span[0], 1), 2)

    last = [Mark(line.level, value, place(value), 100, 100) for line in moving if (value := line.last) is not None]
    return Chart(
        [_curve(trace, span, bottom, top) for trace in traces],
        [
            Mark(level, value, place(value), across(start), across(end))
            for level, value, start, end in limits
            if bottom <= value <= top
        ]
        + _apart([mark for mark in last if bottom <= mark.value <= top]),
        [(value, place(value)) for value in _round_values(bottom, top, ticks)],
        list(_round_times(span, zone, ticks)),
        sorted(set(map(across, changes))),
        [(line.level, _steps(line, across, place)) for line in moving],
        [
            Shade(each.name, each.phase, across(each.start), across(min(each.end, span[1])) - across(each.start))
            for each in states
        ],
        span,
        (bottom, top),
        traces,
    )


def _apart(marks: list[Mark]) -> list[Mark]:
    """Of labels that would overprint, the first stays."""
    kept: list[Mark] = []
    for mark in sorted(marks, key=lambda each: each.level != "setpoint"):
        if all(abs(mark.place - other.place) > _LABEL_HEIGHT for other in kept):
            kept.append(mark)
    return kept


def _steps(line: MovingLine, across: Callable[[Instant], float], place: Callable[[float], float]) -> str:
    path, drawing = [], False
    for time, value in zip(line.times, line.values, strict=True):
        path.append(f"H{across(time)}" * drawing)
        if value is not None:
            path.append(f"V{place(value)}" if drawing else f"M{across(time)},{place(value)}")
        drawing = value is not None
    return "".join(path)


def colour_of(trace: Trace) -> int:
    return trace.number % _COLOURS


def _curve(trace: Trace, span: Span, bottom: float, top: float) -> Curve:
    times, low, mean, high = trace.readings
    across = 100 * (times - span[0]).astype(np.float64) / max(span[1] - span[0], 1)
    runs = np.split(np.arange(len(times)), np.flatnonzero(np.diff(times) > trace.gap) + 1)

    def points(values: Values, run: NDArray[np.int64]) -> str:
        down = 100 * (top - values[run]) / (top - bottom)
        return " ".join(f"{x:.2f},{y:.1f}" for x, y in zip(across[run].tolist(), down.tolist(), strict=True))

    def area(lower: Values, upper: Values) -> str:
        return "".join(f"M{points(upper, run)} {points(lower, run[::-1])}Z" for run in runs)

    return Curve(
        trace.sensor,
        colour_of(trace),
        "".join(f"M{points(mean, run)}h0" for run in runs),  # h0 makes a lone reading a dot
        area(low, high) if (low != high).any() else "",
        area(low - trace.uncertainty, high + trace.uncertainty) if trace.uncertainty else "",
    )


def _round_values(bottom: float, top: float, most: int) -> list[float]:
    least = (top - bottom) / most
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor >= least)
    return [count * step for count in range(math.ceil(bottom / step), math.floor(top / step) + 1)]


def _round_times(span: Span, zone: tzinfo, most: int) -> Iterator[tuple[str, float]]:
    """Counted on the site's clock from its midnight, so that they stay round across a change of summer time."""
    start, length = span[0], max(span[1] - span[0], 1)
    step = next((step for step in _STEPS if length / step <= most), length // most)
    first, stride = to_datetime(start, zone), timedelta(microseconds=step)
    midnight = first.replace(hour=0, minute=0, second=0, microsecond=0)
    form = "%H:%M:%S" if step < MINUTE else "%H:%M" if step < DAY else "%d %b" if step < 61 * DAY else "%b %Y"
    for count in range(most + 2):
        moment = midnight + ((first - midnight) // stride + count) * stride
        if 0 <= (place := 100 * (from_datetime(moment) - start) / length) <= 100:
            starts_a_day = HOUR <= step < DAY and moment.hour == 0
            yield moment.strftime("%d %b" if starts_a_day else form), round(place, 2)
