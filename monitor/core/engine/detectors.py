"""Runs the delay machine for each limit, keeps its timers, and turns its outcomes into alarms."""

from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import asdict
from typing import Any

from monitor.base.changes import Changes, Record
from monitor.core.alarms.alarm import Alarm, Subject
from monitor.core.alarms.annunciator import Annunciator
from monitor.core.timers import Timers
from rules import recurrence
from rules.device_clock import JITTER
from rules.excursion import Excursion, Limit, Stamp, advance
from rules.instants import LONG_AGO, NEVER, SECOND, Duration, Instant, Now, duration_text
from rules.plausibility import is_implausible
from rules.recurrence import Spell

_IMPLAUSIBLE = "the peak is implausible for this chamber, so the probe may be broken; check the chamber and the probe"


class Detector:
    """One limit on one subject."""

    __slots__ = ("alarm", "detail", "excursion", "limit", "over_at", "recurring", "spells", "subject", "value")

    def __init__(self, subject: Subject, limit: Limit) -> None:
        self.subject = subject
        self.limit = limit
        self.excursion: Excursion | None = None
        self.alarm: Alarm | None = None
        self.value: float | None = None  # the latest during an excursion
        self.detail: str | None = None
        self.over_at: Instant = LONG_AGO  # when its last alarm ended, on the steady clock
        self.spells: Sequence[Spell] = ()  # recent excursions that have ended
        self.recurring: Alarm | None = None  # the alarm that they add up to

    @property
    def key(self) -> str:
        return self.subject.condition(self.limit.kind, self.limit.level)

    @property
    def is_busy(self) -> bool:
        return bool(self.excursion or self.spells or self.recurring)

    def record(self) -> Record | None:
        if not self.is_busy:
            return None
        body = {
            "excursion": self.excursion and asdict(self.excursion),
            "alarm": self.alarm and self.alarm.id,
            "value": self.value,
            "detail": self.detail,
            "spells": list(map(list, self.spells)),
            "recurring": self.recurring and self.recurring.id,
        }
        return Record(
            self.key, self.subject.chamber, "running", self.excursion.started_at if self.excursion else 0, body
        )


# Told of "started", "raised" and "ended", with the instant of each.
Listener = Callable[[str, Detector, Instant, Now], None]
# Why the subject was not heard at an instant, if it was not. The second instant is when it was next heard.
Unheard = Callable[[Subject, Instant, Instant, Now], str | None]


