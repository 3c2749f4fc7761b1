"""Small files for the reader's tests."""

from datetime import datetime
from pathlib import Path
from typing import Any

from monitor.config.chambers import Chamber, Sensor
from monitor.loggers import FileOptions, LoggerData, read_chamber
from rules.instants import from_datetime, iso


def write(folder: Path, content: str | bytes) -> Path:
    path = folder / "readings.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def chamber_of(*sensors: str | dict[str, Any]) -> Chamber:
    settings = [{"id": each} if isinstance(each, str) else each for each in sensors or ("t1",)]
    return Chamber(id="xyz", sensors=tuple(Sensor(topic="unused", **each) for each in settings))


def read(folder: Path, content: str | bytes, *sensors: str | dict[str, Any], **options: Any) -> LoggerData:
    return read_chamber(write(folder, content), chamber_of(*sensors), FileOptions(**options))


def table(*times: str, header: str = "time") -> str:
    """One probe, which reads 1.5, 2.5 and so on."""
    return f"{header};t1\n" + "".join(f"{time};{row}.5\n" for row, time in enumerate(times, 1))


def values(data: LoggerData, sensor: str = "t1") -> list[float]:
    return list(data.readings[sensor]["value"].tolist())


def times(data: LoggerData, sensor: str = "t1") -> list[str]:
    return [iso(time) for time in data.readings[sensor]["time"].tolist()]


def skipped_lines(data: LoggerData) -> list[int]:
    return sorted(line for each in data.skipped for line in each.lines)


def instant(text: str) -> int:
    return from_datetime(datetime.fromisoformat(text))
