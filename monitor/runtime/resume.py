"""What the plant knew when the daemon last ran, and how it gets that back."""

import zlib

import numpy as np
import orjson

from monitor.base.readings import (
    FAULT,
    HELD,
    IMPORTED,
    LATE,
    NO_NUMBER,
    NOT_OWN_TIME,
    TEST,
    Readings,
    of_the_chamber,
)
from monitor.base.samples import MOST_AHEAD
from monitor.core.engine.chamber import ChamberWatch
from monitor.core.engine.engine import Engine
from monitor.core.engine.watch import Watch
from monitor.core.plant import Plant
from monitor.store.reader import Reader, by_series
from rules.instants import DAY, NEVER, Now
from rules.lifecycle import OPEN_STATES

SILENCES, UNREVIEWED = "silences", "unreviewed"
_SILENCE = np.dtype([("series", "<u4"), ("age", "<i8"), ("heard_at", "<i8")])


def silences(engine: Engine, journal_id: int, now: Now) -> bytes:
    """How long each sensor has been silent. Saved every few seconds, since it changes with every reading."""
    deaf = engine.deaf_since
    rows = [
        (series, deaf.get(watch.broker, now.steady) - watch.heard, watch.heard_at)
        for series, watch in engine.watches.items()
    ]
    return journal_id.to_bytes(8) + zlib.compress(np.array(rows, _SILENCE).tobytes(), 1)


def unreviewed(engine: Engine) -> bytes:
    return orjson.dumps([(series, *span) for (series, _), span in engine.unreviewed.items()])


def resume(plant: Plant, reader: Reader, now: Now) -> None:
    engine = plant.engine
    plant.annunciator.restore(reader.in_state("alarms", *OPEN_STATES), reader.in_state("suppressions", "active"))
    orphans = plant.outbox.restore(reader.in_state("pages", "pending"), now)
    plant.tests.restore(
        reader.in_state("alarm_tests", "scheduled", "running"), reader.in_state("test_standings", "kept")
    )
    recent = by_series(reader.journal())
    for chamber in engine.chambers.values():
        _resume_readings(chamber, reader, recent, now)
    if saved := reader.state(SILENCES):
        _resume_silences(engine, saved, reader, now)
    for series, first, last in orjson.loads(reader.state(UNREVIEWED) or b"[]"):
        if series in engine.watches:
            engine.unreviewed[series, first // DAY] = (first, last)
    plant.start(reader.in_state("timers", "running"), now)
    plant.annunciator.page_again(orphans, now)


def _resume_readings(chamber: ChamberWatch, reader: Reader, recent: dict[int, Readings], now: Now) -> None:
    horizon = now.wall + MOST_AHEAD  # what lies beyond was stamped by a clock that has since been put back
    for watch in chamber.watches.values():
        unpacked = recent.get(watch.series)
        newest = reader.newest_packed(watch.series, horizon) or -NEVER
        if unpacked is not None:
            newest = int(unpacked["time"].max(initial=newest, where=unpacked["time"] <= horizon))
        readings = reader.joined(watch.series, unpacked, (newest - chamber.keep, horizon))
        watch.window.fill(of_the_chamber(readings))
        if watch.window.times:
            watch.newest, watch.count = watch.window.times[-1], len(watch.window.times)
        _resume_latest(watch, readings)
    chamber.resume_checks()


def _resume_latest(watch: Watch, readings: Readings) -> None:
    for index in range(len(readings) - 1, -1, -1):
        time, raw, value, flags = readings[index].item()
        if flags & (HELD | IMPORTED | LATE):
            continue
        if watch.value is None and watch.fault is None and not flags & TEST:
            watch.value, watch.fault = (None, "no value") if flags & FAULT else (value, None)
            watch.flags = flags
        if not (flags & FAULT and flags & NOT_OWN_TIME):
            watch.latest, watch.raw = time, None if flags & NO_NUMBER else raw
            return


def _resume_silences(engine: Engine, saved: bytes, reader: Reader, now: Now) -> None:
    """The time for which the daemon was away does not count, since it was not listening."""
    heard_since = set(reader.journal(after=int.from_bytes(saved[:8]))["series"].tolist())
    for series, age, heard_at in np.frombuffer(zlib.decompress(saved[8:]), _SILENCE).tolist():
        if (watch := engine.watches.get(series)) and series not in heard_since:
            watch.heard, watch.heard_at = now.steady - max(age, 0), heard_at
