"""Finds the excursions that only late readings reveal."""

from collections.abc import Iterable

from monitor.core.alarms.alarm import Alarm
from monitor.core.alarms.annunciator import Annunciator
from monitor.core.engine.detectors import Detector, Detectors, alarm_facts
from monitor.core.engine.watch import Watch
from monitor.metrology.series import Series
from rules.excursion import Excursion, trace
from rules.instants import NEVER, Instant, Now


class Review:
    def __init__(self, detectors: Detectors, annunciator: Annunciator, now: Now) -> None:
        self._detectors, self._annunciator, self._now = detectors, annunciator, now

    def search(self, watch: Watch, series: Series, span: tuple[Instant, Instant], known: Iterable[Alarm]) -> None:
        """`series` runs from before the late readings in `span` until every excursion is over, or to the present.

        `known` are the sensor's alarms of that time.
        """
        readings = list(zip(series[0].tolist(), series[1].tolist(), strict=True))
        known = [self._annunciator.open.get(alarm.id, alarm) for alarm in known]
        for detector in watch.limits:
            if not readings or not any(map(detector.limit.is_beyond, (series[1].min(), series[1].max()))):
                continue
            same = [alarm for alarm in known if alarm.condition == detector.key]
            for excursion, ended_at in trace(detector.limit, readings, span[1]):
                excursion.late = True
                if ended_at is None:
                    self._adopt(watch, detector, excursion, readings[-1][0])
                elif (running := detector.excursion) and running.late and running.started_at < ended_at > watch.latest:
                    # History began it, and no present reading has come since to say otherwise.
                    if excursion.raised and not running.raised:
                        self._detectors.raise_alarm(detector, running, self._now)
                    self._detectors.end(detector, ended_at, self._now)
                elif ended_at >= span[0]:
                    self._past(detector, excursion, ended_at, same)

    def _past(self, detector: Detector, excursion: Excursion, ended_at: Instant, known: list[Alarm]) -> None:
        facts = alarm_facts(detector.limit, excursion)
        facts["cleared_at"] = max(ended_at, facts["raised_at"])
        for alarm in known:
            if alarm.started_at < ended_at and excursion.started_at < (alarm.cleared_at or NEVER):
                if alarm.late and alarm.cleared_at is not None and excursion.started_at <= alarm.started_at:
                    times = {key: facts[key] for key in ("started_at", "raised_at", "cleared_at", "peak")}
                    self._annunciator.amend(alarm, self._now, **times)
                return
        if excursion.raised:
            self._annunciator.raise_alarm(detector.subject, self._now, **facts)

    def _adopt(self, watch: Watch, detector: Detector, excursion: Excursion, latest: Instant) -> None:
        """An excursion that still goes on began earlier than the present readings showed."""
        running = detector.excursion
        if running and (running.raised or running.started_at <= excursion.started_at):
            return
        now, overdue = self._now, excursion.raised
        excursion.own_time = running.own_time if running else True
        excursion.arrived_at = now.steady - (latest - excursion.started_at)
        if running:
            excursion.arrived_at = running.arrived_at - (running.started_at - excursion.started_at)
        excursion.raised, watch.in_excursion = False, True
        self._detectors.begin(detector, excursion, now)
        if overdue:
            self._detectors.raise_alarm(detector, excursion, now)
