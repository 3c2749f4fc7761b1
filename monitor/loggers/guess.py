"""Makes a chamber out of a file alone."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, count
from pathlib import Path

import numpy as np

from monitor.base.errors import InputError
from monitor.base.readings import chamber_series, of_the_chamber
from monitor.base.vocabulary import meaning_of, says, words
from monitor.config.chambers import Chamber, Sensor
from monitor.config.controls import Control
from monitor.loggers.cells import is_number
from monitor.loggers.evidence import Choice, choose_columns
from monitor.loggers.header import Column
from monitor.loggers.model import FileOptions, LoggerData, Progress
from monitor.loggers.names import listed
from monitor.loggers.sensors import read_sensors
from monitor.loggers.source import Source, blaming, open_source
from monitor.metrology.plateaus import moves

_SETPOINT = r"set|setp.*|settemp.*|sp|sv|consigne|soll.*|target"
_NOT_NAMED = "it was not asked for"
# An open thermocouple reads −270 °C, the end of its table. Liquid nitrogen is at −196 °C.
_BELIEVABLE = (-250, 1000)


def guess_chamber(
    path: Path,
    options: FileOptions,
    setpoint: float | None = None,
    tolerance: float | None = None,
    columns: Sequence[str] = (),
    progress: Progress | None = None,
    setpoint_column: str | None = None,
) -> tuple[Chamber, LoggerData]:
    """Every column taken is a probe of unknown uncertainty. `columns` overrides the choice, and are temperatures."""
    control = _control(setpoint, tolerance)
    with blaming(path):
        source = open_source(path, options)
        choice = _as_named(source, columns) if columns else choose_columns(source, control)
        steering = _setpoint_column(source, choice, control, setpoint_column)
        chambers = {each.labels["chamber"] for each in choice.taken if "chamber" in each.labels}
        if len(chambers) > 1 and not columns:
            raise InputError(
                f"holds several chambers ({listed(sorted(chambers))}); give --chamber, "
                f"or --column once for each probe, out of {listed([each.name for each in choice.taken])}"
            )
        places = _sensor_ids([*choice.taken, *filter(None, [steering])])
        sensors = tuple(_sensor(sensor_id, column, choice.taken.get(column)) for sensor_id, column in places.items())
        chamber = Chamber(id="file", name=path.name[:200], temperature=control, sensors=sensors)
        left_out = {column: why for column, why in choice.left_out.items() if column != steering}
        data = read_sensors(source, chamber, places, left_out, options, progress)
    if steering and not (tolerance or setpoint_column or moves(chamber_series(data.readings[sensors[-1].id]))):
        chamber = chamber.model_copy(update={"sensors": sensors[:-1]})
        data = data.without(sensors[-1].id, choice.left_out[steering])
    notes = [*choice.notes, *data.notes, *_in_fahrenheit(data, control)]
    if not columns and (temperatures := choice.of("temperature")):
        notes.insert(0, f"Took {listed([each.name for each in temperatures])} as temperatures; --column changes that.")
    return chamber, replace(data, notes=tuple(notes))


def _control(setpoint: float | None, tolerance: float | None) -> Control:
    if setpoint is not None and not math.isfinite(setpoint):
        raise InputError(f"--setpoint {setpoint} is not a temperature; give one in °C, such as 40")
    if tolerance is not None and not 0 < tolerance < math.inf:
        raise InputError(f"--tolerance {tolerance:g} is not above zero; for 40 ± 2 °C, give 2")
    return Control(setpoint=setpoint, tolerance=tolerance)


def _setpoint_column(source: Source, choice: Choice, control: Control, name: str | None) -> Column | None:
    """With no setpoint given, the one column that is named as a temperature's setpoint gives it."""
    if name and control.setpoint is not None:
        raise InputError("give --setpoint or --setpoint-column, and not both")
    if name and (column := source.find(name)) in source.values:
        choice.taken.pop(column, None)
        return column
    if name:
        raise InputError(f"has no column {name!r}; give --setpoint-column one of {listed(source.names)}")
    found = [each for each in choice.left_out if says(_SETPOINT, each.name) and _may_be_temperature(each)]
    if control.setpoint is None and len(found) == 1:
        return found[0]
    if control.setpoint is None and control.tolerance:
        raise InputError("--tolerance has nothing to surround; give --setpoint too, or --setpoint-column")
    return None


def _may_be_temperature(column: Column) -> bool:
    rest = " ".join(word for word in words(column.name) if not re.fullmatch(f"{_SETPOINT}|point", word))
    quantity, against = meaning_of(rest, column.unit)
    return quantity in (None, "temperature") and not against and any(map(is_number, column.sample))


def _as_named(source: Source, names: Sequence[str]) -> Choice:
    chosen = []
    for name in names:
        if (column := source.find(name)) is None:
            raise InputError(f"has no column {name!r}; give --column one of {listed(source.names)}")
        if column.index in source.header.time.columns:
            raise InputError("--column names the time column; name only the columns of probes")
        chosen.append(column)
    taken = {column: "temperature" for column in source.series.columns if column in chosen}
    return Choice(taken, {column: _NOT_NAMED for column in source.values if column not in taken})


def _sensor_ids(columns: list[Column]) -> dict[str, Column]:
    places: dict[str, Column] = {}
    for column in columns:
        name = re.sub(r"\([^)]*\)|\[[^\]]*\]", "", column.name)
        sensor_id = re.sub(r"[^\w.:-]+", "_", name).strip("_.:-")[:50] or f"column_{column.index + 1}"
        others = (f"{sensor_id}_{number}" for number in count(column.index + 1))
        places[next(each for each in chain([sensor_id], others) if each not in places)] = column
    return places


def _sensor(sensor_id: str, column: Column, quantity: str | None) -> Sensor:
    """With no quantity, it is the setpoint."""
    settings = {
        "id": sensor_id,
        "topic": f"chambers/file/{sensor_id}",
        "quantity": quantity or "temperature",
        "column": column.name[:1000],
        "position": "centre" if says("cent(?:re|er)", column.name) else None,
        "role": "mapping" if quantity else "setpoint",
        "range": _BELIEVABLE if quantity == "temperature" else None,
    }
    return Sensor.model_validate(settings)


def _in_fahrenheit(data: LoggerData, control: Control) -> list[str]:
    """A hint only: −4 in a freezer set to −20 °C may as well be a failure."""
    for sensor, reading in data.read_as.items():
        values = of_the_chamber(data.readings[sensor])["value"]
        if control.setpoint is None or reading.quantity != "temperature" or reading.stated or not len(values):
            continue
        level, band = float(np.median(values)), control.tolerance or 2
        if abs((level - 32) / 1.8 - control.setpoint) <= band < abs(level - control.setpoint):
            return ["The file states no unit, and its values would fit the setpoint in °F; --unit changes that."]
    return []
