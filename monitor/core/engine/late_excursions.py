"""Finds the excursions that only late readings reveal, under the limits of their own time."""

from collections.abc import Container, Iterator, Mapping, Sequence
from itertools import pairwise

from monitor.core.alarms.alarm import Alarm
from monitor.core.alarms.annunciator import Annunciator
from monitor.core.engine.detectors import Detector, Detectors, alarm_facts
from monitor.core.engine.readings import LONGEST_GAP
from monitor.core.engine.thresholds import Key
from monitor.core.engine.watch import Watch
from monitor.metrology.series import Series
from rules.device_clock import JITTER
from rules.excursion import Excursion, Limit, Stamp, Traced, trace
from rules.instants import LONG_AGO, NEVER, Instant, Now, Span, roughly

_Readings = list[tuple[Instant, float]]
Earlier = Sequence[tuple[Instant, Sequence[Limit]]]  # limits that a sensor had, each with their end, oldest first
Along = Sequence[tuple[Mapping[Key, Limit], str | None]]  # with their circumstances


class Search:
    def __init__(
        self,
        detectors: Detectors,
        annunciator: Annunciator,
        watch: Watch,
        judged: Container[Instant],
        front: Instant | None,
        now: Now,
    ) -> None:
        """`judged` are the times of the readings that met the limits as they came.

        `front` is the time that an upload has reached, if it may still go on.
        """
        self._detectors, self._annunciator, self._watch, self._now = detectors, annunciator, watch, now
        self._judged, self._front = judged, front
        self.is_unfinished = False  # the upload has stopped in the middle of an excursion
        self._circumstances: dict[Instant, str | None] = {}

    def run(self, series: Series, span: Span, known: Sequence[Alarm], earlier: Earlier = (), along: Along = ()) -> None:
        """`series` runs from before the late readings in `span` until every excursion is over, or to the present.

        `known` are the sensor's alarms of that time. Where the limits move, `along` has those of each reading.
        """
        watch, readings = self._watch, list(zip(series[0].tolist(), series[1].tolist(), strict=True))
        if not readings or self._is_stray(readings, span):
            return
        known = [self._annunciator.open.get(alarm.id, alarm) for alarm in known]
        self._circumstances = {time: said for (time, _), (_, said) in zip(readings, along, strict=False)}
        gone = {(each.kind, each.level): Detector(watch.subject, each) for _, limits in earlier for each in limits}
        present = {(each.limit.kind, each.limit.level): each for each in watch.limits}
        for key, detector in (gone | present).items():
            periods = [(end, next((e for e in limits if (e.kind, e.level) == key), None)) for end, limits in earlier]
            periods.append((NEVER, detector.limit if key in present else None))
            extremes = series[1].min(), series[1].max()
            if not along and not any(limit.is_beyond(each) for _, limit in periods if limit for each in extremes):
                continue
            stamped = self._stamped(readings, periods[-1:] if along else periods, [each.get(key) for each, _ in along])
            same = [alarm for alarm in known if alarm.condition == detector.key]
            for found in trace(stamped, max(span[1], periods[-2][0] if earlier else LONG_AGO)):
                found.excursion.late = True
                self._settle(detector, found, span, readings, same)

    def _is_stray(self, readings: _Readings, span: Span) -> bool:
        """One reading with no other near it has a wrong date, and shows nothing."""
        near = min(self._watch.stale_after, LONGEST_GAP)
        return span[0] == span[1] and sum(abs(time - span[0]) <= near for time, _ in readings) == 1 < len(readings)

    def _stamped(
        self, readings: _Readings, periods: list[tuple[Instant, Limit | None]], moving: list[Limit | None]
    ) -> Iterator[tuple[Limit | None, float | None, Stamp]]:
        """Each reading with the limit of its time. At a change of limits, the value that stands is judged anew."""
        shift, period = self._now.steady - self._now.wall, 0
        while periods[period][0] <= readings[0][0]:
            period += 1
        doubt = None
        for place, ((time, value), (following, _)) in enumerate(pairwise([*readings, (self._now.wall, 0)])):
            yield (
                moving[place] if moving else periods[period][1],
                value,
                Stamp(time, time + shift, time + shift, 0, doubt),
            )
            gap = following - time
            doubt = f"there are no readings for {roughly(gap)}" if gap > self._watch.stale_after else None
            if gap > LONGEST_GAP and time != readings[-1][0]:
                yield None, None, Stamp(time, time + shift, time + shift)
            while (change := periods[period][0]) <= following:
                period += 1
                if gap <= LONGEST_GAP:
                    yield periods[period][1], value, Stamp(change, change + shift, change + shift, 0, doubt)

    def _settle(self, detector: Detector, found: Traced, span: Span, readings: _Readings, known: list[Alarm]) -> None:
        excursion, limit, ended_at = found
        running = detector.excursion
        self.is_unfinished |= ended_at is not None and self._front_is_in(excursion.started_at, ended_at)
        if ended_at is None:
            if detector in self._watch.limits.in_force:
                if self._watch.limits.moving and not (running and running.raised):
                    # The present limit may know nothing of the setpoints that came late.
                    detector.limit, detector.detail = limit, self._circumstances.get(readings[-1][0])
                self._adopt(detector, excursion, readings[-1][0])
        elif running and running.late and self._can_end(running, ended_at) and ended_at > self._watch.latest.time:
            # History began it, and no present reading has come since to say otherwise.
            if excursion.raised and not running.raised:
                self._detectors.raise_alarm(detector, running, self._now)
            self._detectors.end(detector, ended_at, self._now, at=ended_at + self._now.steady - self._now.wall)
        elif ended_at >= span[0]:
            self._past(detector, limit, excursion, ended_at, known)
            if running and not running.raised and self._can_end(running, ended_at) and ended_at <= span[1]:
                self._interrupt(detector, running, [each for each in readings if each[0] > ended_at])

    def _can_end(self, running: Excursion, time: Instant) -> bool:
        """Whether a return at that time is this excursion's, and not from before the server's clock was put back.

        It must have lasted until then. And a return that was judged as it came would have ended it already.
        """
        has_lasted = 0 < time - running.started_at <= self._now.steady - running.began + JITTER
        return has_lasted and time not in self._judged

    def _interrupt(self, detector: Detector, running: Excursion, after: _Readings) -> None:
        """History shows that the value was back for a while, so the running delay counts from its return."""
        if beyond := [(time, value) for time, value in after if detector.limit.is_beyond(value)]:
            started_at, later_by = beyond[0][0], beyond[0][0] - running.started_at
            began = min(running.began + later_by, self._now.steady)
            peak = max((value for _, value in beyond), key=lambda value: value * detector.limit.side)
            self._detectors.begin(detector, Excursion(started_at, began, began, peak), self._now)

    def _past(
        self, detector: Detector, limit: Limit, excursion: Excursion, ended_at: Instant, known: list[Alarm]
    ) -> None:
        facts = alarm_facts(self._watch.subject, limit, excursion, self._circumstances.get(excursion.started_at))
        facts["cleared_at"] = max(ended_at, facts["raised_at"])
        for alarm in known:
            if alarm.started_at < ended_at and excursion.started_at < (alarm.cleared_at or NEVER):
                if alarm.late and alarm.cleared_at is not None and excursion.started_at <= alarm.started_at:
                    times = {key: facts[key] for key in ("started_at", "raised_at", "cleared_at", "peak")}
                    self._annunciator.amend(alarm, self._now, "more history arrived", **times)
                return
        # Until the upload has passed the end of the delay, only the hole that it is still filling makes it that long.
        if excursion.raised and not self._front_is_in(excursion.started_at, excursion.started_at + limit.delay):
            self._annunciator.raise_alarm(detector.subject, self._now, **facts)

    def _front_is_in(self, start: Instant, end: Instant) -> bool:
        return self._front is not None and start <= self._front < end

    def _adopt(self, detector: Detector, excursion: Excursion, last: Instant) -> None:
        """An excursion that still goes on began earlier than the present readings showed."""
        running = detector.excursion
        if running and (running.raised or running.started_at <= excursion.started_at):
            return
        now, overdue = self._now, excursion.raised
        excursion.arrived_at = now.steady - max(0, last - excursion.started_at)
        if running:
            earlier_by = running.started_at - excursion.started_at
            excursion.began, excursion.arrived_at = running.began - earlier_by, running.arrived_at - earlier_by
        excursion.raised, self._watch.limits.active = False, True
        self._detectors.begin(detector, excursion, now)
        if overdue:
            self._detectors.raise_alarm(detector, excursion, now)
