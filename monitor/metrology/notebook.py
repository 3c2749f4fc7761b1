"""The functions that `chamberwatch` exports: they take plain sequences, and raise ValueError on bad input."""

import math
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from monitor.metrology import mkt
from monitor.metrology.all_methods import analyze_run
from monitor.metrology.bands import reading_uncertainty
from monitor.metrology.budgets import Budget, Component
from monitor.metrology.conformity import probability_inside
from monitor.metrology.humidity import ICE, WATER, Hygrometer
from monitor.metrology.humidity import relative_humidity as humidity_from_pressure
from monitor.metrology.points import Point
from monitor.metrology.run import MKT_CONSTANT, Limits, Run, Specification
from monitor.metrology.series import Series, Times, Values
from rules.instants import MINUTE, NEVER, SECOND, from_datetime

Uncertainty = float | Budget

_LATEST = 250_000_000_000  # seconds: before the year 10000, which dates cannot reach
_EARLIEST = -60_000_000_000


def analyze(
    readings: Mapping[str, ArrayLike],
    times: Iterable[Any],
    *,
    setpoint: float | None = None,
    tolerance: float | None = None,
    uncertainty: Uncertainty | Mapping[str, Uncertainty] | None = None,
    centre: str | None = None,
    volume: float | None = None,
    quantity: Literal["temperature", "humidity"] = "temperature",
    repeatability: float | Mapping[str, float] | None = None,
    resolution: float | Mapping[str, float] | None = None,
    load: bool = False,
) -> dict[str, Any]:
    """One quantity's statistics, from a column of corrected readings for each sensor; NaN is no reading.

    `times` are datetimes or seconds. `uncertainty` is a standard one or a budget, for all sensors or by name, as are
    `repeatability` and `resolution`.
    """
    columns = {name: readings[name] for name in readings}  # a pandas DataFrame is read the same way
    each, scatters, steps = (_by_name(setting, columns) for setting in (uncertainty, repeatability, resolution))
    if centre is not None and centre not in columns:
        raise ValueError(f"{centre!r} is not among the readings")
    if not all(size is None or 0 <= size < math.inf for size in (*scatters.values(), *steps.values())):
        raise ValueError("repeatability and resolution must be 0 or more")
    if quantity not in ("temperature", "humidity"):
        raise ValueError("quantity must be 'temperature' or 'humidity'")
    if tolerance is not None and not tolerance > 0:
        raise ValueError("the tolerance must be above 0")
    instants = _instants(times)
    points = [
        Point(
            str(name),
            *_series(column, instants),
            _budget(each.get(name)),
            centre=name == centre,
            u_reading=reading_uncertainty(scatters.get(name), steps.get(name)),
        )
        for name, column in columns.items()
    ]
    setpoint, tolerance = (None if number is None else float(number) for number in (setpoint, tolerance))
    return analyze_run(Run(Specification(quantity, setpoint, tolerance, volume=volume, loaded=bool(load)), points))


def _by_name(setting: Any, columns: Mapping[str, object]) -> Mapping[str, Any]:
    if not isinstance(setting, Mapping):
        return dict.fromkeys(columns, setting)
    if unknown := [name for name in setting if name not in columns]:
        raise ValueError(f"{unknown[0]!r} is not among the readings")
    return setting


def mean_kinetic_temperature(
    temperatures: ArrayLike,
    times: Iterable[Any] | None = None,
    *,
    stale_after: timedelta | None = None,
    constant: float = MKT_CONSTANT,
) -> float:
    """In °C. With `times` (datetimes or seconds) a reading weighs the time it stood, up to `stale_after`."""
    longest = NEVER if stale_after is None else round(stale_after.total_seconds() * SECOND)
    if longest <= 0 or not constant > 0:
        raise ValueError("stale_after and the constant must be above 0")
    instants = np.arange(np.size(temperatures)) * MINUTE if times is None else _instants(times)
    result = mkt.mean_kinetic_temperature(*_series(temperatures, instants), longest, constant)
    if result is None:
        raise ValueError("needs at least one temperature, and all of them above −273.15 °C")
    return result


