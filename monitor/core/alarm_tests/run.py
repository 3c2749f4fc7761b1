"""A test under way: copies of its sensors in the real engine, and the recording of what they do."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from monitor.core.alarms.page import Page
from monitor.core.engine.detectors import Detector
from monitor.core.engine.engine import Engine
from monitor.core.engine.limits import Limits
from monitor.core.engine.readings import humidity_of
from monitor.core.engine.watch import Watch
from rules.alarm_test import AlarmTest, Delivery, Step
from rules.instants import Instant, Now


class Run(ABC):
    def __init__(self, test: AlarmTest, engine: Engine, changed: Callable[[AlarmTest], None], now: Now) -> None:
        self.test = test
        self.engine = engine
        self.changed = changed
        chamber = engine.chambers[test.chamber]
        self.real = chamber.watches
        self.copies: dict[str, Watch] = {}
        for probe in test.probes:
            real = self.real[probe.sensor]
            copy = self.copies[probe.sensor] = Watch(real.series, real.chamber, real.sensor, engine.zone, now, test.id)
            copy.thermometers = real.thermometers
            if real.chamber.moves(real.quantity):
                copy.limits = Limits(copy.subject, chamber.limits_at(real, probe.setpoint, now.wall))
        engine.detectors.listeners[test.id] = self._hear

    @abstractmethod
    def advance(self, now: Now) -> Instant:
        """Does what is due, and says when to be called again."""

    def release(self, now: Now) -> None:
        self.engine.detectors.listeners.pop(self.test.id, None)
        for copy in self.copies.values():
            self.end_excursions(copy, now)
            copy.alarmed = False

    def end_excursions(self, copy: Watch, now: Now) -> None:
        for detector in copy.detectors():
            if detector.excursion:
                self.engine.detectors.end(detector, now.wall, now, "the alarm test has moved on")

    def judged(self, watch: Watch, now: Now) -> float | None:
        """The sensor's present value in the quantity of its limits."""
        value = watch.recent_value(now)
        return humidity_of(watch, value, now)[0] if watch.derived and value is not None else value

    def reference(self, sensor: str, now: Now) -> float | None:
        name = self.test.probe(sensor).reference_sensor
        return self.judged(self.real[name], now) if name in self.real else None

    def step_of(self, detector: Detector) -> Step | None:
        wanted = (detector.subject.sensor, detector.limit.level, detector.limit.kind)
        return next((s for s in self.test.steps if (s.sensor, s.level, s.kind) == wanted and not s.closed), None)

    def _hear(self, event: str, detector: Detector, at: Instant, now: Now) -> None:
        step = self.step_of(detector)
        if event == "started" and detector.limit.level == "alert":
            for inner in self.test.steps:
                same_way = (inner.sensor, inner.kind) == (detector.subject.sensor, detector.limit.kind)
                if same_way and inner.level == "survey" and inner.raised_at is None:
                    inner.overshoot = inner.limit != detector.limit.value
        if step is None or step.raised_at is not None:
            return
        value = None if step.limit is None else detector.value
        if event == "started":
            step.crossed_at, step.crossing_value = at, value
            step.crossed_steady = detector.excursion.arrived_at if detector.excursion else None
            step.crossing_reference = self.reference(step.sensor, now)
        elif event == "raised":
            self._record_alarm(step, detector, now)
            step.alarm_value, step.alarm_reference = value, self.reference(step.sensor, now)
        else:  # it came back before the delay was over: the next crossing counts
            step.crossed_at = step.crossed_steady = step.crossing_value = step.crossing_reference = None
            step.overshoot = False
        self.changed(self.test)

    def _record_alarm(self, step: Step, detector: Detector, now: Now) -> None:
        alarm, excursion, copy = detector.alarm, detector.excursion, self.copies[step.sensor]
        assert alarm and excursion
        # Measured, and not read off the alarm, whose times differ by the delay whenever it really came.
        step.elapsed = max(now.steady - excursion.arrived_at, copy.latest.at - excursion.began)
        step.raised_at, step.raised_steady = excursion.started_at + step.elapsed, now.steady
        step.alarm_id = alarm.id
        step.deliveries = [
            Delivery(name, target=target, known_as_far_as=contact.taken_by)
            for name, contact in ((name, self.engine.contacts[name]) for name in alarm.told)
            for target in contact.targets
        ]

    def note_attempt(self, page: Page, now: Now) -> None:
        for step in self.test.steps:
            if step.closed or page.event != "raised" or step.alarm_id != page.alarms[0]["id"]:
                continue
            for delivery in step.deliveries:
                if delivery.contact == page.contact and delivery.target in (None, page.target):
                    delivery.delivered_at, delivery.error = page.delivered_at, page.error
                    delivery.took = now.steady - (step.raised_steady or 0) if page.delivered_at else None
            self.changed(self.test)

    def pages_settled_at(self, step: Step) -> Instant:
        """When the step's pages are all delivered, or too late."""
        delivered = all(delivery.delivered_at for delivery in step.deliveries)
        return (step.raised_steady or 0) + (0 if delivered else self.test.page_within + 1)
