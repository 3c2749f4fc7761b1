"""A run: what was measured of one quantity in one chamber, and what is asked of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from monitor.metrology.budgets import Budget, Component
from monitor.metrology.points import Point
from monitor.metrology.series import Series
from rules.instants import Duration

MKT_CONSTANT = 10_000.0  # K: an activation energy of 83.144 kJ/mol over the gas constant
SLACK = 5e-11  # figures are compared to 10 decimals, so that 41.7 + 0.3 is inside a maximum of 42


class Limits(NamedTuple):
    """A side with no limit is infinite."""

    low: float
    high: float

    def hold(self, value: float, margin: float = 0.0) -> bool:
        return self.low - SLACK <= value - margin and value + margin <= self.high + SLACK


@dataclass(slots=True)
class Specification:
    quantity: Literal["temperature", "humidity"] = "temperature"
    setpoint: float | None = None
    tolerance: float | None = None
    excursion_limits: Limits | None = None  # by default, those of the tolerance
    further_terms: Sequence[Component] = ()
    accuracy: float | None = None
    binding: Sequence[str] = ("sfstp",)
    jtm_setpoint_term: bool = True
    control_cycle: Duration | None = None
    volume: float | None = None  # m³
    mkt_constant: float = MKT_CONSTANT

    @property
    def limits(self) -> Limits | None:
        if self.setpoint is None or self.tolerance is None:
            return None
        return Limits(self.setpoint - self.tolerance, self.setpoint + self.tolerance)


@dataclass(slots=True)
class Run:
    specification: Specification
    points: Sequence[Point]  # those that count, with or without readings
    probe: Point | None = None  # the RH probe that the points were derived from
    hygrometers: Sequence[Point] = ()  # those that read in °C, as they read
    displays: Sequence[Point] = ()
    references: Sequence[Point] = ()
    doors: dict[str, Series] = field(default_factory=dict)
    iec_instrument: Budget | None = None  # for derived humidity, in place of the largest u
    notes: list[str] = field(default_factory=list)

    @property
    def measured(self) -> list[Point]:
        return [point for point in self.points if point.n]
