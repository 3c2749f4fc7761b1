"""Lists a chamber's life sheet, and adds to it."""

from datetime import date
from typing import Literal, cast

from pydantic import Field

from monitor.base.errors import InputError
from monitor.base.time_input import closed_span, parse_span
from monitor.config.chambers import Chamber
from monitor.history.life_events import Decision, Event, life_sheet, record_event, verification_facts
from monitor.history.periods import period_statistics
from monitor.runtime.daemon import Daemon
from monitor.services import values
from monitor.services.queries import long_work, query
from monitor.services.requests import Body, Time, Word, Words


class NewDecision(Body):
    kind: Literal["decision"]
    decision: Decision
    comment: Words


class NewCalibration(Body):
    """For the record only. Corrections come from the certificates in the configuration."""

    kind: Literal["calibration"]
    sensor: Word
    certificate: Word
    valid_from: date
    valid_until: date | None = None
    comment: Words | None = None


class NewVerification(Body):
    """Of a stored period. The daemon computes the verdict."""

    kind: Literal["verification"]
    start: Time = Field(alias="from", min_length=1)
    end: Time = Field(alias="to", min_length=1)
    comment: Words | None = None


NewEvent = NewDecision | NewCalibration | NewVerification


class LifeSheets:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon

    async def events(self, chamber_id: str, kind: values.EventKind | None = None) -> list[values.LifeEvent]:
        """Newest first."""
        chamber, zone = self._daemon.config.chamber(chamber_id), self._daemon.config.site.zone
        events = await query(self._daemon, lambda reader: life_sheet(reader, chamber, zone))
        return [cast(values.LifeEvent, event) for event in events if kind in (None, event["kind"])]

    async def record(self, chamber_id: str, user: str, event: NewEvent) -> values.LifeEvent:
        facts = await self._facts(self._daemon.config.chamber(chamber_id), event)
        with self._daemon.acting() as now:
            return cast(values.LifeEvent, record_event(self._daemon.plant.changes, chamber_id, facts, user, now.wall))

    async def _facts(self, chamber: Chamber, event: NewEvent) -> Event:
        if isinstance(event, NewDecision):
            return event.model_dump()
        if isinstance(event, NewCalibration):
            chamber.sensor_named(event.sensor)
            if event.valid_until and event.valid_until < event.valid_from:
                raise InputError("valid_until is before valid_from; swap or correct the dates")
            return event.model_dump(mode="json") | {"source": "recorded"}
        daemon, zone, version = self._daemon, self._daemon.config.site.zone, self._daemon.config_version
        span = closed_span(parse_span(event.start, event.end, zone), chamber.window, daemon.clock.now().wall)
        statistics = await long_work(period_statistics, daemon.store.path, chamber, span, zone)
        return verification_facts(chamber, span, statistics, version) | {"comment": event.comment}
