"""Which state a chamber is in, from all who say so, and for how long that state may change its limits."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime, time, timedelta, tzinfo
from itertools import groupby
from operator import attrgetter, itemgetter
from typing import Literal, NamedTuple

from rules.instants import LONG_AGO, Duration, Instant, Span, from_datetime, to_datetime

NORMAL = "normal"  # in no state, which an operator may insist on
Source = Literal["operator", "sensor", "schedule"]
# The state's limits apply while it `holds`, and while the chamber is `recovering` from it. They do not once it is
# `overdue`, which pages, or has come back `too_soon` after a recovery.
Phase = Literal["holds", "recovering", "too_soon", "overdue"]


class Terms(NamedTuple):
    longest: Duration
    recover: Duration = 0
    blind: bool = False  # it turns all the limits off


class Spell(NamedTuple):
    """A time during which one source said that the chamber was in a state."""

    name: str
    start: Instant
    end: Instant
    source: Source
    lapsed: bool = False  # its sensor fell silent or failed, so nothing is known of a recovery


class Stretch(NamedTuple):
    start: Instant
    end: Instant  # the first instant after it
    name: str
    phase: Phase
    since: Instant  # from when its `longest` counts
    source: Source

    @property
    def applies(self) -> bool:
        return self.phase in ("holds", "recovering")


def limits_of(stretch: Stretch | None) -> str | None:
    """The state whose limits apply. None for the normal ones."""
    return stretch.name if stretch and stretch.applies else None


def stretches(spells: Iterable[Spell], terms: Mapping[str, Terms], watched_for: Duration) -> list[Stretch]:
    """In order of time, with no overlap. Between them the chamber is in no state.

    A state starts afresh only once other limits have applied for `watched_for`, so that coming and going buys no time.
    An operator's word, which has a name and a reason, always starts it afresh.
    """
    found: list[Stretch] = []
    runs: dict[str, Span] = {}  # of each state: since when it has come and gone, and its last end
    eased: dict[str, Span] = {}  # the same with its recoveries
    blind = (LONG_AGO, LONG_AGO, 0)  # and for all that turn the limits off, with the most that any is allowed
    for name, start, end, source, lapsed in _one_at_a_time(spells, terms):
        if name == NORMAL:
            continue
        longest, recover, is_blind = terms[name]
        rest = LONG_AGO if source == "operator" else watched_for
        since, eased_since = (
            each[name][0] if name in each and start - each[name][1] < rest else start for each in (runs, eased)
        )
        due = since + longest
        if is_blind:
            first, most = (blind[0], max(blind[2], longest)) if start - blind[1] < rest else (start, longest)
            due = min(due, first + most)
        if found and found[-1].end > start:  # a recovery
            found[-1:] = [found[-1]._replace(end=start)] * (found[-1].start < start)
        applies_until = min(due, eased_since + longest)
        until = end + recover * (end <= applies_until and not lapsed)
        parts: tuple[tuple[Instant, Instant, Phase], ...] = (
            (start, min(end, applies_until), "holds"),
            (max(start, applies_until), min(end, due), "too_soon"),
            (max(start, due), end, "overdue"),
            (end, until, "recovering"),
        )
        found += [Stretch(a, b, name, phase, since, source) for a, b, phase in parts if a < b]
        runs[name], eased[name] = (since, end), (eased_since, until)
        blind = (first, until, most) if is_blind else blind
    return found


def _one_at_a_time(spells: Iterable[Spell], terms: Mapping[str, Terms]) -> Iterator[Spell]:
    """An operator's word comes first, then a state with no limits, then the order of `terms`."""
    order = {name: place for place, name in enumerate(terms)}
    known = [each for each in spells if each.name in (NORMAL, *terms) and each.start < each.end]
    edges = sorted((at, number) for number, each in enumerate(known) for at in (each.start, each.end))
    going: set[int] = set()
    leader, since = None, LONG_AGO

    def rank(number: int) -> tuple[bool, bool, int, int]:
        spell = known[number]
        if spell.source == "operator":
            return False, False, 0, number
        return True, not terms[spell.name].blind, order[spell.name], number

    for at, same in groupby(edges, itemgetter(0)):
        going ^= {number for _, number in same}
        first = known[min(going, key=rank)] if going else None
        if _identity(leader) != _identity(first):
            if leader:
                yield leader._replace(start=since, end=at)
            since = at
        leader = first


def _identity(spell: Spell | None) -> object:
    return spell and (spell if spell.source == "operator" else spell.name)


def stretch_at(found: Sequence[Stretch], at: Instant) -> Stretch | None:
    place = bisect_right(found, at, key=attrgetter("start"))
    return found[place - 1] if place and at < found[place - 1].end else None


class Weekly(NamedTuple):
    """It follows the clock on the wall. One that ends at or before its start runs into the next day."""

    days: frozenset[int]  # on which it starts; Monday is 0
    start: int  # minute of the day
    end: int

    def within(self, span: Span, zone: tzinfo) -> Iterator[Span]:
        first, last = (to_datetime(each, zone).date() for each in span)
        for day in (first + timedelta(days=count) for count in range(-1, (last - first).days + 1)):
            if day.weekday() in self.days:
                start = datetime.combine(day, time(), zone) + timedelta(minutes=self.start)
                length = timedelta(minutes=(self.end - self.start) % 1440 or 1440)
                yield from_datetime(start), from_datetime(start + length)
