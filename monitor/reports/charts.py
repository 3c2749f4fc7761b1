"""Readings over time, each probe's band against the tolerance, and the timing of a test's alarms."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from reportlab.graphics.shapes import Circle, Drawing, Polygon, PolyLine, Rect, Shape
from reportlab.lib.colors import Color, HexColor, Whiter, white
from reportlab.pdfbase.pdfmetrics import stringWidth

from monitor.metrology.envelope import envelope
from monitor.metrology.series import Series
from monitor.reports.axes import LABEL_SIZE, Scale, box, label, sheet, stroke, time_ticks
from monitor.reports.style import BLUE, GREEN, GREY, INK, RED, REGULAR, RULE, SHADE, WIDTH, shortened
from monitor.reports.words import Words
from rules.instants import ALL_TIME, SECOND, Duration, Instant, Span

CHART_ROOM = 235  # for a heading and a chart over time
_PALETTE = "0b63a8 d9730d 1f8a55 8a4fb8 0e9aa7 b8860b d1478c 5b6770 7fa32b 7a4a2b 5a9bea 24306e e8906b 5fbf9b a01f4f"
_COLOURS = [HexColor(f"#{code}") for code in _PALETTE.split()]
_LEFT, _RIGHT, _PLOT_HEIGHT = 36, WIDTH - 78, 140
_STRETCHES = 500  # more than one for each point of the page
_MOST_IN_LEGEND, _ROWS_IN_A_CHART, _ROW = 45, 30, 13


class Trace(NamedTuple):
    """The lowest and the highest reading of each stretch of time, so that no peak is averaged away."""

    name: str
    times: list[Instant]
    low: list[float]
    high: list[float]
    gap: Duration  # points further apart are not joined

    @classmethod
    def of(cls, name: str, series: Series, stale_after: Duration) -> "Trace":
        times, low, _, high = envelope(series, _STRETCHES)
        stretch = int(series[0][-1] - series[0][0]) // _STRETCHES if len(times) < len(series[0]) else 0
        return cls(name, times.tolist(), low.round(4).tolist(), high.round(4).tolist(), stale_after + 2 * stretch)


class Level(NamedTuple):
    name: str
    value: float
    colour: Color
    span: Span = ALL_TIME


class Steps(NamedTuple):
    """A level that moves. Each value stands until the next time, and None is a gap."""

    name: str
    times: Sequence[Instant]
    values: Sequence[float | None]
    colour: Color


class Shade(NamedTuple):
    name: str
    span: Span
    colour: Color


class Mark(NamedTuple):
    name: str
    time: Instant
    value: float
    filled: bool


def time_chart(
    say: Words,
    unit: str,
    span: Span,
    traces: Sequence[Trace],
    levels: Sequence[Level],
    marks: Sequence[Mark] = (),
    changes: Sequence[Instant] = (),
    steps: Sequence[Steps] = (),
    shades: Sequence[Shade] = (),
) -> Iterator[Drawing]:
    """Nothing, when there is nothing to draw."""
    traces = [trace for trace in traces if trace.times]
    extremes = [extreme for trace in traces for extreme in (min(trace.low), max(trace.high))]
    if not (extremes := extremes + [mark.value for mark in marks]):
        return
    span = (span[0] - SECOND, span[1] + SECOND) if span[1] - span[0] < 2 * SECOND else span
    legend, bottom = _legend(say, traces)
    x = Scale(*span, _LEFT, _RIGHT)
    extremes += [value for each in steps for value in each.values if value is not None]
    y = Scale.around([*extremes, *(level.value for level in levels)], bottom, bottom + _PLOT_HEIGHT)
    drawing = sheet(y.end + 16)
    lines = (shape for trace, colour in zip(traces, cycle(_COLOURS)) for shape in _trace(trace, colour, x, y))
    changed = (stroke((x(at), y.start), (x(at), y.end + 6), INK, 0.7, 1, 2) for at in changes)
    for shape in (
        *legend,
        *_shades(shades, span, x, y),
        *_time_grid(say, unit, span, x, y),
        *(shape for each in steps for shape in _steps(each, x, y)),
        *_levels([*levels, *filter(None, map(_last_of, steps))], span, x, y),
        *changed,
        *lines,
        *_marks(marks, x, y),
    ):
        drawing.add(shape)
    yield drawing


def _legend(say: Words, traces: Sequence[Trace]) -> tuple[list[Shape], float]:
    """With the height at which the plot starts, above it and the times."""
    names = [shortened(trace.name, 130, LABEL_SIZE) for trace in traces[:_MOST_IN_LEGEND]]
    if len(traces) > _MOST_IN_LEGEND:
        names[-1] += " " + say("and {count} more", count=len(traces) - _MOST_IN_LEGEND)
    places, left, row = [], float(_LEFT), 0
    for name in names:
        width = stringWidth(name, REGULAR, LABEL_SIZE) + 21
        left, row = (_LEFT, row + 1) if left + width > WIDTH else (left, row)
        places.append((left, row))
        left += width
    shapes: list[Shape] = []
    for name, (left, line), colour in zip(names, places, cycle(_COLOURS)):
        height = 4 + 10 * (row - line)
        shapes += stroke((left, height + 2.5), (left + 10, height + 2.5), colour, 2), label(left + 13, height, name)
    return shapes, 38 + 10 * row


def _time_grid(say: Words, unit: str, span: Span, x: Scale, y: Scale) -> Iterator[Shape]:
    yield label(x.start - 4, y.end + 5, unit, "end")
    for value in y.ticks():
        yield stroke((x.start, y(value)), (x.end, y(value)), SHADE, 0.6)
        yield label(x.start - 4, y(value) - 2.5, say.setting(value), "end")
    for instant, clock, day in time_ticks(say, span):
        yield stroke((x(instant), y.start - 2), (x(instant), y.end), SHADE, 0.6)
        for line, words in enumerate(filter(None, (clock, day)), 1):
            yield label(x(instant), y.start - 2 - 9 * line, words, "middle")
    yield box((x.start, x.end), (y.start, y.end))


def _levels(levels: Sequence[Level], span: Span, x: Scale, y: Scale) -> Iterator[Shape]:
    below, named = 0.0, set()
    for level in sorted(levels, key=lambda each: each.value):
        start, end = x(max(level.span[0], span[0])), x(min(level.span[1], span[1]))
        yield stroke((start, y(level.value)), (end, y(level.value)), level.colour, 0.7, 4, 2)
        if level.name in named:
            continue
        named.add(level.name)
        below = max(y(level.value) - 2.5, below + LABEL_SIZE)  # limits that are close must not overprint
        yield label(_RIGHT + 4, below, level.name, colour=level.colour)


def _steps(steps: Steps, x: Scale, y: Scale) -> Iterator[Shape]:
    points: list[float] = []
    for time, value in zip(steps.times, steps.values, strict=True):
        points += (x(time), points[-1]) if points else ()
        if value is not None:
            points += x(time), y(value)
        elif points:
            yield PolyLine(points, strokeColor=steps.colour, strokeWidth=0.6)
            points = []


def _last_of(steps: Steps) -> Level | None:
    """Of no length, so that only its name shows."""
    value = steps.values[-2] if len(steps.values) > 1 else None
    return None if value is None else Level(steps.name, value, steps.colour, (steps.times[-1], steps.times[-1]))


def _shades(shades: Sequence[Shade], span: Span, x: Scale, y: Scale) -> Iterator[Shape]:
    for shade in shades:
        start, end = x(max(shade.span[0], span[0])), x(min(shade.span[1], span[1]))
        paint: dict[str, Any] = {"fillColor": shade.colour, "strokeColor": None}
        yield Rect(start, y.start, end - start, y.end - y.start, **paint)
        if end - start > stringWidth(shade.name, REGULAR, LABEL_SIZE):
            yield label(start + 1, y.end + 3, shade.name)


def _trace(trace: Trace, colour: Color, x: Scale, y: Scale) -> Iterator[Shape]:
    times, low, high = np.array(trace.times), np.array(trace.low), np.array(trace.high)
    breaks = np.flatnonzero(np.diff(times) > trace.gap) + 1
    paint: dict[str, Any] = {"fillColor": colour, "strokeColor": colour, "strokeWidth": 0.7}
    for part in np.split(np.column_stack([x(times), y(low), y(high)]), breaks):
        outline = np.concatenate([part[:, [0, 2]], part[::-1, [0, 1]]])
        yield Polygon(outline.round(2).ravel().tolist(), fillOpacity=0.3, strokeLineJoin=1, **paint)
        if np.ptp(outline, axis=0).max() < 1:  # too small to be seen as a line
            yield Circle(float(outline[0, 0]), float(outline[0, 1]), 1, **paint)


def _marks(marks: Sequence[Mark], x: Scale, y: Scale) -> Iterator[Shape]:
    for mark in marks:
        left, height = x(mark.time), y(mark.value)
        yield Circle(left, height, 2.6, fillColor=RED if mark.filled else white, strokeColor=RED, strokeWidth=0.9)
        yield label(left + 5, height + 1, mark.name, colour=INK)


def _rows(say: Words, unit: str, names: Sequence[str], x: Scale, limits: Sequence[float] = ()) -> Drawing:
    """The frame of a chart with a row for each name, from the top down."""
    bottom, top = 16, _row_height(-1, len(names)) - 4
    drawing = sheet(top + 6)
    if limits:
        drawing.add(box((x(limits[0]), x(limits[1])), (bottom, top), Whiter(GREEN, 0.08)))
    for value in x.ticks():
        drawing.add(stroke((x(value), bottom - 2), (x(value), top), RULE, 0.3))
        drawing.add(label(x(value), bottom - 11, say.setting(value), "middle"))
    for limit in limits:
        drawing.add(stroke((x(limit), bottom), (x(limit), top), GREEN, 0.8, 4, 2))
    for row, name in enumerate(names):
        name = shortened(name, x.start - 8, LABEL_SIZE)
        drawing.add(label(x.start - 6, _row_height(row, len(names)) - 2.5, name, "end", INK))
    drawing.add(label(WIDTH, bottom - 11, unit, "end"))
    drawing.add(box((x.start, x.end), (bottom, top)))
    return drawing


def _row_height(row: int, rows: int) -> float:
    return 12 + _ROW * (rows - row)


def _name_room(names: Sequence[str]) -> float:
    return 10 + max(26, *(stringWidth(shortened(name, 150, LABEL_SIZE), REGULAR, LABEL_SIZE) for name in names))


def band_charts(
    say: Words, unit: str, probes: Mapping[str, Any], limits: Sequence[float], failing: Sequence[str]
) -> Iterator[Drawing]:
    """`probes` are sensors of the statistics object that have readings."""
    reach = [each["mean"] + side * (each["U_single"] or 0) for each in probes.values() for side in (-1, 1)]
    reach += [each[key] for each in probes.values() for key in ("min", "max")]
    for first in range(0, len(probes), _ROWS_IN_A_CHART):
        names = list(probes)[first : first + _ROWS_IN_A_CHART]
        x = Scale.around([*reach, *limits], _name_room(list(probes)), WIDTH - 28)
        drawing = _rows(say, unit, names, x, limits)
        for row, name in enumerate(names):
            for shape in _band(probes[name], x, _row_height(row, len(names)), RED if name in failing else BLUE):
                drawing.add(shape)
        yield drawing


def _band(probe: Mapping[str, Any], x: Scale, height: float, colour: Color) -> Iterator[Shape]:
    mean = probe["mean"]
    for margin, width in ((probe["U_single"] or 0, 0.9), (probe["U_mean"] or 0, 4.5)):
        yield stroke((x(mean - margin), height), (x(mean + margin), height), colour, width)
    for extreme in (probe["min"], probe["max"]):
        yield stroke((x(extreme), height - 4.5), (x(extreme), height + 4.5), GREY, 0.6)
    yield Circle(x(mean), height, 1.7, fillColor=white, strokeColor=colour, strokeWidth=0.7)


def timing_chart(say: Words, steps: Mapping[str, Any]) -> Drawing:
    """For each step of a test, by name: the time that the alarm took, against its delay."""
    longest = max(1, *(max(step["delay"], step["elapsed"] or 0) for step in steps.values()))
    size, unit = (60, "min") if longest >= 180 else (1, "s")
    x = Scale(0, 1.15 * longest / size, _name_room(list(steps)), WIDTH - 28)
    drawing = _rows(say, unit, list(steps), x)
    for row, step in enumerate(steps.values()):
        height, delay = _row_height(row, len(steps)), x(step["delay"] / size)
        if step["elapsed"] is not None:
            colour = RED if step["verdict"] == "fail" else BLUE
            drawing.add(stroke((x.start, height), (x(step["elapsed"] / size), height), colour, 5))
        drawing.add(stroke((delay, height - 5.5), (delay, height + 5.5), INK, 1.2))
    return drawing


def range_chart(say: Words, unit: str, bands: Mapping[str, Any]) -> Drawing:
    """For each figure, by name: its band, with a ring at its value."""
    x = Scale(0, 1.1 * max(0.1, *(band["high"] for band in bands.values())), _name_room(list(bands)), WIDTH - 28)
    drawing = _rows(say, unit, list(bands), x)
    for row, band in enumerate(bands.values()):
        height = _row_height(row, len(bands))
        drawing.add(stroke((x(band["low"]), height), (x(band["high"]), height), Whiter(BLUE, 0.45), 6))
        drawing.add(Circle(x(band["value"]), height, 2.4, fillColor=white, strokeColor=BLUE, strokeWidth=1))
    return drawing
