"""Gives each sensor its column, converted and corrected as the daemon would have done."""

from collections.abc import Iterator, Mapping
from datetime import tzinfo
from functools import partial
from pathlib import Path

import numpy as np

from monitor.base.errors import InputError
from monitor.base.readings import FAULT, NO_NUMBER, READING, Readings, chamber_series
from monitor.base.units import OTHER_UNIT, RH, SYMBOLS, TEMPERATURE_UNITS
from monitor.config.chambers import Chamber, Sensor
from monitor.config.source import BUILT_IN
from monitor.loggers import recorded
from monitor.loggers.cells import EMPTY, UNREADABLE, Numbers, read_numbers, unit_code
from monitor.loggers.header import Column, Header
from monitor.loggers.model import FileOptions, LoggerData, Progress, ReadAs
from monitor.loggers.names import listed
from monitor.loggers.source import Source, blaming, open_source
from monitor.loggers.table import CellReader, Table, read_table
from monitor.loggers.timeline import refuse_own_times
from monitor.loggers.zones import Times
from monitor.measurement.conversion import conversion_of, convert_array
from monitor.measurement.corrections import correct

_NO_SENSOR = "no sensor reads it"
_WILD = 100  # K from the column's median


def read_chamber(path: Path, chamber: Chamber, options: FileOptions, progress: Progress | None = None) -> LoggerData:
    with blaming(path):
        source = open_source(path, options)
        own = recorded.of_chamber(source, chamber.id)
        found = {sensor.id: _column_of(sensor, own) for sensor in chamber.sensors}
        places = {
            sensor: each for sensor, each in found.items() if each and each.index not in source.header.time.columns
        }
        if not places:
            raise InputError(
                f"has no column for any sensor of chamber {chamber.id!r}. Its columns are {listed(source.names)}; "
                f"the sensors ask for {listed([_wanted(sensor) for sensor in chamber.sensors])}. "
                "Give each sensor a `column` in the configuration"
            )
        left_out = {column: _NO_SENSOR for column in source.values if column not in places.values()}
        return read_sensors(source, chamber, places, left_out, options, progress)


def _wanted(sensor: Sensor) -> str:
    return sensor.column or sensor.id


def _column_of(sensor: Sensor, source: Source) -> Column | None:
    if source.header.is_recorded and (column := recorded.column_of(sensor, source)):
        return column
    return source.find(_wanted(sensor))


def read_sensors(
    source: Source,
    chamber: Chamber,
    places: Mapping[str, Column],
    left_out: Mapping[Column, str],
    options: FileOptions,
    progress: Progress | None,
) -> LoggerData:
    """`places` has the column of each sensor that has one."""
    header = source.header
    sensors = [sensor for sensor in chamber.sensors if sensor.id in places]
    wanted = {places[each.id]: _reader(each, chamber) for each in sensors}
    companions = {column: recorded.companions(column, header) for column in wanted if header.is_recorded}
    for each in companions.values():
        wanted |= dict(each.values())
    if not options.time_columns:
        refuse_own_times(header, [column.index for column in places.values()], options.zone)
    table = read_table(source, wanted, options, progress)
    missing = {sensor.id: _wanted(sensor) for sensor in chamber.sensors if sensor.id not in places}
    notes = [*table.notes, *(f"Sensor {each} has no column {name!r}." for each, name in missing.items())]
    readings, read_as = {}, {}
    for sensor in sensors:
        column = places[sensor.id]
        if header.is_recorded:
            readings[sensor.id] = recorded.readings_of(column, companions[column], table)
            read_as[sensor.id] = _read_as(sensor, ["C"], stated=True)
            continue
        readings[sensor.id], read_as[sensor.id] = _converted(sensor, column, header, table, options, notes)
        notes += _doubts(sensor, column, readings[sensor.id], chamber)
    if header.is_recorded:
        notes.append("These are readings as Chamberwatch recorded them, so they were not converted or corrected again.")
    if not any(map(len, readings.values())):
        taken = [column.name for column in places.values()]
        raise InputError(f"has only empty cells under {listed(taken)}; its columns are {listed(source.names)}")
    return LoggerData(
        source.name,
        source.sha256,
        rows=table.rows,
        readings=readings,
        columns={sensor.id: places[sensor.id].name for sensor in sensors},
        read_as=read_as,
        time_columns=tuple(header.names[index] for index in header.time.columns),
        date_order=table.date_order,
        zone=str(table.zone) if table.zone else None,
        missing_columns=missing,
        left_out={column.name: left_out[column] for column in source.values if column in left_out},
        skipped=table.skipped,
        notes=tuple(notes),
    )


