"""The optional alarms on what the statistics show. Each is a detector and the figure that it is fed."""

import math
from collections.abc import Callable, Iterator, Sequence
from datetime import tzinfo
from functools import cached_property
from statistics import median
from typing import Any, NamedTuple

from monitor.config.chambers import CONTROLLED, Chamber
from monitor.config.controls import Control, GuardedCeiling, Rule
from monitor.core.alarms.alarm import Subject
from monitor.core.engine import measures
from monitor.core.engine.detectors import Detector
from monitor.core.engine.measures import Tally
from monitor.core.engine.watch import Watch, judged_series
from monitor.measurement.statistics import chamber_statistics
from monitor.metrology.mkt import arrhenius_rates
from monitor.metrology.series import Series
from rules.excursion import Limit
from rules.instants import SECOND, Duration, Instant, duration_text, roughly


class View:
    """A chamber as it was at one instant. What several checks need is worked out once."""

    def __init__(self, chamber: Chamber, watches: Sequence[Watch], at: Instant, keep: Duration, zone: tzinfo) -> None:
        self.at = at
        self._chamber, self._watches, self._zone = chamber, watches, zone
        self._kept = {watch.sensor.id: watch.window.between(at - keep, at) for watch in watches}
        self._judged: dict[Watch, Series] = {}

    def series(self, watch: Watch) -> Series | None:
        """What the sensor's limits apply to; None when it has gone quiet."""
        if watch not in self._judged:
            self._judged[watch] = judged_series(watch, self._kept)
        times, _ = found = self._judged[watch]
        return found if len(times) and self.at - times[-1] <= watch.stale_after else None

    @cached_property
    def statistics(self) -> dict[str, Any]:
        start = self.at - self._chamber.window
        series = {watch.sensor.id: watch.window.between(start, self.at) for watch in self._watches}
        return chamber_statistics(self._chamber, series, zone=self._zone, full=False)

    @cached_property
    def means(self) -> dict[Watch, float]:
        found = {}
        for watch in self._watches:
            if watch.sensor.in_the_air and (series := self.series(watch)):
                recent = series[1][series[0] >= self.at - self._chamber.window]
                if len(recent):
                    found[watch] = float(recent.mean())
        return found


Measure = Callable[[View, Detector], float | None]


class Check(NamedTuple):
    detector: Detector
    measure: Measure
    needs: Duration = 0  # of past readings
    tally: Tally | None = None
    watch: Watch | None = None


def _detector(subject: Subject, kind: str, rule: Rule, value: float | None) -> Detector:
    hysteresis = getattr(rule, "hysteresis", 0)
    return Detector(subject, Limit(kind, rule.level, value, 1, rule.delay, hysteresis, action=rule.action))


def build_checks(chamber: Chamber, watches: Sequence[Watch]) -> Iterator[Check]:
    for quantity in CONTROLLED:
        if (control := chamber.control(quantity)) is None:
            continue
        yield from (_spread(Subject(chamber.id, None, quantity), kind, rule) for kind, rule in control.spreads())
        for watch in watches:
            if watch.sensor.role == "monitor" and watch.quantity == quantity:
                yield from filter(None, (build(watch, control) for build in _SENSOR_CHECKS))


def _spread(subject: Subject, kind: str, rule: GuardedCeiling) -> Check:
    def measure(view: View, detector: Detector) -> float | None:
        run = view.statistics[str(subject.quantity)]
        if not run or (band := run["bands"][kind])["value"] is None:
            return None
        if rule.guarded:
            detector.detail = f"the upper end of its band; measured {band['value']:.2f}"
        return round(float(band["high" if rule.guarded else "value"]), 10)

    return Check(_detector(subject, kind, rule, rule.max), measure)


