"""Makes a chamber out of a file alone, by telling its temperature columns from the rest."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from statistics import median

from monitor.base.errors import InputError
from monitor.config.chambers import Chamber, Control, Sensor
from monitor.loggers.cells import read_cell
from monitor.loggers.header import Column, Header
from monitor.loggers.model import FileOptions, LoggerData, Progress
from monitor.loggers.names import TEMPERATURE_UNITS, listed, require_column, unit_alone, without_unit, words
from monitor.loggers.sensors import read_sensors
from monitor.loggers.source import blaming, open_source

# Each of these is matched against the whole of each word in a column's name.
_TEMPERATURE = re.compile(r".*te?mp(?!o$).*|therm.*|t|tc|rtd|pt|celsius|fahrenheit|kelvin|темп.*|.*温.*")
_PROBE = re.compile("probe|sensor|sonde|capteur|fuhler|ch|channel|kanal|voie|cent(?:re|er)")
_NOT_MEASURED = re.compile(  # in degrees, but not by a probe in the air
    r"d?(?:max|min)(?:imum)?|t(?:max|min|avg|mean)|mx|mean|moy(?:enne)?|mittel.*|avg|average|median|std|stdev"
    r"|sd|delta|diff.*|spread|gradient|mkt|set|setpoint|sp|sv|consigne|soll.*|target|limits?|alarms?|offset"
    r"|threshold|dp|td|dew.*|frost.*|wet.*|rosee|taupunkt|cjc?|junction|index|display|uncertainty"
)
_OTHER_QUANTITY = re.compile(
    r"r[hf]|hr|.*hum.*|.*feuchte.*|hygro.*|press.*|.*druck|baro.*|.*volt.*|v?batt?(?:ery)?|rssi|signal|acc.*"
    r"|current|power|energy|speed|rpm|flow|co|lux|light|no|nr|number|ms|status|state|flags?|events?|errors?|code"
    r"|serial|sn|id|seq.*|count.*|record|row|line|sample|scan|sweep|elapsed|duration|time.*|date|epoch|unix"
    r"|year|month|day|hours?|minutes?|seconds?|lat.*|lon.*|alt.*|units?|lot|batch|step|cycle|output|heater"
)
_OUTSIDE = re.compile("ambient|ambiante?|room|outside|outdoor")
_NEAR = 15  # K: how far a column with a name that says nothing may be from the known probes


def guess_chamber(
    path: Path,
    options: FileOptions,
    setpoint: float | None = None,
    tolerance: float | None = None,
    columns: Sequence[str] = (),
    progress: Progress | None = None,
) -> tuple[Chamber, LoggerData]:
    """Every column taken is a temperature probe of unknown uncertainty. `columns` overrides the choice."""
    control = _control(setpoint, tolerance)
    with blaming(path):
        source = open_source(path, options)
        names = source.header.names
        chosen = [require_column(name, names, "--column") for name in columns]
        if set(chosen) & set(source.header.time.columns):
            raise InputError("--column names the time column; name only the columns of probes")
        places = _sensor_ids(names, sorted(set(chosen)) or _temperature_columns(source.header))
        sensors = tuple(_sensor(sensor_id, names[index]) for sensor_id, index in places.items())
        chamber = Chamber(id="file", name=path.name[:200], temperature=control, sensors=sensors)
        data = read_sensors(source, chamber, places, options, progress)
    if columns:
        return chamber, data
    note = f"Took {listed(list(data.columns.values()))} as temperatures"
    if data.unused_columns:
        note += f", and left out {listed(data.unused_columns)}"
    return chamber, replace(data, notes=(f"{note}; --column changes that.", *data.notes))


def _control(setpoint: float | None, tolerance: float | None) -> Control:
    if setpoint is not None and not math.isfinite(setpoint):
        raise InputError(f"--setpoint {setpoint} is not a temperature; give one in °C, such as 40")
    if tolerance is not None and not 0 < tolerance < math.inf:
        raise InputError(f"--tolerance {tolerance:g} is not above zero; for 40 ± 2 °C, give 2")
    if tolerance is not None and setpoint is None:
        raise InputError("--tolerance has nothing to surround; give --setpoint too")
    return Control(setpoint=setpoint, tolerance=tolerance)


def _sensor_ids(names: list[str], indexes: list[int]) -> dict[str, int]:
    places: dict[str, int] = {}
    for index in indexes:
        name = re.sub(r"\([^)]*\)|\[[^\]]*\]", "", names[index])
        sensor_id = re.sub(r"[^\w.:-]+", "_", name).strip("_.:-")[:50] or f"column_{index + 1}"
        while sensor_id in places:
            sensor_id += f"_{index + 1}"
        places[sensor_id] = index
    return places


def _sensor(sensor_id: str, name: str) -> Sensor:
    position = "centre" if {"centre", "center"} & set(words(name)) else None
    return Sensor(
        id=sensor_id, topic=f"chambers/file/{sensor_id}", column=name[:1000], position=position, role="mapping"
    )


def _says(pattern: re.Pattern[str], column: Column) -> bool:
    return any(map(pattern.fullmatch, words(re.sub(r"\([^)]*\d[^)]*\)", "", column.name))))


def _numbers(column: Column) -> list[float]:
    return [number for cell in column.sample if math.isfinite(number := read_cell(cell)[0])]


def _temperature_columns(header: Header) -> list[int]:
    possible = {
        index: column
        for index, column in enumerate(header.columns)
        if index not in header.time.columns and _could_be_temperature(column, header)
    }
    known = {index: column for index, column in possible.items() if _says_temperature(column)}
    levels = [median(numbers) for column in known.values() if (numbers := _numbers(column))]
    taken = known | {index: column for index, column in possible.items() if _is_like(column, levels)}
    # A dead channel has no number to judge it by, but it is named like its neighbours.
    stems = [words(column.name) for column in taken.values()]
    taken |= {index: each for index, each in possible.items() if any(each.sample) and words(each.name) in stems}
    taken = {index: column for index, column in taken.items() if not _says(_OUTSIDE, column)} or taken
    chosen = [index for index in sorted(taken) if not _repeats_another(taken[index], taken.values())]
    chosen = chosen or _only_numbers(header)
    if not chosen:
        raise InputError(f"has no column that looks like a temperature; give --column one of {listed(header.names)}")
    _refuse_stacked_probes(header)
    return chosen


def _says_temperature(column: Column) -> bool:
    return column.unit in TEMPERATURE_UNITS or _says(_TEMPERATURE, column)


def _could_be_temperature(column: Column, header: Header) -> bool:
    if column.unit not in (None, *TEMPERATURE_UNITS) or _says(_NOT_MEASURED, column):
        return False
    if column.unit is None and column.unit_column is not None:
        stated = unit_alone(header.columns[column.unit_column].sample[0])
        if stated not in (None, *TEMPERATURE_UNITS):
            return False
    if any(map(unit_alone, column.sample[:1])):
        return False
    if _says_temperature(column) and not {"status", "state", "flag", "id"} & set(words(column.name)):
        return True
    return not _says(_OTHER_QUANTITY, column) and not _counts_rows(_numbers(column))


def _counts_rows(numbers: list[float]) -> bool:
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    whole = len(steps) > 1 and all(number.is_integer() for number in numbers)
    return whole and median(steps) != 0 and steps.count(median(steps)) > 0.8 * len(steps)


def _is_like(column: Column, levels: list[float]) -> bool:
    """Whether a column whose name says nothing holds numbers like those of the known probes."""
    numbers = _numbers(column)
    if not numbers or not -273 <= median(numbers) <= 1000:
        return False
    if set(numbers) <= {0, 1}:  # a switch
        return False
    return not levels or _says(_PROBE, column) or min(levels) - _NEAR <= median(numbers) <= max(levels) + _NEAR


def _repeats_another(column: Column, others: Iterable[Column]) -> bool:
    """Whether the column is another one's readings over again, in °F."""
    if column.unit != "F":
        return False
    celsius = [(number - 32) / 1.8 for number in _numbers(column)]
    twins = (each for each in others if each.unit == "C" and words(each.name)[:-1] == words(column.name)[:-1])
    return any(
        len(numbers) == len(celsius) and all(abs(a - b) < 0.1 for a, b in zip(numbers, celsius, strict=True))
        for numbers in map(_numbers, twins)
    )


def _only_numbers(header: Header) -> list[int]:
    """A file's one column of numbers is what it was made for, unless its name says something else."""
    found = [
        index for index, column in enumerate(header.columns) if index not in header.time.columns and _numbers(column)
    ]
    if len(found) != 1 or (column := header.columns[found[0]]).unit or column.unit_column is not None:
        return []
    named = _says(_OTHER_QUANTITY, column) or _says(_NOT_MEASURED, column)
    return found if not named or words(column.name) == ["state"] else []


def _refuse_stacked_probes(header: Header) -> None:
    """Several probes in one column would pass for one probe that swings."""
    times = list(zip(*(header.columns[index].sample for index in header.time.columns), strict=True))
    for column in header.columns:
        labels = set(column.sample) - {""}
        if not re.fullmatch("(?:sensor|probe|channel|device|entity|logger|tag)(?:id|name)?", without_unit(column.name)):
            continue
        textual = not _numbers(column) or len(set(times)) <= len(times) / 2
        if 1 < len(labels) <= len(times) / 2 and textual:
            raise InputError(
                f"column {column.name!r} names several probes ({listed(sorted(labels)[:3])}), one to a row; "
                "export one column for each probe"
            )
