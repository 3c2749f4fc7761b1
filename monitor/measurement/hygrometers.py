"""Turns a hygrometer's reading into relative humidity, with the thermometer that goes with it."""

import math

from monitor.config.chambers import Chamber, Sensor
from monitor.metrology.humidity import Hygrometer, relative_humidity


def hygrometer_of(chamber: Chamber, quantity: str) -> Hygrometer:
    return Hygrometer(quantity, chamber.psychrometer.coefficient, chamber.psychrometer.pressure)


def relative_humidity_of(chamber: Chamber, quantity: str, value: float, air: float) -> float | None:
    """%RH from a hygrometer's value and the temperature beside it; None outside the formula's range."""
    if quantity == "humidity":
        return value
    humidity = relative_humidity(hygrometer_of(chamber, quantity).vapour_pressure(value, air), air)
    return humidity if math.isfinite(humidity) else None


def hygrometer_reading(chamber: Chamber, quantity: str, humidity: float, air: float) -> float:
    """The dew point, frost point or wet bulb that stands for a relative humidity, by bisection."""
    low, high = air - 100, min(air + 5, 0 if quantity == "frost_point" else 100)
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (
            (middle, high) if (relative_humidity_of(chamber, quantity, middle, air) or 0) < humidity else (low, middle)
        )
    return high


def thermometer_choices(chamber: Chamber, hygrometer: Sensor) -> tuple[tuple[str, ...], ...]:
    """The ids of the thermometers that give its air temperature. The first choice that has readings counts.

    That is the one `beside` it; or else those at its position, then those at the centre, then all.
    """
    if hygrometer.beside:
        return ((hygrometer.beside,),)
    every = [sensor for sensor in chamber.sensors if sensor.quantity == "temperature" and not sensor.steers]
    air = [sensor for sensor in every if sensor.in_the_air] or every
    same_place = [sensor for sensor in air if sensor.place and sensor.place == hygrometer.place]
    centre = [sensor for sensor in air if sensor.at_centre]
    return tuple(tuple(sensor.id for sensor in choice) for choice in (same_place, centre, air))
