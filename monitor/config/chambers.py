"""Chambers, their limits and their sensors."""

import re
from collections import Counter
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from monitor.base.errors import NotFound
from monitor.config.fields import LEVELS, Delay, Level, Mistake, Name, Number, Period, Positive, Section, Size, Text
from monitor.config.paging import Paging
from monitor.config.source import Source, listed
from rules.instants import DAY, MINUTE

Controlled = Literal["temperature", "humidity"]
CONTROLLED: tuple[Controlled, Controlled] = ("temperature", "humidity")
HYGROMETERS = ("humidity", "dew_point", "frost_point", "wet_bulb")
_NO_LOAD = re.compile(r"^\s*$|^\W*(no|false|0)\b|\b(empty|none|unloaded|without|vide|aucune|sans)\b", re.IGNORECASE)


class BudgetLine(Section):
    source: Text
    value: Size
    distribution: Literal["normal", "rectangular", "triangular", "u-shaped"] = "normal"
    k: Positive | None = None
    sensitivity: Number = 1
    group: Text | None = None  # lines of one group are fully correlated

    @model_validator(mode="after")
    def _k_is_for_normal(self) -> Self:
        if self.k is not None and self.distribution != "normal":
            raise Mistake("k", message=f"a {self.distribution} distribution has its own divisor; remove k")
        return self


class CalibrationPoint(Section):
    reading: Number
    correction: Number


class Certificate(Section):
    number: Text
    valid_from: date
    valid_until: date  # inclusive, in the site's zone
    points: tuple[CalibrationPoint, ...] = Field(min_length=1)
    fit: Literal["interpolate", "linear", "quadratic"] = "interpolate"
    uncertainty: Size | None = None  # expanded, with `k`
    k: Positive = 2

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
    role: Literal["monitor", "mapping", "display", "reference"] = "monitor"
    position: Text | None = None
    column: Text | None = None
    stale_after: Period | None = None
    correction: Number = 0
    certificates: tuple[Certificate, ...] = ()
    standard_uncertainty: Size | None = None
    budget: tuple[BudgetLine, ...] = ()
    repeatability: Size | None = None  # a standard deviation
    resolution: Size | None = None  # the smallest step
    formerly: Annotated[tuple[Name, ...], BeforeValidator(listed)] = ()  # the ids under which its history is stored
    beside: Name | None = None  # a hygrometer's temperature sensor

    @property
    def in_the_air(self) -> bool:
        """Whether it counts in the chamber's statistics, as a display or a reference does not."""
        return self.role in ("monitor", "mapping")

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


class Rule(Section):
    """What every optional alarm has."""

    delay: Delay = 0
    level: Level = "survey"
    action: Text | None = None


class Ceiling(Rule):
    max: Positive
    hysteresis: Size = 0


class GuardedCeiling(Ceiling):
    guarded: bool = False  # the upper end of the figure's uncertainty band is judged


class SpreadLevel(Section):
    """What it leaves out is taken from the `Spread` that holds it."""

    max: Positive
    delay: Delay | None = None
    hysteresis: Size | None = None
    guarded: bool | None = None
    action: Text | None = None


class Spread(Rule):
    """The alarms on a gradient or a fluctuation: one `max` at one `level`, or one for each level."""

    max: Positive | None = None
    hysteresis: Size = 0
    guarded: bool = False
    survey: SpreadLevel | None = None
    alert: SpreadLevel | None = None

    def ceilings(self) -> list[GuardedCeiling]:
        shared = {key: value for key, value in self if key not in LEVELS}
        own = {level: {k: v for k, v in getattr(self, level) or () if v is not None} for level in LEVELS}
        return [
            GuardedCeiling.model_construct(**shared | own[level] | {"level": level})
            for level in LEVELS
            if own[level] or (self.max and level == self.level)
        ]

    @model_validator(mode="after")
    def _levels_nest(self) -> Self:
        if self.max is not None and getattr(self, self.level):
            raise Mistake("max", message=f"and {self.level} both set the {self.level} level; keep one")
        if not (limits := [each.max for each in self.ceilings()]):
            raise ValueError("give max, or survey and alert with a max of their own")
        if limits != sorted(limits):
            raise Mistake("alert", message=f"{limits[1]:g} is under the survey level's {limits[0]:g}; raise it")
        return self


class RateOfChange(Ceiling):
    """`max` is the change, up or down, for each `per`, of a line fitted to the last `over`."""

    per: Period = MINUTE
    over: Period = 5 * MINUTE


class Mkt(Rule):
    max: Number
    hysteresis: Size = 0
    period: Period = DAY


