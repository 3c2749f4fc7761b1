"""Holds the readings that waited at a broker with no usable time, until all have come and they can be dated."""

from collections.abc import Iterable

from monitor.base.changes import Changes, Queued
from monitor.base.readings import ESTIMATED
from monitor.core.engine.outages import Outages
from monitor.core.engine.readings import Reading, Readings, corrected
from monitor.core.engine.watch import Watch, order_of_judging
from rules.backlog import spread, usual_pace
from rules.excursion import Stamp
from rules.instants import Instant, Now, roughly

MOST_HELD = 500_000  # past this, a sensor's readings are dated without waiting for the rest
_AT_A_TIME = 10_000


class Backlogs:
    def __init__(self, readings: Readings, outages: Outages, changes: Changes) -> None:
        self.held: dict[int, list[Queued]] = {}  # by series; also in the store, since they are acknowledged
        self._count = 0
        self._readings, self._outages, self._changes = readings, outages, changes

    def restore(self, queued: Iterable[tuple[int, Queued]]) -> None:
        for series, reading in queued:
            self.held.setdefault(series, []).append(reading)
            self._count += 1

    def hold(self, watch: Watch, reading: Queued, now: Now) -> None:
        self.held.setdefault(watch.series, []).append(reading)
        self._count += 1
        if self._readings.storing:
            self._changes.queued.setdefault(watch.series, []).append(reading)
        if self._count > MOST_HELD:
            self.release(watch, now.steady, now)

    def release_some(self, watches: Iterable[Watch], now: Now) -> bool:
        """Whether none is left. Each goes after the sensors whose readings it is judged with."""
        enough = self._count - _AT_A_TIME
        for watch in sorted((each for each in watches if each.series in self.held), key=order_of_judging):
            if self._count < enough:
                return False
            self.release(watch, now.steady, now)
        return True

    def unknown_time(self, watch: Watch, until: Instant, now: Now) -> Stamp:
        """For a reading that was taken at some time in the outage."""
        slack = max(0, until - self._outages.queued_since(watch, now))
        doubt = f"readings waited at the broker for up to {roughly(slack)} with no usable time"
        return Stamp(until + now.wall - now.steady, until, now.steady, slack, doubt)

    def release(self, watch: Watch, until: Instant, now: Now) -> None:
        """They were all taken before `until`."""
        if not (held := self.held.pop(watch.series, None)):
            return
        self._count -= len(held)
        self._changes.queued.pop(watch.series, None)
        self._changes.dated.add(watch.series)
        paced = spread(len(held), usual_pace(watch.window.times), watch.window.stored_at, until)
        unknown = self.unknown_time(watch, until, now)
        for number, (said, raw, value, fault, flags) in enumerate(held, 1):
            if paced:
                earliest, flags = paced.start + number * paced.step, flags | ESTIMATED
                time = earliest + paced.hole * number // (len(held) + 1) + now.wall - now.steady
                stamp = Stamp(
                    time, earliest + paced.hole, now.steady, paced.hole, unknown.doubt if paced.hole else None
                )
            else:  # two alike at one time would be taken for one
                stamp = unknown._replace(time=unknown.time - (len(held) + 1 - number))
            reading = corrected(watch, stamp.time, Reading(raw, value, fault, flags, said))
            if paced and stamp.at <= watch.clock.latest:  # it was judged while the store was failing
                self._readings.history(watch, stamp, reading, now)
                continue
            if paced:
                watch.clock.latest = stamp.at - stamp.slack
            self._readings.present(watch, stamp, reading, stamp.at - stamp.slack, now)
