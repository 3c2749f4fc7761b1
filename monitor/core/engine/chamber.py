"""A chamber's sensors together: its rolling window, and when its checks are made."""

from bisect import bisect_right
from collections.abc import Iterator
from datetime import tzinfo

from monitor.config.chambers import Chamber
from monitor.core.engine.checks import Check, View, build_checks
from monitor.core.engine.detectors import Detector, Detectors
from monitor.core.engine.moving import longest_settle, settling_reach
from monitor.core.engine.programme import Programme
from monitor.core.engine.thresholds import sensor_limits
from monitor.core.engine.watch import Watch
from monitor.measurement.backdrop import bounds_of
from monitor.measurement.hygrometers import thermometer_choices
from monitor.metrology.plateaus import moves
from monitor.metrology.series import Series
from rules.excursion import Limit, Stamp
from rules.instants import LONG_AGO, MINUTE, NEVER, Instant, Now, Span
from rules.states import Stretch, limits_of

_NEED_STEADINESS = ("gradient", "fluctuation", "drift", "trend", "rate_of_change")


class ChamberWatch:
    def __init__(self, chamber: Chamber, watches: list[Watch], zone: tzinfo) -> None:
        self.chamber = chamber
        self.watches = {watch.sensor.id: watch for watch in watches}
        self._zone = zone
        for watch in watches:
            if watch.derived:
                choices = thermometer_choices(chamber, watch.sensor)
                watch.thermometers = tuple(tuple(self.watches[name] for name in choice) for choice in choices)
            if watch.sensor.role == "setpoint":
                watch.followers = tuple(each for each in watches if each.quantity == watch.quantity and each.limits)
        self.programme = Programme(chamber, self.watches, zone) if chamber.has_programme else None
        self.checks = list(build_checks(chamber, watches))
        # Checks are made at round instants of the readings' own time, so a file gives what the feed gave.
        self.check_every = max(1, min(chamber.window // 30, MINUTE))
        self.checked: Instant = LONG_AGO
        self._checked_at: Instant = LONG_AGO  # the same on the steady clock
        self.keep = max([chamber.window, *(each.needs for each in self.checks)]) + self.check_every
        self.keep += settling_reach(chamber)

    def detectors(self) -> Iterator[Detector]:
        for watch in self.watches.values():
            yield from watch.detectors()
        yield from (check.detector for check in self.checks)
        yield from self.programme.detectors() if self.programme else ()

    def limits_at(self, watch: Watch, setpoint: float | None, at: Instant) -> list[Limit]:
        """Those that an alarm test tries: of the normal state, at a setpoint that stands still."""
        if watch.limits.moving:
            return sensor_limits(self.chamber, watch.sensor, at, self._zone, setpoint)
        return [detector.limit for detector in watch.limits]

    def state(self, now: Now) -> Stretch | None:
        """Its instants are on the steady clock."""
        return self.programme.states.at(now.steady) if self.programme and self.chamber.states else None

    def states_within(self, span: Span, now: Now) -> list[Stretch]:
        """Of a recent span, on the server's clock."""
        if not (self.programme and self.chamber.states):
            return []
        shift = now.wall - now.steady
        found = self.programme.states.within((span[0] - shift, span[1] - shift))
        return [
            each._replace(
                start=max(each.start + shift, span[0]), end=min(each.end + shift, span[1] + 1), since=each.since + shift
            )
            for each in found
        ]

    def bounds(self, quantity: str, now: Now) -> dict[tuple[str, str], float]:
        """The setpoint and the limits of the present state, without the room that a step is given."""
        return bounds_of(self.chamber, quantity, limits_of(self.state(now)), self.setpoint(quantity))

    def setpoint(self, quantity: str) -> float | None:
        """The controller's, as it was last heard."""
        course = self.programme.courses.get(quantity) if self.programme else None
        return course.value if course else None

    @property
    def newest(self) -> Instant:
        return max(watch.window.newest for watch in self.watches.values())

    def _end(self, now: Now) -> Instant:
        """The newest reading. A probe whose clock is ahead must not push the others out of the window."""
        newest = self.newest
        if newest > now.wall and any(LONG_AGO < watch.window.newest <= now.wall for watch in self.watches.values()):
            return now.wall
        return newest

    def window(self, now: Now) -> tuple[Instant, dict[str, Series]]:
        """Its end, and its readings. It is empty once nothing has been heard for a whole window."""
        length, end = self.chamber.window, self._end(now)
        if end == LONG_AGO or all(now.steady - watch.latest.arrived > length for watch in self.watches.values()):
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
            detector = check.detector
            if self.programme and self.programme.is_blind(stamp.at):
                if detector.is_busy:
                    detectors.excuse(detector, stamp, "the chamber's state has its limits off", now, unwatched=True)
            elif self.programme and self._is_upset(check, view, stamp.at):
                detectors.step(detector, None if detector.alarm else 0, stamp, now)
            else:
                detectors.step(detector, check.measure(view, detector), stamp, now)
        return True

    def _is_upset(self, check: Check, view: View, at: Instant) -> bool:
        """Whether what it measures is the programme's own doing."""
        kind, quantity = check.detector.limit.kind, str(check.detector.subject.quantity)
        if kind not in _NEED_STEADINESS or self.programme is None:
            return False
        length = max(check.needs, self.chamber.window)
        if self.programme.disturbs((at - length, at)):
            return True
        steering = (each for each in self.watches.values() if each.sensor.role == "setpoint")
        # A change of temperature upsets the relative humidity too.
        upsetting = (each for each in steering if each.quantity in (quantity, "temperature"))
        span = view.at - length - longest_settle(self.chamber), view.at
        return kind != "rate_of_change" and any(moves(each.window.between(*span)) for each in upsetting)


def watch_of(chamber: Chamber, zone: tzinfo, at: Instant) -> ChamberWatch:
    """One that is fed nothing, for the limits and the thermometers that these settings give."""
    return ChamberWatch(chamber, [Watch(0, chamber, sensor, zone, Now(at, at)) for sensor in chamber.sensors], zone)
