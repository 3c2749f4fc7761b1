"""Turns the paging settings into routes, and a route's names into contacts."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, tzinfo
from itertools import groupby
from operator import itemgetter

from monitor.config import paging as settings
from monitor.config.site import Config
from monitor.core.alarms.alarm import Alarm
from rules.escalation import Route, Step
from rules.instants import DAY, NEVER, Instant, from_datetime
from rules.rota import Override, Rota, Shift

REMINDERS = ("calibration", "test_due")  # of work to plan: repeated weekly, and never escalated
_WEEK = 7 * DAY


def build_rota(rota: settings.Rota, zone: tzinfo) -> Rota:
    shifts = tuple(
        Shift(
            frozenset(map(settings.WEEKDAYS.index, shift.days)),
            shift.start % (24 * 60),
            shift.end,
            (shift.notify,) if shift.notify else tuple((name,) for name in shift.rotate or ()),
            shift.starting or date.min,
        )
        for shift in rota.shifts
    )
    overrides = tuple(
        Override(from_datetime(each.start, zone), from_datetime(each.end, zone), each.notify) for each in rota.overrides
    )
    return Rota(shifts, overrides, zone)


def _names(steps: Iterable[Step]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for step in steps for name in step.notify))


class Routes:
    def __init__(self, config: Config) -> None:
        self._config = config
        self.rotas = {name: build_rota(rota, config.site.zone) for name, rota in config.rotas.items()}
        self._cache: dict[tuple[str | None, str], Route] = {}

    def of(self, alarm: Alarm) -> Route:
        route = self.route(alarm.chamber, alarm.level)
        if alarm.chambers:
            return self._with_chambers(route, alarm)
        if alarm.kind in REMINDERS:
            return Route(route.steps[:1], _WEEK, _WEEK, NEVER, ())
        return route

    def route(self, chamber: str | None, level: str) -> Route:
        if (chamber, level) not in self._cache:
            steps = self._steps(chamber, level)
            if chamber is None and not steps:
                steps = self._anyone()
            times = {key: self._time(chamber, key, level) for key in settings.DEFAULT_TIMES}
            last_resort = _names((*steps, *self._steps(chamber, "alert")))
            self._cache[chamber, level] = Route(steps, last_resort=last_resort, **times)
        return self._cache[chamber, level]

    def _with_chambers(self, route: Route, alarm: Alarm) -> Route:
        """An alarm that concerns many chambers reaches everyone whom any of them would have paged."""
        chambers = filter(None, map(self._config.chambers_by_id.get, alarm.chambers))
        levels = {(each.id if each.paging else None, each.silent_level) for each in chambers}
        own = {self._steps(name, level) for name, silent in levels for level in (alarm.level, silent)}
        # Every route's first step is made at once, or an answer from one chamber could keep it from another.
        steps = {Step(step.after - some[0].after, step.notify) for some in own for step in some}
        first_after: dict[str, int] = {}
        for step in sorted({*route.steps, *steps}):
            for name in step.notify:
                first_after.setdefault(name, step.after)
        merged = tuple(
            Step(after, tuple(name for name, _ in names))
            for after, names in groupby(first_after.items(), itemgetter(1))
        )
        return replace(route, steps=merged, last_resort=tuple(dict.fromkeys((*route.last_resort, *first_after))))

    def contacts(self, names: Iterable[str], alarm: Alarm, at: Instant) -> list[str]:
        found = [each for name in names for each in (self.rotas[name].on_call(at) if name in self.rotas else [name])]
        if alarm.kind == "contact":  # a dead contact cannot be told so, but someone must be
            others = [each for each in found if each != alarm.component]
            found = others or [each for each in self._config.contacts if each != alarm.component]
            dead = self._config.contacts.get(str(alarm.component))
            if dead and len(dead.targets) > 1:  # its other addresses may work
                found.append(str(alarm.component))
        return list(dict.fromkeys(found))

    def _layers(self, chamber: str | None) -> list[settings.Paging]:
        own = getattr(self._config.chambers_by_id.get(chamber or ""), "paging", None)
        return [own, self._config.paging] if own else [self._config.paging]

    def _steps(self, chamber: str | None, level: str) -> tuple[Step, ...]:
        given = (getattr(paging, level) for paging in self._layers(chamber))
        steps = next((steps for steps in given if steps is not None), ())
        return tuple(sorted((Step(step.after, step.notify) for step in steps), key=lambda step: step.after))

    def _time(self, chamber: str | None, key: str, level: str) -> int:
        given = (getattr(getattr(paging, key), level) for paging in self._layers(chamber))
        return next(filter(None, given), settings.DEFAULT_TIMES[key][level])

    def _anyone(self) -> tuple[Step, ...]:
        """For the daemon's own alarms on a level with no route: the other level's, or else every contact."""
        everyone = (Step(0, tuple(self._config.contacts)),) if self._config.contacts else ()
        return self._steps(None, "survey") or self._steps(None, "alert") or everyone