def saturation_vapour_pressure(temperature: ArrayLike, *, over: Literal["water", "ice"] = "water") -> Any:
    """In Pa, from °C (Sonntag): a number for a number, an array for a sequence."""
    if over not in ("water", "ice"):
        raise ValueError("over must be 'water' or 'ice'")
    celsius = np.asarray(temperature, dtype=np.float64)
    return _in_range((ICE if over == "ice" else WATER).pressure(np.atleast_1d(celsius)), celsius)


def relative_humidity(
    temperature: ArrayLike,
    *,
    dew_point: ArrayLike | None = None,
    frost_point: ArrayLike | None = None,
    wet_bulb: ArrayLike | None = None,
    pressure: float = 101_325.0,
    psychrometer_coefficient: float = 6.62e-4,
) -> Any:
    """%RH from the air's temperature and one other, in °C: a number for numbers, an array for sequences."""
    readings = {"dew_point": dew_point, "frost_point": frost_point, "wet_bulb": wet_bulb}
    kinds = [kind for kind, reading in readings.items() if reading is not None]
    if len(kinds) != 1:
        raise ValueError("give exactly one of dew_point, frost_point and wet_bulb")
    air, reading = np.asarray(temperature, dtype=np.float64), np.asarray(readings[kinds[0]], dtype=np.float64)
    hygrometer = Hygrometer(kinds[0], psychrometer_coefficient, pressure)
    vapour = hygrometer.vapour_pressure(np.atleast_1d(reading), np.atleast_1d(air))
    return _in_range(humidity_from_pressure(vapour, np.atleast_1d(air)), air + reading)


def probability_of_conformance(
    value: float, uncertainty: float, *, low: float = -math.inf, high: float = math.inf, k: float = 2.0
) -> float:
    """That the true value is from `low` to `high`, given an uncertainty expanded with `k`."""
    if not (uncertainty >= 0 and k > 0 and low <= high):
        raise ValueError("needs an uncertainty of 0 or more, k above 0, and low no higher than high")
    return probability_inside(Limits(low, high), value, uncertainty, k)


def _in_range(results: Values, inputs: Values) -> Any:
    """NaN passes through as a missing reading; one that a formula made is an error."""
    if (np.isnan(results) & ~np.isnan(inputs)).any():
        raise ValueError(
            "outside the formula's range: −100 to 100 °C over water, −100 to 0 °C over ice, "
            "and no wet bulb colder than dry air would make it"
        )
    return results if inputs.ndim else float(results[0])


def _budget(uncertainty: Uncertainty | None) -> Budget | None:
    if uncertainty is None or isinstance(uncertainty, Budget):
        return uncertainty
    return Budget([Component("standard uncertainty", float(uncertainty))])


def _instants(times: Iterable[Any]) -> Times:
    """From datetimes (UTC when they name no zone), numpy's datetimes or durations, or seconds."""
    array = np.asarray(times if hasattr(times, "__array__") else list(times))
    if array.dtype.kind == "O" and all(isinstance(moment, datetime) for moment in array):
        return np.array([from_datetime(moment) for moment in array], dtype=np.int64)
    if array.dtype.kind in "Mm" and not np.isnat(array).any():
        return array.astype(f"{array.dtype.kind}8[us]").astype(np.int64)
    if array.dtype.kind in "iuf" and ((array > _EARLIEST) & (array < _LATEST)).all():
        instants: Times = np.rint(array.astype(np.float64) * SECOND).astype(np.int64)
        return instants
    raise ValueError("times must be datetimes or numbers of seconds, with none missing")


def _series(column: ArrayLike, instants: Times) -> Series:
    values = np.asarray(column, dtype=np.float64)
    if values.ndim != 1 or values.shape != instants.shape:
        raise ValueError("give a flat sequence of readings, with one time for each")
    order = np.argsort(instants, kind="stable")
    order = order[np.isfinite(values[order])]
    return instants[order], values[order]
