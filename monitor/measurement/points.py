"""Makes a sensor's readings a measuring point, with the uncertainty and the certificates that applied to them."""

from collections.abc import Sequence

import numpy as np

from monitor.config.chambers import CONTROLLED, Certificate, Sensor
from monitor.measurement.corrections import calibration_of, certificates_in_force, instrument_budget
from monitor.measurement.eras import Era
from monitor.metrology.bands import reading_uncertainty
from monitor.metrology.figures import K
from monitor.metrology.points import Calibrated, Point
from monitor.metrology.run import Limits
from monitor.metrology.series import Series, between

Versions = Sequence[tuple[Era, Sensor]]


def point_of(versions: Versions, series: Series, full: bool) -> Point:
    """Where its uncertainty changed during the period, the largest counts."""
    last, sensor = versions[-1]
    if len(versions) > 1:
        versions = [each for each in versions if len(between(series, each[0].span)[0])] or versions[-1:]
    budgets = [instrument_budget(each, certificates_used(era, each, series)) for era, each in versions]
    scatters = [reading_uncertainty(each.repeatability, each.resolution) for _, each in versions]
    return Point(
        sensor.id,
        np.ascontiguousarray(series[0]),
        np.ascontiguousarray(series[1]),
        instrument=max(budgets, key=lambda budget: budget.u if budget else -1),
        declared=None not in budgets,
        centre=sensor.at_centre,
        stale_after=sensor.stale_after or last.chamber.stale_after,
        labels={"position": sensor.position or ""},
        u_reading=None if None in scatters else max(each or 0.0 for each in scatters),
        calibrated=_calibrated(versions, series) if full else None,
    )


def certificates_used(era: Era, sensor: Sensor, series: Series) -> list[Certificate]:
    """Oldest first."""
    if not sensor.certificates or not len(times := between(series, era.span)[0]):
        return []
    return certificates_in_force(sensor, era.zone, int(times[0]), int(times[-1]))[::-1]


def _calibrated(versions: Versions, series: Series) -> Calibrated | None:
    if not len(series[0]) or not any(sensor.certificates for _, sensor in versions):
        return None
    used: list[Certificate] = []
    dates, span, around = 0, 0, True
    for era, sensor in versions:
        times, values = between(series, era.span)
        calibration, own = calibration_of(sensor, era.zone), certificates_used(era, sensor, series)
        outside = calibration.uncovered(times, values) if calibration else (len(times), 0)
        dates, span, used = dates + outside[0], span + outside[1], used + own
        control = era.chamber.control(sensor.quantity) if sensor.quantity in CONTROLLED else None
        condition = control.setpoint if control and control.setpoint is not None else float(values.mean())
        around &= all(_calibrated_range(each).hold(condition) for each in own)
    stated = (K * each.uncertainty / each.k for each in used if each.uncertainty is not None)
    return Calibrated(list(dict.fromkeys(each.number for each in used)), dates, span, around, max(stated, default=None))


def _calibrated_range(certificate: Certificate) -> Limits:
    """From its lowest point to its highest, as the probe read them or as they truly were."""
    ends = [point.reading + shift for point in certificate.points for shift in (0, point.correction)]
    return Limits(min(ends), max(ends))
