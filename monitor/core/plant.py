"""Joins the engine, the alarms, the outbox and the alarm tests. The daemon, a replay and the tests all drive it."""

from collections.abc import Iterable

from monitor.base.changes import Changes, Record
from monitor.config.site import Config
from monitor.core.alarm_tests.runner import Runner
from monitor.core.alarms.annunciator import Annunciator
from monitor.core.alarms.outbox import Outbox
from monitor.core.alarms.routes import Routes
from monitor.core.engine.engine import Engine, SeriesIds
from rules.instants import Instant, Now


class Plant:
    def __init__(self, config: Config, version: str, series: SeriesIds, now: Now) -> None:
        self.config = config
        self.changes = Changes()
        self.outbox = Outbox(config.contacts, self.changes)
        self.annunciator = Annunciator(Routes(config), version, self.outbox, self.changes)
        self.engine = Engine(config, series, self.annunciator, self.changes, now)
        self.tests = Runner(config, self.engine, self.annunciator, self.changes)
        self.incidents = self.annunciator.incidents
        self.outbox.on_attempt = self.tests.note_attempt
        self.outbox.incidents, self.outbox.incidents_by_key = self.incidents.open, self.incidents.by_key

    def start(self, timers: Iterable[Record], now: Now) -> None:
        self.tests.attach(self.config, now)
        self.engine.start(timers, now, self.tests.copies())

    def reconfigure(self, config: Config, version: str, series: SeriesIds, now: Now) -> None:
        """Windows, timers, alarms and pages all carry over."""
        engine, old, self.config = self.engine, self.engine.watches, config
        for number in old.keys() - series.values():
            engine.backlogs.release(old[number], now.steady, now)
        detectors = [
            *engine.all_detectors(),
            *(each for copy in self.tests.copies() for each in copy.detectors()),
        ]
        timers = list(filter(None, (detector.record() for detector in detectors)))
        self.annunciator.configure(Routes(config), version)
        orphans = self.outbox.configure(config.contacts, now)
        engine.configure(config, series, now)
        self.start(timers, now)
        engine.judge_present_values(old, now)
        self.incidents.call_again(orphans, now)
        self.incidents.call_newcomers(now)

    @property
    def next_deadline(self) -> Instant:
        return min(self.engine.next_deadline, self.annunciator.next_deadline, self.tests.next_deadline)

    def tick(self, now: Now) -> None:
        self.engine.tick(now)
        self.annunciator.tick(now)
        self.tests.tick(now)
