"""Logger files: CSV, TSV, text and xlsx, read into the same readings that the daemon stores."""

from monitor.loggers.guess import guess_chamber
from monitor.loggers.model import DateOrder, FileOptions, LoggerData, Progress, Skipped
from monitor.loggers.sensors import read_chamber
from monitor.loggers.zones import parse_zone

__all__ = [
    "DateOrder",
    "FileOptions",
    "LoggerData",
    "Progress",
    "Skipped",
    "guess_chamber",
    "parse_zone",
    "read_chamber",
]
