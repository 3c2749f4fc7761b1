"""Reads a stored period as it was: each reading with the settings of its own time, and the certificate of its date."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from monitor.base.errors import InputError
from monitor.base.readings import ESTIMATED, FAULT, IMPORTED, NO_READINGS, TEST, Readings, of_the_chamber, within
from monitor.config.chambers import Chamber, Sensor
from monitor.history.certificates import Version, certificates_for, corrected_anew
from monitor.history.configurations import Settings, settings_on_record
from monitor.history.eras import Key, Reign, key_of, nearest_version, reigns_within, successors, versions_by_sensor
from monitor.history.states import stored_states
from monitor.measurement.backdrop import Backdrop, backdrop_of
from monitor.measurement.eras import Era, coverage_in, throughout
from monitor.measurement.statistics import statistics_over
from monitor.metrology.series import Series, Values
from monitor.store.reader import Reader, reading
from rules.instants import LONG_AGO, NEVER, Instant, Span
from rules.states import Stretch

MOST_READINGS = 30_000_000  # a year of nine probes at ten seconds


class Present(NamedTuple):
    """What is known of a chamber outside the record."""

    chamber: Chamber  # or as it last was
    zone: tzinfo
    now: Instant


@dataclass
class Period:
    span: Span
    eras: list[Era]
    series: dict[str, Series]  # of every sensor, without faults and test readings
    recorded: dict[str, Series]  # as they are stored, for the sensors whose correction has changed since
    counts: dict[str, dict[str, Any]]
    known: Sequence[Settings] = ()  # all the settings that the chamber has had
    states: Sequence[Stretch] = ()

    @property
    def chamber(self) -> Chamber:
        return throughout(self.eras)

    def statistics(self) -> dict[str, Any]:
        faults = {sensor: counts["faults"] for sensor, counts in self.counts.items()}
        return statistics_over(self.eras, self.series, self.recorded, faults)

    def coverage(self) -> dict[str, float]:
        return coverage_in(self.eras, self.series)

    def backdrop(self, quantity: str) -> Backdrop:
        return backdrop_of(self.eras, quantity, self.series, self.states)

    def declaring(self, change: Callable[[Chamber], Chamber]) -> None:
        """What a verification's form says comes before what the configuration said."""
        self.eras = [era._replace(chamber=change(era.chamber)) for era in self.eras]


class _Piece(NamedTuple):
    """One sensor during one era."""

    era: int
    sensor: Sensor  # with the certificates that are known now
    readings: Readings
    values: Values  # of those that are the chamber's, by these certificates


def stored_period(path: Path, present: Present, span: Span) -> Period:
    with reading(path) as reader:
        return read_period(reader, present, span)


def read_period(reader: Reader, present: Present, span: Span) -> Period:
    """An end of the span that is open, or in the future, is drawn in to the readings and the present."""
    known = _known(settings_on_record(reader, present.chamber.id), present)
    stored = _stored(reader, present.chamber.id, span)
    times = [int(each["time"][end]) for each in stored.values() if len(each) for end in (0, -1)]
    end = max(min(span[1], present.now), *times, span[0])
    span = min(times, default=end) if span[0] == LONG_AGO else span[0], end
    reigns = reigns_within(known, span)
    lineages = _lineages(reigns, _pieces(reigns, stored, versions_by_sensor(known)))
    period = Period(span, _eras(reigns, lineages), {}, {}, {}, known)
    for name, pieces in lineages.items():
        _join(period, name, pieces)
    period.states = stored_states(reader, period.eras)
    return period


def _known(on_record: list[Settings], present: Present) -> list[Settings]:
    """The file may hold a certificate that no daemon has loaded yet."""
    last = next((each.chamber for each in reversed(on_record) if each.in_force and each.chamber), None)
    if last == present.chamber.model_copy(update={"paging": None}):
        return on_record
    return [*on_record, Settings(max([present.now, *(each.since for each in on_record)]), *present[:2])]


def _stored(reader: Reader, chamber_id: str, span: Span) -> dict[Key, Readings]:
    ids = reader.series_of(chamber_id)
    if sum(reader.count_packed(series, span) for series in ids.values()) > MOST_READINGS:
        raise InputError(f"that period holds over {MOST_READINGS:,} readings; choose a shorter one")
    found = reader.readings(ids.values(), span)
    return {key: found[series] for key, series in ids.items()}


def _pieces(
    reigns: Sequence[Reign], stored: dict[Key, Readings], versions: dict[Key, list[Version]]
) -> Iterator[_Piece]:
    for number, reign in enumerate(reigns):
        since, zone = reign.settings.since, reign.settings.zone
        sensors = {key_of(each): Version(since, each, zone) for each in reign.chamber.sensors}
        readings = {key: within(each, reign.span) for key, each in stored.items()}
        for key in (key for key in readings if key not in sensors and len(readings[key])):
            if nearest := nearest_version(versions.get(key, ()), key, reign):
                formerly = (sensors.get((name, key[1])) for name in nearest.sensor.formerly)
                sensors[key] = next(filter(None, formerly), nearest._replace(zone=zone))
        for key, own in sensors.items():
            yield _piece(number, own, versions[key], readings.get(key, NO_READINGS))