def _reader(sensor: Sensor, chamber: Chamber) -> CellReader:
    return read_numbers if chamber.unit_of(sensor.quantity) else partial(_read_words, sensor)


def _read_words(sensor: Sensor, cells: list[str]) -> Numbers:
    """The column of a door, a signal or a state may hold words, such as open, off and defrost."""
    raws = {cell: conversion_of(sensor).sample(0, cell, None).raw for cell in set(cells)}
    meanings = {cell: raw if raw is not None else UNREADABLE if cell.strip() else EMPTY for cell, raw in raws.items()}
    return Numbers(np.array([meanings[cell] for cell in cells]), np.zeros(len(cells), np.uint8))


def _read_as(sensor: Sensor, units: list[str], stated: bool) -> ReadAs:
    symbols = (
        [SYMBOLS[unit] for unit in units] if conversion_of(sensor).thermal else [RH] * (sensor.quantity == "humidity")
    )
    return ReadAs(sensor.tag, ", ".join(symbols), stated)


def _converted(
    sensor: Sensor, column: Column, header: Header, table: Table, options: FileOptions, notes: list[str]
) -> tuple[Readings, ReadAs]:
    """The file's word on the unit counts first: a sensor's `unit` describes its messages."""
    numbers, thermal = table.columns[column], conversion_of(sensor).thermal
    is_of_the_air = thermal or sensor.quantity == "humidity"
    if column.unit in SYMBOLS and (column.unit in TEMPERATURE_UNITS) != thermal:
        raise InputError(
            f"column {column.name!r} is in {SYMBOLS[column.unit].removesuffix('RH')}, which does not fit the "
            f"{sensor.quantity} sensor {sensor.id!r}; take another column, or correct the sensor's quantity"
        )
    # A `scale` is there to turn millivolts and the like into the sensor's own quantity.
    if column.unit == OTHER_UNIT and is_of_the_air and sensor.scale == 1 and not options.unit:
        notes.append(f"The file gives column {column.name!r} in the unit of another quantity: check that it is right.")
    units, stated = np.full_like(numbers.units, unit_code(sensor.unit)), bool(column.unit)
    if thermal:
        unsaid = bool(np.any(np.isfinite(numbers.values) & (numbers.units == 0)))
        usual = _usual_unit(column, header, table, options) if unsaid or not numbers.units.any() else None
        units = np.where(numbers.units, numbers.units, np.uint8(unit_code(usual or sensor.unit)))
        stated = usual is not None or (bool(numbers.units.any()) and not unsaid)
    used = [unit for unit in TEMPERATURE_UNITS if np.any(units[np.isfinite(numbers.values)] == unit_code(unit))]
    for unit in (each for each in used if each not in (sensor.unit, options.unit)):
        done = f"not taken as {SYMBOLS[sensor.unit]}" if unit == "C" else "converted to °C"
        notes.append(f"The file gives column {column.name!r} in {SYMBOLS[unit]}, so it was {done}.")
    zone = options.site_zone or options.zone
    readings = _readings(sensor, table.times[column.series], Numbers(numbers.values, units), zone)
    return readings, _read_as(sensor, used or [sensor.unit], stated)


def _usual_unit(column: Column, header: Header, table: Table, options: FileOptions) -> str | None:
    if column.unit in TEMPERATURE_UNITS:
        if options.unit not in (None, column.unit):
            raise InputError(f"states that {column.name!r} is in {SYMBOLS[column.unit]}; leave out --unit")
        return column.unit
    units = header.temperature_units or table.units_mentioned
    if not options.unit and len(units) > 1:
        raise InputError(
            f"mentions several units around its table, and none for {column.name!r}; give --unit C, F or K"
        )
    return options.unit or next(iter(units), None)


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


def _doubts(sensor: Sensor, column: Column, readings: Readings, chamber: Chamber) -> Iterator[str]:
    if len(refused := readings["raw"][readings["flags"] & (FAULT | NO_NUMBER) == FAULT]):
        yield f"Numbers that no sound probe gives count as faults, such as {refused[0]:g} in {column.name!r}."
    if not len(values := chamber_series(readings)[1]):
        return
    if sensor.quantity == "humidity" and 0 < values.max() <= 1:
        yield (
            f"Column {column.name!r} never exceeds 1 %RH. If it holds fractions, as a spreadsheet's "
            "percent cells do, multiply it by 100."
        )
    is_a_probe = sensor.quantity in BUILT_IN and not sensor.steers and not chamber.setpoint_of(sensor.quantity)
    if is_a_probe and np.ptp(values) > _WILD and len(wild := values[np.abs(values - np.median(values)) > _WILD]):
        yield f"Column {column.name!r} has {wild[0]:g}, over 100 K from its median, as a broken probe might. It counts."
