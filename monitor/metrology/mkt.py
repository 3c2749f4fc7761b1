"""Mean kinetic temperature."""

import math

import numpy as np

from monitor.metrology.humidity import ZERO_CELSIUS
from monitor.metrology.run import MKT_CONSTANT
from monitor.metrology.series import Times, Values, time_weights
from rules.instants import Duration


def mean_kinetic_temperature(
    times: Times, values: Values, stale_after: Duration, constant: float = MKT_CONSTANT
) -> float | None:
    """In °C. None without readings, or with one at or under absolute zero."""
    if len(values) == 0 or values.min() <= -ZERO_CELSIUS:
        return None
    weights = time_weights(times, stale_after)
    if not weights.all():
        values, weights = values[weights > 0], weights[weights > 0]
    coldest, warmest = float(values.min()), float(values.max())
    # Rates are taken relative to the warmest reading's, since exp(−B/T) itself can underflow.
    mean_rate = float((arrhenius_rates(values, constant, warmest) * weights).sum() / weights.sum())
    return min(max(temperature_at_rate(mean_rate, constant, warmest), coldest), warmest)


def arrhenius_rates(values: Values, constant: float, relative_to: float = math.inf) -> Values:
    """exp(−B/T) of temperatures in °C, as a share of the rate at `relative_to`."""
    with np.errstate(over="ignore"):
        return np.exp(constant * (1 / (relative_to + ZERO_CELSIUS) - 1 / (values + ZERO_CELSIUS)))


def temperature_at_rate(rate: float, constant: float, relative_to: float = math.inf) -> float:
    """The inverse of `arrhenius_rates`."""
    return 1 / (1 / (relative_to + ZERO_CELSIUS) - math.log(rate) / constant) - ZERO_CELSIUS
