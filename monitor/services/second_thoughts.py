"""Finds what is valid in a change of the settings, and may still be a slip that would let an alarm go unheard."""

from collections.abc import Callable, Container, Iterator, Sequence
from typing import NamedTuple

from monitor.base.samples import Sample
from monitor.config.chambers import Chamber, Sensor
from monitor.config.controls import Band
from monitor.config.fields import LEVELS
from monitor.config.paging import Step
from monitor.config.site import Config
from monitor.core.alarms.headlines import listed
from rules.instants import HOUR, Instant, duration_text, from_datetime, to_datetime

_LONG = 2 * HOUR  # for a delay or a silence


class Known(NamedTuple):
    """Beside the two configurations."""

    now: Instant
    in_alarm: Container[tuple[str, str]]  # by chamber and sensor
    on_record: Container[tuple[str, str]]
    heard: Callable[[Sensor], Sample | None]  # lately, on its topic


def second_thoughts(old: Config, new: Config, known: Known) -> Iterator[str]:
    for name in old.chambers_by_id | new.chambers_by_id:
        if (before := old.chambers_by_id.get(name)) != (after := new.chambers_by_id.get(name)):
            yield from _left_in_alarm(before, after, known) if before else ()
            yield from _about_limits(before, after) if after else ()
            for sensor in after.sensors if after else ():
                assert after
                yield from _about_sensor(after, before.sensor(sensor.id) if before else None, sensor, new, known)
    yield from _about_steps(old, new)
    for name, rota in new.rotas.items():
        added = (each for each in rota.overrides if name not in old.rotas or each not in old.rotas[name].overrides)
        if any(from_datetime(each.end, new.site.zone) < known.now for each in added):
            yield f"that stand-in on the rota {name} is over already; check the dates"


def _left_in_alarm(old: Chamber, new: Chamber | None, known: Known) -> Iterator[str]:
    for sensor in old.sensors:
        if (old.id, sensor.id) in known.in_alarm and not (new and new.sensor(sensor.id)):
            yield f"{sensor.id} of {old.label} is in alarm now, and would no longer be watched"


def _about_limits(old: Chamber | None, new: Chamber) -> Iterator[str]:
    if new.stale_after > max(_LONG, old.stale_after if old else 0):
        yield f"a sensor of {new.label} could then be dead for {duration_text(new.stale_after)} before anyone is told"
    for quantity in dict.fromkeys((*new.limited, *(old.limited if old else ()))):
        before, after = old.bands_in(quantity) if old else {}, new.bands_in(quantity)
        for level in LEVELS:
            said = _about_band(before.get(level), after.get(level))
            yield from (f"the {quantity} {level} of {new.label} {each}" for each in said)


def _about_band(old: Band | None, new: Band | None) -> Iterator[str]:
    if new and new.delay > max(_LONG, old.delay if old else 0):
        yield f"would wait {duration_text(new.delay)} before it pages"
    for side, word, outward in (("min", "lowest", -1), ("max", "highest", 1), ("deviation", "deviation", 1)):
        was, now = getattr(old, side, None), getattr(new, side, None)
        if was is not None and now is None:
            yield f"would have no {word} limit any more"
        elif was is not None and (now - was) * outward > 0:
            yield f"would be wider by {abs(now - was):.6g}: its {word} goes from {was:g} to {now:g}"


def _about_sensor(chamber: Chamber, old: Sensor | None, new: Sensor, config: Config, known: Known) -> Iterator[str]:
    who, today = f"{new.id} of {chamber.label}", to_datetime(known.now, config.site.zone).date()
    if not old and (chamber.id, new.id) in known.on_record:
        yield f"{who} has readings on record from before, which would count as its own; if it is another, change its id"
    if not old or (old.broker, old.topic, old.path) != (new.broker, new.topic, new.path):
        if (sample := known.heard(new)) is None:
            yield f"nothing has been heard for {who} on {new.topic} yet; check that its readings come"
        elif sample.value is not None and new.quantity in chamber.limited and _is_beyond(chamber, new, sample.value):
            yield f"{who} reads {sample.value:g} now, which is outside these limits"
    if old and old.role == "monitor" != new.role:
        yield f"{who} would raise no alarms any more"
    added = [each for each in new.certificates if not old or each not in old.certificates]
    if added and not any(each.valid_from <= today <= each.valid_until for each in new.certificates):
        yield f"{who} has no certificate that is in force today; check the dates"


def _is_beyond(chamber: Chamber, sensor: Sensor, value: float) -> bool:
    bands = chamber.bands_in(sensor.quantity).values()
    return any(
        (each.min is not None and value < each.min) or (each.max is not None and value > each.max) for each in bands
    )


def steps_in_words(steps: Sequence[Step] | None) -> str:
    said = (
        f"{', '.join(each.notify)} {f'after {duration_text(each.after)}' if each.after else 'at once'}"
        for each in steps or ()
    )
    return "; ".join(said) or "nobody"


def _about_steps(old: Config, new: Config) -> Iterator[str]:
    for level in LEVELS:
        site, apart = getattr(new.paging, level), []
        for chamber in (each for each in new.chambers if each.id in old.chambers_by_id):
            was, own = (getattr(each.paging, level, None) for each in (old.chamber(chamber.id), chamber))
            if was is not None and own is None:
                yield f"the {level} of {chamber.label} would go by the site's steps again: {steps_in_words(site)}"
            apart += [chamber.label] * (own is not None and own == was)
        if apart and site != getattr(old.paging, level):
            yield f"this does not change who is called for the {level} of {listed(apart)}, with steps of their own"
