"""Runs a chamber's setpoints and states: moves its sensors' limits, and reports a state that lasts too long."""

from collections.abc import Iterator, Mapping
from datetime import tzinfo
from functools import partial
from typing import Any

from monitor.base.changes import SYSTEM, Changes, Entry
from monitor.config.chambers import Chamber
from monitor.config.fields import LEVELS
from monitor.core.alarms.alarm import Subject
from monitor.core.engine.detectors import Detector, Detectors
from monitor.core.engine.moving import Course, MovingLimits
from monitor.core.engine.states import Setting, States
from monitor.core.engine.watch import Watch, judged_series
from rules.excursion import Limit, Stamp
from rules.instants import ALL_TIME, LONG_AGO, NEVER, Instant, Now, Span, duration_text
from rules.states import Stretch


class Programme:
    def __init__(self, chamber: Chamber, watches: Mapping[str, Watch], zone: tzinfo) -> None:
        self.chamber = chamber
        self.states = States(chamber, zone)
        self.courses: dict[str, Course] = {}  # by quantity
        self.shown: tuple[str, str] | None = None  # the state and its phase, as they were last put on record
        self.due: Instant = LONG_AGO  # when it has to be walked on
        self._watches, self._zone = watches, zone
        self._walked_to: Instant = LONG_AGO
        subject = Subject(chamber.id, quantity="state")
        levels = [level for level in LEVELS if any(each.level == level for each in chamber.states.values())]
        self._overdue = {level: Detector(subject, Limit("state", level, None)) for level in levels}

    def detectors(self) -> Iterator[Detector]:
        return iter(self._overdue.values())

    def saved(self) -> dict[str, Any]:
        return self.states.saved() | {"shown": self.shown, "walked_to": self._walked_to}

    def restore(self, saved: dict[str, Any]) -> None:
        self.states.restore(saved)
        self.shown, self._walked_to = saved["shown"] and tuple(saved["shown"]), saved["walked_to"]

    def start(self, detectors: Detectors, changes: Changes, now: Now) -> None:
        """The recent readings are gone through again, so that no restart or reload gives a step its time anew."""
        self._detectors, self._changes, shift = detectors, changes, now.steady - now.wall
        self.states.follow_clock(-shift)
        kept = {name: watch.window.between(*ALL_TIME) for name, watch in self._watches.items()}
        for name, watch in self._watches.items():
            latest = watch.latest
            if watch.sensor.role == "setpoint":
                own = latest.at - latest.time if latest.at > LONG_AGO else shift
                self.courses[watch.quantity] = Course.of(kept[name], watch.stale_after, own)
                watch.limits.steer(partial(self._aim, watch))
            elif watch.quantity == "state":
                meant = None if latest.value is None else self.chamber.state_meant(name, latest.value)
                self.states.confirm(name, meant, latest.fresh_at + watch.stale_after)
                watch.limits.steer(partial(self._sense, watch))
                watch.limits.recalls = partial(self._recall, watch)
        for watch in (each for each in self._watches.values() if each.limits and self.chamber.moves(each.quantity)):
            course = self.courses.get(watch.quantity)
            moving = MovingLimits(self.chamber, watch.sensor, self._zone, now.wall, course, self.states.at)
            own = watch.latest.at - watch.latest.time if watch.latest.at > LONG_AGO else shift
            for time, value in zip(*(each.tolist() for each in judged_series(watch, kept)), strict=True):
                moving.follow(time + own, value)
            watch.limits.move_by(moving, watch.latest.at if watch.latest.at > LONG_AGO else now.steady)
        self.due = now.steady if self.chamber.states else NEVER

    def _aim(self, watch: Watch, stamp: Stamp, value: float | None, now: Now) -> None:
        if value is not None:
            self.courses[watch.quantity].add(stamp.at, value)

    def _sense(self, watch: Watch, stamp: Stamp, value: float | None, now: Now) -> None:
        """A state whose time is in doubt ends as early, and starts as late, as it can have."""
        name, stale_at = watch.sensor.id, stamp.at - stamp.slack + watch.stale_after
        meant = None if value is None else self.chamber.state_meant(name, value)
        self.walk(stamp.at - stamp.slack - 1, now)
        self.states.sense(name, meant, stamp.at - stamp.slack * (meant is None), stale_at, lapses=value is None)
        self.walk(max(stamp.at, self._walked_to), now)

    def _recall(self, watch: Watch, stamp: Stamp, value: float | None, now: Now) -> None:
        meant = None if value is None else self.chamber.state_meant(watch.sensor.id, value)
        self.states.recall(watch.sensor.id, meant, stamp.at, stamp.at + watch.stale_after)
        self.walk(self._walked_to, now)

    def set_by_hand(self, setting: Setting | None, now: Now) -> None:
        self.walk(now.steady - 1, now)
        self.states.set(setting, now.steady)
        self.walk(now.steady, now)

    def walk(self, until: Instant, now: Now) -> None:
        """Goes through each change of state up to then."""
        if until < self._walked_to or not self.chamber.states:
            return
        self.states.follow_clock(now.wall - now.steady)
        at = until if self._walked_to == LONG_AGO else self._walked_to
        while at <= until:
            self._show(self.states.at(at), at, now)
            at = self.states.next_change(at)
        self._walked_to, self.due = until, at

    def _show(self, stretch: Stretch | None, at: Instant, now: Now) -> None:
        stamp, overdue = Stamp(at + now.wall - now.steady, at, now.steady), None
        if stretch and stretch.phase == "overdue":
            state = self.chamber.states[stretch.name]
            overdue = self._overdue[state.level]
            overdue.limit.action = state.action
            overdue.detail = (
                f"{stretch.name} has lasted over {duration_text(state.longest)}, so the normal limits apply"
            )
        for detector in self._overdue.values():
            if (detector is overdue) != bool(detector.excursion):
                self._detectors.step(detector, float(detector is overdue), stamp, now)
        if (shown := stretch and (stretch.name, stretch.phase)) == self.shown:
            return
        old, new = ({"state": each and each[0], "phase": each and each[1]} for each in (self.shown, shown))
        new["source"] = stretch and stretch.source
        self._changes.audit.append(
            Entry(now.wall, SYSTEM, "state.changed", shown and shown[0], self.chamber.id, old, new)
        )
        self.shown, self.states.changed = shown, True
        for watch in self._watches.values():
            if watch.limits.moving and at >= watch.latest.at:
                watch.limits.change_state(self._detectors, stamp, now)

    def disturbs(self, span: Span) -> bool:
        """Whether the chamber entered, left or was recovering from a state then."""
        return bool(self.chamber.states) and any(
            each.phase == "recovering" or each.start > span[0] or each.end <= span[1]
            for each in self.states.within(span)
        )

    def is_blind(self, at: Instant) -> bool:
        stretch = self.states.at(at) if self.chamber.states else None
        return bool(stretch and stretch.applies and not self.chamber.states[stretch.name].alarms)
