"""Humidity at the temperature sensors, from a hygrometer and a uniform vapour pressure."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from operator import attrgetter

import numpy as np

from monitor.metrology.budgets import Budget, Component
from monitor.metrology.figures import names
from monitor.metrology.humidity import WATER, Hygrometer, relative_humidity
from monitor.metrology.iec import without_centre
from monitor.metrology.points import Point, pooled
from monitor.metrology.run import Run
from monitor.metrology.scans import readings_at
from monitor.metrology.series import Values


class Vapour:
    """The vapour pressure at each reading of a hygrometer.

    The temperature at the hygrometer is the mean of the thermometers `beside` it.
    """

    def __init__(self, hygrometer: Hygrometer, source: Point, beside: Sequence[Point]) -> None:
        self.hygrometer, self.source, self.beside = hygrometer, source, beside
        self._temperatures: dict[Point, Values] = {}
        self._air = self._air_beside()
        self.pressures = hygrometer.vapour_pressure(source.values, self._air)
        known = np.isfinite(self.pressures)
        self._reading = _mean(source.values[known])
        self._beside = _mean(self._air[known & np.isfinite(self._air)])
        self._pressure = _mean(self.pressures[known])
        self._slopes = hygrometer.slopes(self._reading, self._beside)
        self._inputs = [source, *beside] if hygrometer.needs_temperature else [source]

    def carry(self, run: Run, thermometers: Sequence[Point]) -> bool:
        """Make the humidity at each thermometer the run's points; False if the source must stand alone."""
        is_probe = self.hygrometer.kind == "humidity"
        derived = [self.at(thermometer) for thermometer in thermometers]
        if not derived or (is_probe and not any(point.n for point in derived)):
            return False
        run.points, run.probe = derived, self.source if is_probe else None
        run.instruments = list(dict.fromkeys([self.source, *self.beside, *thermometers]))
        run.iec_instrument = self.iec_instrument(thermometers)
        note = f"humidity is carried from {self.source.id} to each temperature sensor"
        if self.hygrometer.needs_temperature and self.beside:
            beside = names([point.id for point in self.beside])
            note += f", taking its temperature from {'the mean of ' * (len(self.beside) > 1)}{beside}"
        run.notes.append(note if self.source.n else f"no readings from the hygrometer {self.source.id}")
        return True

    def at(self, thermometer: Point) -> Point:
        """Relative humidity at a thermometer, under the thermometer's id."""
        alone = len(self.beside) == 1 and self.beside[0] is thermometer
        return self._point(thermometer, self._temperature(thermometer), [thermometer], alone)

    def at_source(self) -> Point:
        """Relative humidity where the hygrometer is, under its own id."""
        return self._point(self.source, self._air, self.beside, True)

    def iec_instrument(self, thermometers: Sequence[Point]) -> Budget | None:
        """IEC 60068-3-11 adds the fluctuation of temperature to the thermometer's uncertainty."""
        points = without_centre([point for point in thermometers if point.n])
        if not points:
            return None
        budget = self._budget(pooled(points)[1], points, list(self.beside) == list(points[:1]) == list(points))
        if budget is None:
            return None
        fluctuation = max(point.sd for point in points)
        term = replace(budget.components[-1], source="temperature fluctuation", value=fluctuation)
        return Budget([*budget.components, term])

    def _point(self, place: Point, air: Values, thermometers: Sequence[Point], is_beside: bool) -> Point:
        humidity = relative_humidity(self.pressures, air)
        mean_air, inputs = _mean(air[np.isfinite(humidity)]), [*self._inputs, *thermometers]
        noise = None
        if any(each.u_reading is not None for each in inputs):
            noise = self._budget(mean_air, thermometers, is_beside, attrgetter("u_between_readings"))
        return Point(
            place.id,
            self.source.times,
            humidity,
            instrument=self._budget(mean_air, thermometers, is_beside),
            declared=all(each.declared for each in inputs),
            u_reading=noise.u if noise else None,
            centre=place.centre,
            stale_after=self.source.stale_after,
            labels={"position": place.labels.get("position", ""), "derived_from": self.source.id},
        )

    def _budget(
        self,
        air: float,
        thermometers: Sequence[Point],
        is_beside: bool,
        u_of: Callable[[Point], float] = attrgetter("u"),
    ) -> Budget | None:
        """The law of propagation at the mean conditions; for a dew point it is Blanquart's formula."""
        per_pascal = 100 / WATER.pressure(air)
        by_reading, by_beside = (slope * per_pascal for slope in self._slopes)
        by_air = -self._pressure * per_pascal * WATER.alpha(air)
        if not math.isfinite(by_reading + by_beside + by_air):
            return None
        u_air, u_beside = (max(map(u_of, each), default=0.0) for each in (thermometers, self.beside))
        lines = [Component("hygrometer", u_of(self.source), sensitivity=by_reading)]
        if is_beside:  # one thermometer enters twice, and its errors partly cancel
            by_air += by_beside
        elif self.hygrometer.needs_temperature:
            lines.append(Component("thermometer at the hygrometer", u_beside, sensitivity=by_beside))
        return Budget([*lines, Component("thermometer", u_air, sensitivity=by_air)])

    def _temperature(self, thermometer: Point) -> Values:
        if thermometer not in self._temperatures:
            period = max(self.source.period, thermometer.period)
            self._temperatures[thermometer] = readings_at(thermometer, self.source.times, period)
        return self._temperatures[thermometer]

    def _air_beside(self) -> Values:
        """The mean of those that have a reading, so that one lost thermometer does not lose the humidity."""
        if len(self.beside) == 1:
            return self._temperature(self.beside[0])
        total, count = np.zeros(self.source.n), np.zeros(self.source.n)
        for thermometer in self.beside:
            temperature = self._temperature(thermometer)
            known = np.isfinite(temperature)
            np.add(total, temperature, out=total, where=known)
            count += known
        return total / np.where(count, count, np.nan)


def derivation_notes(points: Sequence[Point]) -> list[str]:
    """What a reader should know about derived points."""
    derived = [point for point in points if "derived_from" in point.labels]
    notes = []
    if lost := [point.id for point in derived if point.dropped]:
        notes.append(
            f"some readings give no humidity at {names(lost)}: they are outside the formula's range "
            "(−100 to 100 °C, a frost point up to 0 °C, no negative vapour pressure) "
            "or have no temperature of the same time"
        )
    if saturated := [point.id for point in derived if point.max > 100 + 1e-9]:
        notes.append(f"humidity is over 100 %RH at {names(saturated)}: water would condense there")
    return notes


def _mean(values: Values) -> float:
    return float(np.add.reduce(values)) / len(values) if len(values) else math.nan
