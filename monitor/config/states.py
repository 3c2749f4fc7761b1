"""A chamber's states, such as a defrost: when each holds, and which limits differ meanwhile."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from monitor.base.state_codes import code_of
from monitor.config.controls import Band
from monitor.config.fields import Delay, Level, Mistake, Name, Number, Period, Positive, Section, Size, Text, listed
from monitor.config.paging import WEEKDAYS, Hours
from monitor.config.source import Scalar
from rules.states import Terms, Weekly


class BandChange(Section):
    """What it leaves out stays as it is in the normal band."""

    min: Number | None = None
    max: Number | None = None
    """What differs from the normal band."""
    deviation: Positive | None = None
    delay: Delay | None = None
    """What differs from the normal band."""
    hysteresis: Size | None = None
    action: Text | None = None
    """What differs from the normal band."""


class LimitsChange(Section):
    """`false` turns a level off."""

    survey: BandChange | Literal[False] | None = None
    alert: BandChange | Literal[False] | None = None
    """What differs; `false` turns the level off."""

    def of(self, level: Level) -> BandChange | Literal[False] | None:
        return self.survey if level == "survey" else self.alert


def _off_as_a_whole(value: Any) -> Any:
    return {"survey": False, "alert": False} if value is False else value


Change = Annotated[LimitsChange, BeforeValidator(_off_as_a_whole)]


class State(Section):
    longest: Period
    """After it, the state pages and the normal limits apply."""
    recover: Delay = 0
    """For how long its limits outlast it."""
    level: Level = "survey"
    action: Text | None = None
    """Of that alarm."""
    sensor: Name | None = None
    when: Annotated[tuple[Scalar, ...], BeforeValidator(listed)] = ()
    """Which sensor tells of it, and by which values. By default any `state` sensor, by the state's name."""
    schedule: Annotated[tuple[Hours, ...], BeforeValidator(listed)] = ()
    """When it holds each week; by default every day, and all day."""
    alarms: bool = True
    """`false` turns every limit off."""
    temperature: Change | None = None
    humidity: Change | None = None
    quantities: dict[Name, Change] = Field(default_factory=dict)
    """The limits that differ. `false` turns a quantity or a level off."""

    @property
    def changes(self) -> dict[str, LimitsChange]:
        built_in = {"temperature": self.temperature, "humidity": self.humidity}
        return {quantity: change for quantity, change in (built_in | self.quantities).items() if change}

    @property
    def terms(self) -> Terms:
        return Terms(self.longest, self.recover, not self.alarms)

    @property
    def weeks(self) -> list[Weekly]:
        return [Weekly(frozenset(map(WEEKDAYS.index, each.days)), each.start, each.end) for each in self.schedule]

    def codes(self, name: str) -> set[float]:
        return set(map(code_of, self.when or (name,)))

    @model_validator(mode="after")
    def _off_or_changed(self) -> Self:
        if not self.alarms and self.changes:
            raise Mistake("alarms", message="turns all the limits off, so none can differ; remove one of the two")
        return self


class BandInForce(Band):
    """A band as a state leaves it. A side that the state fixes no longer follows the setpoint."""

    fixed_sides: tuple[str, ...] = ()

    def deviation_on(self, side: str) -> float | None:
        return None if side in self.fixed_sides else self.deviation


def changed_band(normal: Band | None, change: BandChange) -> BandInForce:
    given = {key: value for key, value in change if value is not None}
    fixed = () if change.deviation else tuple(side for side in ("min", "max") if side in given)
    return BandInForce.model_construct(**dict(normal or ()) | given, fixed_sides=fixed)
