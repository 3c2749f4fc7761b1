"""Writes a period of the record to InfluxDB again. A point that is there already is only replaced."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from monitor.base.changes import Changes, Entry
from monitor.base.clock import wall
from monitor.base.errors import InputError
from monitor.base.http import Unreachable
from monitor.config.site import Config, InfluxDb
from monitor.exports.backlog import BATCH, lines_of_events, lines_of_readings
from monitor.exports.delivery import Delivery
from monitor.exports.influxdb import NoDatabase, route_to
from monitor.exports.lines import statistics_lines
from monitor.history.configurations import last_known
from monitor.history.periods import Present
from monitor.history.rolling import windows
from monitor.services.offline.record import local_actor
from monitor.store.reader import Reader, reading
from monitor.store.store import Store, existing_database
from rules.instants import DAY, HOUR, NEVER, SECOND, Span, iso

_TRIES = 5


class Refilled(NamedTuple):
    written: int  # points
    refused: int
    reason: str | None  # for the first that was refused


def refill(config: Config, chamber_id: str | None, span: Span, progress: Callable[[float], None]) -> Refilled:
    if config.influxdb is None:
        raise InputError("the configuration names no InfluxDB; add the section `influxdb`")
    path = existing_database(config)
    with reading(path) as reader:
        chambers = [last_known(reader, config, chamber_id).id] if chamber_id else reader.chambers()
    done = asyncio.run(_send(config.influxdb, _lines(config, path, chambers, chamber_id, span, progress)))
    ends = {key: None if abs(each) == NEVER else iso(each) for key, each in zip(("from", "to"), span, strict=True)}
    noted = ends | {"written": done.written, "refused": done.refused}
    with closing(Store.of(config)) as store:
        entry = Entry(wall(), local_actor(), "influxdb.refilled", None, chamber_id, None, noted, done.reason)
        store.commit(Changes(audit=[entry]))
    return done


def _lines(
    config: Config, path: Path, chambers: list[str], only: str | None, span: Span, progress: Callable[[float], None]
) -> Iterator[str]:
    """A day at a time, each in a read of its own, so that nothing is held open while InfluxDB is waited for."""
    with reading(path) as reader:
        events = list(lines_of_events(reader, only, span))
        days = [(chamber, day) for chamber in chambers for day in _days(reader, chamber, span)]
    yield from events
    for number, (chamber, day) in enumerate(days, 1):
        with reading(path) as reader:
            present = Present(last_known(reader, config, chamber), config.site.zone, wall())
            lines = list(lines_of_readings(reader, present.chamber, day))
            for window in windows(reader, present, day, config.statistics_every) if lines else ():
                lines += statistics_lines(*window)
        yield from lines
        progress(number / len(days))


def _days(reader: Reader, chamber_id: str, span: Span) -> Iterator[Span]:
    """Those that have readings."""
    series, start = list(reader.series_of(chamber_id).values()), span[0] // HOUR * HOUR
    span = start, span[1] // HOUR * HOUR + HOUR - 1  # a part of an hour would replace the extremes of all of it
    recent = reader.recent(series)
    while firsts := [
        int(time)
        for each in series
        for time in reader.joined(each, recent.get(each), (start, span[1]), limit=1)["time"]
    ]:
        end = min((min(firsts) // DAY + 1) * DAY - 1, span[1])
        yield max(start, end // DAY * DAY), end
        start = end + 1


async def _send(settings: InfluxDb, lines: Iterator[str]) -> Refilled:
    route, done = route_to(settings), Refilled(0, 0, None)
    try:
        while batch := list(islice(lines, BATCH)):
            delivery, failures = Delivery([batch]), 0
            while delivery.waiting:
                try:
                    await delivery.carry_on(route)
                except Unreachable as error:
                    failures += not error.retry_after
                    if failures == _TRIES or (error.status and not error.retry_after and error.status < 429):
                        cause = f"cannot write to InfluxDB after {done.written:,} points: {error}"
                        raise InputError(f"{cause}; it is safe to run this again") from None
                    await asyncio.sleep(
                        0 if isinstance(error, NoDatabase) else error.retry_after / SECOND or failures / 2
                    )
            refused = delivery.refused
            reason = done.reason or (refused[0][1] if refused else None)
            done = Refilled(done.written + len(batch) - len(refused), done.refused + len(refused), reason)
    finally:
        await route.close()
    return done
