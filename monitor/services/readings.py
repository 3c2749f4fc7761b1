"""Gives a chamber's readings and statistics, and takes readings from gateways that speak only HTTP."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar, cast

from pydantic import Field

from monitor.base.errors import InputError, StoreError
from monitor.base.readings import FAULT, readings_json
from monitor.base.samples import UNCLAIMED, Decoded
from monitor.config.chambers import Chamber
from monitor.core.engine.chamber import ChamberWatch, watch_of
from monitor.feeds.decoder import read_value
from monitor.history.by_state import readings_by_state, stretch_json, time_in_states
from monitor.history.changes import changes_within
from monitor.history.happenings import Happening, on_record, open_doors
from monitor.history.periods import Period, Present, corrected_window, newest_reading, read_period, stored_period
from monitor.measurement.backdrop import Backdrop
from monitor.measurement.eras import Era
from monitor.metrology.envelope import envelope
from monitor.metrology.series import Series
from monitor.runtime.daemon import Daemon
from monitor.services import values
from monitor.services.chambers import known_chamber, watched
from monitor.services.listings import BAD_CURSOR, Listing, Slice, listing
from monitor.services.queries import long_work, query, short_work
from monitor.services.requests import Body, Word
from monitor.services.spreads import Figure, figures_of
from monitor.services.traces import Trace, traces_of
from monitor.store.reader import reading
from rules.instants import ALL_TIME, Span, iso

MOST_POSTED = 5000
_WINDOWS_BACK = 12
T = TypeVar("T")


class PostedReading(Body):
    chamber: Word
    sensor: Word
    value: Any = Field(description="In the sensor's configured unit. Anything but a number is a fault.")
    time: Any = Field(None, description="ISO 8601 or an epoch. With it, sending a batch twice stores it once.")


class Batch(Body):
    readings: list[PostedReading] = Field(max_length=MOST_POSTED)


class Plotted(NamedTuple):
    """A period of one chamber, ready to be drawn."""

    chamber: Chamber  # as it was then
    span: Span
    traces: dict[str, list[Trace]]  # by quantity
    backdrops: dict[str, Backdrop]
    changes: list[values.Block]  # of its settings, meanwhile
    coverage: dict[str, float]  # by sensor
    statistics: values.Block  # empty where none were asked for
    states: list[values.Block]  # the time in each
    by_state: list[values.Block]


class Page(NamedTuple):
    """All that a chamber's page draws."""

    plotted: Plotted
    happenings: list[Happening]
    spreads: list[Figure]


