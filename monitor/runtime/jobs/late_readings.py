"""Brings stored readings to the engine: to search late ones for excursions, and to fill the long tallies."""

import asyncio

import numpy as np

from monitor.base.errors import StoreError
from monitor.base.pace import paced
from monitor.base.readings import Readings, chamber_series
from monitor.core.alarms.alarm import Alarm
from monitor.core.engine.chamber import ChamberWatch
from monitor.core.engine.late_excursions import Review
from monitor.core.engine.watch import Watch, judged_series
from monitor.core.plant import Plant
from monitor.metrology.series import Series
from monitor.runtime import resume
from monitor.runtime.daemon import Daemon
from monitor.store.reader import Reader
from monitor.store.store import Store
from rules.instants import DAY, HOUR, NEVER, SECOND, Instant, Now, Span

# History comes in bursts. Judging its first reading alone would take the gap after it for an excursion.
_QUIET = 3 * SECOND // 2
_LONGEST_WAIT = 30 * SECOND
_LONGEST_ALARM = 90 * DAY
Recent = dict[int, Readings]


async def keep_reviewed(daemon: Daemon) -> None:
    seen: dict[tuple[int, int], tuple[Span, Instant, Instant]] = {}  # each span, when it last grew, and when it began
    while True:
        await asyncio.sleep(0.5)
        now, unreviewed = daemon.clock.steady(), daemon.plant.engine.unreviewed
        for key, span in unreviewed.items():
            last, grew_at, began_at = seen.get(key, (span, now, now))
            seen[key] = (span, grew_at if span == last else now, began_at)
        busy = {
            series
            for (series, _), (_, grew, began) in seen.items()
            if now - grew < _QUIET and now - began < _LONGEST_WAIT
        }
        settled = sorted(key for key in seen if key[0] not in busy)
        try:
            async for some in paced(settled[start : start + 20] for start in range(0, len(settled), 20)):
                _review(daemon, some)
            async for chamber in paced(list(daemon.plant.engine.chambers.values())):
                fill_tallies(daemon.store, chamber)
        except StoreError as error:
            daemon.health.warn("history", daemon.clock.now(), "cannot read the history yet: %s", error)
        for key in settled:
            del seen[key]


def _review(daemon: Daemon, some: list[tuple[int, int]]) -> None:
    plant, engine, recent = daemon.plant, daemon.plant.engine, None
    for key in some:
        if recent is None or plant.changes.records:
            daemon.turn()  # so that the store holds all that the engine has seen, and each alarm just found
            recent = None
        if daemon.health.store_error or key not in engine.unreviewed:
            continue
        with daemon.store.reading() as reader:
            recent = reader.recent(series for series, _ in some) if recent is None else recent
            watch = engine.watches[key[0]]
            if watch.derived:
                recent |= reader.recent(each.series for choice in watch.thermometers for each in choice)
            review_history(plant, reader, recent, watch, engine.unreviewed[key], daemon.clock.now())
        del engine.unreviewed[key]
    plant.changes.state[resume.UNREVIEWED] = resume.unreviewed(engine)
    daemon.stirred.set()


def review_history(plant: Plant, reader: Reader, recent: Recent, watch: Watch, span: Span, now: Now) -> None:
    filters = {"chamber": watch.chamber.id, "sensor": watch.sensor.id}
    known = [Alarm.restored(record) for record in reader.records("alarms", filters, (span[0] - _LONGEST_ALARM, NEVER))]
    # A late alarm that this history touches is traced again from its start, since it may have ended sooner.
    start = min([span[0], *(each.started_at for each in known if each.late and (each.cleared_at or 0) >= span[0])])
    start = min(
        [start, *(each.excursion.started_at for each in watch.limits if each.excursion and each.excursion.late)]
    )
    present, reach = max(watch.latest, span[1]), HOUR
    end = min(span[1] + reach, present)
    while True:
        times, values = series = _stored(reader, recent, watch, (start, end))
        after = values[times >= span[1]]
        back = np.logical_and.reduce([(after - d.limit.leaves) * d.limit.side <= 0 for d in watch.limits])
        if end == present or back.any():
            break
        reach *= 2
        following = reader.joined(watch.series, recent.get(watch.series), (end + 1, present), limit=1)["time"]
        end = min(int(following[0]) + reach, present) if len(following) else present
    Review(plant.engine.detectors, plant.annunciator, now).search(watch, series, span, known)
    plant.engine.chambers[watch.chamber.id].history_changed()


def _stored(reader: Reader, recent: Recent, watch: Watch, span: Span) -> Series:
    needed = {watch, *(each for choice in watch.thermometers for each in choice)}
    series = {
        each.sensor.id: chamber_series(reader.joined(each.series, recent.get(each.series), span)) for each in needed
    }
    return judged_series(watch, series)


def fill_tallies(store: Store, chamber: ChamberWatch) -> None:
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
