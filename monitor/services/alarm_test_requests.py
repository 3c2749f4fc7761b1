"""What an operator enters in an alarm function test."""

from typing import Annotated, Any, Literal

from pydantic import Field, WithJsonSchema, field_validator

from monitor.config.chambers import CONTROLLED
from monitor.services import values
from monitor.services.requests import Body, Time, Word, Words
from rules import alarm_test

_KNOWN_OR_OWN: dict[str, Any] = {"anyOf": [{"enum": list(CONTROLLED)}, {"type": "string"}]}
Quantity = Annotated[Word, WithJsonSchema(_KNOWN_OR_OWN)]


class Equipment(Body):
    name: Word
    identification: Word
    certificate: Word | None = None
    procedure: Word | None = None


class EquipmentList(Body):
    equipment: list[Equipment] = Field(min_length=1, max_length=20)
    procedure: Word | None = None


class Threshold(Body):
    quantity: Quantity | None = None
    level: values.Level | None = None
    kind: Literal["high", "low", "door", "on", "off"] | None = None


class SiteTest(Body):
    start_at: Time | None = Field(None, description="Simulated: schedules it for this time.")
    sensor_loss: bool = Field(False, description="Simulated: also lets the copy fall silent for `stale_after`.")


class NewTest(SiteTest):
    chamber: Word
    sensor: Word
    mode: alarm_test.Mode
    thresholds: list[Threshold] = Field([Threshold()], max_length=20, description="By default, all of them.")
    probe_out: bool = Field(
        False, description="Physical: the probes leave their chamber now, and are no longer watched."
    )
    other_sensors: list[Word] = Field([], max_length=20, description="Physical: tested in the same generator.")
    reference_sensors: list[Word] = Field([], max_length=2, description="Physical: read live, one for each quantity.")
    tolerances: dict[Quantity, Annotated[float, Field(gt=0, le=1e6)]] = Field(
        {}, description="Of the sensor check.", json_schema_extra={"propertyNames": _KNOWN_OR_OWN}
    )
    procedure: Word | None = None
    equipment: list[Equipment] = Field([], max_length=20)

    @field_validator("tolerances")
    @classmethod
    def _are_sensible(cls, tolerances: dict[str, float]) -> dict[str, float]:
        """Only a quantity of the user's own can be in thousands."""
        for quantity in CONTROLLED:
            if tolerances.get(quantity, 0) > 100:
                raise ValueError(f"the tolerance of {quantity} may be 100 at most")
        return tolerances


Value = Annotated[float, Field(ge=-1e6, le=1e6)]


class SensorCheck(Body):
    sensor: Word | None = None
    reference: Value | None = Field(None, description="Left out, it is read from the reference sensor.")
    generator_setting: Value | None = None


class Confirmation(Body):
    call_received: bool
    alarm_seen: bool = True
    crossed_at: Time | None = None
    crossing_value: Value | None = None
    crossing_reference: Value | None = None
    raised_at: Time | None = None
    alarm_value: Value | None = None
    alarm_reference: Value | None = None
    generator_setting: Value | None = None
    comment: Words | None = None
