"""Chambers, their limits and their sensors."""

import re
from collections import Counter
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from monitor.base.errors import NotFound
from monitor.config.controls import Band, BudgetLine, Control, Measured, Rule, Signal
from monitor.config.fields import LEVELS, Level, Mistake, Name, Number, Period, Positive, Section, Size, Text, listed
from monitor.config.paging import Paging
from monitor.config.programme_checks import check_programme, check_quantities
from monitor.config.source import Source
from monitor.config.states import State, changed_band
from rules.instants import MINUTE

Controlled = Literal["temperature", "humidity"]
CONTROLLED: tuple[Controlled, Controlled] = ("temperature", "humidity")
HYGROMETERS = ("humidity", "dew_point", "frost_point", "wet_bulb")
_NO_LOAD = re.compile(r"^\s*$|^\W*(no|false|0)\b|\b(empty|none|unloaded|without|vide|aucune|sans)\b", re.IGNORECASE)


class CalibrationPoint(Section):
    reading: Number
    correction: Number
    """What the sensor read, and what is added to that."""


class Certificate(Section):
    number: Text
    """As it is printed."""
    valid_from: date
    valid_until: date
    """Both days count, in the site's zone."""
    points: tuple[CalibrationPoint, ...] = Field(min_length=1)
    fit: Literal["interpolate", "linear", "quadratic"] = "interpolate"
    """The corrections, and the curve through them."""
    uncertainty: Size | None = None
    k: Positive = 2
    """Expanded, and its coverage factor."""

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.valid_until < self.valid_from:
            raise Mistake("valid_until", message="is before valid_from; swap or correct the dates")
        if len({point.reading for point in self.points}) < len(self.points):
            raise Mistake("points", message="two points have the same reading; keep one")
        needed = {"interpolate": 1, "linear": 2, "quadratic": 3}[self.fit]
        if len(self.points) < needed:
            raise Mistake("fit", message=f"a {self.fit} fit needs {needed} points; add some or interpolate")
        return self


class Sensor(Source):
    id: Name
    name: Text | None = None
    """The id never changes."""
    role: Literal["monitor", "mapping", "display", "reference", "setpoint"] = "monitor"
    """Only a `monitor` alarms. A `mapping` probe counts in the statistics too, and the others do not."""
    position: Text | None = None
    """`centre` matters to the methods."""
    column: Text | None = None
    """In a [logger's file](files.md); by default the id."""
    stale_after: Period | None = None
    """By default the chamber's."""
    correction: Number = 0
    """Added, in °C or %RH, until the first certificate."""
    certificates: tuple[Certificate, ...] = ()
    """Its calibrations."""
    standard_uncertainty: Size | None = None
    budget: tuple[BudgetLine, ...] = ()
    """See [Budgets and calibration](methods.md#budgets-and-calibration)."""
    repeatability: Size | None = None
    resolution: Size | None = None
    """A standard deviation, and the smallest step. They narrow the fluctuation's band."""
    formerly: Annotated[tuple[Name, ...], BeforeValidator(listed)] = ()
    """Its earlier ids, so that its history follows it."""
    beside: Name | None = None
    """A hygrometer's thermometer."""

    @property
    def in_the_air(self) -> bool:
        """Whether it counts in the chamber's statistics, as a display or a reference does not."""
        return self.role in ("monitor", "mapping")

    @property
    def steers(self) -> bool:
        """Whether it tells what the limits are."""
        return self.role == "setpoint" or self.quantity == "state"

    @property
    def tag(self) -> str:
        """Its quantity in the metrics and in InfluxDB, where no query may take a setpoint for a probe."""
        return f"{self.quantity}_setpoint" if self.role == "setpoint" else self.quantity

    @property
    def place(self) -> str:
        """Its position, as positions are compared."""
        return (self.position or "").strip().lower()

    @property
    def at_centre(self) -> bool:
        return self.place in ("centre", "center")

    @model_validator(mode="after")
    def _one_uncertainty(self) -> Self:
        if self.budget and self.standard_uncertainty is not None:
            raise Mistake("budget", message="give either budget or standard_uncertainty, not both")
        if len({each.valid_from for each in self.certificates}) < len(self.certificates):
            raise Mistake("certificates", message="two certificates start on the same day; keep one")
        return self


class Psychrometer(Section):
    coefficient: Positive = 6.62e-4
    pressure: Positive = 101_325
    """In 1/K, and in Pa."""


