"""Where a sensor's values come from and how its messages are read."""

from typing import Literal

from pydantic import Field

from monitor.config.fields import Name, Number, Section

Quantity = Literal["temperature", "humidity", "dew_point", "frost_point", "wet_bulb", "door"]


class Source(Section):
    quantity: Quantity = "temperature"
    broker: Name | None = None  # a key of `brokers`; None is `mqtt`
    topic: str  # the loader fills in chambers/<chamber>/<sensor>
    path: str | None = None
    unit: Literal["C", "F", "K"] = "C"
    invalid: tuple[Number, ...] = ()
    range: tuple[Number, Number] | None = None


class Intake(Section):
    """Limits on what a device may send."""

    max_payload: int = Field(262_144, gt=0)  # bytes
    max_depth: int = Field(16, gt=0, le=200)
    max_rate: int = Field(2_000, gt=0)  # messages a second on one topic, once `max_burst` is spent
    max_burst: int = Field(200_000, gt=0)
