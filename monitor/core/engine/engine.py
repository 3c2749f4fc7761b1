"""Takes samples in, decides what is present and what is history, and drives the detectors."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from statistics import fmean

from monitor.base.changes import Changes, Record
from monitor.base.readings import ARRIVAL_TIME, CLOCK_REPLACED, FAULT, HELD, LATE, NO_NUMBER, NOT_OWN_TIME, TEST
from monitor.base.samples import CACHED, EARLIEST, HISTORICAL, LIVE, MOST_AHEAD, OFFLINE, STANDING, Sample
from monitor.config.site import Config
from monitor.core.alarms.annunciator import Annunciator
from monitor.core.engine.chamber import ChamberWatch
from monitor.core.engine.detectors import Detector, Detectors
from monitor.core.engine.watch import Watch
from monitor.core.timers import Timers
from monitor.measurement.hygrometers import relative_humidity_of
from rules.excursion import Excursion, Stamp
from rules.instants import DAY, MINUTE, NEVER, Duration, Instant, Now

SeriesIds = Mapping[tuple[str, str], int]  # by chamber and sensor


class Engine:
    def __init__(self, config: Config, series: SeriesIds, annunciator: Annunciator, changes: Changes, now: Now) -> None:
        self.zone = config.site.zone
        self.detectors = Detectors(annunciator, changes)
        self.chambers = {
            chamber.id: ChamberWatch(
                chamber,
                [Watch(series[chamber.id, s.id], chamber, s, self.zone, now) for s in chamber.sensors],
                self.zone,
            )
            for chamber in config.chambers
        }
        self.watches = {watch.series: watch for each in self.chambers.values() for watch in each.watches.values()}
        self.counts: Counter[str] = Counter()  # of readings that were not plain ones, by what they were
        self.unreviewed: dict[tuple[int, int], tuple[Instant, Instant]] = {}  # history to search, by series and day
        self.storing = True
        self.deaf_since: dict[str, Instant] = {}  # brokers that cannot be heard
        self._silences: Timers[Watch] = Timers()
        self._changes = changes

    def all_detectors(self) -> Iterator[Detector]:
        for chamber in self.chambers.values():
            yield from chamber.detectors()

    def start(self, timers: Iterable[Record], now: Now, copies: Iterable[Watch] = ()) -> None:
        """`copies` are the watches of running alarm tests, whose timers carry on too."""
        copies = list(copies)
        extra = [detector for watch in copies for detector in watch.detectors()]
        self.detectors.restore([*self.all_detectors(), *extra], timers, now)
        for watch in (*self.watches.values(), *copies):
            watch.in_excursion = any(detector.excursion for detector in watch.limits)
        for watch in self.watches.values():
            self.expect(watch)

    def take_over(self, old: "Engine") -> None:
        self.counts, self.storing, self.deaf_since = old.counts, old.storing, old.deaf_since
        self.unreviewed = {key: span for key, span in old.unreviewed.items() if key[0] in self.watches}
        for series, watch in self.watches.items():
            if series in old.watches:
                watch.take_over(old.watches[series])
        for chamber in self.chambers.values():
            chamber.resume_checks()

    def judge_present_values(self, old: "Engine", now: Now) -> None:
        """Against new limits, since a device that reports only changes may never send them again."""
        for watch in self.watches.values():
            value = watch.present_value(now)
            if value is not None and not watch.derived and not watch.low <= value <= watch.high:
                known = [each.limit for each in old.watches[watch.series].limits]
                for detector in (each for each in watch.limits if each.excursion is None and each.limit not in known):
                    self.detectors.step(detector, value, Stamp(now.wall, False, now.steady), now)
                watch.in_excursion = True

    # Readings

    def take(self, sample: Sample, now: Now, watch: Watch | None = None) -> None:
        """`watch` is a copy that takes the sample in place of the real sensor, and stores nothing."""
        series, time, raw, value, fault, standing = sample
        storing = self.storing and watch is None
        watch = watch or self.watches[series]
        flags = 0
        if time is None:
            time, flags = now.wall, ARRIVAL_TIME
        elif not EARLIEST < time <= now.wall + MOST_AHEAD:
            time, flags = now.wall, CLOCK_REPLACED
            self.counts["clock_replaced"] += 1
        if standing != LIVE:
            if standing == OFFLINE:
                watch.offline = True
                return
            if flags and standing in (CACHED, HISTORICAL):  # of unknown age, so no reading at all
                self.counts["undated"] += 1
                return
            flags |= {STANDING: HELD, HISTORICAL: LATE}.get(standing, 0)
        if value is not None and watch.corrector:
            value, calibration = watch.corrector(time, value)
            flags |= calibration
        # What a cache repeats is only as fresh as its own time.
        age = max(0, now.wall - time) if standing == CACHED else 0
        self.observe(watch, time, raw, value, fault, flags, now, storing, age)

    def observe(
        self,
        watch: Watch,
        time: Instant,
        raw: float | None,
        value: float | None,
        fault: str | None,
        flags: int,
        now: Now,
        storing: bool,
        age: int = 0,
    ) -> None:
        """One corrected reading, live or from a file."""
        present = not flags & LATE
        if time <= watch.latest or not present:
            bounced = time == watch.latest and raw != watch.raw and watch.sensor.quantity == "door"
            if value is not None and not flags & NOT_OWN_TIME and not bounced and watch.window.holds(time, value):
                self.counts["duplicate"] += 1
                return
            present = present and self._still_present(watch, time, raw, flags, now)
            if not present:
                flags |= LATE
                self._note_history(watch, time, value)
        if watch.stand_in and (present or time >= (watch.stand_in.first_own_time or NEVER)):
            flags |= TEST
        elif watch.was_out and watch.was_out[0] <= time <= watch.was_out[1]:
            flags, present = flags | TEST, False
        if storing:
            self._store(watch, time, raw, value, flags)
        if not present:
            return
        self._hear(watch, now, age)
        # A value that only stands is judged already, unless it came in a message that was taken for history.
        if not flags & HELD or value != (watch.stand_in or watch).value:
            self._apply(watch, time, raw, value, fault, flags, now)
        if age >= watch.stale_after:  # judged, but too old to be shown as the present value
            watch.value = None

    def _still_present(self, watch: Watch, time: Instant, raw: float | None, flags: int, now: Now) -> bool:
        """For a reading that is no newer than the latest."""
        if flags & NOT_OWN_TIME or watch.latest > now.wall + MOST_AHEAD:  # the server's clock stepped back
            return True
        if time == watch.latest:
            return raw != watch.raw
        if stepped := watch.keeps_pace(time, now.steady):
            self.counts["clock_stepped"] += 1
        return stepped

    def _note_history(self, watch: Watch, time: Instant, value: float | None) -> None:
        self.counts["late"] += 1
        if value is not None and watch.limits:
            key = (watch.series, time // DAY)  # a stray date must not bring years of readings into one search
            first, last = self.unreviewed.get(key, (time, time))
            self.unreviewed[key] = (min(first, time), max(last, time))

    def _store(self, watch: Watch, time: Instant, raw: float | None, value: float | None, flags: int) -> None:
        if value is None:
            flags |= FAULT if raw is not None else FAULT | NO_NUMBER
            self.counts["fault"] += 1
        elif not flags & TEST:
            watch.window.add(time, value)
            watch.count += 1
            if not flags & LATE:
                watch.newest = time
        self._changes.readings.append((watch.series, time, raw or 0.0, value or 0.0, flags))

    def _hear(self, watch: Watch, now: Now, age: int) -> None:
        if age >= watch.stale_after:
            return
        watch.heard_at, watch.heard, watch.offline = now.wall - age, now.steady - age, False
        if watch.silent.excursion:
            self.detectors.end(watch.silent, now.wall, now)
            self.expect(watch)

    def _apply(
        self,
        watch: Watch,
        time: Instant,
        raw: float | None,
        value: float | None,
        fault: str | None,
        flags: int,
        now: Now,
    ) -> None:
        # These have only the server's time, which must not make the device's next reading history.
        if not flags & HELD and (value is not None or not flags & NOT_OWN_TIME):
            watch.latest, watch.raw, watch.behind = time, raw, None
        if watch.stand_in:
            watch = watch.stand_in
            watch.latest, watch.raw, watch.heard = time, raw, now.steady
            watch.first_own_time = watch.first_own_time or (None if flags & NOT_OWN_TIME else time)
        watch.value, watch.flags = value, flags
        if watch.derived and value is not None:
            value, fault = self.humidity_of(watch, value, now)
        watch.fault = fault
        if fault or watch.faulty.excursion:
            self._step_fault(watch, Stamp(time, not flags & NOT_OWN_TIME, now.steady), now)
        if watch.in_excursion or (value is not None and not watch.low <= value <= watch.high):
            self._step_limits(watch, value, Stamp(time, not flags & NOT_OWN_TIME, now.steady), now)

    def _step_fault(self, watch: Watch, stamp: Stamp, now: Now) -> None:
        if watch.alarmed:
            watch.faulty.detail = watch.fault or watch.faulty.detail
            self.detectors.step(watch.faulty, float(watch.fault is not None), stamp, now)

    def _step_limits(self, watch: Watch, value: float | None, stamp: Stamp, now: Now) -> None:
        watch.in_excursion = False
        for detector in watch.limits:
            if detector.excursion or (value is not None and detector.limit.is_beyond(value)):
                self.detectors.step(detector, value, stamp, now)
                watch.in_excursion |= detector.excursion is not None

    def humidity_of(self, watch: Watch, value: float, now: Now) -> tuple[float | None, str | None]:
        """Relative humidity from a dew point, a frost point or a wet bulb, or why there is none."""
        for choice in watch.thermometers:
            # A hygrometer that is out for a test goes by the thermometer that went with it.
            known = [(each.stand_in or each) if watch.subject.test_id else each for each in choice]
            if air := [found for each in known if (found := each.present_value(now)) is not None]:
                humidity = relative_humidity_of(watch.chamber, watch.sensor.quantity, value, fmean(air))
                return humidity, "outside the range of the humidity formula" if humidity is None else None
        return None, "no air temperature to work out the humidity"

    # Time

    def delivery_lag(self, now: Now) -> Duration:
        """The least age on arrival among the latest readings that have their own time and came just now."""
        recent = (w for w in self.watches.values() if now.steady - w.heard < MINUTE and w.value is not None)
        return max(0, min((w.heard_at - w.latest for w in recent if not w.flags & NOT_OWN_TIME), default=0))

    @property
    def next_deadline(self) -> Instant:
        return min(self.detectors.timers.next, self._silences.next)

    def tick(self, now: Now) -> None:
        self.detectors.tick(now)
        for watch in self._silences.due(now.steady):
            if watch.silent.excursion or not watch.alarmed or watch.broker in self.deaf_since:
                continue
            if watch.heard + watch.stale_after > now.steady:
                self.expect(watch)
            else:
                self._raise_silent(watch, now)

    def expect(self, watch: Watch) -> None:
        if watch.alarmed:
            self._silences.set(watch, watch.heard + watch.stale_after)

    def _raise_silent(self, watch: Watch, now: Now) -> None:
        silence = Excursion(watch.heard_at, False, watch.heard, 1, raised=True)
        watch.silent.detail = "the device is reported offline" if watch.offline else None
        self.detectors.begin(watch.silent, silence, now)
        raised_at = now.wall - (now.steady - silence.deadline(watch.silent.limit))
        self.detectors.raise_alarm(watch.silent, silence, now, raised_at=max(raised_at, watch.heard_at))

    def stop_listening(self, broker: str, now: Now) -> None:
        """A sensor is not silent for the time in which its broker could not be heard."""
        self.deaf_since.setdefault(broker, now.steady)

    def resume_listening(self, broker: str, now: Now) -> None:
        if (since := self.deaf_since.pop(broker, None)) is None:
            return
        for watch in self.watches.values():
            if watch.broker == broker:
                watch.heard += now.steady - max(since, watch.heard)
                self.expect(watch)
