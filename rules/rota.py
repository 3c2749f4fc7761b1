"""Who is on call. Shifts follow the clock on the wall, so a change of summer time leaves no gap."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta, tzinfo

from rules.instants import Instant, to_datetime

_DAY = 24 * 60  # minutes
_WEEK = 7 * _DAY


@dataclass(frozen=True, slots=True)
class Shift:
    days: frozenset[int]  # on which it starts; Monday is 0
    start: int  # minute of the day
    end: int
    turns: tuple[tuple[str, ...], ...]  # who, week after week
    starting: date = date.min

    def days_since_start(self, weekday: int, minute: int) -> int | None:
        """0 if the shift holds then and began that day, 1 if it began the day before."""
        length = (self.end - self.start) % _DAY or _DAY
        for back in (0, 1):
            if (weekday - back) % 7 in self.days and 0 <= minute + back * _DAY - self.start < length:
                return back
        return None

    def on_call(self, local: datetime) -> tuple[str, ...]:
        back = self.days_since_start(local.weekday(), local.hour * 60 + local.minute)
        if back is None:
            return ()
        weeks = (local.date() - timedelta(days=back) - self.starting).days // 7
        return self.turns[weeks % len(self.turns)]


@dataclass(frozen=True, slots=True)
class Override:
    start: Instant
    end: Instant
    notify: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Rota:
    shifts: tuple[Shift, ...]
    overrides: tuple[Override, ...]
    zone: tzinfo

    def on_call(self, at: Instant) -> tuple[str, ...]:
        """The last override that holds wins. In an hour that nobody covers, everyone is on call."""
        for override in reversed(self.overrides):
            if override.start <= at < override.end:
                return override.notify
        local = to_datetime(at, self.zone)
        names = [name for shift in self.shifts for name in shift.on_call(local)]
        everyone = (name for shift in self.shifts for turn in shift.turns for name in turn)
        return tuple(dict.fromkeys(names or everyone))

    def gaps(self) -> Iterator[tuple[int, int]]:
        """Stretches that no shift covers, as minutes from Monday 00:00; the end may pass the week's."""
        covered = [
            any(shift.days_since_start(*divmod(minute, _DAY)) is not None for shift in self.shifts)
            for minute in range(_WEEK)
        ]
        for start in range(_WEEK):
            if covered[start - 1] and not covered[start]:
                yield start, next(end for end in range(start, 2 * _WEEK) if covered[end % _WEEK])
