"""A logger's file with its options, as a command or a form gives them."""

from dataclasses import dataclass, fields, replace
from datetime import tzinfo
from pathlib import Path

from monitor.base.errors import InputError
from monitor.config.chambers import CONTROLLED, Chamber
from monitor.config.source import Unit
from monitor.loggers.guess import guess_chamber
from monitor.loggers.model import DateOrder, ElapsedUnit, FileOptions, LoggerData, Progress
from monitor.loggers.sensors import read_chamber
from monitor.loggers.zones import parse_zone


@dataclass(frozen=True, kw_only=True)
class LoggerFile:
    path: Path
    name: str | None = None  # for an upload, whose temporary path would mean nothing to its sender
    timezone: str | None = None
    date_order: DateOrder | None = None
    encoding: str | None = None
    sheet: str | None = None
    time_columns: tuple[str, ...] = ()
    unit: Unit | None = None
    start_time: str | None = None
    elapsed_unit: ElapsedUnit | None = None
    start: str | None = None
    end: str | None = None
    stable: bool = False
    load: str | None = None  # that the probes stood around
    # For a file that has no chamber.
    setpoint: float | None = None
    tolerance: float | None = None
    columns: tuple[str, ...] = ()
    setpoint_column: str | None = None

    @property
    def speaks_for_itself(self) -> bool:
        return self.setpoint is not None or self.tolerance is not None or bool(self.columns or self.setpoint_column)

    def zone(self, site_zone: tzinfo) -> tzinfo:
        """Of the times for which the file names none."""
        return parse_zone(self.timezone) if self.timezone else site_zone

    def stable_in(self, chamber: Chamber | None) -> tuple[str, ...]:
        """The quantities that must be stable. A logger records humidity whether or not the chamber holds it."""
        return () if not self.stable else CONTROLLED if chamber else ("temperature",)

    def read(
        self, chamber: Chamber | None, site_zone: tzinfo, progress: Progress | None = None
    ) -> tuple[Chamber, LoggerData]:
        """With no chamber, one is made of the file's temperature columns."""
        if chamber and self.speaks_for_itself:
            raise InputError("a chamber has its setpoint, tolerance and columns in the configuration; leave them out")
        if len(self.time_columns) > 2:
            raise InputError("--time-column is given too often; give it once, or for a date and a time of day")
        given = {each.name: getattr(self, each.name) for each in fields(FileOptions) if hasattr(self, each.name)}
        options = FileOptions(**given | {"zone": self.zone(site_zone), "site_zone": site_zone})
        try:
            if chamber:
                data = read_chamber(self.path, chamber, options, progress)
            else:
                chamber, data = guess_chamber(
                    self.path, options, self.setpoint, self.tolerance, self.columns, progress, self.setpoint_column
                )
                chamber = chamber.model_copy(update={"name": self.name or chamber.name})
        except InputError as error:
            raise InputError(str(error).replace(str(self.path), self.name or str(self.path))) from None
        if self.load:
            chamber = chamber.model_copy(update={"load": self.load})
        return chamber, replace(data, name=self.name or data.name)