class Stuck(Rule):
    """No change larger than `within` for `over`."""

    within: Size = 0
    over: Period = 60 * MINUTE


class Range(Section):
    min: Number | None = None
    max: Number | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("give min, max or both")
        if self.min is not None and self.max is not None and self.min >= self.max:
            raise Mistake("min", message=f"{self.min:g} is not under max {self.max:g}; swap or correct them")
        return self


class TimeBeyond(Range, Rule):
    allowed: Period
    period: Period = DAY


class Trend(Rule):
    """A line fitted to the last `over` reaches the nearest limit within `horizon`."""

    horizon: Period = 30 * MINUTE
    over: Period = 15 * MINUTE


class Band(Range):
    delay: Delay = 0
    hysteresis: Size = 0
    guarded: bool = False
    recurring: bool = True  # short spells that add up raise an alarm
    action: Text | None = None

    @model_validator(mode="after")
    def _can_clear(self) -> Self:
        if self.min is not None and self.max is not None and self.hysteresis >= self.max - self.min:
            raise Mistake("hysteresis", message="is as wide as the band, so no alarm could clear; lower it")
        return self


class Control(Section):
    """What a chamber must hold for one quantity, and the alarms on it."""

    setpoint: Number | None = None
    tolerance: Positive | None = None
    survey: Band | None = None
    alert: Band | None = None

    further_terms: tuple[BudgetLine, ...] = ()  # IEC 60068-3-11: controller, load
    accuracy: Positive | None = None  # asked of the instrument by IEC Guide 115 procedure 2
    binding: tuple[
        Literal["sfstp", "nf_x15_140", "peaks", "iec", "guide115", "guide115_accuracy", "setpoint", "indication"], ...
    ] = ("sfstp", "peaks")
    jtm_setpoint_term: bool = True
    control_cycle: Period | None = None  # of the controller; a valid run holds a whole one

    gradient: Spread | None = None
    fluctuation: Spread | None = None
    rate_of_change: RateOfChange | None = None
    mkt: Mkt | None = None
    stuck: Stuck | None = None
    drift: Ceiling | None = None
    time_beyond: TimeBeyond | None = None
    trend: Trend | None = None

    def bands(self) -> dict[Level, Band]:
        both: dict[Level, Band | None] = {"survey": self.survey, "alert": self.alert}
        return {level: band for level, band in both.items() if band}

    def spreads(self) -> list[tuple[str, GuardedCeiling]]:
        both = {"gradient": self.gradient, "fluctuation": self.fluctuation}
        return [(kind, ceiling) for kind, spread in both.items() if spread for ceiling in spread.ceilings()]

    @model_validator(mode="after")
    def _bands_nest(self) -> Self:
        for side, outward in (("min", -1), ("max", 1)):
            limits = {level: getattr(band, side) for level, band in self.bands().items()}
            survey, alert = limits.get("survey"), limits.get("alert")
            if survey is not None and alert is not None and (alert - survey) * outward < 0:
                message = f"{alert:g} is inside the survey band ({side} {survey:g}); move it further out"
                raise Mistake("alert", side, message=message)
            for level, limit in limits.items():
                if None not in (limit, self.setpoint) and (limit - self.setpoint) * outward < 0:
                    message = f"{limit:g} puts the setpoint {self.setpoint:g} in alarm; correct one of them"
                    raise Mistake(level, side, message=message)
        if self.trend and not self.bands():
            raise Mistake("trend", message="has no limit to warn of; add a survey or an alert band")
        return self


class Psychrometer(Section):
    coefficient: Positive = 6.62e-4  # per kelvin
    pressure: Positive = 101_325  # Pa


class Chamber(Section):
    id: Name
    name: Text | None = None
    volume: Positive | None = None  # m³
    load: Text | bool = False  # what the probes stand around
    small_volume: bool = False  # it was decided beforehand that four probes map it
    window: Period = 30 * MINUTE
    stale_after: Period = 15 * MINUTE
    silent_level: Level = "survey"
    fault_level: Level = "survey"
    temperature: Control | None = None
    humidity: Control | None = None
    door: Rule | None = None
    psychrometer: Psychrometer = Psychrometer()
    mkt_constant: Positive = 10_000  # activation energy over the gas constant, K
    paging: Paging | None = None
    sensors: tuple[Sensor, ...] = Field(min_length=1)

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
        return self.humidity if quantity in HYGROMETERS else None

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
        thermometers = {sensor.id for sensor in self.sensors if sensor.quantity == "temperature"}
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
