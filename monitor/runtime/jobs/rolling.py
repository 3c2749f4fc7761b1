"""Keeps the rolling statistics fresh for the metrics and InfluxDB, and makes the statistical checks."""

import asyncio
import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

from monitor.base.pace import finish, paced
from monitor.config.chambers import Chamber
from monitor.core.engine.chamber import ChamberWatch
from monitor.exports.lines import statistics_lines
from monitor.measurement.statistics import chamber_statistics
from monitor.metrology import bands
from monitor.runtime.daemon import Daemon
from rules.instants import LONG_AGO, SECOND, Instant

_SHARE_OF_A_CORE = 0.01
_MOST_ON_THE_LOOP = 20_000  # readings; a larger window is worked out in a thread


@dataclass(slots=True)
class Summary:
    """The few figures that the metrics show. A large site cannot keep each chamber's whole object."""

    chamber: Chamber
    count: int
    exported: Instant
    sensors: dict[tuple[str, str], tuple[float | None, ...]]  # SENSOR_FIGURES, by sensor and quantity
    quantities: dict[str, tuple[float | None, ...]]  # CHAMBER_FIGURES
    bands: dict[str, tuple[float | None, ...]]  # BAND_FIGURES


SENSOR_FIGURES = ("mean", "U_mean", "U_single", "fluctuation")
CHAMBER_FIGURES = (
    *(("sfstp", key) for key in ("air", "gradient", "fluctuation", "U")),
    *(("iec", key) for key in ("mean", "gradient", "U")),
)
BAND_FIGURES = tuple(product(bands.KINDS, bands.FIGURES))


class Rolling:
    def __init__(self, daemon: Daemon) -> None:
        self.summaries: dict[str, Summary] = {}
        self._daemon = daemon

    async def keep_fresh(self) -> None:
        while True:
            began, chambers = time.perf_counter(), self._daemon.plant.engine.chambers
            self.summaries = {name: each for name, each in self.summaries.items() if name in chambers}
            async for chamber in paced(list(chambers.values())):
                await self._refresh(chamber)
            took = time.perf_counter() - began
            await asyncio.sleep(
                max(1, min(took / _SHARE_OF_A_CORE, self._daemon.config.statistics_every / SECOND - took))
            )

    async def keep_checking(self) -> None:
        chambers, checked = None, list[ChamberWatch]()
        while True:
            await asyncio.sleep(0.25 if checked or not chambers else 1)
            if (present := self._daemon.plant.engine.chambers) is not chambers:
                chambers, checked = present, [chamber for chamber in present.values() if chamber.checks]
            async for chamber in paced(checked):
                await finish(self._checks(chamber))

    def _checks(self, chamber: ChamberWatch) -> Iterator[None]:
        daemon, plant = self._daemon, self._daemon.plant
        # A reload may replace the chamber between two steps.
        while plant.engine.chambers.get(chamber.chamber.id) is chamber:
            if not chamber.check(plant.engine.detectors, daemon.clock.now()):
                return
            daemon.stirred.set()
            yield

    async def _refresh(self, chamber: ChamberWatch) -> None:
        daemon, settings = self._daemon, chamber.chamber
        count, last = sum(watch.window.count for watch in chamber.watches.values()), self.summaries.get(settings.id)
        if not count or (last and last.count == count and last.chamber is settings):
            return
        now = daemon.clock.now()
        chamber.forget_old(now)
        end, series = chamber.window(now)
        zone = daemon.plant.engine.zone
        if sum(len(times) for times, _ in series.values()) > _MOST_ON_THE_LOOP:
            statistics = await asyncio.to_thread(chamber_statistics, settings, series, zone=zone, full=False)
        else:
            statistics = chamber_statistics(settings, series, zone=zone, full=False)
        exported = last.exported if last else LONG_AGO
        every = daemon.config.statistics_every
        if daemon.config.influxdb and not daemon.health.store_error and end // every != exported // every:
            daemon.plant.changes.lines += statistics_lines(settings, statistics, series, end, chamber.state(now))
            exported = end
        self.summaries[settings.id] = _summary(settings, count, exported, statistics)


def _summary(chamber: Chamber, count: int, exported: Instant, statistics: dict[str, Any]) -> Summary:
    blocks = {quantity: block for quantity, block in statistics.items() if block}
    sensors = {
        (name, quantity): tuple(map(figures.get, SENSOR_FIGURES))
        for quantity, block in blocks.items()
        for name, figures in block["sensors"].items()
    }
    quantities = {
        quantity: tuple((block.get(method) or {}).get(key) for method, key in CHAMBER_FIGURES)
        for quantity, block in blocks.items()
    }
    banded = {
        quantity: tuple(block["bands"][kind][key] for kind, key in BAND_FIGURES) for quantity, block in blocks.items()
    }
    return Summary(chamber, count, exported, sensors, quantities, banded)
