"""Opens, runs and ends the alarm tests of a plant."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from monitor.base.changes import SYSTEM, Changes, Entry, Record, new_id
from monitor.base.errors import Conflict, InputError
from monitor.config.site import Config
from monitor.core.alarm_tests import records
from monitor.core.alarm_tests.physical import PhysicalRun, bring_back
from monitor.core.alarm_tests.plan import Request, lay_out, left_unwatched
from monitor.core.alarm_tests.run import Run
from monitor.core.alarm_tests.schedule import Schedule, fingerprint
from monitor.core.alarm_tests.simulated import SimulatedRun, short_crossing_for
from monitor.core.alarms.alarm import Subject
from monitor.core.alarms.annunciator import Annunciator
from monitor.core.alarms.page import Page
from monitor.core.engine.engine import Engine
from monitor.core.engine.watch import Watch
from monitor.core.signatures import hash_of
from monitor.version import __version__
from rules.alarm_test import AlarmTest
from rules.instants import NEVER, SECOND, Instant, Now, duration_text, to_datetime


class Runner:
    def __init__(self, config: Config, engine: Engine, annunciator: Annunciator, changes: Changes) -> None:
        self.schedule = Schedule(config.alarm_tests, changes)
        self.open: dict[str, AlarmTest] = {}  # scheduled or running
        self.runs: dict[str, Run] = {}
        self.next_deadline: Instant = NEVER
        self._config, self._engine = config, engine
        self._annunciator, self._changes = annunciator, changes

    def restore(self, tests: Iterable[Record], standings: Iterable[Record]) -> None:
        self.open = {record.id: records.from_record(record) for record in tests}
        self.schedule.restore(standings)

    def copies(self) -> list[Watch]:
        return [copy for run in self.runs.values() for copy in run.copies.values()]

    def attach(self, config: Config, now: Now) -> None:
        """To the engine's new watches, after a start or a reload. A test of limits that have changed cannot go on."""
        self._config, self.schedule.settings = config, config.alarm_tests
        self.schedule.follow(self._engine.watches.values(), now.wall)
        self.runs, self.next_deadline = {}, 0 if self.open else NEVER
        for test in self.open.values():
            if test.state == "running" and self._still_fits(test):
                self._run(test, now)

    def _watches(self, test: AlarmTest) -> list[Watch]:
        watches = getattr(self._engine.chambers.get(test.chamber), "watches", {})
        return [watches[probe.sensor] for probe in test.probes if probe.sensor in watches]

    def _still_fits(self, test: AlarmTest) -> bool:
        found = [fingerprint(watch) for watch in self._watches(test) if watch.alarmed]
        return found == [probe.limits for probe in test.probes]

    def open_test(self, request: Request, user: str, now: Now) -> AlarmTest:
        settings = self._config.alarm_tests
        chamber = self._engine.chambers[self._config.chamber(request.chamber).id]
        start = max(request.start_at or now.wall, now.wall)
        today = to_datetime(start, self._config.site.zone).date()
        probes, steps = lay_out(request, chamber, settings, today, now.wall)
        test = AlarmTest(
            id=new_id(now.wall),
            chamber=request.chamber,
            sensor=request.sensor,
            mode=request.mode,
            started_by=user,
            started_at=start,
            software_version=__version__,
            config_version=self._annunciator.config_version,
            procedure=request.procedure,
            equipment=list(request.equipment),
            stabilisation=settings.stabilisation if request.mode == "physical" else 0,
            time_tolerance=settings.time_tolerance,
            page_within=settings.page_within,
            probes=probes,
            steps=steps,
            performers=[user],
        )
        if request.mode == "physical":
            test.warnings = left_unwatched(probes, chamber)
        else:
            limits = chamber.limits_at(chamber.watches[request.sensor], probes[0].setpoint, now.wall)
            test.short_crossing = short_crossing_for(limits)
        if request.start_at is None and (other := self._in_the_way(test)):
            raise Conflict(f"alarm test {other.id} is still running on that sensor; finish or abort it first")
        self.open[test.id], self.next_deadline = test, 0
        if request.start_at is None:
            self._start(test, user, now)
            if request.probe_out:
                with self.operating(test.id, "probe_out", user, {}, now) as run:
                    run.take_out(now)
        else:
            self._note(test, "scheduled", user, now)
        return test

    def _in_the_way(self, test: AlarmTest) -> AlarmTest | None:
        sensors = {probe.sensor for probe in test.probes}
        running = (run.test for run in self.runs.values() if run.test.chamber == test.chamber)
        return next((other for other in running if sensors & {probe.sensor for probe in other.probes}), None)

    def _start(self, test: AlarmTest, user: str, now: Now) -> None:
        test.state, test.started_at, test.config_version = "running", now.wall, self._annunciator.config_version
        test.started_steady = test.touched_steady = now.steady
        failed = (self.schedule.of(watch).failed_test for watch in self._watches(test) if watch.limits)
        test.repeats = next(filter(None, failed), None)
        self._run(test, now)
        self._note(test, "started", user, now)

    def _run(self, test: AlarmTest, now: Now) -> None:
        self.runs[test.id] = (PhysicalRun if test.mode == "physical" else SimulatedRun)(
            test, self._engine, self._changed, now
        )

    def _changed(self, test: AlarmTest) -> None:
        self._changes.records["alarm_tests", test.id] = records.to_record(test)
        self.next_deadline = 0

    def _note(self, test: AlarmTest, action: str, user: str, now: Now, reason: str | None = None, **new: Any) -> None:
        self._changed(test)
        new = {"sensor": test.sensor, "mode": test.mode, "state": test.state, **new}
        self._changes.audit.append(
            Entry(now.wall, user, f"alarm_test.{action}", test.id, test.chamber, None, new, reason)
        )

    @contextmanager
    def operating(self, test_id: str, action: str, user: str, entered: Any, now: Now) -> Iterator[PhysicalRun]:
        """For a step that the operator takes. It is recorded unless the run refuses it."""
        if not isinstance(run := self.runs.get(test_id), PhysicalRun):
            raise Conflict("only a physical test that is running takes the operator's entries")
        yield run
        test = run.test
        test.touched_steady, test.performers = now.steady, list(dict.fromkeys([*test.performers, user]))
        test.passed_unattended = []
        self._note(test, action, user, now, entered=entered)
        if test.done:
            self._end(test, user, now)

    def abort(self, test_id: str, user: str, reason: str, now: Now) -> None:
        if test_id not in self.open:
            raise Conflict("the test has already ended")
        if not reason.strip():
            raise InputError("aborting a test needs a reason")
        self._end(self.open[test_id], user, now, reason)

    def _end(self, test: AlarmTest, user: str, now: Now, abort_reason: str | None = None) -> None:
        if run := self.runs.pop(test.id, None):
            run.release(now)
        for watch in self._watches(test) if test.mode == "physical" else ():
            bring_back(watch, self._engine, now)
        del self.open[test.id]
        test.state, test.ended_at, test.end_reason = "aborted" if abort_reason else "finished", now.wall, abort_reason
        self._annunciator.close_test_alarms(test.id, now)
        for watch in self._watches(test):
            self.schedule.note(test, watch, now.wall)
        digest = hash_of(records.result_json(test))
        self._note(test, test.state, user, now, abort_reason, verdict=test.verdict, record_hash=digest)

    def _tell_someone(self, test: AlarmTest, detail: str, now: Now, level: str = "survey") -> None:
        subject = Subject(test.chamber, test.sensor, component=f"alarm test {test.id}")
        self._annunciator.tell(subject, "test", level, detail, now)

    def tick(self, now: Now) -> None:
        if now.steady < self.next_deadline:
            return
        deadlines = [self._advance(test, now) for test in list(self.open.values())]
        self.next_deadline = min(deadlines, default=NEVER)

    def _advance(self, test: AlarmTest, now: Now) -> Instant:
        settings = self._config.alarm_tests
        if test.state == "scheduled":
            if now.wall < test.started_at or len(self.runs) >= settings.at_once or self._in_the_way(test):
                return now.steady + SECOND
            if self._still_fits(test):
                self._start(test, SYSTEM, now)
        if test.id not in self.runs:
            self._end(test, SYSTEM, now, "the sensor's limits changed, or it left the configuration")
        elif (
            isinstance(run := self.runs[test.id], PhysicalRun)
            and now.steady - test.touched_steady >= settings.abandon_after
        ):
            reason = f"nothing was entered for {duration_text(settings.abandon_after)}"
            level, outcome = run.left_behind()
            self._end(test, SYSTEM, now, reason)
            self._tell_someone(test, f"the test ended by itself, as {reason}; {outcome}", now, level)
        else:
            again = run.advance(now)
            if not test.done:
                return again
            self._end(test, SYSTEM, now)
            if test.verdict == "fail" and test.started_by == SYSTEM:  # nobody is looking at it
                self._tell_someone(test, "the scheduled test failed", now)
        return NEVER

    def note_attempt(self, page: Page, now: Now) -> None:
        if run := self.runs.get(page.alarms[0]["test_id"]):
            run.note_attempt(page, now)

    def open_for_site(self, watches: Iterable[Watch], user: str, now: Now, **options: Any) -> list[AlarmTest]:
        """A simulated test for each sensor that has none waiting. They run a few at a time."""
        busy = {(test.chamber, probe.sensor) for test in self.open.values() for probe in test.probes}
        names = [(watch.chamber.id, watch.sensor.id) for watch in watches if watch.limits]
        options["start_at"] = options.get("start_at") or now.wall
        return [
            self.open_test(Request(chamber=chamber, sensor=sensor, mode="simulated", **options), user, now)
            for chamber, sensor in names
            if (chamber, sensor) not in busy
        ]

    def as_json(self, test: AlarmTest, now: Now) -> dict[str, Any]:
        if test.ended_at is not None:
            return records.ended_json(records.to_record(test))
        following, text = test.next(settled=False), "Nothing to do: the daemon runs this test by itself."
        if isinstance(run := self.runs.get(test.id), PhysicalRun):
            following, text = run.next(now)
        shown = records.result_json(test)
        return shown | {"record_hash": None, "signatures": [], "next": following._asdict() | {"text": text}}
