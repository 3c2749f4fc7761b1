"""Scales, ticks and labels of the charts."""

import math
from collections.abc import Iterable
from datetime import timedelta
from typing import Any, NamedTuple

from reportlab.graphics.shapes import Drawing, Line, Rect, String
from reportlab.lib.colors import Color

from monitor.reports.style import GREY, REGULAR, RULE, WIDTH
from monitor.reports.words import Words
from rules.instants import DAY, HOUR, MINUTE, SECOND, Instant, Span, from_datetime, to_datetime

LABEL_SIZE = 7.5
_MOST_TICKS = 8
_TIME_STEPS = [
    *(count * unit for unit in (SECOND, MINUTE) for count in (1, 2, 5, 10, 15, 30)),
    *(count * HOUR for count in (1, 2, 3, 6, 12)),
]


class Scale(NamedTuple):
    """From values between `low` and `high` to points on the page."""

    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: Any) -> Any:
        return self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start)

    @classmethod
    def around(cls, values: Iterable[float], start: float, end: float) -> "Scale":
        """Every value is inside it, and none lies on the frame."""
        values = list(values)
        low, high = min(values), max(values)
        margin = max(0.07 * (high - low), 0.05, 1e-6 * abs(high))
        return cls(low - margin, high + margin, start, end)

    def ticks(self) -> list[float]:
        rough = (self.high - self.low) / _MOST_TICKS
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough)
        return [step * count for count in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]


def time_ticks(say: Words, span: Span) -> list[tuple[Instant, str, str]]:
    """At round times of the site's clock, each with its time of day and its date where those tell something."""
    rough = (span[1] - span[0]) // _MOST_TICKS + 1
    step = next((each for each in _TIME_STEPS if each >= rough), -(-rough // DAY) * DAY)
    local = to_datetime(span[0], say.zone)
    midnight = local.replace(hour=0, minute=0, second=0, microsecond=0)
    stride = timedelta(microseconds=step)
    local = midnight + (local - midnight) // stride * stride
    ticks, dated = [], None
    while (instant := from_datetime(local)) <= span[1]:
        if instant >= span[0] and to_datetime(instant, say.zone).hour == local.hour:  # not an hour that was skipped
            clock = "" if step >= DAY else f"{local:%H:%M}" if step >= MINUTE else f"{local:%H:%M:%S}"
            ticks.append((instant, clock, "" if local.date() == dated else say.day(local.date())))
            dated = local.date()
        local += stride
    return ticks


def sheet(height: float) -> Drawing:
    return Drawing(WIDTH, height, initialFontName=REGULAR)


def label(x: float, y: float, words: str, anchor: Any = "start", colour: Color = GREY) -> String:
    return String(x, y, words, fontName=REGULAR, fontSize=LABEL_SIZE, fillColor=colour, textAnchor=anchor)


def stroke(start: tuple[float, float], end: tuple[float, float], colour: Color, width: float, *dashes: float) -> Line:
    return Line(*start, *end, strokeColor=colour, strokeWidth=width, strokeDashArray=list(dashes))


def box(x: tuple[float, float], y: tuple[float, float], fill: Color | None = None) -> Rect:
    """Filled, or else outlined."""
    paint: dict[str, Any] = {"fillColor": fill, "strokeColor": None if fill else RULE, "strokeWidth": 0.6}
    return Rect(x[0], y[0], x[1] - x[0], y[1] - y[0], **paint)