def _piece(era: int, own: Version, versions: Sequence[Version], readings: Readings) -> _Piece:
    sensor, good = own.sensor, _good(readings)
    if sensor.quantity == "door" or len({each.sensor.certificates for each in versions}) == 1:
        return _Piece(era, sensor, readings, good["value"])
    known = sensor.model_copy(update={"certificates": certificates_for(own, versions)})
    return _Piece(era, known, readings, corrected_anew(good, own, versions, known))


def _good(readings: Readings) -> Readings:
    """Without a copy where all are, since a year of them is large."""
    return of_the_chamber(readings) if (readings["flags"] & (FAULT | TEST)).any() else readings


def _lineages(reigns: Sequence[Reign], pieces: Iterator[_Piece]) -> dict[str, list[_Piece]]:
    """By the id that each sensor had at the period's end. One that counted at any time counts only for that time."""
    renamed = successors([reign.chamber for reign in reigns])
    found: defaultdict[Key, list[_Piece]] = defaultdict(list)
    for piece in pieces:
        found[renamed.get(key_of(piece.sensor), key_of(piece.sensor))].append(piece)
    uses = Counter(name for name, _ in found)
    return {
        name if uses[name] == 1 else f"{name}:{quantity}": [each for each in own if each.sensor.in_the_air] or own
        for (name, quantity), own in found.items()
    }


def _eras(reigns: Sequence[Reign], lineages: dict[str, list[_Piece]]) -> list[Era]:
    names = {key_of(piece.sensor): name for name, pieces in lineages.items() for piece in pieces}
    sensors: list[dict[str, Sensor]] = [{} for _ in reigns]
    for name, pieces in lineages.items():
        for piece in pieces:
            beside = names.get((piece.sensor.beside or "", "temperature"))
            sensors[piece.era].setdefault(name, piece.sensor.model_copy(update={"id": name, "beside": beside}))
    return [
        Era(reign.span, reign.chamber.model_copy(update={"sensors": tuple(own.values())}), reign.settings.zone)
        for reign, own in zip(reigns, sensors, strict=True)
    ]


def _join(period: Period, name: str, pieces: list[_Piece]) -> None:
    goods = [_good(piece.readings) for piece in pieces]
    times, stored = (np.concatenate([each[column] for each in goods]) for column in ("time", "value"))
    values = np.concatenate([piece.values for piece in pieces])
    if (times[1:] < times[:-1]).any():  # both of its ids have readings in one era
        order = times.argsort(kind="stable")
        times, stored, values = times[order], stored[order], values[order]
    period.series[name] = times, values
    period.counts[name] = counts_of(np.concatenate([piece.readings["flags"] for piece in pieces]), (times, values))
    if changed := int(np.count_nonzero(stored != values)):
        period.recorded[name], period.counts[name]["corrected_anew"] = (times, stored), changed


def counts_of(flags: np.ndarray, series: Series) -> dict[str, Any]:
    """What became of a sensor's readings, with a hash of those that count."""
    digest = hashlib.sha256(series[0].astype("<i8").data)
    digest.update(series[1].astype("<f8").data)
    good = flags[flags & (FAULT | TEST) == 0]
    return {
        "good": len(good),
        "faults": int(np.count_nonzero(flags & FAULT)),
        "in_tests": int(np.count_nonzero(flags & (FAULT | TEST) == TEST)),
        "imported": int(np.count_nonzero(good & IMPORTED)),
        "estimated": int(np.count_nonzero(good & ESTIMATED)),
        "corrected_anew": 0,
        "sha256": digest.hexdigest(),
    }


def corrected_window(path: Path, present: Present, window: Period) -> Period:
    """The rolling window is judged by the present settings, but holds its values as they were corrected on arrival."""
    if not (certified := [each for each in present.chamber.sensors if each.certificates and each.id in window.series]):
        return window
    with reading(path) as reader:
        versions = versions_by_sensor(settings_on_record(reader, present.chamber.id))
        if all(
            was.sensor.certificates == each.certificates for each in certified for was in versions.get(key_of(each), ())
        ):
            return window
        stored = read_period(reader, present, window.span)
    changed = {name: each for name, each in stored.recorded.items() if name in window.series}
    return replace(window, series=window.series | {name: stored.series[name] for name in changed}, recorded=changed)


def stored_readings(path: Path, chamber: Chamber, span: Span) -> dict[str, Readings]:
    """Of these sensors as they are stored, faults and test readings too."""
    with reading(path) as reader:
        stored = _stored(reader, chamber.id, span)
    return {each.id: stored.get(key_of(each), NO_READINGS) for each in chamber.sensors}


def newest_reading(path: Path, chamber_id: str) -> Instant | None:
    with reading(path) as reader:
        series = reader.series_of(chamber_id).values()
        packed = [reader.newest_packed(each, NEVER) for each in series]
        recent = [int(readings["time"].max()) for readings in reader.recent(series).values()]
    return max(filter(None, [*packed, *recent]), default=None)
