"""A run: what was measured of one quantity in one chamber, and what is asked of it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Literal, NamedTuple

import numpy as np

from monitor.metrology.budgets import Budget, Component
from monitor.metrology.figures import CHANGED, NO_SETPOINT, Figure
from monitor.metrology.points import Point
from monitor.metrology.series import Series, Times, Values
from rules.instants import LONG_AGO, NEVER, Duration, Instant

MKT_CONSTANT = 10_000.0  # K: an activation energy of 83.144 kJ/mol over the gas constant
_FAULTS_OF_A_SENSOR, _FAULTS_OF_A_RUN = 0.1, 0.25  # shares; no standard gives one
SLACK = 5e-11  # figures are compared to 10 decimals, so that 41.7 + 0.3 is inside a maximum of 42


class Limits(NamedTuple):
    """A side with no limit is infinite."""

    low: float
    high: float

    def hold(self, value: float, margin: float = 0.0) -> bool:
        return self.low - SLACK <= value - margin and value + margin <= self.high + SLACK

    def at(self, times: Times) -> tuple[float, float]:
        return self


class ChangingLimits(NamedTuple):
    """Each pair holds from its start until the next. The first also holds before."""

    starts: Times
    low: Values
    high: Values

    def at(self, times: Times) -> tuple[Values, Values]:
        pair = self.starts[1:].searchsorted(times, "right")
        return self.low[pair], self.high[pair]


AnyLimits = Limits | ChangingLimits


@dataclass(slots=True)
class Specification:
    quantity: Literal["temperature", "humidity"] = "temperature"
    setpoint: float | None = None
    tolerance: float | None = None
    excursion_limits: Limits | None = None  # by default, those of the tolerance
    further_terms: Sequence[Component] = ()
    accuracy: float | None = None
    binding: Sequence[str] = ("sfstp", "peaks")
    jtm_setpoint_term: bool = True
    control_cycle: Duration | None = None
    volume: float | None = None  # m³
    loaded: bool = False
    small_volume: bool = False
    mapping: bool = False  # probes were placed to map the chamber, however many
    display: float | None = None  # as the operator noted it
    lapsed: Sequence[str] = ()  # equipment, other than the probes, whose certificate was not in force
    mkt_constant: float = MKT_CONSTANT

    @property
    def limits(self) -> Limits | None:
        if self.setpoint is None or self.tolerance is None:
            return None
        return Limits(self.setpoint - self.tolerance, self.setpoint + self.tolerance)

    @property
    def criteria(self) -> object:
        """All that a verdict of conformity is judged by."""
        return self.setpoint, self.tolerance, self.accuracy, set(self.binding), tuple(self.further_terms)


@dataclass(slots=True)
class Run:
    specification: Specification  # at its end
    points: Sequence[Point]  # those that count, with or without readings
    probe: Point | None = None  # the RH probe that the points were derived from
    hygrometers: Sequence[Point] = ()  # those that read in °C, as they read
    displays: Sequence[Point] = ()
    references: Sequence[Point] = ()
    doors: dict[str, Series] = field(default_factory=dict)
    iec_instrument: Budget | None = None  # for derived humidity, in place of the largest u
    notes: list[str] = field(default_factory=list)
    instruments: Sequence[Point] = ()  # whose readings the points were derived from, if they were
    air: float | None = None  # the mean temperature during a run of humidity
    specifications: Sequence[tuple[Instant, Specification]] = ()  # each from its start, if there were several
    as_recorded: "Run | None" = None  # before certificates that were entered later
    faults: dict[str, tuple[int, int]] = field(default_factory=dict)  # each instrument's, and its good readings

    @property
    def measured(self) -> list[Point]:
        return [point for point in self.points if point.n]

    @property
    def spoilt(self) -> list[str]:
        """The instruments whose faults may have hidden a failure. One with no reading at all is merely missing."""
        faults, good = (sum(each[part] for each in self.faults.values()) for part in (0, 1))
        throughout = faults > _FAULTS_OF_A_RUN * (faults + good)
        return [
            name
            for name, (faults, good) in self.faults.items()
            if faults > _FAULTS_OF_A_SENSOR * (faults + good) and (good or throughout)
        ]

    @property
    def shown(self) -> list[Point]:
        """Every point that has figures in the run's own unit."""
        return [*self.points, *filter(None, [self.probe]), *self.displays, *self.references]

    @property
    def setpoint(self) -> Figure:
        if any(each.setpoint != self.specification.setpoint for _, each in self.specifications):
            return CHANGED
        return NO_SETPOINT if self.specification.setpoint is None else self.specification.setpoint

    def limits(self, pick: Callable[[Specification], Limits | None]) -> AnyLimits | None:
        picked = [pick(each) for _, each in self.specifications]
        if len(set(picked)) < 2:
            return pick(self.specification)
        low, high = np.array([each or (-math.inf, math.inf) for each in picked], np.float64).T
        return ChangingLimits(np.array([start for start, _ in self.specifications]), low, high)

    def parts(self) -> list["Run"]:
        """One for each set of criteria, where they changed while there were readings."""
        firsts = [next(same) for _, same in groupby(self.specifications, lambda each: each[1].criteria)]
        if len(firsts) < 2:
            return []
        edges = [LONG_AGO, *(start for start, _ in firsts[1:]), NEVER]
        return [
            replace(
                self,
                specification=specification,
                specifications=(),
                points=[point.between(start, before) for point in self.points],
                displays=[point.between(start, before) for point in self.displays],
            )
            for (_, specification), start, before in zip(firsts, edges, edges[1:], strict=False)
        ]
