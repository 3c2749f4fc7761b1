"""When spells beyond a limit, each too short to raise it, add up to an alarm. Instants are on the steady clock."""

from collections.abc import Sequence
from typing import NamedTuple

from rules.instants import Duration, Instant

# In units, which for a limit are its delay: raised at three of the last four, and over at less than two.
WINDOW, RAISED_AT, OVER_UNDER = 4, 3, 2
_MOST_SPELLS = 64


class Spell(NamedTuple):
    began: Instant
    ended: Instant
    beyond: Duration  # less than its length when it stands for several
    peak: float  # the further out, the larger
    raised: bool


def recent(spells: Sequence[Spell], unit: Duration, at: Instant) -> list[Spell]:
    return [spell for spell in spells if spell.ended > at - WINDOW * unit]


def with_spell(spells: Sequence[Spell], new: Spell, unit: Duration) -> list[Spell]:
    """Brief spells are joined, so that chatter cannot make the list long."""
    if not spells or new.ended - (last := spells[-1]).began > WINDOW * unit // _MOST_SPELLS:
        return [*spells, new]
    joined = Spell(last.began, new.ended, last.beyond + new.beyond, max(last.peak, new.peak), last.raised or new.raised)
    return [*spells[:-1], joined]


def time_beyond(spells: Sequence[Spell], unit: Duration, at: Instant) -> Duration:
    start = at - WINDOW * unit
    return sum(
        spell.beyond * (spell.ended - max(spell.began, start)) // (spell.ended - spell.began)
        for spell in spells
        if spell.ended > max(spell.began, start)
    )


def recurs(spells: Sequence[Spell], unit: Duration, at: Instant, already: bool) -> bool:
    """`already` says whether it did at the reading before."""
    if already:
        return time_beyond(spells, unit, at) >= OVER_UNDER * unit
    return time_beyond(spells, unit, at) >= RAISED_AT * unit and not any(spell.raised for spell in spells)
