"""Keeps what is known of one chamber's states while the daemon runs. Instants are on the steady clock."""

from datetime import tzinfo
from typing import Any, NamedTuple

from monitor.config.chambers import Chamber
from monitor.measurement.states import reach_of, scheduled, stretches_of
from rules.instants import DAY, LONG_AGO, NEVER, SECOND, Duration, Instant, Span
from rules.states import Spell, Stretch, stretch_at

_MOST_SPELLS = 200


class Setting(NamedTuple):
    """A state that an operator has set."""

    spell: Spell
    by: str
    reason: str


class States:
    def __init__(self, chamber: Chamber, zone: tzinfo) -> None:
        self.setting: Setting | None = None
        self.changed = False  # something has to outlast a crash
        self._chamber, self._zone, self._reach = chamber, zone, reach_of(chamber)
        self._past: list[Spell] = []
        self._sensed: dict[str, Spell] = {}  # by sensor: each ends when its last reading goes stale
        self._offset: Duration = 0  # of the server's clock, which the schedule follows
        self._stretches: list[Stretch] = []
        self._good_from = self._good_until = LONG_AGO

    def saved(self) -> dict[str, Any]:
        self.changed, setting = False, self.setting
        return {
            "past": list(map(list, self._past)),
            "sensed": {sensor: list(spell) for sensor, spell in self._sensed.items()},
            "setting": setting and [list(setting.spell), setting.by, setting.reason],
        }

    def restore(self, saved: dict[str, Any]) -> None:
        self._past = [Spell(*each) for each in saved["past"]]
        self._sensed = {sensor: Spell(*each) for sensor, each in saved["sensed"].items()}
        self.setting = Setting(Spell(*found[0]), *found[1:]) if (found := saved["setting"]) else None
        self._good_until = LONG_AGO

    def follow_clock(self, offset: Duration) -> None:
        if abs(offset - self._offset) > SECOND:
            self._offset, self._good_until = offset, LONG_AGO

    def sense(self, sensor: str, name: str | None, at: Instant, stale_at: Instant, lapses: bool = False) -> None:
        """The sensor says `name`, or no state, from `at` on. With `lapses` it says nothing that can be used."""
        before = self._sensed.get(sensor)
        if before and before.name == name and at <= before.end:
            self._sensed[sensor] = before._replace(end=max(stale_at, before.end))
            if before.end < self._good_until:  # it had gone stale, and these are readings that waited
                self._good_until = LONG_AGO
            return
        if before:
            del self._sensed[sensor]
            self._close(before._replace(end=min(at, before.end), lapsed=lapses or at >= before.end))
        if name:
            self._sensed[sensor] = Spell(name, at, stale_at, "sensor", lapsed=True)
        if before or name:
            self._good_until, self.changed = LONG_AGO, True

    def recall(self, sensor: str, name: str | None, at: Instant, stale_at: Instant) -> None:
        """A late reading may show that the present state began earlier."""
        if (spell := self._sensed.get(sensor)) and spell.name == name and at < spell.start <= stale_at:
            self._sensed[sensor], self._good_until, self.changed = spell._replace(start=at), LONG_AGO, True

    def confirm(self, sensor: str, name: str | None, stale_at: Instant) -> None:
        """After a restart. Readings that only repeat a state are not saved here."""
        if (spell := self._sensed.get(sensor)) and spell.name == name:
            self._sensed[sensor], self._good_until = spell._replace(end=max(stale_at, spell.end)), LONG_AGO

    def set(self, setting: Setting | None, at: Instant) -> None:
        if self.setting:
            self._close(self.setting.spell._replace(end=min(at, self.setting.spell.end)))
        self.setting, self._good_until, self.changed = setting, LONG_AGO, True

    def _close(self, spell: Spell) -> None:
        past = self._past = [each for each in self._past if each.end > spell.end - DAY - self._reach] + [spell]
        if len(past) > _MOST_SPELLS:  # so quick a flutter is one spell anyway
            same = next((place for place, each in enumerate(past) if place and each.name == past[0].name), 0)
            past[same] = past[same]._replace(start=past[0].start)
            del past[0]

    def at(self, at: Instant) -> Stretch | None:
        if not self._good_from <= at < self._good_until:
            self._lay_out(at)
        return stretch_at(self._stretches, at)

    def within(self, span: Span) -> list[Stretch]:
        self.at(span[1])
        return [each for each in self._stretches if each.start <= span[1] and each.end > span[0]]

    def next_change(self, after: Instant) -> Instant:
        """The next instant at which `at` may give something else."""
        self.at(after)
        edges = (edge for each in self._stretches for edge in (each.start, each.end) if edge > after)
        return min(next(edges, NEVER), self._good_until)

    def _lay_out(self, at: Instant) -> None:
        wall, offset = at + self._offset, self._offset
        weekly = scheduled(self._chamber, self._zone, (wall - DAY - self._reach, wall + DAY))
        spells = [each._replace(start=each.start - offset, end=each.end - offset) for each in weekly]
        spells += [*self._past, *self._sensed.values(), *([self.setting.spell] if self.setting else [])]
        self._stretches = stretches_of(self._chamber, spells)
        self._good_from = at - DAY
        self._good_until = min([at + DAY, *(each.end for each in self._sensed.values() if each.end > at)])
