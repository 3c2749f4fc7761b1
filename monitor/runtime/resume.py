"""Gives the plant back what it knew when the daemon last ran."""

from functools import partial
from typing import NamedTuple

import numpy as np

from monitor.base.readings import (
    ESTIMATED,
    FAULT,
    HELD,
    IMPORTED,
    LATE,
    NO_NUMBER,
    NOT_OWN_TIME,
    QUEUED,
    TEST,
    Readings,
    of_the_chamber,
)
from monitor.core.alarms.outbox import OUTCOME
from monitor.core.alarms.resuming import adopt, restore_incidents
from monitor.core.alarms.suppressions import MOST_REMEMBERED
from monitor.core.engine.chamber import ChamberWatch
from monitor.core.engine.watch import Watch
from monitor.core.plant import Plant
from monitor.runtime.checkpoint import Checkpoint, load_checkpoint, load_news
from monitor.store.reader import Reader, by_series
from rules import incident
from rules.backlog import READINGS_FOR_A_PACE
from rules.device_clock import TRUSTED
from rules.instants import LONG_AGO, Instant, Now
from rules.lifecycle import OPEN_STATES


class _Saved(NamedTuple):
    """One sensor's part of the checkpoint."""

    fresh_at: Instant
    unheard: int = 0
    time: Instant | None = None
    at: Instant = LONG_AGO


def resume(plant: Plant, reader: Reader, now: Now) -> Checkpoint | None:
    engine, point = plant.engine, load_checkpoint(reader)
    orphans = _resume_alarms(plant, reader, now)
    plant.tests.restore(
        reader.in_state("alarm_tests", "scheduled", "running"), reader.in_state("test_standings", "kept")
    )
    load_news(engine, reader, now)
    recent, saved = by_series(reader.journal()), _by_series(point)
    since_checkpoint = by_series(reader.journal(after=point.journal)) if point else {}
    # The stored readings were judged by the server's clock as it ran then, which may have stepped since.
    unstepped = now._replace(wall=point.wall + now.steady - point.steady) if point and point.wall else now
    for chamber in engine.chambers.values():
        for watch in chamber.watches.values():
            readings = _fill_window(chamber, watch, reader, recent.get(watch.series), now)
            _resume_latest(watch, readings, saved.get(watch.series), since_checkpoint.get(watch.series), unstepped)
            _pass_what_was_judged(watch)
        chamber.resume_checks()
    for name, link in engine.outages.links.items():
        link.deaf_from = point.brokers.get(name, point.steady) if point else now.steady
    engine.backlogs.restore(each for each in reader.queued() if each[0] in engine.watches)
    plant.start(reader.in_state("timers", "running"), now)
    for watch in engine.watches.values():
        engine.silences.blame_the_absence(watch, now)
    engine.outages.tick(now)
    plant.incidents.call_again(orphans, now)
    return point


def _resume_alarms(plant: Plant, reader: Reader, now: Now) -> list[str]:
    """Returns the incidents whose pages were for a contact that is gone."""
    ended = list(reader.records("suppressions", {"state": "ended"}, limit=MOST_REMEMBERED))
    suppressions = [*reversed(ended), *reader.in_state("suppressions", "active")]
    annunciator, alarms = plant.annunciator, reader.in_state("alarms", *OPEN_STATES)
    annunciator.restore(alarms, suppressions, now)
    incidents = reader.in_state("incidents", *incident.OPEN_STATES)
    restore_incidents(annunciator, incidents, partial(reader.record, "alarms"), now)
    adopt(annunciator, plant.outbox, plant.changes, alarms, now)
    pages = reader.in_state("pages", "pending")
    for page in (each.body for each in pages if "incident" not in each.body):  # of format 1
        alarms_of_page = filter(None, (annunciator.open.get(each["id"]) for each in page["alarms"]))
        page["incident"] = next((alarm.incident for alarm in alarms_of_page), None)
    return plant.outbox.restore(pages, reader.states(OUTCOME), now)


def _by_series(point: Checkpoint | None) -> dict[int, _Saved]:
    if point is None:
        return {}
    columns = dict(point.sensors)
    series = columns.pop("series")
    columns |= {key: [point.steady - age for age in columns[key]] for key in columns.keys() - {"unheard"}}
    return {each: _Saved(**{key: column[row] for key, column in columns.items()}) for row, each in enumerate(series)}


