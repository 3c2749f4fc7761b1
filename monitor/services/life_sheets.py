"""Lists a chamber's life sheet, and adds to it."""

from datetime import date
from typing import Literal, cast

from pydantic import Field

from monitor.base.errors import Conflict, InputError
from monitor.base.time_input import parse_span
from monitor.config.chambers import Chamber
from monitor.history.kept_reports import keep
from monitor.history.life_events import Decision, Event, contradicted, life_sheet, record_event, report_facts
from monitor.runtime.daemon import Daemon
from monitor.services import values
from monitor.services.chambers import known_chamber
from monitor.services.queries import query, short_work
from monitor.services.reports import Reports, Upload
from monitor.services.requests import Body, Time, Word, Words
from monitor.services.verification_form import VerificationForm
from rules.instants import Span


class NewDecision(Body):
    kind: Literal["decision"]
    decision: Decision
    comment: Words
    reason: Words | None = Field(None, description="Why it goes against the verdict of the last verification.")


class NewCalibration(Body):
    """For the record only. Corrections come from the certificates in the configuration."""

    kind: Literal["calibration"]
    sensor: Word
    certificate: Word
    valid_from: date
    valid_until: date | None = None
    comment: Words | None = None


class NewVerification(VerificationForm):
    """Of a stored period. The daemon computes the verdict, and keeps the report to be signed."""

    kind: Literal["verification"]
    start: Time = Field(alias="from", min_length=1)
    end: Time = Field(alias="to", min_length=1)
    comment: Words | None = None


class NewReview(Body):
    """The daemon keeps the periodic review of this period, to be signed."""

    kind: Literal["review"]
    start: Time = Field(alias="from", min_length=1)
    end: Time = Field(alias="to", min_length=1)
    comment: Words | None = None


NewEvent = NewDecision | NewCalibration | NewVerification | NewReview


class LifeSheets:
    def __init__(self, daemon: Daemon, reports: Reports) -> None:
        self._daemon, self._reports = daemon, reports

    async def events(self, chamber_id: str, kind: values.EventKind | None = None) -> list[values.LifeEvent]:
        """Newest first."""
        chamber, zone = await known_chamber(self._daemon, chamber_id), self._daemon.config.site.zone
        events = await query(self._daemon, lambda reader: life_sheet(reader, chamber, zone))
        return [cast(values.LifeEvent, event) for event in events if kind in (None, event["kind"])]

    async def record(self, chamber_id: str, user: str, event: NewEvent) -> values.LifeEvent:
        if isinstance(event, NewVerification):
            return await self.keep_verification(chamber_id, user, event, event.comment)
        if isinstance(event, NewReview):
            span = parse_span(event.start, event.end, self._daemon.config.site.zone)
            return await self.keep_review(chamber_id, user, span, event.comment)
        chamber = await known_chamber(self._daemon, chamber_id)
        facts = self._decision(chamber_id, event) if isinstance(event, NewDecision) else _calibration(chamber, event)
        async with self._daemon.acting() as now:
            return cast(values.LifeEvent, record_event(self._daemon.plant.changes, chamber_id, facts, user, now.wall))

    async def keep_verification(
        self, chamber_id: str, user: str, form: VerificationForm, comment: str | None, file: Upload | None = None
    ) -> values.LifeEvent:
        return await self._keep(await self._reports.frozen_verification(chamber_id, form, file), user, comment)

    async def keep_review(self, chamber_id: str, user: str, span: Span, comment: str | None) -> values.LifeEvent:
        return await self._keep(await self._reports.frozen_review(chamber_id, span), user, comment)

    async def _keep(self, record: values.Block, user: str, comment: str | None) -> values.LifeEvent:
        facts, changes = await short_work(report_facts, record) | {"comment": comment}, self._daemon.plant.changes
        async with self._daemon.acting() as now:
            event = record_event(changes, record["chamber"], facts, user, now.wall)
            keep(changes, event, record, now.wall)
        return cast(values.LifeEvent, event | {"signed": []})

    def _decision(self, chamber_id: str, event: NewDecision) -> Event:
        facts = event.model_dump()
        with self._daemon.pending.reading() as reader:
            earlier = list(reader.records("life_events", {"chamber": chamber_id, "state": "verification"}))
        facts["against"] = contradicted(facts, (each.body for each in earlier))
        if facts["against"] and not event.reason and self._daemon.config.sign_off.strict:
            raise Conflict("the chamber failed its last verification; give the `reason` why it conforms all the same")
        return facts


def _calibration(chamber: Chamber, event: NewCalibration) -> Event:
    chamber.sensor_named(event.sensor)
    if event.valid_until and event.valid_until < event.valid_from:
        raise InputError("valid_until is before valid_from; swap or correct the dates")
    return event.model_dump(mode="json") | {"source": "recorded"}
