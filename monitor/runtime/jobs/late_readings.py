"""Reads stored readings for the engine: late ones to be searched for excursions, and a day's for the MKT alarm."""

import asyncio
from collections.abc import Iterator
from itertools import compress

import numpy as np

from monitor.base.errors import StoreError
from monitor.base.pace import finish
from monitor.base.readings import LATE, Readings, chamber_series
from monitor.core.alarms.alarm import Alarm
from monitor.core.engine.chamber import ChamberWatch
from monitor.core.engine.late_excursions import Along, Earlier, Search
from monitor.core.engine.moving import settling_reach
from monitor.core.engine.thresholds import Key as LimitKey
from monitor.core.engine.thresholds import sensor_limits
from monitor.core.engine.unreviewed import Key
from monitor.core.engine.watch import Watch, judged_series
from monitor.core.plant import Plant
from monitor.history.clock_steps import longest_gap_in, of_the_first_pass
from monitor.history.configurations import IN_FORCE, earlier_settings
from monitor.history.states import SET, stored_limits
from monitor.metrology.series import Series, Times
from monitor.runtime.daemon import Daemon
from monitor.store.pending import Pending
from monitor.store.reader import Reader
from monitor.store.store import Store
from rules.excursion import Limit
from rules.instants import DAY, HOUR, NEVER, Instant, Now, Span

_LONGEST_ALARM = 90 * DAY
Recent = dict[int, Readings]


async def keep_reviewed(daemon: Daemon) -> None:
    while True:
        await asyncio.sleep(0.5)
        try:
            await finish(review(daemon))
        except StoreError as error:
            daemon.health.warn("history", daemon.clock.now(), "cannot read the history yet: %s", error)


def review(daemon: Daemon) -> Iterator[None]:
    engine = daemon.plant.engine
    due = engine.readings.unreviewed.due(daemon.clock.steady())
    settled = [key for key in due if not _more_is_queued(daemon, engine.watches[key[0]])]
    for start in range(0, len(settled), 20):
        _review_some(daemon, settled[start : start + 20])
        yield
    for chamber in [each for each in engine.chambers.values() if each.checks]:
        fill_tallies(daemon.pending, chamber)
        yield


def _more_is_queued(daemon: Daemon, watch: Watch) -> bool:
    """Readings that were judged while nothing could be stored. Until they are back, the history has a hole."""
    unstored, feed = watch.window.unstored, daemon.feeds.get(watch.broker)
    if unstored is None or feed is None or unstored[0] <= watch.window.newest:
        return False
    return feed.session.backlog or feed.session.line is None


def _review_some(daemon: Daemon, some: list[Key]) -> None:
    plant, engine, recent = daemon.plant, daemon.plant.engine, None
    unreviewed = engine.readings.unreviewed
    for key in some:
        if daemon.health.store_error or key not in unreviewed.spans or _settings_are_pending(daemon):
            continue
        with daemon.pending.reading() as reader:
            recent = reader.recent(series for series, _ in some) if recent is None else recent
            watch = engine.watches[key[0]]
            if watch.derived:
                recent |= reader.recent(each.series for choice in watch.thermometers for each in choice)
            review_history(plant, reader, recent, key, daemon.clock.now())
    daemon.stirred.set()


def _settings_are_pending(daemon: Daemon) -> bool:
    """History is judged by the settings and the states on the audit trail, so it waits for those that are not yet."""
    entries = (*daemon.pending.sealed.audit, *daemon.pending.gathering.audit)
    return any(each.action in (IN_FORCE, SET) for each in entries)


