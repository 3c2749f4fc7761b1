"""Chambers and readings for the tests of the metrology."""

from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from monitor.config.chambers import Chamber, Sensor
from monitor.measurement.statistics import chamber_statistics
from monitor.metrology.series import Series
from rules.instants import MINUTE, from_datetime
from tests.published import IEC_A1, SFSTP_2

START = from_datetime(datetime.fromisoformat("2026-01-05T00:00:00Z"))
FORTY = {"setpoint": 40, "tolerance": 2}


def rectangular(**half_widths: float) -> list[dict[str, Any]]:
    return [{"source": name, "value": value, "distribution": "rectangular"} for name, value in half_widths.items()]


# The instruments of IEC 60068-3-11, Annex A.
THERMOMETER = [
    {"source": "calibration", "value": 0.1, "k": 2},
    {"source": "repeatability", "value": 0.01},
    *rectangular(hysteresis=0.01, temperature=0.01, drift=0.1, linearity=0.02, resolution=0.01),
]
HYGROMETER = [
    {"source": "calibration", "value": 0.2, "k": 2},
    {"source": "repeatability", "value": 0.05},
    *rectangular(hysteresis=0.01, temperature=0.05, drift=0.1, linearity=0.05, resolution=0.1, gradient=0.2),
]


def sensor(id: str = "t1", **settings: Any) -> Sensor:
    return Sensor.model_validate({"id": id, "topic": id, **settings})


def chamber(*sensors: Sensor, **settings: Any) -> Chamber:
    return Chamber.model_validate({"id": "xyz", "sensors": sensors, **settings})


def every(period: int, values: ArrayLike, start: int = START) -> Series:
    array = np.asarray(values, dtype=np.float64)
    return start + period * np.arange(len(array), dtype=np.int64), array


def shaped(mean: float, sd: float, n: int = 30, period: int = MINUTE) -> Series:
    """Noise with exactly this mean and standard deviation."""
    noise = np.random.default_rng(n).normal(size=n)
    return every(period, mean + sd * (noise - noise.mean()) / noise.std(ddof=1))


def temperature(series: dict[str, Series], u: float | None = 0.1, **control: Any) -> dict[str, Any]:
    """The statistics of plain thermometers in a chamber at 40 ± 2 °C."""
    sensors = [sensor(name, standard_uncertainty=u) for name in series]
    return chamber_statistics(chamber(*sensors, temperature=FORTY | control), series)["temperature"]


def columns(table: str) -> dict[str, Series]:
    header, *rows = (line.split(",") for line in table.splitlines())
    times = np.array([from_datetime(datetime.fromisoformat(row[0])) for row in rows])
    values = np.array([row[1:] for row in rows], dtype=np.float64)
    return {name: (times, column) for name, column in zip(header[1:], values.T, strict=True)}


def iec_chamber(**control: Any) -> Chamber:
    return chamber(
        *(sensor(f"t{number}", budget=THERMOMETER) for number in range(1, 9)),
        sensor("dp", quantity="dew_point", budget=HYGROMETER),
        temperature=FORTY | control,
        humidity={"setpoint": 85, "tolerance": 5},
    )


def iec_example(**control: Any) -> dict[str, Any]:
    return chamber_statistics(iec_chamber(**control), columns(IEC_A1))


def sfstp_appendix_2() -> dict[str, Series]:
    header, *rows = (line.split("\t") for line in SFSTP_2.replace(",", ".").splitlines())
    moments = [datetime.strptime(f"{row[0]} {row[1]}Z", "%d/%m/%Y %H:%M:%S%z") for row in rows]
    times = np.array([from_datetime(moment) for moment in moments])
    series = {}
    for column in range(2, 11):
        good = np.array([row[column] != "OVRNG" for row in rows])
        values = [float(row[column]) for row in rows if row[column] != "OVRNG"]
        series[header[column]] = times[good], np.array(values)
    return series
