"""What an operator enters for a verification, beyond the readings (SFSTP appendix 1A)."""

from collections.abc import Callable
from datetime import date
from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from monitor.services.alarm_test_requests import Equipment, Value
from monitor.services.requests import Body, Time, Word, Words

MOST_RUNS = 12


class Condition(Body):
    setpoint: Value | None = Field(None, description="By default, the one that was configured at the time.")
    tolerance: Annotated[float, Field(gt=0, le=1e6)] | None = None
    display_start: Value | None = Field(None, description="What the chamber's own display showed.")
    display_end: Value | None = None


class Conditions(Body):
    temperature: Condition | None = None
    humidity: Condition | None = None


class Run(Conditions):
    start: Time = Field(alias="from", min_length=1)
    end: Time = Field(alias="to", min_length=1)


class DatedEquipment(Equipment):
    model_config = ConfigDict(coerce_numbers_to_str=True)

    valid_from: date | None = None
    valid_until: date | None = None

    @field_validator("valid_from", "valid_until", mode="wrap")
    @classmethod
    def _a_day(cls, given: object, read: Callable[[object], date | None]) -> date | None:
        try:
            return read(given)
        except ValueError:
            raise ValueError("is not a date; write it as 2026-02-28") from None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.valid_from and self.valid_until and self.valid_until < self.valid_from:
            raise ValueError("valid_until is before valid_from; swap or correct the dates")
        return self


class VerificationForm(Conditions):
    model_config = ConfigDict(coerce_numbers_to_str=True)

    start: Time | None = Field(None, alias="from")
    end: Time | None = Field(None, alias="to")
    further_runs: list[Run] = Field([], max_length=MOST_RUNS - 1, description="At other setpoints.")
    load: Words | None = Field(None, description="What the probes stood around, or `empty`.")
    ambient_temperature: Value | None = None
    ambient_humidity: Annotated[float, Field(ge=0, le=100)] | None = None
    procedure: Word | None = None
    equipment: list[DatedEquipment] = Field([], max_length=20, description="Other than the probes.")

    def entered(self) -> dict[str, Any]:
        return self.model_dump(mode="json", by_alias=True, include=set(VerificationForm.model_fields))
