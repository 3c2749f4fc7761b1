"""Saves what the engine knows that is not part of the record, so that a restart can carry on from it."""

import zlib
from typing import Any, NamedTuple

import orjson

from monitor.base.changes import Changes
from monitor.core.engine.engine import Engine
from monitor.core.engine.watch import Trip, Watch
from monitor.store.reader import Reader
from rules.instants import LONG_AGO, NEVER, Instant, Now

_CHECKPOINT, _UNREVIEWED, _UPLOADS, _SENSOR, _STATES = "checkpoint", "unreviewed", "uploads", "sensor ", "states "


class Checkpoint(NamedTuple):
    steady: Instant  # when it was made
    journal: int  # the last row by then
    brokers: dict[str, Instant]  # those that were not heard, and since when
    sensors: dict[str, list[int]]  # columns; instants are given as their age, which is shorter
    started: Instant = LONG_AGO  # that run of the daemon
    wall: Instant | None = None  # `steady` on the server's clock, any step of which makes a new checkpoint


def save_checkpoint(engine: Engine, changes: Changes, journal: int, started: Instant, now: Now) -> None:
    """What changes with every reading. It is saved every few seconds, and the journal has the rest."""
    watches, steady = engine.watches.values(), now.steady
    sensors = {
        "series": list(engine.watches),
        "fresh_at": [steady - watch.blind_from for watch in watches],
        "unheard": [watch.silence.unheard for watch in watches],
        "time": [steady - watch.latest.time for watch in watches],
        "at": [steady - watch.window.stored_at for watch in watches],
    }
    brokers = {name: link.deaf_from for name, link in engine.outages.links.items() if link.deaf_until == NEVER}
    point = Checkpoint(steady, journal, brokers, sensors, started, now.wall)
    changes.state[_CHECKPOINT] = zlib.compress(orjson.dumps(point._asdict()), 1)


def save_news(engine: Engine, changes: Changes) -> None:
    """What changes seldom, and must be committed with the readings that showed it."""
    unreviewed, learnt = engine.readings.unreviewed, engine.readings.learnt
    if unreviewed.changed:
        rows = [(series, *span) for (series, _), span in unreviewed.spans.items()]
        changes.state[_UNREVIEWED], unreviewed.changed = orjson.dumps(rows), False
        changes.state[_UPLOADS] = orjson.dumps([(series, *each) for series, each in unreviewed.uploads.items()])
    for name, programme in engine.programmes.items():
        if programme.states.changed:
            changes.state[f"{_STATES}{name}"] = orjson.dumps(programme.saved())
    while learnt:
        series, watch = learnt.popitem()
        trip = watch.trip and [watch.trip.out_at, watch.trip.back_at]
        known = {"lag": watch.clock.lag, "rate": watch.clock.rate, "retained": watch.latest.retained, "trip": trip}
        changes.state[f"{_SENSOR}{series}"] = orjson.dumps(known | {"unstored": watch.window.unstored})


def load_checkpoint(reader: Reader) -> Checkpoint | None:
    saved = reader.state(_CHECKPOINT)
    return Checkpoint(**orjson.loads(zlib.decompress(saved))) if saved else None


def load_news(engine: Engine, reader: Reader, now: Now) -> None:
    for series, *span in orjson.loads(reader.state(_UNREVIEWED) or b"[]"):
        for time in span if series in engine.watches else ():
            engine.readings.unreviewed.add(series, time, now.steady)
    for series, time, over_at in orjson.loads(reader.state(_UPLOADS) or b"[]"):
        if series in engine.watches:
            engine.readings.unreviewed.uploads[series] = (time, over_at)
    for name, saved in reader.states(_STATES).items():
        if programme := engine.programmes.get(name):
            programme.restore(orjson.loads(saved))
    for series, saved in reader.states(_SENSOR).items():
        if watch := engine.watches.get(int(series)):
            _restore(watch, orjson.loads(saved))


def _restore(watch: Watch, known: dict[str, Any]) -> None:
    watch.clock.lag, watch.clock.rate, watch.latest.retained = known["lag"], known["rate"], known["retained"]
    watch.window.unstored = tuple(unstored) if (unstored := known.get("unstored")) else None
    if known["trip"] and known["trip"][1] < NEVER:  # one that goes on is its test's to set up
        watch.trip = Trip(*known["trip"])
