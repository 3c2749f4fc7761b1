"""The limits of a sensor whose chamber follows a setpoint or has states, as they are at each of its readings."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import tzinfo

from monitor.config.chambers import Chamber, Sensor
from monitor.config.fields import Level
from monitor.core.engine.thresholds import Key, guard_of, limits_under
from monitor.metrology.series import Series
from rules.excursion import Limit
from rules.instants import LONG_AGO, NEVER, Duration, Instant, roughly
from rules.settling import Follower
from rules.states import Stretch, limits_of, stretch_at

_MOST_CHANGES = 20_000  # that are kept for probes whose readings lag behind


@dataclass
class Course:
    """The changes of one setpoint."""

    stale_after: Duration = NEVER
    times: list[Instant] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    heard_at: Instant = LONG_AGO

    @classmethod
    def of(cls, series: Series, stale_after: Duration, shift: Duration = 0) -> "Course":
        course = cls(stale_after)
        for time, value in zip(series[0].tolist(), series[1].tolist(), strict=True):
            course.add(time + shift, value)
        return course

    @property
    def value(self) -> float | None:
        return self.values[-1] if self.values else None

    def add(self, at: Instant, value: float) -> None:
        self.heard_at = max(self.heard_at, at)
        if value != self.value:
            self.times.append(max(at, self.times[-1] + 1) if self.times else at)
            self.values.append(value)
            if len(self.times) > _MOST_CHANGES:
                del self.times[: _MOST_CHANGES // 2], self.values[: _MOST_CHANGES // 2]

    def changes(self, after: Instant, until: Instant) -> Iterator[tuple[Instant, float]]:
        part = slice(bisect_right(self.times, after), bisect_right(self.times, until))
        return zip(self.times[part], self.values[part], strict=True)


class MovingLimits:
    def __init__(
        self,
        chamber: Chamber,
        sensor: Sensor,
        zone: tzinfo,
        at: Instant,
        course: Course | None,
        state_at: Callable[[Instant], Stretch | None],
    ) -> None:
        self._chamber, self._sensor, self._course, self._state_at = chamber, sensor, course, state_at
        self._uncertainty = guard_of(chamber, sensor, at, zone)
        self._followers: dict[Level, Follower] = {}
        for state in (None, *chamber.states) if course else ():
            for level, band in chamber.bands_in(sensor.quantity, state).items():
                if band.deviation:
                    self._followers.setdefault(level, Follower(band.deviation, band.settle, band.delay))
        self._aimed_at: Instant = LONG_AGO
        self._known: tuple[object, dict[Key, Limit]] = (None, {})
        # As of the last reading.
        self.state: Stretch | None = None
        self._courses: dict[Level, tuple[float, float]] = {}
        self._served: dict[tuple[str, int], Duration] = {}  # of the delay, by level and side

    def follow(self, at: Instant, value: float | None) -> dict[Key, Limit]:
        """The limits for this reading, which then counts as the latest."""
        for time, setpoint in self._course.changes(self._aimed_at, at) if self._course else ():
            self._aimed_at = time
            for follower in self._followers.values():
                follower.aim(time, setpoint)
        courses = ((level, follower.course(at, value)) for level, follower in self._followers.items())
        self._courses = {level: course for level, course in courses if course}
        self._served = {(level, side): each.served for level, each in self._followers.items() for side in each.owed}
        return self.as_of(at)

    def as_of(self, at: Instant) -> dict[Key, Limit]:
        """In the state of that time, with the setpoint that the last reading met."""
        self.state = self._state_at(at)
        return self.under(limits_of(self.state))

    def under(self, state: str | None) -> dict[Key, Limit]:
        if self._known[0] != (terms := (state, self._courses, self._served)):
            limits = limits_under(self._chamber, self._sensor, self._uncertainty, state, self._courses)
            self._known = terms, {(each.kind, each.level): self._hastened(each) for each in limits}
        return self._known[1]

    def _hastened(self, limit: Limit) -> Limit:
        served = self._served.get((limit.level, limit.side))
        return replace(limit, delay=max(0, limit.delay - served)) if served else limit

    def side_astray(self, level: str) -> int:
        """On which side the last reading was far from the setpoint, whatever room a step gave it. 0 if it was not."""
        follower = next((each for name, each in self._followers.items() if name == level), None)
        return follower.side_astray if follower else 0

    def circumstances(self, at: Instant) -> str | None:
        """What a page says of the setpoint and the state that applied."""
        said = []
        target = next((each.target for each in self._followers.values()), None)
        if self._course and (target := self._course.value if target is None else target) is not None:
            silence = at - self._course.heard_at
            stale = f", last heard {roughly(silence)} before" * (silence > self._course.stale_after)
            said.append(f"setpoint {target:g} {self._chamber.unit_of(self._sensor.quantity)}{stale}")
        if any(each.owed for each in self._followers.values()):
            said.append("which it did not reach the time before either")
        if state := self.state:
            words = {"holds": "in state {}", "recovering": "recovering from {}", "overdue": "{} has lasted too long"}
            said.append(words.get(state.phase, "{} came back too soon for its limits").format(state.name))
        return ", ".join(said) or None


def settling_reach(chamber: Chamber) -> Duration:
    """How far back readings can bear on whether a probe is still settling."""
    return 5 * longest_settle(chamber)


def longest_settle(chamber: Chamber) -> Duration:
    if not chamber.has_programme:
        return 0
    return max((band.settle for each in chamber.limited for band in chamber.bands_in(each).values()), default=0)


def limits_along(
    chamber: Chamber, sensor: Sensor, zone: tzinfo, readings: Series, setpoints: Series, states: Sequence[Stretch]
) -> Iterator[tuple[dict[Key, Limit], str | None]]:
    """For each past reading, its limits and their circumstances."""
    source = chamber.setpoint_of(sensor.quantity)
    course = Course.of(setpoints, NEVER) if source else None
    first = int(readings[0][0]) if len(readings[0]) else 0
    moving = MovingLimits(chamber, sensor, zone, first, course, lambda at: stretch_at(states, at))
    for time, value in zip(readings[0].tolist(), readings[1].tolist(), strict=True):
        yield moving.follow(time, value), moving.circumstances(time)