class Chamber(Section):
    id: Name
    name: Text | None = None
    """The id never changes."""
    area: Text | None = None
    """The wall groups by it."""
    volume: Positive | None = None
    load: Text | bool = False
    small_volume: bool = False
    """m³; what the probes stand around; whether four map it. See [Validity](methods.md#validity-of-a-run)."""
    window: Period = 30 * MINUTE
    """Of the rolling statistics."""
    stale_after: Period = 15 * MINUTE
    """Without a reading, before a sensor is reported."""
    silent_level: Level = "survey"
    fault_level: Level = "survey"
    """Of those alarms."""
    temperature: Control | None = None
    humidity: Control | None = None
    """Its [conditions and limits](#temperature-and-humidity)."""
    door: Rule | None = None
    """The alarm on an open door. Signals and optional alarms take these keys too."""
    quantities: dict[Name, Measured] = Field(default_factory=dict)
    signals: dict[Name, Signal] = Field(default_factory=dict)
    states: dict[Name, State] = Field(default_factory=dict)
    """By names of your own; see [Programmes](programmes.md). A quantity also takes `setpoint`, `survey` and `alert`."""
    psychrometer: Psychrometer = Psychrometer()
    """For a wet bulb, in 1/K and Pa."""
    mkt_constant: Positive = 10_000
    """In K."""
    paging: Paging | None = None
    """Each key that is left out is the site's."""
    sensors: tuple[Sensor, ...] = Field(min_length=1)
    """A list of [sensors](#sensors)."""

    @property
    def label(self) -> str:
        return self.name or self.id

    @property
    def loaded(self) -> bool:
        """In doubt it is empty, which needs more probes."""
        return self.load if isinstance(self.load, bool) else not _NO_LOAD.search(self.load)

    def control(self, quantity: str) -> Control | None:
        """The section whose limits apply to a sensor of this quantity."""
        if quantity == "temperature":
            return self.temperature
        return self.humidity if quantity in HYGROMETERS else self.quantities.get(quantity)

    @property
    def limited(self) -> tuple[str, ...]:
        """The quantities that can have bands."""
        return (*CONTROLLED, *self.quantities)

    @property
    def charted(self) -> tuple[str, ...]:
        return (*self.limited, *self.signals)

    def unit_of(self, quantity: str) -> str | None:
        """Of its limits. None for what is only on or off, and for a state."""
        if quantity in self.quantities:
            return self.quantities[quantity].unit
        return "°C" if quantity == "temperature" else "%RH" if quantity in HYGROMETERS else None

    def reports_changes(self, sensor: Sensor) -> bool:
        """Whether its value stands while its availability topic says that its device is there."""
        stands = sensor.steers or self.unit_of(sensor.quantity) is None
        return stands and bool(sensor.hold_every and sensor.availability_topic) and sensor.format != "sparkplug"

    def setpoint_of(self, quantity: str) -> Sensor | None:
        quantity = "humidity" if quantity in HYGROMETERS else quantity
        return next((each for each in self.sensors if each.role == "setpoint" and each.quantity == quantity), None)

    def moves(self, quantity: str) -> bool:
        """Whether its limits depend on a setpoint's sensor or on a state."""
        return bool(self.states or self.setpoint_of(quantity))

    @property
    def has_programme(self) -> bool:
        return bool(self.states) or any(sensor.role == "setpoint" for sensor in self.sensors)

    def bands_in(self, quantity: str, state: str | None = None) -> dict[Level, Band]:
        bands = control.bands() if (control := self.control(quantity)) else {}
        if state is None:
            return bands
        if not self.states[state].alarms:
            return {}
        change = self.states[state].changes.get("humidity" if quantity in HYGROMETERS else quantity)
        for level in LEVELS if change else ():
            if change and (own := change.of(level)):
                bands[level] = changed_band(bands.get(level), own)
            elif own is False:
                bands.pop(level, None)
        return bands

    def state_meant(self, sensor_id: str, code: float) -> str | None:
        """By a reading of a state sensor."""
        states = self.states.items()
        return next(
            (name for name, each in states if each.sensor in (None, sensor_id) and code in each.codes(name)), None
        )

    def sensor(self, sensor_id: str) -> Sensor | None:
        return next((sensor for sensor in self.sensors if sensor.id == sensor_id), None)

    def sensor_named(self, sensor_id: str) -> Sensor:
        if sensor := self.sensor(sensor_id):
            return sensor
        known = ", ".join(each.id for each in self.sensors[:20])
        raise NotFound(f"chamber {self.id} has no sensor {sensor_id!r}; it has {known}")

    @model_validator(mode="after")
    def _sensors_fit(self) -> Self:
        seen: Counter[str] = Counter()
        thermometers = {
            sensor.id for sensor in self.sensors if sensor.quantity == "temperature" and sensor.role != "setpoint"
        }
        for index, sensor in enumerate(self.sensors):
            seen[sensor.id] += 1
            if seen[sensor.id] > 1:
                raise Mistake("sensors", index, "id", message=f"{sensor.id!r} is used twice; rename one")
            if sensor.beside is not None and sensor.beside not in thermometers:
                message = f"{sensor.beside!r} is no temperature sensor of this chamber; name one"
                raise Mistake("sensors", index, "beside", message=message)
            if sensor.quantity in HYGROMETERS[1:] and not thermometers:
                message = f"a {sensor.quantity} gives no humidity alone; add a temperature sensor"
                raise Mistake("sensors", index, "quantity", message=message)
        for index, sensor in enumerate(self.sensors):
            seen.update(sensor.formerly)
            if taken := [name for name in sensor.formerly if seen[name] > 1]:
                message = f"{taken[0]!r} is, or was, another sensor of this chamber; name an id that is out of use"
                raise Mistake("sensors", index, "formerly", message=message)
        if self.small_volume and self.volume and self.volume > 2:
            raise Mistake("small_volume", message=f"{self.volume:g} m³ is not very small; remove one of the two")
        if self.humidity and self.humidity.mkt:
            raise Mistake("humidity", "mkt", message="is a temperature; move it under temperature")
        return self

    @model_validator(mode="after")
    def _programme_fits(self) -> Self:
        check_quantities(self)
        check_programme(self)
        return self
