"""Chamberwatch's own readings, from `export` or from InfluxDB. They are corrected already, and come back unchanged."""

from dataclasses import replace

import numpy as np

from monitor.base.readings import FAULT, FLAG_NAMES, NO_NUMBER, READING, Readings
from monitor.config.chambers import Sensor
from monitor.loggers.cells import Numbers, read_numbers
from monitor.loggers.header import Column, Header
from monitor.loggers.names import key
from monitor.loggers.source import Source
from monitor.loggers.table import CellReader, Table

_FLAGS = {name: flag for flag, name in FLAG_NAMES.items()}
Companions = dict[str, tuple[Column, CellReader]]


def of_chamber(source: Source, chamber_id: str) -> Source:
    """A file of several chambers, cut down to one. A file of one chamber may be read as any."""
    chambers = {column.labels.get("chamber") for column in source.series.columns}
    if len(chambers) < 2:
        return source
    own = [column for column in source.series.columns if column.labels["chamber"] == chamber_id]
    return replace(source, series=source.series._replace(columns=own))


def column_of(sensor: Sensor, source: Source) -> Column | None:
    values = [column for column in source.series.columns if column.labels.get("field", "value") == "value"]
    found = {(column.labels["sensor"], column.labels["quantity"]): column for column in values}
    return next(filter(None, (found.get((name, sensor.quantity)) for name in (sensor.id, *sensor.formerly))), None)


def companions(value: Column, header: Header) -> Companions:
    readers: dict[str, CellReader] = {"raw": read_numbers, "flags": _read_flags}
    named = {key(column.name): column for column in header.columns}
    return {name: (replace(named[name], series=value.series), read) for name, read in readers.items() if name in named}


def _read_flags(cells: list[str]) -> Numbers:
    flags = {cell: sum({_FLAGS.get(name, 0) for name in cell.split()}) for cell in set(cells)}
    return Numbers(np.array([flags[cell] for cell in cells], np.float64), np.zeros(len(cells), np.uint8))


def readings_of(value: Column, beside: Companions, table: Table) -> Readings:
    values = table.columns[value].values
    raws = table.columns[beside["raw"][0]].values if "raw" in beside else values
    readings = np.zeros(len(values), READING)
    if "flags" in beside:
        readings["flags"] = table.columns[beside["flags"][0]].values
    faulty = ~np.isfinite(values) | (readings["flags"] & FAULT != 0)
    readings["time"], readings["value"] = table.times[value.series], np.where(faulty, 0, values)
    readings["raw"] = np.where(np.isfinite(raws), raws, readings["value"])
    readings["flags"][faulty] |= FAULT
    readings["flags"][faulty & ~np.isfinite(raws)] |= NO_NUMBER
    return readings
