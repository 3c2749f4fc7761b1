"""The gradient and the fluctuation of a chamber's rolling window, at many instants of a period."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from monitor.config.chambers import HYGROMETERS, Chamber
from monitor.measurement.eras import Era
from monitor.measurement.statistics import chamber_statistics
from monitor.metrology.bands import KINDS
from monitor.metrology.series import EMPTY, Series, Times, between
from rules.instants import Duration, Instant, Span

_STRETCHES = 48
Key = tuple[str, str]  # a quantity, and one of KINDS


class Spread(NamedTuple):
    end: Instant  # of its window
    low: float
    value: float
    high: float


def stride_of(chamber: Chamber, span: Span) -> Duration:
    return max((span[1] - span[0]) // _STRETCHES, chamber.window // 30, 1)


def spreads_in(statistics: Mapping[str, Any], end: Instant) -> dict[Key, Spread]:
    """A window in which the setpoint moved has none: what it shows is the programme."""
    return {
        (quantity, kind): Spread(end, band["low"], band["value"], band["high"])
        for quantity, block in statistics.items()
        if block and not block.get("programme", {}).get("moving")
        for kind in KINDS
        if (band := block["bands"][kind])["value"] is not None
    }


def spreads_over(eras: Sequence[Era], series: Mapping[str, Series]) -> dict[Key, list[Spread]]:
    """One for each stretch of the period. Of a stretch that holds several windows, it is the worst."""
    span = eras[0].span[0], eras[-1].span[1]
    window, stride = eras[-1].chamber.window, stride_of(eras[-1].chamber, span)
    found: dict[Key, list[Spread]] = {}
    for last in reversed(range(span[1], min(span[0] + window, span[1]) - 1, -stride)):
        era = next(each for each in reversed(eras) if each.span[0] <= last)
        worst: dict[Key, Spread] = {}
        for end in _likely_worst(era.chamber, series, np.arange(last, max(last - stride, span[0]), -window)[::-1]):
            parts = {name: between(each, (end - era.chamber.window, end)) for name, each in series.items()}
            for key, spread in spreads_in(
                chamber_statistics(era.chamber, parts, zone=era.zone, full=False), end
            ).items():
                worst[key] = max(spread, worst.get(key, spread), key=lambda each: each.value)
        for key, spread in worst.items():
            found.setdefault(key, []).append(spread)
    return found


def _likely_worst(chamber: Chamber, series: Mapping[str, Series], ends: Times) -> set[Instant]:
    """Of consecutive windows. Their bands are slow to work out, so the plain ranges choose among them first."""
    if len(ends) <= 1:
        return set(ends.tolist())
    edges = np.append(ends[0] - (ends[1] - ends[0]), ends)
    chosen = set()
    for quantities in (("temperature",), HYGROMETERS):
        probes = (each.id for each in chamber.sensors if each.quantity in quantities and each.in_the_air)
        if figures := [list(_means_and_ranges(series.get(name, EMPTY), edges)) for name in probes]:
            means, ranges = np.array(figures).transpose(1, 0, 2)
            for sizes in (np.fmax.reduce(means) - np.fmin.reduce(means), np.fmax.reduce(ranges)):
                chosen.add(int(ends[np.nan_to_num(sizes, nan=-1).argmax()]))
    return chosen


def _means_and_ranges(series: Series, edges: Times) -> Iterator[Any]:
    """NaN for a window with no reading."""
    places = series[0].searchsorted(edges, "right")
    counts, values = np.diff(places), np.append(series[1][places[0] : places[-1]], np.nan)
    total, most, least = (each.reduceat(values, places - places[0])[:-1] for each in (np.add, np.maximum, np.minimum))
    yield np.where(counts, total / np.maximum(counts, 1), np.nan)
    yield np.where(counts, most - least, np.nan)
