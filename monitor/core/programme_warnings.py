"""Finds what is unwise in a chamber's setpoints, states and signals."""

from collections.abc import Iterator
from datetime import tzinfo

from monitor.config.chambers import Chamber
from monitor.config.states import State
from monitor.measurement.states import scheduled, stretches_of
from rules.instants import DAY, duration_text

_A_YEAR = (20_458 * DAY, 20_823 * DAY)  # any will do that has the zone's changes of time
_LONGEST_BLIND = 90 * DAY


def programme_warnings(chamber: Chamber, zone: tzinfo) -> Iterator[str]:
    for quantity in filter(chamber.setpoint_of, chamber.limited):
        yield from _about_following(chamber, quantity)
    for name, state in chamber.states.items():
        yield from _about_state(chamber, name, state)
    if not chamber.states and any(each.quantity == "state" for each in chamber.sensors):
        yield "has a sensor with quantity: state, but no states for it to tell of"
    for name in chamber.signals:
        if not any(each.quantity == name and each.role == "monitor" for each in chamber.sensors):
            yield f"has an alarm on the signal {name}, but no sensor with quantity: {name}"
    for stretch in stretches_of(chamber, scheduled(chamber, zone, _A_YEAR)) if chamber.states else ():
        if stretch.phase == "too_soon":
            yield f"the schedule brings {stretch.name} back too soon to have its limits; shorten recover"
        if stretch.phase == "overdue":
            longest = duration_text(chamber.states[stretch.name].longest)
            yield f"the schedule holds {stretch.name} for over its longest, {longest}, which will page"


def _about_following(chamber: Chamber, quantity: str) -> Iterator[str]:
    bands = chamber.bands_in(quantity).values()
    if not any(band.deviation for band in bands):
        yield f"no {quantity} limit follows its setpoint's sensor; add a deviation"
        return
    if open_sides := [side for side in ("min", "max") if all(getattr(band, side) is None for band in bands)]:
        yield f"has no fixed {' and '.join(open_sides)} of {quantity}, so a wrong setpoint raises no alarm; add one"
    if any(band.settle > DAY for band in bands):
        yield f"a step of {quantity} may take over a day, in which a dead chamber raises no alarm; shorten settle"
    if any(band.deviation and not band.settle for band in bands):
        yield f"a deviation of {quantity} has no settle, so a step of the setpoint may raise an alarm; add one"


def _about_state(chamber: Chamber, name: str, state: State) -> Iterator[str]:
    if not state.alarms and state.longest > _LONGEST_BLIND:
        yield f"{name} may keep all limits off for {duration_text(state.longest)}; shorten its longest"
    for quantity in state.changes if state.alarms else ():
        bands = chamber.bands_in(quantity, name)
        for side, outward in (("min", -1), ("max", 1)) if len(bands) > 1 else ():
            survey, alert = (getattr(band, side) for band in (bands["survey"], bands["alert"]))
            if survey is not None and alert is not None and (survey - alert) * outward > 0:
                yield (
                    f"in {name}, the survey {side} of {quantity} is beyond the alert's {alert:g}, which still holds; "
                    "move that too"
                )
