"""Counts a period's time in each state, and what each probe read meanwhile against the limits of that state."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.config.chambers import CONTROLLED, Chamber
from monitor.core.engine.chamber import watch_of
from monitor.core.engine.watch import Watch, judged_series
from monitor.history.periods import Period
from monitor.metrology.run import SLACK
from monitor.metrology.series import EMPTY, Series, Times, Values, between, time_weights
from rules.instants import SECOND, iso
from rules.states import NORMAL, Stretch

Block = dict[str, Any]


def stretch_json(stretch: Stretch) -> Block:
    about = {"state": stretch.name, "phase": stretch.phase, "source": stretch.source}
    return about | {"from": iso(stretch.start), "to": iso(stretch.end)}


def time_in_states(period: Period) -> list[Block]:
    """In seconds. Together they make up the whole period. Empty for a chamber that had no states."""
    if not (names := dict.fromkeys(name for era in period.eras for name in era.chamber.states)):
        return []

    def total(stretches: Sequence[Stretch]) -> float:
        return sum(min(each.end, period.span[1]) - each.start for each in stretches) / SECOND

    whole = (period.span[1] - period.span[0]) / SECOND
    rows = [
        {"state": NORMAL, "times": None, "holds": whole - total(period.states), "recovering": 0, "normal_limits": 0}
    ]
    for name in names:
        own = [each for each in period.states if each.name == name]
        phases = {key: total([each for each in own if each.phase == key]) for key in ("holds", "recovering")}
        phases["normal_limits"] = total([each for each in own if not each.applies])
        rows.append({"state": name, "times": len({each.since for each in own if each.phase != "recovering"}), **phases})
    return rows


def readings_by_state(period: Period) -> list[Block]:
    """For the user's own quantities, and for those whose limits move. Time is in seconds."""
    parts: defaultdict[tuple[str, str, str], list[tuple[Values, Values, NDArray[np.bool_]]]] = defaultdict(list)
    for span, chamber, zone in period.eras:
        if not chamber.has_programme and set(chamber.charted) <= set(CONTROLLED):
            continue
        series = {each.id: between(period.series.get(each.id, EMPTY), span) for each in chamber.sensors}
        for watch in filter(_is_counted, watch_of(chamber, zone, span[0]).watches.values()):
            times, values = judged_series(watch, series)
            weights = time_weights(times, watch.stale_after)
            setpoints = _setpoints(chamber, watch.quantity, period, times)
            for state, rows in _rows_by_state(chamber, period.states, times):
                beyond = _beyond(chamber, watch.quantity, state, values[rows], setpoints[rows])
                parts[watch.quantity, state or NORMAL, watch.sensor.id].append((values[rows], weights[rows], beyond))
    found = [
        {
            "quantity": quantity,
            "state": state,
            "sensor": sensor,
            **_figures(*map(np.concatenate, zip(*own, strict=True))),
        }
        for (quantity, state, sensor), own in parts.items()
    ]
    return sorted(found, key=lambda each: (each["state"] != NORMAL, each["state"]))


def _is_counted(watch: Watch) -> bool:
    chamber, quantity = watch.chamber, watch.quantity
    is_plain = quantity in CONTROLLED and not chamber.moves(quantity)
    return watch.sensor.in_the_air and quantity in chamber.charted and not is_plain


def _setpoints(chamber: Chamber, quantity: str, period: Period, times: Times) -> Values:
    """NaN where none is known."""
    source, control = chamber.setpoint_of(quantity), chamber.control(quantity)
    known: Series = period.series.get(source.id, EMPTY) if source else EMPTY
    if len(known[0]):
        return known[1][np.maximum(known[0].searchsorted(times, "right") - 1, 0)]
    return np.full(len(times), np.nan if control is None or control.setpoint is None else control.setpoint)


def _rows_by_state(
    chamber: Chamber, states: Sequence[Stretch], times: Times
) -> Iterator[tuple[str | None, NDArray[np.bool_]]]:
    """By the limits that applied: a recovery counts with its state, and a state that has lasted too long as normal."""
    names: list[str | None] = [None, *chamber.states]
    numbers = np.zeros(len(times), np.int16)
    for each in (each for each in states if each.applies and each.name in names):
        numbers[times.searchsorted(each.start) : times.searchsorted(each.end)] = names.index(each.name)
    return ((names[number], numbers == number) for number in np.unique(numbers).tolist())


def _beyond(chamber: Chamber, quantity: str, state: str | None, values: Values, setpoints: Values) -> NDArray[np.bool_]:
    """Of either level. The time that a step is given to settle counts too."""
    beyond = np.zeros(len(values), np.bool_)
    if signal := chamber.signals.get(quantity):
        return values > 0 if signal.alarm_when == "on" else values <= 0
    for band in chamber.bands_in(quantity, state).values():
        for side, outward in (("min", -1), ("max", 1)):
            if (fixed := getattr(band, side)) is not None:
                beyond |= (values - fixed) * outward > SLACK
            if deviation := band.deviation_on(side):
                beyond |= (values - setpoints) * outward > deviation + SLACK
    return beyond


def _figures(values: Values, weights: Values, beyond: NDArray[np.bool_]) -> Block:
    return {
        "readings": len(values),
        "min": float(values.min()),
        "max": float(values.max()),
        "mean": float(np.average(values, weights=weights if weights.any() else None)),
        "time": float(weights.sum()) / SECOND,
        "beyond": float(weights[beyond].sum()) / SECOND,
    }