class Detectors:
    def __init__(self, annunciator: Annunciator, changes: Changes, unheard: Unheard) -> None:
        self.timers: Timers[Detector] = Timers()
        self.listeners: dict[str | None, Listener] = {}  # by alarm test
        self._annunciator, self._changes, self._unheard = annunciator, changes, unheard

    def restore(
        self, detectors: Iterable[Detector], timers: Iterable[Record], moving: Container[Detector], now: Now
    ) -> None:
        """Gives each stored timer back to its detector, whose limit may have changed or gone."""
        waiting = {record.id: record.body for record in timers}
        for detector in detectors if waiting else ():
            if body := waiting.pop(detector.key, None):
                self._resume(detector, body, detector in moving, now)
        for key, body in waiting.items():
            self._changes.records["timers", key] = None
            for alarm in filter(None, map(self._annunciator.open.get, (body["alarm"], body["recurring"]))):
                self._annunciator.stop_watching(alarm, now)

    def _resume(self, detector: Detector, body: dict[str, Any], moves: bool, now: Now) -> None:
        detector.alarm, detector.recurring = map(self._annunciator.open.get, (body["alarm"], body["recurring"]))
        detector.value, detector.detail = body["value"], body["detail"]
        limit, spells = detector.limit, (Spell(*each) for each in body["spells"])
        detector.spells = [each for each in spells if limit.recurrence and limit.is_beyond(each.peak * limit.side)]
        if not body["excursion"]:
            return
        detector.excursion = excursion = Excursion(**body["excursion"])
        never_beyond = not excursion.raised and not limit.is_beyond(excursion.peak)
        if moves:  # the limit of its next reading is not known yet
            self.timers.set(detector, excursion.deadline(limit))
        elif never_beyond or (detector.value is not None and limit.is_back(detector.value)):
            self.end(detector, now.wall, now, "the value is inside the new limit")
        elif not excursion.raised:
            self.timers.set(detector, excursion.deadline(limit))

    def step(self, detector: Detector, value: float | None, stamp: Stamp, now: Now) -> None:
        limit, before = detector.limit, detector.excursion
        peak = before and before.peak
        if stamp.slack and stamp.at - detector.over_at <= JITTER:  # one alarm speaks for a whole undated backlog
            stamp = stamp._replace(slack=0)
        excursion, raises, ends = advance(limit, before, value, stamp)
        if excursion:
            self._note_value(detector, None if ends else value, stamp, now)
            if before is None:
                self.begin(detector, excursion, now)
            elif excursion.peak != peak:
                self._note_peak(detector, excursion, now)
            if raises:
                self._raise_due(detector, excursion, stamp.at if ends else None, now)
            if limit.recurrence and ends:
                detector.spells = recurrence.with_spell(
                    detector.spells, _spell(limit, excursion, stamp), limit.recurrence
                )
            if ends:
                self.end(detector, stamp.time, now, at=stamp.at)
        if detector.spells or detector.recurring:
            self._add_up(detector, stamp, now)

    def _note_value(self, detector: Detector, value: float | None, stamp: Stamp, now: Now) -> None:
        if value is not None:
            detector.value = value
            if detector.alarm:
                self._annunciator.goes_on(detector.alarm, value, stamp.at, now)

    def _note_peak(self, detector: Detector, excursion: Excursion, now: Now) -> None:
        self._save(detector)
        if alarm := detector.alarm:
            alarm.peak = excursion.peak
            self._changes.records["alarms", alarm.id] = alarm
            if _implausible(detector.subject, detector.limit, excursion) and _IMPLAUSIBLE not in (alarm.detail or ""):
                detail = "; ".join(filter(None, (_IMPLAUSIBLE, alarm.detail)))
                self._annunciator.amend(alarm, now, "its peak is implausible", detail=detail)

    def _add_up(self, detector: Detector, stamp: Stamp, now: Now) -> None:
        limit, unit = detector.limit, detector.limit.recurrence
        spells = detector.spells = recurrence.recent(detector.spells, unit, stamp.at)
        if detector.excursion:
            spells = [*spells, _spell(limit, detector.excursion, stamp)]
        recurs = bool(spells) and recurrence.recurs(spells, unit, stamp.at, detector.recurring is not None)
        stands_in = detector.excursion and detector.excursion.raised and not detector.alarm
        if detector.recurring and (recurs or stands_in):
            self._annunciator.goes_on(detector.recurring, detector.value, stamp.at, now)
        elif detector.recurring:
            self._annunciator.clear(detector.recurring, stamp.time, now, at=stamp.at)
            detector.recurring = None
            self._save(detector)
        elif recurs and not detector.subject.test_id:
            facts = _recurring_facts(detector, spells, stamp)
            detector.recurring = self._annunciator.raise_alarm(detector.subject, now, due=stamp.at, **facts)
            self._save(detector)
        elif not spells:
            self._save(detector)

    def tick(self, now: Now) -> None:
        for detector in self.timers.due(now.steady):
            excursion = detector.excursion
            if excursion is None or excursion.raised:
                continue
            if (deadline := excursion.deadline(detector.limit)) <= now.steady:
                self._raise_due(detector, excursion, NEVER, now)
            else:
                self.timers.set(detector, deadline)

    def _raise_due(self, detector: Detector, excursion: Excursion, next_heard: Instant | None, now: Now) -> None:
        """`next_heard` is None when a reading that is still beyond the limit shows that the delay has passed."""
        if detector.recurring and detector.limit.value is None:  # a fault that recurs is the same condition
            excursion.raised = True
            self._save(detector)
            return
        if next_heard is not None and excursion.doubt is None and detector.limit.kind != "fault":
            excursion.doubt = self._unheard(detector.subject, excursion.deadline(detector.limit), next_heard, now)
        self.raise_alarm(detector, excursion, now)

    def redate(self, detector: Detector, moved: Duration, doubt: str | None = None) -> None:
        """The running excursion began this much later than was thought, but no later than it was heard of."""
        if (excursion := detector.excursion) and not excursion.raised:
            moved = min(moved, max(0, excursion.arrived_at - excursion.began))
            excursion.began, excursion.started_at = excursion.began + moved, excursion.started_at + moved
            excursion.doubt = excursion.doubt or doubt
            self._save(detector)

    def shift(self, detector: Detector, step: Duration) -> None:
        """All that it has seen lies elsewhere on the steady clock. Its timer counts from an arrival, and stays."""
        detector.spells = [each._replace(began=each.began + step, ended=each.ended + step) for each in detector.spells]
        if detector.excursion:
            detector.excursion.began += step
        self._save(detector)

    def hurry(self, detector: Detector, unheard_from: Instant) -> None:
        """An excursion whose first reading waited at the broker counts its delay from when that got there."""
        if (excursion := detector.excursion) and not excursion.raised and excursion.arrived_at > unheard_from:
            excursion.arrived_at = min(excursion.arrived_at, max(excursion.began, unheard_from))
            self.timers.set(detector, excursion.deadline(detector.limit))
            self._save(detector)

    def begin(self, detector: Detector, excursion: Excursion, now: Now) -> None:
        detector.excursion = excursion
        self._save(detector)
        self.timers.set(detector, excursion.deadline(detector.limit))
        self._tell("started", detector, excursion.started_at, now)

    def raise_alarm(self, detector: Detector, excursion: Excursion, now: Now, **facts: Any) -> None:
        excursion.raised = True
        facts = alarm_facts(detector.subject, detector.limit, excursion, detector.detail) | facts
        if detector.limit.value is not None:
            facts["value"] = detector.value
        detector.alarm = self._annunciator.raise_alarm(detector.subject, now, **facts)
        self._save(detector)
        self._tell("raised", detector, detector.alarm.raised_at, now)

    def end(
        self, detector: Detector, time: Instant, now: Now, reason: str | None = None, at: Instant | None = None
    ) -> None:
        """`at` is `time` on the steady clock, where that is not now."""
        if detector.alarm:
            self._annunciator.clear(detector.alarm, time, now, reason, at)
            detector.over_at = now.steady if at is None else at
        self._tell("ended", detector, time, now)
        detector.excursion = detector.alarm = detector.value = None
        self._save(detector)

    def excuse(self, detector: Detector, stamp: Stamp, reason: str, now: Now, unwatched: bool = False) -> None:
        """Its limit has changed. With `unwatched` it has none, so that its end is no all-clear."""
        for alarm in filter(None, (detector.alarm, detector.recurring)):
            if unwatched:
                self._annunciator.stop_watching(alarm, now, reason)
            else:
                self._annunciator.clear(alarm, stamp.time, now, reason, stamp.at)
        detector.alarm, detector.recurring, detector.spells = None, None, ()
        self.end(detector, stamp.time, now)

    def _save(self, detector: Detector) -> None:
        self._changes.records["timers", detector.key] = detector

    def _tell(self, event: str, detector: Detector, at: Instant, now: Now) -> None:
        if listener := self.listeners.get(detector.subject.test_id):
            listener(event, detector, at, now)


