"""When each sensor's alarms must be tested next."""

import hashlib
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from datetime import UTC
from functools import lru_cache
from typing import Any

from monitor.base.changes import Changes, Record
from monitor.config.site import AlarmTests
from monitor.core.engine.thresholds import possible_limits
from monitor.core.engine.watch import Watch
from rules.alarm_test import AlarmTest
from rules.instants import LONG_AGO, NEVER, Instant, iso, iso_or_none

FAILED_PHYSICALLY = "its last physical test failed, which only a physical test can answer"


@dataclass(slots=True)
class Standing:
    """What a sensor's tests come to, kept so that years of them need not be read at each start."""

    limits: str  # the fingerprint of those in force
    since: Instant  # when they came into force, or when the last test failed
    why_due: str | None = "never tested"
    passed_at: Instant | None = None
    last_test: str | None = None
    failed_test: str | None = None  # until one passes
    failed_physically: bool = False  # then only a physical pass answers it
    simulated_at: Instant | None = None
    changed_at: Instant | None = None  # when the limits last changed


@lru_cache(maxsize=4096)
def _digest(limits: tuple[Any, ...]) -> str:
    return hashlib.sha256(repr(limits).encode()).hexdigest()[:12]


def fingerprint(watch: Watch) -> str:
    chamber, limits = watch.chamber, [detector.limit for detector in watch.limits]
    if chamber.moves(watch.quantity):
        limits = possible_limits(chamber, watch.sensor, NEVER, UTC)
    marks: tuple[Any, ...] = tuple((each.kind, each.level, each.enters, each.leaves, each.delay) for each in limits)
    for state in (None, *chamber.states) if chamber.moves(watch.quantity) else ():
        bands = chamber.bands_in(watch.quantity, state).values()
        marks += tuple((state, each.min, each.max, each.deviation, each.settle, each.guarded) for each in bands)
    return _digest(marks)


class Schedule:
    def __init__(self, settings: AlarmTests, changes: Changes) -> None:
        self.settings = settings
        self._standings: dict[str, Standing] = {}
        self._changes = changes

    def restore(self, records: Iterable[Record]) -> None:
        self._standings = {record.id: Standing(**record.body) for record in records}

    def follow(self, watches: Iterable[Watch], now: Instant) -> None:
        """Notes the sensors that are new, and those whose limits or delays have changed."""
        for watch in watches:
            standing, limits = self._standings.get(watch.name), fingerprint(watch)
            if not watch.limits:
                continue
            if standing is None:
                standing = self._standings[watch.name] = Standing(limits, now)
                self._save(watch)
            elif standing.limits != limits:
                standing.limits, standing.changed_at = limits, now
                if standing.why_due is None:
                    standing.why_due, standing.since = "its limits or delays have changed", now
                self._save(watch)
            watch.limits.since = standing.changed_at or LONG_AGO

    def of(self, watch: Watch) -> Standing:
        return self._standings[watch.name]

    def note(self, test: AlarmTest, watch: Watch, now: Instant) -> None:
        """Of a test that has ended."""
        if not watch.limits:
            return
        standing, probe = self.of(watch), test.probe(watch.sensor.id)
        standing.last_test = test.id
        if test.mode == "simulated":
            standing.simulated_at = test.started_at
        if test.verdict == "fail":
            standing.since = standing.since if standing.why_due else now
            if test.mode == "physical" or not standing.failed_physically:
                standing.why_due, standing.failed_test = "its last test failed", test.id
                standing.failed_physically = test.mode == "physical"
        elif standing.failed_physically and test.mode == "simulated":
            standing.why_due = FAILED_PHYSICALLY
        elif test.verdict == "pass" and probe.complete:
            standing.failed_test, standing.failed_physically = None, False
            if test.mode in self.settings.satisfied_by:
                standing.why_due, standing.passed_at = None, now
        self._save(watch)

    def due_at(self, watch: Watch) -> Instant:
        """A sensor that is new, changed or failed has `remind_before` to be tested."""
        standing, settings = self.of(watch), self.settings
        dates = [standing.since + settings.remind_before] if standing.why_due else []
        return min(dates + ([standing.passed_at + settings.due_every] if standing.passed_at else []))

    def status(self, watch: Watch, now: Instant) -> str:
        left = self.due_at(watch) - now
        if left < 0:
            return "overdue"
        return "due" if self.of(watch).why_due or left <= self.settings.remind_before else "ok"

    def needs_reminder(self, watch: Watch, now: Instant) -> bool:
        """A sensor that was only just installed is due, but pages nobody about it until it is overdue."""
        status = self.status(watch, now)
        return status == "overdue" or (status == "due" and self.of(watch).passed_at is not None)

    def as_json(self, watch: Watch, now: Instant) -> dict[str, Any]:
        standing = self.of(watch)
        return {
            "chamber": watch.chamber.id,
            "sensor": watch.sensor.id,
            "status": self.status(watch, now),
            "due_at": iso(self.due_at(watch)),
            "reason": standing.why_due,
            "passed_at": iso_or_none(standing.passed_at),
            "last_test": standing.last_test,
        }

    def _save(self, watch: Watch) -> None:
        key, standing = watch.name, self.of(watch)
        record = Record(key, watch.chamber.id, "kept", standing.since, asdict(standing))
        self._changes.records["test_standings", key] = record