def _rate_of_change(watch: Watch, control: Control) -> Check | None:
    if not (rule := control.rate_of_change):
        return None

    def measure(view: View, detector: Detector) -> float | None:
        series = view.series(watch)
        line = series and measures.fitted_line(series, rule.over, watch.stale_after)
        if line is None:
            return None
        detector.detail = f"{'rising' if line.slope > 0 else 'falling'}, for each {duration_text(rule.per)}"
        return round(abs(line.slope) * rule.per, 9)

    return Check(_detector(watch.subject, "rate_of_change", rule, rule.max), measure, rule.over + watch.stale_after)


def _stuck(watch: Watch, control: Control) -> Check | None:
    if not (rule := control.stuck):
        return None

    def measure(view: View, _: Detector) -> float | None:
        series = view.series(watch)
        spread = series and measures.spread(series, rule.over, watch.stale_after)
        return None if spread is None else float(spread <= rule.within)

    detector = _detector(watch.subject, "stuck", rule, None)
    detector.detail = f"unchanged for {duration_text(rule.over)}"
    return Check(detector, measure, rule.over + 2 * watch.stale_after)


def _drift(watch: Watch, control: Control) -> Check | None:
    if not (rule := control.drift):
        return None

    def measure(view: View, _: Detector) -> float | None:
        # The median of three or more is not pulled along by the one that drifts.
        alike = [mean for other, mean in view.means.items() if other.quantity == watch.quantity]
        if len(alike) < 3 or watch not in view.means:
            return None
        return round(abs(view.means[watch] - median(alike)), 10)

    return Check(_detector(watch.subject, "drift", rule, rule.max), measure)


def _trend(watch: Watch, control: Control) -> Check | None:
    if not (rule := control.trend):
        return None

    def measure(view: View, detector: Detector) -> float | None:
        series = view.series(watch)
        line = series and measures.fitted_line(series, rule.over, watch.stale_after)
        if not (series and line):
            return None
        low, high = watch.limits.band
        if not low <= series[1][-1] <= high:
            # The warning has come true, and the limit's own alarm takes over.
            return None if detector.alarm else 0
        limit = high if line.slope > 0 else low
        if not line.straight or not math.isfinite(limit):
            return 0
        left = max(0, (limit - line.last) / line.slope)
        if left <= rule.horizon:
            detector.detail = f"now {series[1][-1]:g}, reaches {limit:g} in about {roughly(round(left))}"
        return float(left <= rule.horizon)

    return Check(_detector(watch.subject, "trend", rule, None), measure, rule.over + watch.stale_after)


def _tallied(watch: Watch, detector: Detector, tally: Tally, figure: Callable[[Instant], float | None]) -> Check:
    def measure(view: View, _: Detector) -> float | None:
        if tally.stale or not (series := view.series(watch)):
            return None
        tally.add(series)
        return figure(view.at)

    detector.detail = f"over {duration_text(tally.period)}"
    return Check(detector, measure, tally=tally, watch=watch)


def _mkt(watch: Watch, control: Control) -> Check | None:
    if not (rule := control.mkt):
        return None
    constant = watch.chamber.mkt_constant
    tally = Tally(rule.period, watch.stale_after, lambda values: arrhenius_rates(values.clip(-272), constant))
    detector = _detector(watch.subject, "mkt", rule, rule.max)
    return _tallied(watch, detector, tally, lambda at: measures.kinetic_temperature(tally, at, constant))


def _time_beyond(watch: Watch, control: Control) -> Check | None:
    if not (rule := control.time_beyond):
        return None
    low, high = -math.inf if rule.min is None else rule.min, math.inf if rule.max is None else rule.max
    tally = Tally(rule.period, watch.stale_after, lambda values: ((values < low) | (values > high)).astype(float))
    detector = _detector(watch.subject, "time_beyond", rule, rule.allowed / SECOND)
    return _tallied(watch, detector, tally, lambda at: tally.totals(at)[1] / SECOND)


_SENSOR_CHECKS = (_rate_of_change, _stuck, _drift, _trend, _mkt, _time_beyond)