def alarm_facts(subject: Subject, limit: Limit, excursion: Excursion, detail: str | None = None) -> dict[str, Any]:
    doubt = excursion.doubt and f"for how long is not sure: {excursion.doubt}"
    return {
        "kind": limit.kind,
        "level": limit.level,
        "limit": limit.value,
        "action": limit.action,
        "own_unit": limit.unit,
        "peak": None if limit.value is None else excursion.peak,
        "started_at": excursion.started_at,
        "raised_at": excursion.started_at + limit.delay,
        "due": excursion.began + limit.delay,
        "late": excursion.late,
        "uncertain": bool(doubt),
        "detail": "; ".join(filter(None, (detail, _implausible(subject, limit, excursion), doubt))) or None,
    }


def _implausible(subject: Subject, limit: Limit, excursion: Excursion) -> str | None:
    if subject.quantity == "temperature" and not subject.test_id and is_implausible(limit, excursion.peak):
        return _IMPLAUSIBLE
    return None


def _spell(limit: Limit, excursion: Excursion, until: Stamp) -> Spell:
    """Only the time that is sure counts."""
    began = min(excursion.began + excursion.slack, until.at)
    return Spell(began, until.at, max(0, until.at - until.slack - began), excursion.peak * limit.side, excursion.raised)


def _recurring_facts(detector: Detector, spells: Sequence[Spell], stamp: Stamp) -> dict[str, Any]:
    limit, unit = detector.limit, detector.limit.recurrence
    beyond = recurrence.time_beyond(spells, unit, stamp.at) // SECOND * SECOND
    share = f"for {duration_text(beyond)} of the last {duration_text(recurrence.WINDOW * unit)}"
    times = {"started_at": stamp.time - (stamp.at - spells[0].began), "raised_at": stamp.time}
    if limit.value is None:
        return {"kind": limit.kind, "level": limit.level, "detail": f"{detector.detail}, {share}", **times}
    return {
        "kind": "recurring",
        "level": limit.level,
        "limit": limit.value,
        "action": limit.action,
        "own_unit": limit.unit,
        "peak": max(spell.peak for spell in spells) * limit.side,
        "value": detector.value,
        "detail": f"too {limit.kind} {share}, in spells that were each shorter than the delay",
        **times,
    }
