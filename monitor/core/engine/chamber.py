"""A chamber's sensors together: its rolling window, and when its checks are made."""

from bisect import bisect_right
from collections.abc import Iterator
from datetime import tzinfo

from monitor.config.chambers import Chamber
from monitor.core.engine.checks import View, build_checks
from monitor.core.engine.detectors import Detector, Detectors
from monitor.core.engine.watch import Watch
from monitor.measurement.hygrometers import thermometer_choices
from monitor.metrology.series import Series
from rules.excursion import Stamp
from rules.instants import MINUTE, NEVER, Instant, Now


class ChamberWatch:
    def __init__(self, chamber: Chamber, watches: list[Watch], zone: tzinfo) -> None:
        self.chamber = chamber
        self.watches = {watch.sensor.id: watch for watch in watches}
        self._zone = zone
        for watch in watches:
            if watch.derived:
                choices = thermometer_choices(chamber, watch.sensor)
                watch.thermometers = tuple(tuple(self.watches[name] for name in choice) for choice in choices)
        self.checks = list(build_checks(chamber, watches))
        # Checks are made at round instants of the readings' own time, so a file gives what the feed gave.
        self.check_every = max(1, min(chamber.window // 30, MINUTE))
        self.checked: Instant = -NEVER
        self._checked_at: Instant = -NEVER  # the same on the steady clock
        self.keep = max([chamber.window, *(check.needs for check in self.checks)]) + self.check_every

    def detectors(self) -> Iterator[Detector]:
        for watch in self.watches.values():
            yield from watch.detectors()
        yield from (check.detector for check in self.checks)

    @property
    def newest(self) -> Instant:
        return max(watch.window.newest for watch in self.watches.values())

    def _end(self, now: Now) -> Instant:
        """The newest reading. A probe whose clock is ahead must not push the others out of the window."""
        newest = self.newest
        if newest > now.wall and any(-NEVER < watch.window.newest <= now.wall for watch in self.watches.values()):
            return now.wall
        return newest

    def window(self, now: Now) -> tuple[Instant, dict[str, Series]]:
        """Its end, and its readings. It is empty once nothing has been heard for a whole window."""
        length, end = self.chamber.window, self._end(now)
        if end == -NEVER or all(now.steady - watch.latest.arrived > length for watch in self.watches.values()):
            return now.wall, {}
        return end, {name: watch.window.between(end - length, end) for name, watch in self.watches.items()}

    def forget_old(self, now: Now) -> None:
        start = min(self._end(now), self.checked if self.checks else NEVER) - self.keep
        for watch in self.watches.values():
            watch.window.forget_before(start)

    def resume_checks(self, not_after: Instant = NEVER) -> None:
        """From the present on. The tallies wait to be filled from the store."""
        self.checked = min(self.newest, not_after) - 1
        self.history_changed()

    def history_changed(self) -> None:
        for check in self.checks:
            if check.tally:
                check.tally.stale = True

    def check(self, detectors: Detectors, now: Now) -> bool:
        """Makes the checks of the next instant that the readings have passed. False when there is none."""
        newest, watches = self.newest, list(self.watches.values())
        if min(newest, now.wall) < self.checked:  # a clock stepped back
            self.resume_checks(now.wall)
        unchecked = NEVER
        for watch in watches:
            if (place := bisect_right(watch.window.times, self.checked)) < len(watch.window.times):
                unchecked = min(unchecked, watch.window.times[place])
        at = -(-unchecked // self.check_every) * self.check_every
        if at >= newest or at > now.wall:  # nor may a clock that is ahead run a delay down early
            return False
        self.checked = at
        view = View(self.chamber, watches, at, self.keep, self._zone)
        # Never backwards, as it would go for a check that is made across a step of the server's clock.
        self._checked_at = max(self._checked_at, at + now.steady - now.wall)
        stamp = Stamp(at, self._checked_at, now.steady)
        for check in self.checks:
            detectors.step(check.detector, check.measure(view, check.detector), stamp, now)
        return True


def watch_of(chamber: Chamber, zone: tzinfo, at: Instant) -> ChamberWatch:
    """One that is fed nothing, for the limits and the thermometers that these settings give."""
    return ChamberWatch(chamber, [Watch(0, chamber, sensor, zone, Now(at, at)) for sensor in chamber.sensors], zone)
