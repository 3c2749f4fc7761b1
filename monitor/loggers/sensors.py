"""Gives each sensor its column, converted and corrected as the daemon would have done."""

from collections.abc import Mapping
from datetime import tzinfo
from functools import partial
from pathlib import Path

import numpy as np

from monitor.base.errors import InputError
from monitor.base.readings import FAULT, NO_NUMBER, READING, Readings
from monitor.config.chambers import Chamber, Sensor
from monitor.loggers.cells import EMPTY, UNREADABLE, Numbers, read_numbers, unit_code
from monitor.loggers.header import Header
from monitor.loggers.model import FileOptions, LoggerData, Progress
from monitor.loggers.names import PERCENT, TEMPERATURE_UNITS, find_column, listed
from monitor.loggers.source import Source, blaming, open_source
from monitor.loggers.table import CellReader, read_table
from monitor.loggers.zones import Times
from monitor.measurement.conversion import conversion_of, convert_array
from monitor.measurement.corrections import correct

_SYMBOLS = {"C": "°C", "F": "°F", "K": "K", PERCENT: "%"}


def read_chamber(path: Path, chamber: Chamber, options: FileOptions, progress: Progress | None = None) -> LoggerData:
    with blaming(path):
        source = open_source(path, options)
        names = source.header.names
        found = {sensor.id: find_column(_wanted(sensor), names) for sensor in chamber.sensors}
        places = {
            sensor: index
            for sensor, index in found.items()
            if index is not None and index not in source.header.time.columns
        }
        if not places:
            raise InputError(
                f"has no column for any sensor of chamber {chamber.id!r}. Its columns are {listed(names)}; "
                f"the sensors ask for {listed([_wanted(sensor) for sensor in chamber.sensors])}. "
                "Give each sensor a `column` in the configuration"
            )
        return read_sensors(source, chamber, places, options, progress)


def read_sensors(
    source: Source,
    chamber: Chamber,
    places: Mapping[str, int],
    options: FileOptions,
    progress: Progress | None,
) -> LoggerData:
    """`places` has the index of the column of each sensor that has one."""
    header, names = source.header, source.header.names
    sensors = [sensor for sensor in chamber.sensors if sensor.id in places]
    table = read_table(source, {places[each.id]: _reader(each) for each in sensors}, options, progress)
    missing = {sensor.id: _wanted(sensor) for sensor in chamber.sensors if sensor.id not in places}
    notes = [*table.notes, *(f"Sensor {each} has no column {name!r}." for each, name in missing.items())]
    readings = {}
    for sensor in sensors:
        index = places[sensor.id]
        numbers = _with_units(table.columns[index], sensor, header, index, notes)
        readings[sensor.id] = _readings(sensor, table.times, numbers, options.site_zone or options.zone)
        if sensor.quantity == "humidity" and 0 < readings[sensor.id]["value"].max(initial=0) <= 1:
            notes.append(
                f"Column {names[index]!r} never exceeds 1 %RH. If it holds fractions, as a spreadsheet's "
                "percent cells do, multiply it by 100."
            )
    if not any(map(len, readings.values())):
        taken = [names[index] for index in places.values()]
        raise InputError(f"has only empty cells under {listed(taken)}; its columns are {listed(names)}")
    used = {*places.values(), *header.time.columns}
    return LoggerData(
        source.name,
        source.sha256,
        rows=len(table.times),
        readings=readings,
        columns={sensor.id: names[places[sensor.id]] for sensor in sensors},
        time_columns=tuple(names[index] for index in header.time.columns),
        missing_columns=missing,
        unused_columns=tuple(
            column.name for index, column in enumerate(header.columns) if index not in used and any(column.sample)
        ),
        skipped=table.skipped,
        notes=tuple(notes),
    )


def _wanted(sensor: Sensor) -> str:
    return sensor.column or sensor.id


def _reader(sensor: Sensor) -> CellReader:
    return partial(_read_door, sensor) if sensor.quantity == "door" else read_numbers


def _read_door(sensor: Sensor, cells: list[str]) -> Numbers:
    """A door's column may hold words, such as open and closed."""
    raws = {cell: conversion_of(sensor).sample(0, cell, None).raw for cell in set(cells)}
    meanings = {cell: raw if raw is not None else UNREADABLE if cell.strip() else EMPTY for cell, raw in raws.items()}
    return Numbers(np.array([meanings[cell] for cell in cells]), np.zeros(len(cells), np.uint8))


def _with_units(numbers: Numbers, sensor: Sensor, header: Header, index: int, notes: list[str]) -> Numbers:
    """Fills in each cell's unit. The file's word counts first: a sensor's `unit` describes its messages."""
    column, thermal = header.columns[index], conversion_of(sensor).thermal
    if column.unit in _SYMBOLS and (column.unit in TEMPERATURE_UNITS) != thermal:
        raise InputError(
            f"column {column.name!r} is in {_SYMBOLS[column.unit]}, which does not fit the {sensor.quantity} "
            f"sensor {sensor.id!r}; take another column, or correct the sensor's quantity"
        )
    usual = unit_code(column.unit) or unit_code(header.unit) or unit_code(sensor.unit)
    if not thermal:
        return Numbers(numbers.values, np.full_like(numbers.units, unit_code(sensor.unit)))
    units = np.where(numbers.units, numbers.units, np.uint8(usual))
    for unit in TEMPERATURE_UNITS:
        if unit != sensor.unit and np.any(units[np.isfinite(numbers.values)] == unit_code(unit)):
            done = f"not taken as {_SYMBOLS[sensor.unit]}" if unit == "C" else "converted to °C"
            notes.append(f"The file gives column {column.name!r} in {_SYMBOLS[unit]}, so it was {done}.")
    return Numbers(numbers.values, units)


def _readings(sensor: Sensor, times: Times, numbers: Numbers, zone: tzinfo) -> Readings:
    filled = ~np.isnan(numbers.values)
    times, raws, units = times[filled], numbers.values[filled], numbers.units[filled]
    values = np.full(len(raws), np.nan)
    for unit in TEMPERATURE_UNITS:
        rows = units == unit_code(unit)
        values[rows] = convert_array(sensor.model_copy(update={"unit": unit}), raws[rows])
    good, unreadable = ~np.isnan(values), raws == UNREADABLE
    readings = np.zeros(len(raws), READING)
    readings["time"] = times
    readings["raw"] = np.where(unreadable, 0, raws)
    readings["flags"] = np.where(unreadable, FAULT | NO_NUMBER, FAULT)
    readings["value"][good], readings["flags"][good] = correct(sensor, zone, times[good], values[good])
    return readings
