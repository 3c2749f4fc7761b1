"""A sensor's limits, each with its detector."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from monitor.core.alarms.alarm import Subject
from monitor.core.engine.detectors import Detector, Detectors
from monitor.core.engine.moving import MovingLimits
from monitor.core.engine.thresholds import Key
from rules.excursion import ABOVE, BELOW, Limit, Stamp
from rules.instants import LONG_AGO, Instant, Now
from rules.states import limits_of

Steering = Callable[[Stamp, float | None, Now], None]


class Limits:
    __slots__ = ("active", "detectors", "high", "in_force", "low", "moving", "recalls", "since", "steers")

    def __init__(self, subject: Subject, limits: list[Limit]) -> None:
        self.detectors = tuple(Detector(subject, limit) for limit in limits)
        self.in_force: Sequence[Detector] = self.detectors
        self.active = False  # some detector needs to see every reading
        self.since: Instant = LONG_AGO  # when they came into force; earlier readings had other limits
        self.moving: MovingLimits | None = None
        self.steers: Steering | None = None  # is told each value of a setpoint or a state
        self.recalls: Steering | None = None  # and each of a state's that comes late
        self.arm(True)

    def __iter__(self) -> Iterator[Detector]:
        return iter(self.detectors)

    def __len__(self) -> int:
        return len(self.detectors)

    def arm(self, armed: bool) -> None:
        """A value from `low` to `high` starts no excursion, which spares most readings the delay machine."""
        self.low, self.high = self.band if armed else (-math.inf, math.inf)

    @property
    def band(self) -> tuple[float, float]:
        limits = [detector.limit for detector in self.in_force]
        low = max((limit.enters for limit in limits if limit.side == BELOW), default=-math.inf)
        return low, min((limit.enters for limit in limits if limit.side == ABOVE), default=math.inf)

    @property
    def sees_all(self) -> bool:
        return self.low > self.high

    def steer(self, steers: Steering) -> None:
        self.steers, self.low, self.high = steers, math.inf, -math.inf

    def move_by(self, moving: MovingLimits, at: Instant) -> None:
        self.moving, self.low, self.high = moving, math.inf, -math.inf
        self._take(moving.as_of(at))

    def step(self, detectors: Detectors, value: float | None, stamp: Stamp, now: Now) -> None:
        if self.steers:
            self.steers(stamp, value, now)
        if self.moving:
            self._take(self.moving.follow(stamp.at, value))
            self._end_those_off(detectors, stamp, now)
        self.active = False
        for detector in self.in_force:
            if detector.is_busy or (value is not None and detector.limit.is_beyond(value)):
                if self.moving:
                    detector.detail = self.moving.circumstances(stamp.at)
                detectors.step(detector, None if self._has_gone_on(detector, value) else value, stamp, now)
                self.active |= detector.is_busy

    def change_state(self, detectors: Detectors, stamp: Stamp, now: Now) -> None:
        """Ends what the new state allows. The value that stands may be old, so only the next can start anything."""
        assert self.moving
        self._take(self.moving.as_of(stamp.at))
        self._end_those_off(detectors, stamp, now)
        for detector in self.in_force:
            if detector.excursion and detector.value is not None and detector.limit.is_back(detector.value):
                detectors.excuse(detector, stamp, f"the value is inside the limit {self._why()}", now)
            elif detector.excursion and not detector.excursion.raised:  # its delay may have changed
                detectors.timers.set(detector, detector.excursion.deadline(detector.limit))

    def _take(self, limits: dict[Key, Limit]) -> None:
        """Neither a state that merely widens a limit, nor a new setpoint, ends an alarm that was raised before."""
        assert self.moving
        state, in_force = self.moving.state, []
        for detector in self.detectors:
            key, excursion = (detector.limit.kind, detector.limit.level), detector.excursion
            limit = limits.get(key)
            if limit and state and excursion and excursion.raised and excursion.began < state.since:
                normal = self.moving.under(None).get(key, limit)
                limit = normal if limit.is_back(normal.enters) else limit
            if limit and detector.alarm and self._is_left_behind(detector, limit):
                limit = replace(limit, value=detector.alarm.limit)
            if limit:
                detector.limit = limit
                in_force.append(detector)
        self.in_force = in_force

    def _is_left_behind(self, detector: Detector, limit: Limit) -> bool:
        """The setpoint has moved, and the probe is not there either. An alarm on the other side then takes over."""
        assert self.moving and detector.alarm
        others = (each for each in self.detectors if each is not detector and each.limit.level == limit.level)
        has_eased = limit.is_back(detector.alarm.limit or 0) and limit.value != detector.alarm.limit
        side = self.moving.side_astray(limit.level)
        return has_eased and (side == limit.side or (side != 0 and not any(each.alarm for each in others)))

    def _has_gone_on(self, detector: Detector, value: float | None) -> bool:
        """On its way to the next setpoint. Such a value is no peak of the alarm that stays open meanwhile."""
        limit = detector.limit
        is_held = detector.alarm and value is not None and not limit.is_back(value)
        return bool(is_held and self.moving and self.moving.side_astray(limit.level) == -limit.side)

    def _end_those_off(self, detectors: Detectors, stamp: Stamp, now: Now) -> None:
        for detector in self.detectors if len(self.in_force) < len(self.detectors) else ():
            if detector.is_busy and detector not in self.in_force:
                detectors.excuse(detector, stamp, f"its limit is off {self._why()}", now, unwatched=True)

    def _why(self) -> str:
        state = limits_of(self.moving.state) if self.moving else None
        return f"in state {state}" if state else "in the normal state"
