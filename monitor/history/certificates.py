"""Corrects stored readings by the certificates that cover their dates, whenever those were entered."""

from collections.abc import Iterator, Sequence
from datetime import tzinfo
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from monitor.base.readings import Readings
from monitor.config.chambers import Certificate, Sensor
from monitor.measurement.conversion import conversion_of
from monitor.measurement.corrections import correct, starts_at
from monitor.metrology.series import Values
from rules.instants import NEVER, Instant, to_datetime

_SAME = 1e-9


class Version(NamedTuple):
    """One sensor, as one configuration had it."""

    since: Instant
    sensor: Sensor
    zone: tzinfo


def certificates_for(own: Version, versions: Sequence[Version]) -> tuple[Certificate, ...]:
    """Those that apply to the time of `own`, by all that is known now. `versions` are in order of time.

    One with the number or the first day of an earlier one corrects it. One that was taken out of the configuration
    still applies to the time in which it was there, and to other times only if it had merely served its turn.
    """
    known: list[Certificate] = []
    for before, version in pairwise([versions[0], *versions]):
        listed, today = version.sensor.certificates, to_datetime(version.since, version.zone).date()
        dropped = [each for each in before.sensor.certificates if each not in listed]
        for each in dropped:
            renewed = any(other.valid_from > each.valid_from for other in listed)
            if version.since <= own.since:
                stays = renewed and each.valid_until >= today
            else:
                stays = renewed or each.valid_until < today or each in own.sensor.certificates
            known = [other for other in known if stays or other != each]
        known = [*(each for each in known if not any(_corrects(other, each, listed) for other in listed)), *listed]
    return tuple(known)


def _corrects(new: Certificate, old: Certificate, listed: Sequence[Certificate]) -> bool:
    """A laboratory may use one number year after year, so that counts only where the dates overlap."""
    overlap = new.valid_from <= old.valid_until and old.valid_from <= new.valid_until
    return new.valid_from == old.valid_from or (new.number == old.number and overlap and old not in listed)


def corrected_anew(readings: Readings, own: Version, versions: Sequence[Version], known: Sensor) -> Values:
    """Their values under the certificates of `known`. Where no certificate ever applied, the stored value stands."""
    values = readings["value"].copy()
    first = min((starts_at(c, own.zone) for each in versions for c in each.sensor.certificates), default=NEVER)
    touched = readings["time"] >= first
    part = readings[touched]
    plain, by_certificate = _uncorrected(part, [own, *versions])
    anew, _ = correct(known, own.zone, part["time"], plain)
    covered = part["time"] >= min((starts_at(each, own.zone) for each in known.certificates), default=NEVER)
    differs = (covered | by_certificate) & (np.abs(anew - part["value"]) > _SAME)
    values[touched] = np.where(differs, anew, part["value"])
    return values


def _uncorrected(readings: Readings, versions: Sequence[Version]) -> tuple[Values, np.ndarray]:
    """In °C or %RH, and whether a certificate was applied.

    The record has the number as it was sent and the corrected value, but neither the message's unit nor the settings
    at its arrival. So each that the sensor ever had is tried, until one gives the stored value.
    """
    plain, misfit = np.full(len(readings), np.nan), np.full(len(readings), np.inf)
    by_certificate = np.zeros(len(readings), bool)
    for version, unit in _ways_to_read(versions):
        if not len(open_ := np.flatnonzero(misfit > _SAME)):
            break
        part = readings[open_]
        converted = conversion_of(version.sensor, unit).convert_array(part["raw"])
        off = np.abs(correct(version.sensor, version.zone, part["time"], np.nan_to_num(converted))[0] - part["value"])
        better = ~np.isnan(converted) & (off < misfit[open_])
        first = min((starts_at(each, version.zone) for each in version.sensor.certificates), default=NEVER)
        plain[open_[better]], misfit[open_[better]] = converted[better], off[better]
        by_certificate[open_[better]] = part["time"][better] >= first
    return np.where(np.isnan(plain), readings["value"], plain), by_certificate


def _ways_to_read(versions: Sequence[Version]) -> Iterator[tuple[Version, str | None]]:
    keys = {"scale", "unit", "correction", "certificates", "invalid", "range"}
    distinct = {(each.sensor.model_dump_json(include=keys), each.zone): each for each in versions}
    return ((version, unit) for unit, version in product((None, "C", "F", "K"), distinct.values()))
