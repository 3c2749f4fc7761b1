"""Puts the parts of the engine together: what takes the samples in, and what has timers."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence

from monitor.base.changes import Changes, Record
from monitor.base.readings import NOT_OWN_TIME
from monitor.base.samples import STANDING, Sample
from monitor.config.site import Config
from monitor.core.alarms.alarm import Subject
from monitor.core.alarms.annunciator import Annunciator
from monitor.core.engine.arrivals import Arrivals
from monitor.core.engine.backlogs import Backlogs
from monitor.core.engine.chamber import ChamberWatch
from monitor.core.engine.detectors import Detector, Detectors
from monitor.core.engine.outages import Outages
from monitor.core.engine.programme import Programme
from monitor.core.engine.readings import Readings
from monitor.core.engine.short_way import take_short_way
from monitor.core.engine.silences import Silences
from monitor.core.engine.watch import Watch
from monitor.core.engine.wrong_clocks import WrongClocks
from monitor.core.timers import Timers
from rules.excursion import Stamp
from rules.instants import MINUTE, NEVER, Duration, Instant, Now

SeriesIds = Mapping[tuple[str, str], int]  # by chamber and sensor


class Engine:
    def __init__(self, config: Config, series: SeriesIds, annunciator: Annunciator, changes: Changes, now: Now) -> None:
        self.outages = Outages(annunciator)
        self.detectors = Detectors(annunciator, changes, self._unheard)
        self.silences = Silences(self.detectors, self.outages)
        self.wrong_clocks = WrongClocks(annunciator)
        self.readings = Readings(self.detectors, self.silences, changes)
        self.backlogs = Backlogs(self.readings, self.outages, changes)
        self.arrivals = Arrivals(self.readings, self.backlogs, self.detectors, self.wrong_clocks)
        self.watches: dict[int, Watch] = {}
        self.programmes: dict[str, Programme] = {}  # by chamber
        self._changes = changes
        self.configure(config, series, now)

    def configure(self, config: Config, series: SeriesIds, now: Now) -> None:
        """Makes new watches, which keep what the old ones knew. `start` then gives them their timers."""
        old, self.zone, self.contacts = self.watches, config.site.zone, config.contacts
        self.chambers = {
            chamber.id: ChamberWatch(
                chamber,
                [Watch(series[chamber.id, s.id], chamber, s, self.zone, now) for s in chamber.sensors],
                self.zone,
            )
            for chamber in config.chambers
        }
        self.watches = {watch.series: watch for each in self.chambers.values() for watch in each.watches.values()}
        self._standing = [w for w in self.watches.values() if w.chamber.reports_changes(w.sensor) and not w.corrector]
        for number, watch in old.items():
            if number in self.watches:
                self.watches[number].take_over(watch)
        before, self.programmes = (
            self.programmes,
            {n: each.programme for n, each in self.chambers.items() if each.programme},
        )
        for name in before.keys() & self.programmes.keys():
            self.programmes[name].restore(before[name].saved())
            self.programmes[name].states.changed = True
        for key in [key for key in self.readings.unreviewed.spans if key[0] not in self.watches]:
            self.readings.unreviewed.remove(key)
        for chamber in self.chambers.values() if old else ():
            chamber.resume_checks()
        self.outages.configure(config, self.watches, now)
        self.detectors.timers, self.silences.timers = Timers(), Timers()

    def all_detectors(self) -> Iterator[Detector]:
        for chamber in self.chambers.values():
            yield from chamber.detectors()

    def start(self, timers: Iterable[Record], now: Now, copies: Iterable[Watch] = ()) -> None:
        """`copies` are the watches of running alarm tests, whose timers carry on too."""
        copies = list(copies)
        extra = [detector for watch in copies for detector in watch.detectors()]
        for programme in self.programmes.values():
            programme.start(self.detectors, self._changes, now)
        moving = {each for watch in self.watches.values() if watch.limits.moving for each in watch.limits}
        self.detectors.restore([*self.all_detectors(), *extra], timers, moving, now)
        for watch in (*self.watches.values(), *copies):
            watch.limits.active = any(detector.is_busy for detector in watch.limits)
        for watch in self.watches.values():
            self.silences.expect(watch)
            if watch.limits.moving and watch.limits.active:
                at = min(max(watch.latest.at, watch.silence.watched_from), now.steady)
                watch.limits.change_state(self.detectors, Stamp(at + now.wall - now.steady, at, now.steady), now)
        self.wrong_clocks.start(self.watches, now)

    def judge_present_values(self, old: Mapping[int, Watch], now: Now) -> None:
        """Against new limits, since a device that reports only changes may never send them again."""
        for watch in self.watches.values():
            value, limits = watch.present_value(now), watch.limits
            if limits.moving and value is not None and not watch.derived and watch.chamber != old[watch.series].chamber:
                limits.step(self.detectors, value, Stamp(now.wall, now.steady, now.steady), now)
            elif (
                value is not None
                and not watch.derived
                and not limits.sees_all
                and not limits.low <= value <= limits.high
            ):
                known = [each.limit for each in old[watch.series].limits]
                for detector in (each for each in limits if each.excursion is None and each.limit not in known):
                    self.detectors.step(detector, value, Stamp(now.wall, now.steady, now.steady), now)
                limits.active = True

    # Messages

    def take(self, samples: Sequence[Sample], now: Now, way: int = 0) -> None:
        """The samples of one message. `way` has the flags QUEUED and REDELIVERED."""
        watches = self.watches
        if len(samples) > 1 and len({sample[0] for sample in samples}) < len(samples):
            self.arrivals.take_batch([(watches[sample.sensor], sample) for sample in samples], now, way)
            return
        if self.programmes and len(samples) > 1:
            samples = sorted(samples, key=lambda sample: not watches[sample[0]].sensor.steers)
        plain, changes = not way and self.readings.storing, self._changes
        held, wrong, blamed = self.backlogs.held, self.wrong_clocks.wrong, self.outages.blamed
        any_trouble = held or wrong or blamed
        for sample in samples:
            watch = watches[series := sample[0]]
            troubled = any_trouble and (series in held or series in wrong or series in blamed)
            if troubled or not (plain and take_short_way(watch, sample, now, changes)):
                self.arrivals.take(watch, sample, now, way)

    def let_stand(self, broker: str, online: Container[str | None], now: Now) -> None:
        """Records again the contacts that have not changed, and whose availability topics are among `online`."""
        for watch in self._standing:
            sensor, latest = watch.sensor, watch.latest
            is_due = now.steady - latest.fresh_at >= (sensor.hold_every or 0) and latest.value is not None
            if is_due and watch.broker == broker and sensor.availability_topic in online and not watch.is_out:
                self.take([Sample(watch.series, None, latest.raw, latest.value, None, STANDING)], now)

    def connected(self, broker: str, refused: frozenset[str], now: Now) -> None:
        for watch in self.outages.connected(broker, refused, now):
            self.silences.expect(watch)

    def catch_up(self, broker: str, now: Now) -> bool:
        """No more of the broker's backlog is coming. False while some of it is still to be dated."""
        link = self.outages.links[broker]
        if self.backlogs.held and not self.backlogs.release_some(link.watches, now):
            return False
        if link.connected and link.deaf_until == NEVER:
            self.outages.caught_up(broker, now)
            for watch in link.watches:
                self.silences.expect(watch)
                if watch.limits.active and (watch.clock.lag is not None or watch.latest.flags & NOT_OWN_TIME):
                    for detector in watch.limits:
                        self.detectors.hurry(detector, link.deaf_from)
        return True

    def set_storing(self, storing: bool, now: Now) -> None:
        """What was judged meanwhile comes again from the broker, and must not then be taken for a repeat."""
        for series in list(self.backlogs.held):  # these will not come again, so they go with what waits to be written
            self.backlogs.release(self.watches[series], now.steady, now)
        self.readings.storing = storing
        for watch in self.watches.values() if storing else ():
            if len(watch.clock.raws) == 1:  # a clock that has given one time for several values is still stopped
                watch.clock.said = None

    def delivery_lag(self, now: Now) -> Duration:
        """The least age on arrival among the latest readings that have their own time and came just now."""
        recent = (w.latest for w in self.watches.values() if now.steady - w.latest.arrived < MINUTE)
        timed = (each for each in recent if each.value is not None and not each.flags & NOT_OWN_TIME)
        return max(0, min((each.arrived + now.wall - now.steady - each.time for each in timed), default=0))

    # Time

    @property
    def next_deadline(self) -> Instant:
        return min(
            self.detectors.timers.next,
            self.silences.timers.next,
            self.outages.next_deadline,
            self.wrong_clocks.next_deadline,
            *(each.due for each in self.programmes.values()),
        )

    def tick(self, now: Now) -> None:
        for programme in self.programmes.values():
            if programme.due <= now.steady:
                programme.walk(now.steady, now)
        self.detectors.tick(now)
        self.silences.tick(now)
        self.outages.tick(now)
        self.wrong_clocks.tick(now)

    def _unheard(self, subject: Subject, at: Instant, next_heard: Instant, now: Now) -> str | None:
        watches = self.chambers[str(subject.chamber)].watches
        watch = watches.get(subject.sensor or "") or next(iter(watches.values()))
        return None if subject.test_id else self.outages.unheard_at(watch, at, next_heard, now)
