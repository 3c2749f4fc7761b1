"""Gives a chamber's readings and statistics, and takes readings from gateways that speak only HTTP."""

from collections.abc import Iterable
from typing import Any, NamedTuple, cast

from pydantic import Field

from monitor.base.errors import InputError
from monitor.base.readings import FAULT, readings_json
from monitor.base.samples import UNCLAIMED, Decoded
from monitor.config.chambers import CONTROLLED
from monitor.core.engine.chamber import ChamberWatch
from monitor.feeds.decoder import read_value
from monitor.history.periods import period_statistics, stored_series
from monitor.measurement.statistics import chamber_statistics
from monitor.metrology.envelope import envelope
from monitor.metrology.series import Series
from monitor.runtime.daemon import Daemon
from monitor.services import values
from monitor.services.chambers import watched
from monitor.services.listings import BAD_CURSOR, Listing, Slice, listing
from monitor.services.queries import long_work, query, short_work
from monitor.services.requests import Body, Word
from monitor.services.traces import Trace, traces_of
from rules.instants import ALL_TIME, Span, iso

MOST_POSTED = 5000


class PostedReading(Body):
    chamber: Word
    sensor: Word
    value: Any = Field(description="In the sensor's configured unit. Anything but a number is a fault.")
    time: Any = Field(None, description="ISO 8601 or an epoch. With it, sending a batch twice stores it once.")


class Batch(Body):
    readings: list[PostedReading] = Field(max_length=MOST_POSTED)


class Plotted(NamedTuple):
    """A period of one chamber, ready to be drawn."""

    span: Span
    traces: dict[str, list[Trace]]  # by quantity
    statistics: values.Block  # empty where none were asked for


class Readings:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon

    async def search(
        self, chamber_id: str, sensor: str, span: Span, part: Slice, faults: bool
    ) -> Listing[values.Reading]:
        """Oldest first. A sensor that has left the configuration still has its history."""
        config = self._daemon.config
        configured = config.chambers_by_id[chamber_id].sensor(sensor) if chamber_id in config.chambers_by_id else None
        with self._daemon.store.reading() as reader:
            series = reader.series_id(chamber_id, sensor, configured.quantity if configured else None)
        if series is None:
            config.chamber(chamber_id).sensor_named(sensor)
        start, skip = part.position() or (span[0], "0")
        if not skip.isdecimal():
            raise InputError(BAD_CURSOR)
        readings, following = await query(
            self._daemon, lambda reader: reader.page_of_readings(series or 0, (start, span[1]), int(skip), part.limit)
        )
        wanted = readings_json(readings if faults else readings[readings["flags"] & FAULT == 0])
        return listing(cast(list[values.Reading], wanted), following and "{}_{}".format(*following))

    async def statistics(self, chamber_id: str, span: Span) -> values.Statistics:
        """Of the rolling window, when the span is open at both ends."""
        daemon = self._daemon
        chamber, zone = watched(daemon, chamber_id), daemon.config.site.zone
        if span == ALL_TIME:
            found = await short_work(chamber_statistics, chamber.chamber, self._window(chamber)[1], zone=zone)
        else:
            found = await long_work(period_statistics, daemon.store.path, chamber.chamber, span, zone)
        return cast(values.Statistics, found)

    async def envelopes(self, chamber_id: str, span: Span, points: int) -> dict[str, values.Block]:
        """For each sensor, the lowest, mean and highest reading of each of `points` stretches."""
        chamber, path = self._daemon.config.chamber(chamber_id), self._daemon.store.path

        def reduced(series: Series) -> values.Block:
            times, low, mean, high = (column.tolist() for column in envelope(series, points))
            return {"time": list(map(iso, times)), "min": low, "mean": mean, "max": high}

        return await long_work(
            lambda: {name: reduced(each) for name, each in stored_series(path, chamber, span).items()}
        )

    async def plotted(self, chamber_id: str, span: Span | None, points: int) -> Plotted:
        """With its statistics. None is the rolling window."""
        chamber, path, zone = watched(self._daemon, chamber_id), self._daemon.store.path, self._daemon.config.site.zone

        def plot(span: Span, series: dict[str, Series]) -> Plotted:
            return _plotted(chamber, span, series, chamber_statistics(chamber.chamber, series, zone=zone), points)

        if span is None:
            return await short_work(plot, *self._window(chamber))
        return await long_work(lambda: plot(span, stored_series(path, chamber.chamber, span)))

    async def sketches(self, chamber_ids: Iterable[str], points: int) -> list[Plotted]:
        """The rolling windows, without their statistics."""
        windows = [(chamber, *self._window(chamber)) for chamber in (watched(self._daemon, id) for id in chamber_ids)]
        return await short_work(lambda: [_plotted(*window, {}, points) for window in windows])

    def _window(self, chamber: ChamberWatch) -> tuple[Span, dict[str, Series]]:
        end, series = chamber.window(self._daemon.clock.now())
        return (end - chamber.chamber.window, end), series

    def post(self, batch: Batch) -> values.Receipt:
        """Returns once they are committed. One that names no sensor is refused, and the rest are taken."""
        daemon, refused, samples = self._daemon, [], []
        engine, now = daemon.plant.engine, daemon.clock.now()
        for index, posted in enumerate(batch.readings):
            chamber = engine.chambers.get(posted.chamber)
            if watch := chamber and chamber.watches.get(posted.sensor):
                samples.append(read_value(watch.series, watch.sensor, posted.value, posted.time, engine.zone, now.wall))
            else:
                reason = f"there is no sensor {posted.sensor!r} in a chamber {posted.chamber!r}"
                daemon.health.refuse("http", f"{posted.chamber}/{posted.sensor}", Decoded([], UNCLAIMED, reason), now)
                refused.append({"index": index, "reason": reason})
        engine.take(samples, now)
        # They have been judged for alarms even if the store is failing. The gateway is then told to send them again.
        with daemon.acting():
            return {"accepted": len(samples), "faults": sum(each.value is None for each in samples), "refused": refused}


def _plotted(
    chamber: ChamberWatch, span: Span, series: dict[str, Series], statistics: values.Block, points: int
) -> Plotted:
    traces = {str(each): traces_of(chamber, each, series, statistics.get(each, {}), points) for each in CONTROLLED}
    return Plotted(span, traces, statistics)
