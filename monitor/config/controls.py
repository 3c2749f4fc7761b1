"""What a chamber must hold of each quantity, and the alarms on it."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from monitor.config.fields import LEVELS, Delay, Level, Mistake, Number, Period, Positive, Section, Size, Text
from rules.instants import DAY, MINUTE


class BudgetLine(Section):
    source: Text
    value: Size
    """See [Budgets](methods.md#budgets-and-calibration)."""
    distribution: Literal["normal", "rectangular", "triangular", "u-shaped"] = "normal"
    k: Positive | None = None
    sensitivity: Number = 1
    group: Text | None = None
    """See [Budgets](methods.md#budgets-and-calibration). Lines of one group are fully correlated."""

    @model_validator(mode="after")
    def _k_is_for_normal(self) -> Self:
        if self.k is not None and self.distribution != "normal":
            raise Mistake("k", message=f"a {self.distribution} distribution has its own divisor; remove k")
        return self


class Rule(Section):
    """What every optional alarm has."""

    delay: Delay = 0
    """For how long it must last."""
    level: Level = "survey"
    action: Text | None = None
    """Its level, and what its page says to do."""


class Ceiling(Rule):
    max: Positive
    hysteresis: Size = 0
    """The limit, and how far under it the alarm clears."""


class GuardedCeiling(Ceiling):
    guarded: bool = False  # the upper end of the figure's uncertainty band is judged


class SpreadLevel(Section):
    """What it leaves out is taken from the `Spread` that holds it."""

    max: Positive
    delay: Delay | None = None
    """What differs at this level."""
    hysteresis: Size | None = None
    guarded: bool | None = None
    action: Text | None = None
    """What differs at this level."""


class Spread(Rule):
    """The alarms on a gradient or a fluctuation: one `max` at one `level`, or one for each level."""

    max: Positive | None = None
    hysteresis: Size = 0
    """The limit, and how far under it the alarm clears."""
    guarded: bool = False
    """The upper end of the figure's band is judged."""
    survey: SpreadLevel | None = None
    alert: SpreadLevel | None = None
    """In place of `max`, for two levels."""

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
    per: Period = MINUTE
    over: Period = 5 * MINUTE
    """See [Optional alarms](alarms.md#optional-alarms)."""


class Mkt(Rule):
    max: Number
    hysteresis: Size = 0
    period: Period = DAY
    """See [Optional alarms](alarms.md#optional-alarms)."""


class Stuck(Rule):
    within: Size = 0
    over: Period = 60 * MINUTE
    """See [Optional alarms](alarms.md#optional-alarms)."""


class Range(Section):
    min: Number | None = None
    max: Number | None = None
    """The limits, which are themselves inside."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min is None and self.max is None and not getattr(self, "deviation", None):
            raise ValueError("give min, max or both")
        if self.min is not None and self.max is not None and self.min >= self.max:
            raise Mistake("min", message=f"{self.min:g} is not under max {self.max:g}; swap or correct them")
        return self


class TimeBeyond(Range, Rule):
    allowed: Period
    period: Period = DAY
    """See [Optional alarms](alarms.md#optional-alarms)."""


class Trend(Rule):
    horizon: Period = 30 * MINUTE
    over: Period = 15 * MINUTE
    """See [Optional alarms](alarms.md#optional-alarms)."""


class Band(Range):
    deviation: Positive | None = None
    settle: Delay = 0
    """Either side of the setpoint, and the most that a step may take."""
    delay: Delay = 0
    """For how long it must last."""
    hysteresis: Size = 0
    """How far back inside it clears."""
    guarded: bool = False
    """The value ± U must stay inside."""
    recurring: bool = True
    """Short spells that add up raise an alarm."""
    action: Text | None = None
    """What its page says to do."""

    @model_validator(mode="after")
    def _can_clear(self) -> Self:
        if self.min is not None and self.max is not None and self.hysteresis >= self.max - self.min:
            raise Mistake("hysteresis", message="is as wide as the band, so no alarm could clear; lower it")
        if self.deviation and self.hysteresis >= self.deviation:
            raise Mistake("hysteresis", message="is as wide as the deviation, so no alarm could clear; lower it")
        if self.settle and not self.deviation:
            raise Mistake("settle", message="is the time to come within a deviation; add one, or remove it")
        return self

    def deviation_on(self, side: str) -> float | None:
        return self.deviation

    def bound(self, side: str, course: tuple[float, float] | None) -> float | None:
        """The limit on the side `min` or `max`. `course` is the span that the setpoint asks for, if it is known."""
        fixed: float | None = getattr(self, side)
        if not (deviation := self.deviation_on(side)) or course is None:
            return fixed
        moving = round(course[0] - deviation if side == "min" else course[1] + deviation, 10)
        return moving if fixed is None else (max if side == "min" else min)(fixed, moving)


class Control(Section):
    """What a chamber must hold for one quantity, and the alarms on it."""

    setpoint: Number | None = None
    tolerance: Positive | None = None
    """What it should hold, and the maximum permissible error."""
    survey: Band | None = None
    alert: Band | None = None
    """The [limits](#survey-and-alert) of that level."""

    further_terms: tuple[BudgetLine, ...] = ()
    """More lines for the budget of IEC 60068-3-11, such as the controller or a load."""
    accuracy: Positive | None = None
    """See [Methods](methods.md)."""
    binding: tuple[
        Literal["sfstp", "nf_x15_140", "peaks", "iec", "guide115", "guide115_accuracy", "setpoint", "indication"], ...
    ] = ("sfstp", "peaks")
    jtm_setpoint_term: bool = True
    control_cycle: Period | None = None
    """See [Methods](methods.md)."""

    gradient: Spread | None = None
    """Raised when the largest less the smallest sensor mean over the window is above `max`."""
    fluctuation: Spread | None = None
    """Raised when a sensor's maximum less its minimum over the window is above `max`."""
    rate_of_change: RateOfChange | None = None
    """Raised when a line fitted to the last `over` moves by more than `max` each `per`."""
    mkt: Mkt | None = None
    """Raised when a sensor's mean kinetic temperature is above `max`, once half the period has readings."""
    stuck: Stuck | None = None
    """Raised when a sensor has varied by no more than `within` for `over`."""
    drift: Ceiling | None = None
    """Raised when a sensor's mean over the window is `max` from the median of at least three."""
    time_beyond: TimeBeyond | None = None
    """Raised when a sensor has spent more than `allowed` outside, in all."""
    trend: Trend | None = None
    """Raised when a line that fits (r² over 0.8) reaches the nearest limit within `horizon`."""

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
        if self.survey and self.alert and (self.alert.deviation or math.inf) < (self.survey.deviation or 0):
            raise Mistake("alert", "deviation", message="is under the survey level's; raise it")
        if self.trend and not self.bands():
            raise Mistake("trend", message="has no limit to warn of; add a survey or an alert band")
        return self


class Measured(Control):
    """A quantity of the user's own, such as CO₂. It has limits, and none of the chamber's statistics."""

    unit: str = Field(min_length=1, max_length=20)
    """Your own. Of the other keys, it takes `setpoint`, `survey` and `alert`."""

    @model_validator(mode="after")
    def _only_limits(self) -> Self:
        if other := sorted(self.model_fields_set - {"unit", "setpoint", "survey", "alert"}):
            raise Mistake(other[0], message="is for temperature and humidity; remove it")
        return self


def _on_or_off(value: Any) -> Any:
    return ("off", "on")[value] if isinstance(value, bool) else value


class Signal(Rule):
    """Something that is on or off, such as the mains."""

    alarm_when: Annotated[Literal["on", "off"], BeforeValidator(_on_or_off)]
    """The state that raises it."""