class Readings:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon

    async def search(
        self, chamber_id: str, sensor: str, span: Span, part: Slice, faults: bool
    ) -> Listing[values.Reading]:
        """Oldest first. A sensor that has left the configuration still has its history."""
        config = self._daemon.config
        configured = config.chambers_by_id[chamber_id].sensor(sensor) if chamber_id in config.chambers_by_id else None
        with self._daemon.pending.reading() as reader:
            names, quantity = ((*configured.formerly, sensor), configured.quantity) if configured else ((sensor,), None)
            series = [found for name in names if (found := reader.series_id(chamber_id, name, quantity))]
        if not series:
            config.chamber(chamber_id).sensor_named(sensor)
        start, skip = part.position() or (span[0], "0")
        if not skip.isdecimal():
            raise InputError(BAD_CURSOR)
        readings, following = await query(
            self._daemon, lambda reader: reader.page_of_readings(series, (start, span[1]), int(skip), part.limit)
        )
        wanted = readings_json(readings if faults else readings[readings["flags"] & FAULT == 0])
        return listing(cast(list[values.Reading], wanted), following and "{}_{}".format(*following))

    async def statistics(self, chamber_id: str, span: Span) -> values.Statistics:
        """Of the rolling window, when the span is open at both ends."""
        return cast(
            values.Statistics, await self._work(chamber_id, None if span == ALL_TIME else span, Period.statistics)
        )

    async def chart(self, chamber_id: str, span: Span, points: int) -> values.Block:
        def reduced(series: Series) -> values.Block:
            times, low, mean, high = (column.tolist() for column in envelope(series, points))
            return {"time": list(map(iso, times)), "min": low, "mean": mean, "max": high}

        def drawn(period: Period) -> values.Block:
            backdrops = {quantity: period.backdrop(quantity) for quantity in period.chamber.limited}
            limits = [
                {"quantity": quantity, "level": level, "value": value, "from": iso(start), "to": iso(end)}
                for quantity, backdrop in backdrops.items()
                for level, value, start, end in backdrop.lines
            ]
            moving = [
                {"quantity": quantity, "level": level, "time": list(map(iso, times)), "value": heights}
                for quantity, backdrop in backdrops.items()
                for level, times, heights in backdrop.moving
            ]
            sensors = {name: reduced(each) for name, each in period.series.items()}
            changes = changes_within(period.known, period.span)
            shown = {"sensors": sensors, "coverage": period.coverage(), "limits": limits, "changes": changes}
            return shown | {"moving_limits": moving, "states": list(map(stretch_json, period.states))}

        return await self._work(chamber_id, span, drawn)

    async def page(self, chamber_id: str, span: Span | None, points: int) -> Page:
        """None is the rolling window, whose gradient and fluctuation are then followed a few windows back."""
        daemon, present = self._daemon, await self._present(chamber_id)
        figures = await self._work(chamber_id, None, Period.statistics) if span else None

        def drawn(period: Period) -> Page:
            plotted, happenings, past = _plotted(period, period.statistics(), points), list(open_doors(period)), period
            with suppress(StoreError), reading(daemon.store.path) as reader:  # the window is in memory
                happenings += on_record(reader, chamber_id, period.span)
                if span is None:
                    end = period.span[1]
                    past = read_period(reader, present, (end - _WINDOWS_BACK * present.chamber.window, end))
            return Page(plotted, happenings, list(figures_of(figures or plotted.statistics, past)))

        return await self._work(chamber_id, span, drawn)

    async def _present(self, chamber_id: str) -> Present:
        daemon = self._daemon
        return Present(await known_chamber(daemon, chamber_id), daemon.config.site.zone, daemon.clock.now().wall)

    async def sketches(self, chamber_ids: Iterable[str], points: int) -> list[Plotted]:
        """The rolling windows, without their statistics."""
        windows = [(chamber, self._window(chamber)) for chamber in (watched(self._daemon, id) for id in chamber_ids)]
        return await short_work(lambda: [_plotted(window, {}, points, chamber) for chamber, window in windows])

    async def _work(self, chamber_id: str, span: Span | None, work: Callable[[Period], T]) -> T:
        daemon, path = self._daemon, self._daemon.store.path
        present = await self._present(chamber_id)
        if span:
            return await long_work(lambda: work(stored_period(path, present, span)))
        if chamber := daemon.plant.engine.chambers.get(chamber_id):
            window, stored = self._window(chamber), not daemon.health.store_error
            return await short_work(lambda: work(corrected_window(path, present, window) if stored else window))
        end = await short_work(newest_reading, path, chamber_id) or present.now
        return await self._work(chamber_id, (end - present.chamber.window, end), work)

    def _window(self, chamber: ChamberWatch) -> Period:
        end, series = chamber.window(now := self._daemon.clock.now())
        span = end - chamber.chamber.window, end
        eras = [Era(span, chamber.chamber, self._daemon.config.site.zone)]
        return Period(span, eras, series, {}, {}, states=chamber.states_within(span, now))

    async def post(self, batch: Batch) -> values.Receipt:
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
        async with daemon.acting():
            return {"accepted": len(samples), "faults": sum(each.value is None for each in samples), "refused": refused}


def _plotted(period: Period, statistics: values.Block, points: int, watch: ChamberWatch | None = None) -> Plotted:
    chamber = watch or watch_of(period.chamber, period.eras[-1].zone, period.span[0])
    traces = {q: traces_of(chamber, q, period.series, statistics.get(q, {}), points) for q in period.chamber.charted}
    return Plotted(
        period.chamber,
        period.span,
        traces,
        {quantity: period.backdrop(quantity) for quantity in traces},
        changes_within(period.known, period.span),
        period.coverage() if statistics else {},
        statistics,
        time_in_states(period) if statistics else [],
        readings_by_state(period) if statistics else [],
    )
