"""Vapour pressure (Sonntag) and relative humidity, in Pa, °C and %RH. Outside a formula's range: NaN."""

import math
from typing import NamedTuple, TypeVar

import numpy as np

from monitor.metrology.series import Values

ZERO_CELSIUS = 273.15

Real = TypeVar("Real", float, Values)


class Saturation(NamedTuple):
    """ln e = a/T + b + c·T + d·T² + f·ln T, with T in kelvin, from `coldest` to `warmest` °C."""

    a: float
    b: float
    c: float
    d: float
    f: float
    coldest: float
    warmest: float

    def pressure(self, celsius: Real) -> Real:
        if isinstance(celsius, np.ndarray):
            inside = (celsius >= self.coldest) & (celsius <= self.warmest)
            kelvins = np.where(inside, celsius + ZERO_CELSIUS, np.nan)
            return np.exp(self._log_pressure(kelvins, np.log(kelvins)))
        kelvin = self._kelvin(celsius)
        return math.exp(self._log_pressure(kelvin, math.log(kelvin)))

    def alpha(self, celsius: float) -> float:
        """d(ln e)/dT, per kelvin."""
        kelvin = self._kelvin(celsius)
        return -self.a / kelvin**2 + self.c + 2 * self.d * kelvin + self.f / kelvin

    def _kelvin(self, celsius: float) -> float:
        return celsius + ZERO_CELSIUS if self.coldest <= celsius <= self.warmest else math.nan

    def _log_pressure(self, kelvin: Real, log_kelvin: Real) -> Real:
        return self.a / kelvin + self.b + (self.c + self.d * kelvin) * kelvin + self.f * log_kelvin


WATER = Saturation(-6096.9385, 21.2409642, -2.711193e-2, 1.673952e-5, 2.433502, -100.15, 100.0)
ICE = Saturation(-6024.5282, 29.32707, 1.0613868e-2, -1.3198825e-5, -0.49382577, -100.0, 0.0)


class Hygrometer(NamedTuple):
    """`kind` is humidity, dew_point, frost_point or wet_bulb; the rest is for a psychrometer."""

    kind: str
    coefficient: float = 6.62e-4  # per kelvin
    pressure: float = 101_325.0

    @property
    def needs_temperature(self) -> bool:
        """Whether its reading gives a vapour pressure only with the temperature beside it."""
        return self.kind in ("humidity", "wet_bulb")

    def vapour_pressure(self, reading: Real, beside: Real) -> Real:
        if self.kind == "humidity":
            vapour = reading / 100 * WATER.pressure(beside)
        elif self.kind == "wet_bulb":
            vapour = WATER.pressure(reading) - self.coefficient * self.pressure * (beside - reading)
        else:
            return self._surface.pressure(reading)
        if isinstance(vapour, np.ndarray):
            return np.where(vapour >= 0, vapour, np.nan)
        return vapour if vapour >= 0 else math.nan

    def slopes(self, reading: float, beside: float) -> tuple[float, float]:
        """The vapour pressure's derivatives by the reading and by the temperature beside it."""
        if self.kind == "humidity":
            per_percent = WATER.pressure(beside) / 100
            return per_percent, reading * per_percent * WATER.alpha(beside)
        slope = self._surface.pressure(reading) * self._surface.alpha(reading)
        per_kelvin = self.coefficient * self.pressure if self.kind == "wet_bulb" else 0.0
        return slope + per_kelvin, -per_kelvin

    @property
    def _surface(self) -> Saturation:
        return ICE if self.kind == "frost_point" else WATER


def relative_humidity(vapour_pressure: Real, air: Real) -> Real:
    """Over water, also below 0 °C. A result over 100 means that water condenses there."""
    return 100 * vapour_pressure / WATER.pressure(air)
