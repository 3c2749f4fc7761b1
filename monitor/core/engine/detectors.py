"""Runs the delay machine for each limit, keeps its timers, and turns its outcomes into alarms."""

from collections.abc import Callable, Iterable
from dataclasses import asdict
from typing import Any

from monitor.base.changes import Changes, Record
from monitor.core.alarms.alarm import Alarm, Subject
from monitor.core.alarms.annunciator import Annunciator
from monitor.core.timers import Timers
from rules.excursion import Excursion, Limit, Stamp, advance
from rules.instants import Instant, Now


class Detector:
    """One limit on one subject."""

    __slots__ = ("alarm", "detail", "excursion", "limit", "subject", "value")

    def __init__(self, subject: Subject, limit: Limit) -> None:
        self.subject = subject
        self.limit = limit
        self.excursion: Excursion | None = None
        self.alarm: Alarm | None = None
        self.value: float | None = None  # the latest during an excursion
        self.detail: str | None = None

    @property
    def key(self) -> str:
        return self.subject.condition(self.limit.kind, self.limit.level)

    def record(self) -> Record | None:
        if self.excursion is None:
            return None
        body = {
            "excursion": asdict(self.excursion),
            "alarm": self.alarm and self.alarm.id,
            "value": self.value,
            "detail": self.detail,
        }
        return Record(self.key, self.subject.chamber, "running", self.excursion.started_at, body)


# Told of "started", "raised" and "ended", with the instant of each.
Listener = Callable[[str, Detector, Instant, Now], None]


class Detectors:
    def __init__(self, annunciator: Annunciator, changes: Changes) -> None:
        self.timers: Timers[Detector] = Timers()
        self.listeners: dict[str | None, Listener] = {}  # by alarm test
        self._annunciator = annunciator
        self._changes = changes

    def restore(self, detectors: Iterable[Detector], timers: Iterable[Record], now: Now) -> None:
        """Gives each stored timer back to its detector, whose limit may have changed or gone."""
        waiting = {record.id: record.body for record in timers}
        for detector in detectors if waiting else ():
            if body := waiting.pop(detector.key, None):
                self._resume(detector, body, now)
        for key, body in waiting.items():
            self._changes.records["timers", key] = None
            if alarm := self._annunciator.open.get(body["alarm"]):
                self._annunciator.clear(alarm, now.wall, now, "its limit is no longer in the configuration")

    def _resume(self, detector: Detector, body: dict[str, Any], now: Now) -> None:
        detector.excursion = excursion = Excursion(**body["excursion"])
        detector.alarm = self._annunciator.open.get(body["alarm"])
        detector.value, detector.detail = body["value"], body["detail"]
        never_beyond = not excursion.raised and not detector.limit.is_beyond(excursion.peak)
        if never_beyond or (detector.value is not None and detector.limit.is_back(detector.value)):
            self.end(detector, now.wall, now, "the value is inside the new limit")
        elif not excursion.raised:
            self.timers.set(detector, excursion.deadline(detector.limit))

    def step(self, detector: Detector, value: float | None, stamp: Stamp, now: Now) -> None:
        before = detector.excursion
        peak = before and before.peak
        excursion, raises, ends = advance(detector.limit, before, value, stamp)
        if excursion is None:
            return
        if value is not None and not ends:
            detector.value = value
            if detector.alarm and detector.limit.value is not None:
                self._annunciator.latest[detector.alarm.id] = value
        if before is None:
            self.begin(detector, excursion, now)
        elif excursion.peak != peak:
            self._changes.records["timers", detector.key] = detector
            if detector.alarm:
                detector.alarm.peak = excursion.peak
                self._changes.records["alarms", detector.alarm.id] = detector.alarm
        if raises:
            self.raise_alarm(detector, excursion, now)
        if ends:
            self.end(detector, stamp.time, now)

    def tick(self, now: Now) -> None:
        for detector in self.timers.due(now.steady):
            excursion = detector.excursion
            if excursion is None or excursion.raised:
                continue
            if (deadline := excursion.deadline(detector.limit)) <= now.steady:
                self.raise_alarm(detector, excursion, now)
            else:
                self.timers.set(detector, deadline)

    def begin(self, detector: Detector, excursion: Excursion, now: Now) -> None:
        detector.excursion = excursion
        self._changes.records["timers", detector.key] = detector
        self.timers.set(detector, excursion.deadline(detector.limit))
        self._tell("started", detector, excursion.started_at, now)

    def raise_alarm(self, detector: Detector, excursion: Excursion, now: Now, **facts: Any) -> None:
        excursion.raised = True
        facts = alarm_facts(detector.limit, excursion) | {"detail": detector.detail} | facts
        if detector.limit.value is not None:
            facts["value"] = detector.value
        detector.alarm = self._annunciator.raise_alarm(detector.subject, now, **facts)
        self._changes.records["timers", detector.key] = detector
        self._tell("raised", detector, detector.alarm.raised_at, now)

    def end(self, detector: Detector, at: Instant, now: Now, reason: str | None = None) -> None:
        if detector.alarm:
            self._annunciator.clear(detector.alarm, at, now, reason)
        self._tell("ended", detector, at, now)
        detector.excursion = detector.alarm = detector.value = None
        self._changes.records["timers", detector.key] = detector

    def _tell(self, event: str, detector: Detector, at: Instant, now: Now) -> None:
        if listener := self.listeners.get(detector.subject.test_id):
            listener(event, detector, at, now)


def alarm_facts(limit: Limit, excursion: Excursion) -> dict[str, Any]:
    return {
        "kind": limit.kind,
        "level": limit.level,
        "limit": limit.value,
        "action": limit.action,
        "peak": None if limit.value is None else excursion.peak,
        "started_at": excursion.started_at,
        "raised_at": excursion.started_at + limit.delay,
        "late": excursion.late,
    }