def _fill_window(chamber: ChamberWatch, watch: Watch, reader: Reader, unpacked: Readings | None, now: Now) -> Readings:
    horizon = now.wall + 5 * TRUSTED  # what lies beyond was stamped by a clock that has since been put back
    newest = reader.newest_packed(watch.series, horizon) or LONG_AGO
    if unpacked is not None:
        newest = int(unpacked["time"].max(initial=newest, where=unpacked["time"] <= horizon))
    readings = reader.joined(watch.series, unpacked, (newest - chamber.keep, horizon))
    if 0 < len(readings) < READINGS_FOR_A_PACE:
        start = newest - max(chamber.keep, READINGS_FOR_A_PACE * watch.stale_after)
        readings = reader.joined(watch.series, unpacked, (start, horizon))
        readings = readings[-READINGS_FOR_A_PACE:]
    watch.window.fill(of_the_chamber(readings))
    return readings


def _resume_latest(watch: Watch, readings: Readings, saved: _Saved | None, later: Readings | None, now: Now) -> None:
    """`later` are the readings stored since the checkpoint, in the order of their arrival."""
    latest = watch.latest
    later = None if later is None else later[later["flags"] & (IMPORTED | LATE) == 0]
    if saved:
        watch.silence.watched_from, watch.silence.unheard = saved.fresh_at, saved.unheard
    if later is not None and len(later):
        present, at = later, _taken_at(watch, later[-1:], now)
        if saved and saved.time == later["time"][-1] and saved.at > LONG_AGO:  # it was committed with the checkpoint
            at = saved.at
        if later["flags"][-1] & (QUEUED | ESTIMATED) != QUEUED and at > watch.silence.watched_from:
            watch.silence.watched_from, watch.silence.unheard = at, 0
    else:
        present = readings[readings["flags"] & (IMPORTED | LATE) == 0]
        if saved and saved.time is not None and (present["time"] == saved.time).any():
            present = present[present["time"] <= saved.time]
        if not len(present):
            return
        at = saved.at if saved and saved.at > LONG_AGO else _taken_at(watch, present[-1:], now)
    time, raw, value, flags, _ = present[-1].item()
    latest.time, latest.at, latest.flags = time, at, flags
    latest.raw, latest.fresh_at = None if flags & NO_NUMBER else raw, min(at, watch.silence.watched_from)
    latest.arrived = watch.silence.watched_from
    if not flags & TEST:
        latest.value, latest.fault = (None, "no value") if flags & FAULT else (value, None)
    watch.window.stored_at = at
    last = present[present["flags"] & HELD == 0][-8:]
    if len(last) and (said := last["said"][-1]):  # a stopped clock gave the same time before the checkpoint too
        last = np.concatenate([readings[readings["said"] == said][-8:], last])
    _resume_clock(watch, last, at, now)


def _pass_what_was_judged(watch: Watch) -> None:
    """Readings that were judged while the store failed still wait at the broker. They are history by now."""
    latest, unstored = watch.latest, watch.window.unstored
    if unstored and unstored[0] > latest.time and unstored[1] > latest.at:
        latest.time, latest.at = unstored
        watch.clock.latest, watch.clock.said = latest.at, None


def _taken_at(watch: Watch, last: Readings, now: Now) -> Instant:
    time, flags = int(last["time"][0]), int(last["flags"][0])
    return min(now.steady, time + (now.steady - now.wall if flags & NOT_OWN_TIME else watch.clock.lag_at(now)))


def _resume_clock(watch: Watch, last: Readings, at: Instant, now: Now) -> None:
    """From the last few readings, so that one which is sent again is known, and so is a clock that has stopped."""
    clock, rows = watch.clock, last.tolist()
    given = [(said or (None if flags & NOT_OWN_TIME else time), raw, flags) for time, raw, _, flags, said in rows]
    clock.arrived = watch.latest.arrived
    if given and (given[-1][0] or not given[-1][2] & (FAULT | QUEUED)):
        clock.said, clock.latest = given[-1][0], min(at, _taken_at(watch, last[-1:], now))
    if clock.said is not None:
        same = {(row[0], raw): flags for row, (said, raw, flags) in zip(rows, given, strict=True) if said == clock.said}
        clock.raws = tuple(None if flags & NO_NUMBER else raw for (_, raw), flags in same.items())[-8:]
