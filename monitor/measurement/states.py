"""A chamber's states over time, from its settings, its state sensors' readings and what operators have set."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import tzinfo

import numpy as np

from monitor.config.chambers import Chamber, Sensor
from monitor.metrology.series import EMPTY, Series
from rules.instants import SECOND, Duration, Span
from rules.states import Spell, Stretch, stretches


def reach_of(chamber: Chamber) -> Duration:
    """How far back spells can bear on the present."""
    return 2 * max((each.longest + each.recover for each in chamber.states.values()), default=0) + _watched_for(chamber)


def _watched_for(chamber: Chamber) -> Duration:
    """Long enough for the slowest limit to raise its alarm."""
    bands = (band for quantity in chamber.limited for band in chamber.bands_in(quantity).values())
    return max([SECOND, *(band.delay for band in bands)])


def stretches_of(chamber: Chamber, spells: Iterable[Spell]) -> list[Stretch]:
    return stretches(spells, {name: each.terms for name, each in chamber.states.items()}, _watched_for(chamber))


def scheduled(chamber: Chamber, zone: tzinfo, span: Span) -> Iterator[Spell]:
    for name, state in chamber.states.items():
        yield from (Spell(name, *each, "schedule") for week in state.weeks for each in week.within(span, zone))


def sensed(chamber: Chamber, sensor: Sensor, series: Series) -> Iterator[Spell]:
    """A reading stands until the next, or until it is stale."""
    (times, codes), stale_after = series, sensor.stale_after or chamber.stale_after
    if not len(times):
        return
    firsts = np.flatnonzero(np.concatenate([[True], (np.diff(codes) != 0) | (np.diff(times) > stale_after)]))
    for first, following in zip(firsts.tolist(), [*firsts[1:].tolist(), len(times)], strict=True):
        if name := chamber.state_meant(sensor.id, float(codes[first])):
            stale_at = int(times[following - 1]) + stale_after
            end = min(stale_at, int(times[following])) if following < len(times) else stale_at
            yield Spell(name, int(times[first]), end, "sensor", lapsed=end == stale_at)


def states_over(
    chamber: Chamber, zone: tzinfo, span: Span, series: Mapping[str, Series], set_by_hand: Iterable[Spell] = ()
) -> list[Stretch]:
    """Cut to the span. `series` and `set_by_hand` should start `reach_of` the chamber before it."""
    if not chamber.states:
        return []
    spells = [*set_by_hand, *scheduled(chamber, zone, (span[0] - reach_of(chamber), span[1]))]
    for sensor in (each for each in chamber.sensors if each.quantity == "state"):
        spells += sensed(chamber, sensor, series.get(sensor.id, EMPTY))
    inside = (each for each in stretches_of(chamber, spells) if each.start <= span[1] and each.end > span[0])
    return [each._replace(start=max(each.start, span[0]), end=min(each.end, span[1] + 1)) for each in inside]
