"""Corrects a sensor's values by its certificates, and works out its uncertainty."""

import re
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime, time, tzinfo

import numpy as np
from numpy.typing import NDArray

from monitor.base.readings import UNCALIBRATED
from monitor.config.chambers import Certificate, Sensor
from monitor.config.controls import BudgetLine
from monitor.metrology.budgets import Budget, Component
from monitor.metrology.calibration import Calibration, Curve, Validity
from rules.instants import NEVER, Instant, from_datetime

_CALIBRATION_LINE = re.compile("calib|kalib|certif|[eé]talonn", re.IGNORECASE)


def instrument_uncertainty(sensor: Sensor, at: Instant | None = None, zone: tzinfo = UTC) -> float | None:
    """The standard uncertainty, in the sensor's own quantity; without `at`, under its latest certificate."""
    moment = NEVER if at is None else at
    budget = instrument_budget(sensor, certificates_in_force(sensor, zone, moment, moment))
    return budget.u if budget else None


def corrector(sensor: Sensor, zone: tzinfo) -> Callable[[Instant, float], tuple[float, int]] | None:
    """(time, value) to (corrected value, flags); None when the sensor has nothing to correct."""
    calibration = calibration_of(sensor, zone)
    return calibration.correct_one if calibration else None


def correct(
    sensor: Sensor, zone: tzinfo, times: NDArray[np.int64], values: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.uint16]]:
    """`corrector` for arrays, bit for bit. The times may be in any order."""
    calibration = calibration_of(sensor, zone)
    return calibration.correct(times, values) if calibration else (values, np.zeros(len(values), np.uint16))


def starts_at(certificate: Certificate, zone: tzinfo) -> Instant:
    return from_datetime(datetime.combine(certificate.valid_from, time.min), zone)


def calibration_of(sensor: Sensor, zone: tzinfo) -> Calibration | None:
    if not sensor.certificates and not sensor.correction:
        return None
    certificates = [
        Validity(
            starts_at(each, zone),
            from_datetime(datetime.combine(each.valid_until, time.max), zone),
            Curve([(point.reading, point.correction) for point in each.points], each.fit),
        )
        for each in sensor.certificates
    ]
    return Calibration(sensor.correction, certificates, UNCALIBRATED)


def certificates_in_force(sensor: Sensor, zone: tzinfo, first: Instant, last: Instant) -> list[Certificate]:
    """The certificates that applied at some time from `first` to `last`, the latest first."""
    found = []
    for certificate in sorted(sensor.certificates, key=lambda each: each.valid_from, reverse=True):
        start = starts_at(certificate, zone)
        if start <= last:
            found.append(certificate)
        if start <= first:
            break
    return found


def components_of(lines: Iterable[BudgetLine]) -> list[Component]:
    return [
        Component(
            line.source,
            line.value,
            line.distribution,
            k=line.k,
            sensitivity=line.sensitivity,
            group=line.group,
        )
        for line in lines
    ]


def instrument_budget(sensor: Sensor, certificates: Sequence[Certificate]) -> Budget | None:
    """Calibration counts once: a budget may have a line for it, and a standard_uncertainty includes it."""
    totals = [
        Component(f"certificate {each.number}", each.uncertainty, k=each.k)
        for each in certificates
        if each.uncertainty is not None
    ]
    if sensor.standard_uncertainty is not None:
        totals.append(Component("standard uncertainty", sensor.standard_uncertainty))
    lines = components_of(sensor.budget)
    if totals and not any(_CALIBRATION_LINE.search(line.source) for line in lines):
        lines.append(max(totals, key=lambda total: total.contribution))
    return Budget(lines) if lines else None
