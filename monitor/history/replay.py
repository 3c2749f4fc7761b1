"""Runs past readings through the engine, on their own clock. It stores nothing and pages no one."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import tzinfo
from typing import Any, NamedTuple

import numpy as np

from monitor.base.readings import FAULT, HELD, NO_NUMBER, TEST, Readings, chamber_series
from monitor.config.chambers import Chamber
from monitor.config.site import Config
from monitor.config.versions import version_of
from monitor.core.alarms.alarm import Alarm
from monitor.core.engine.readings import Reading
from monitor.core.engine.watch import order_of_judging
from monitor.core.plant import Plant
from monitor.measurement.conversion import convert_array
from monitor.measurement.corrections import correct
from monitor.metrology.mkt import mean_kinetic_temperature
from rules.excursion import Stamp
from rules.instants import NEVER, Instant, Now
from rules.states import Spell

_new = tuple.__new__  # a third of the cost of calling a NamedTuple
_CHUNK = 20_000  # readings of each sensor that are put in order at a time
_READ_BY = {"unit", "scale", "invalid", "range", "correction", "certificates"}


class Replayed(NamedTuple):
    readings: int  # good ones
    faults: int
    alarms: list[Alarm]
    mkt: dict[str, float | None]

    def as_json(self) -> dict[str, Any]:
        return self._asdict() | {"alarms": [alarm.as_json() for alarm in self.alarms]}


def replay(
    config: Config,
    chamber: Chamber,
    readings: Mapping[str, Readings],
    progress: Callable[[float], None] | None = None,
    set_by_hand: Sequence[Spell] = (),
) -> Replayed:
    """`readings` are corrected and in order of time. A sensor that is not among them is left out, not silent."""
    good = faults = 0
    mkt = {}
    for sensor in chamber.sensors:
        if sensor.id in readings:
            times, values = chamber_series(readings[sensor.id])
            good, faults = (
                good + len(times),
                faults + int(np.count_nonzero(readings[sensor.id]["flags"] & FAULT)),
            )
            if sensor.quantity == "temperature" and not sensor.steers:
                stale_after = sensor.stale_after or chamber.stale_after
                mkt[sensor.id] = mean_kinetic_temperature(times, values, stale_after, chamber.mkt_constant)
    alarms = _alarms(config, chamber, readings, progress, set_by_hand) if any(map(len, readings.values())) else []
    return Replayed(good, faults, alarms, mkt)


def _alarms(
    config: Config,
    chamber: Chamber,
    readings: Mapping[str, Readings],
    progress: Callable[[float], None] | None,
    set_by_hand: Sequence[Spell],
) -> list[Alarm]:
    sensors = tuple(sensor.model_copy(update={"broker": None}) for sensor in chamber.sensors)
    chamber = chamber.model_copy(update={"paging": None, "sensors": sensors})
    alone = Config.model_construct(site=config.site, chambers=(chamber,))
    first = min(int(each["time"][0]) for each in readings.values() if len(each))
    series = {(chamber.id, sensor.id): index for index, sensor in enumerate(chamber.sensors)}
    plant = Plant(alone, version_of(config).id, series, now := Now(first, first))
    engine, watched = plant.engine, plant.engine.chambers[chamber.id]
    for name, watch in watched.watches.items():
        watch.alarmed &= name in readings
    if watched.programme:
        watched.programme.states.restore({"past": set_by_hand, "sensed": {}, "setting": None})
    plant.start([], now)
    for broker in engine.outages.links:
        engine.connected(broker, frozenset(), now)
        engine.catch_up(broker, now)
    stamp = Stamp(first, first, first)

    watches = sorted((watched.watches[name] for name in readings), key=order_of_judging)
    readings_in, checking = engine.readings, bool(watched.checks)
    readings_in.storing = checking  # only the checks need a window
    alarms: dict[str, object] = {}
    for done, rows in _in_order([readings[watch.sensor.id] for watch in watches]):
        for index, time, raw, value, flags in rows:
            if time != now.wall:
                while checking and watched.check(engine.detectors, now):
                    pass
                _pass_time(plant, time - 1)
                now, stamp = Now(time, time), Stamp(time, time, time)
            watch = watches[index]
            if flags & FAULT:
                fault = Reading(None if flags & NO_NUMBER else raw, None, "no valid value")
                readings_in.present(watch, stamp, fault, time, now)
            elif flags & TEST:
                watch.latest.fresh_at = time
            else:
                readings_in.present(watch, stamp, _new(Reading, (raw, value, None, flags & HELD, 0)), time, now)
        alarms |= {key: alarm for (table, key), alarm in plant.changes.records.items() if table == "alarms"}
        plant.changes.clear()
        watched.forget_old(now)
        if progress:
            progress(done)
    while checking and watched.check(engine.detectors, now):
        pass
    engine.tick(now)
    found = (each for each in {**alarms, **plant.annunciator.open}.values() if isinstance(each, Alarm))
    return sorted((replace(each, incident=None) for each in found), key=lambda a: (a.raised_at, a.condition))


def _pass_time(plant: Plant, until: Instant) -> None:
    engine = plant.engine
    while (deadline := engine.next_deadline) <= until:
        engine.tick(Now(deadline, deadline))


def _in_order(parts: list[Readings]) -> Iterator[tuple[float, Iterator[tuple[int, int, float, float, int]]]]:
    """The readings of all the parts by time, in chunks, each with the share that is done after it."""
    starts, total = [0] * len(parts), sum(map(len, parts))
    while sum(starts) < total:
        ahead = (part["time"][at + _CHUNK] for part, at in zip(parts, starts, strict=True) if at + _CHUNK < len(part))
        until = min(ahead, default=NEVER)
        pieces = [part[at : at + _CHUNK + 1] for part, at in zip(parts, starts, strict=True)]
        pieces = [piece[piece["time"] <= until] for piece in pieces]
        starts = [at + len(piece) for at, piece in zip(starts, pieces, strict=True)]
        chunk = np.concatenate(pieces)
        order = np.argsort(chunk["time"], kind="stable")
        columns = [
            np.repeat(range(len(parts)), list(map(len, pieces))),
            *(chunk[k] for k in ("time", "raw", "value", "flags")),
        ]
        yield sum(starts) / total, zip(*(column[order].tolist() for column in columns), strict=True)


def reinterpreted(
    stored: Mapping[str, Readings], present: Chamber, candidate: Chamber, zone: tzinfo
) -> dict[str, Readings]:
    """Stored readings as the candidate would have read them. Sensors that it does not change stay as stored."""
    found = {sensor: readings for sensor, readings in stored.items() if len(readings)}
    for sensor in candidate.sensors:
        before = present.sensor(sensor.id)
        if sensor.id not in found or (
            before and before.model_dump(include=_READ_BY) == sensor.model_dump(include=_READ_BY)
        ):
            continue
        readings = found[sensor.id] = found[sensor.id].copy()
        good = readings["flags"] & FAULT == 0
        values = convert_array(sensor, readings["raw"][good])
        readings["value"][good], _ = correct(sensor, zone, readings["time"][good], np.nan_to_num(values))
        readings["flags"][good] |= np.isnan(values) * np.uint16(FAULT)
    return found


def compared(present: list[Alarm], candidate: list[Alarm]) -> tuple[list[Alarm], list[Alarm]]:
    """The alarms that the candidate adds, and those that it removes. One that only shifts is neither."""

    def without_match(alarms: list[Alarm], others: list[Alarm]) -> list[Alarm]:
        spans: dict[str, list[tuple[Instant, Instant]]] = {}
        for other in others:
            spans.setdefault(other.condition, []).append((other.started_at, other.cleared_at or NEVER))
        return [
            alarm
            for alarm in alarms
            if not any(
                start < (alarm.cleared_at or NEVER) and alarm.started_at < end
                for start, end in spans.get(alarm.condition, ())
            )
        ]

    return without_match(candidate, present), without_match(present, candidate)