def review_history(plant: Plant, reader: Reader, recent: Recent, key: Key, now: Now) -> None:
    unreviewed, watch = plant.engine.readings.unreviewed, plant.engine.watches[key[0]]
    span = unreviewed.spans[key]
    filters = {"chamber": watch.chamber.id, "sensor": watch.sensor.id}
    known = [Alarm.restored(record) for record in reader.records("alarms", filters, (span[0] - _LONGEST_ALARM, NEVER))]
    # A late alarm that this history touches is traced again from its start, since it may have ended sooner.
    start = min([span[0], *(each.started_at for each in known if each.late and (each.cleared_at or 0) >= span[0])])
    start = min(
        [start, *(each.excursion.started_at for each in watch.limits if each.excursion and each.excursion.late)]
    )
    # The readings just before show whether it was a stray, and whether an excursion was already under way.
    start -= min(watch.stale_after, HOUR)
    present, reach = max(watch.latest.time, span[1]), HOUR
    end = min(span[1] + reach, present)
    earlier = _earlier_limits(plant, reader, watch, start)
    limits = [*(each.limit for each in watch.limits), *(each for _, some in earlier for each in some)]
    while True:
        times, values = _stored(reader, recent, watch, (start, end))
        after, along = values[times >= span[1]], _moving_limits(plant, reader, recent, watch, (start, end))
        back = np.logical_and.reduce([(after - each.leaves) * each.side <= 0 for each in limits])
        if along:
            own = zip(after.tolist(), along[len(along) - len(after) :], strict=True)
            back = np.array([all(each.is_back(value) for each in found.values()) for value, (found, _) in own])
        if end == present or back.any():
            break
        reach *= 2
        following = reader.joined(watch.series, recent.get(watch.series), (end + 1, present), limit=1)["time"]
        end = min(int(following[0]) + reach, present) if len(following) else present
    readings = reader.joined(watch.series, recent.get(watch.series), (start, end))
    is_late = readings["flags"] & LATE != 0
    late, on_time = readings["time"][is_late], readings["time"][~is_late]
    # Where both passes have a reading at one time, the first pass's was stored first.
    is_second = np.diff(times, prepend=times[:1] - 1) == 0
    kept = is_second | ~np.isin(times, _from_before_a_step_back(reader, watch, span, late, on_time))
    judged, front = on_time[on_time >= watch.limits.since], unreviewed.front(watch.series, now.steady)
    search = Search(plant.engine.detectors, plant.annunciator, watch, judged, front, now)
    search.run((times[kept], values[kept]), span, known, earlier, list(compress(along, kept)))
    plant.engine.chambers[watch.chamber.id].history_changed()
    if search.is_unfinished:
        unreviewed.wait_for_more(watch.series, now.steady)
    else:
        unreviewed.remove(key)


def _from_before_a_step_back(reader: Reader, watch: Watch, span: Span, late: Times, on_time: Times) -> Times:
    longest_gap = min(watch.stale_after, longest_gap_in(late[(span[0] <= late) & (late <= span[1])]))
    # An excursion that the device showed on its return may have begun in its history.
    returns = np.array([each.excursion.started_at for each in watch.limits if each.excursion], np.int64)
    return of_the_first_pass(reader, np.setdiff1d(on_time, returns), np.union1d(late, returns), longest_gap)


def _earlier_limits(plant: Plant, reader: Reader, watch: Watch, since: Instant) -> Earlier:
    if since >= watch.limits.since:
        return ()
    return [
        (end, sensor_limits(chamber, sensor, end, plant.engine.zone))
        for end, chamber in earlier_settings(reader, watch.chamber.id, since)
        if (sensor := chamber.sensor(watch.sensor.id)) and end <= watch.limits.since
    ]


def _moving_limits(plant: Plant, reader: Reader, recent: Recent, watch: Watch, span: Span) -> Along:
    """Of each reading in the span, by the settings of its time. Empty if none of them had limits that move."""
    versions = [*earlier_settings(reader, watch.chamber.id, span[0])] if span[0] < watch.limits.since else []
    versions.append((NEVER, watch.chamber))
    if not any(chamber.moves(watch.quantity) for _, chamber in versions):
        return ()
    reach = max(settling_reach(chamber) for _, chamber in versions)
    readings = _stored(reader, recent, watch, (span[0] - reach, span[1]))
    found: list[tuple[dict[LimitKey, Limit], str | None]] = []
    for end, chamber in versions:
        sensor = chamber.sensor(watch.sensor.id)
        own = (
            stored_limits(reader, chamber, sensor, plant.engine.zone, readings)
            if sensor
            else [({}, None)] * len(readings[0])
        )
        found += own[len(found) : int(readings[0].searchsorted(end))]
    return found[int(readings[0].searchsorted(span[0])) :]


def _stored(reader: Reader, recent: Recent, watch: Watch, span: Span) -> Series:
    needed = {watch, *(each for choice in watch.thermometers for each in choice)}
    series = {
        each.sensor.id: chamber_series(reader.joined(each.series, recent.get(each.series), span)) for each in needed
    }
    return judged_series(watch, series)


def fill_tallies(store: Store | Pending, chamber: ChamberWatch) -> None:
    stale = [
        (check.tally, check.watch) for check in chamber.checks if check.tally and check.tally.stale and check.watch
    ]
    if not stale:
        return
    with store.reading() as reader:
        recent = reader.recent(watch.series for watch in chamber.watches.values())
        for tally, watch in stale:
            tally.reset()
            tally.add(_stored(reader, recent, watch, (chamber.checked - tally.period, chamber.checked)))
            tally.stale = False
