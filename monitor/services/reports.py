"""Makes PDF reports, and analyses uploaded files, in a process apart from the daemon."""

from dataclasses import replace
from typing import cast

import orjson

from monitor.config.chambers import Chamber
from monitor.history.incidents import stored_incident
from monitor.history.periods import newest_reading
from monitor.loggers.request import LoggerFile
from monitor.reports import jobs
from monitor.reports.process import Workshop
from monitor.runtime.daemon import Daemon
from monitor.services import values
from monitor.services.alarm_tests import stored_test
from monitor.services.chambers import known_chamber
from monitor.services.queries import short_work
from monitor.services.verification_form import VerificationForm
from rules.instants import Span

Language = jobs.Language
Upload = LoggerFile


class Reports:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon
        self._workshop = Workshop()

    async def alarm_test(self, test_id: str, language: Language | None) -> bytes:
        chamber = self._daemon.config.chambers_by_id.get(stored_test(self._daemon, test_id).chamber or "")
        return await self._workshop.run(jobs.AlarmTestReport(self._origin(language), chamber, test_id))

    async def verification(self, chamber_id: str, form: VerificationForm, language: Language | None) -> bytes:
        """Of a stored period; by default, that of the rolling window."""
        return await self._workshop.run(await self._verification(chamber_id, form, language))

    async def review(self, chamber_id: str, span: Span, language: Language | None) -> bytes:
        chamber = await known_chamber(self._daemon, chamber_id)
        return await self._workshop.run(jobs.review(self._origin(language), chamber, span))

    async def incident(self, incident_id: str, language: Language | None) -> bytes:
        with self._daemon.pending.reading() as reader:
            incident = stored_incident(reader, incident_id)
        chamber = self._daemon.config.chambers_by_id.get(incident.chamber or "")
        return await self._workshop.run(jobs.IncidentReport(self._origin(language), chamber, incident_id))

    async def life_sheet(self, chamber_id: str, language: Language | None) -> bytes:
        chamber = await known_chamber(self._daemon, chamber_id)
        return await self._workshop.run(jobs.LifeSheet(self._origin(language), chamber))

    async def kept(self, report_id: str, language: Language | None) -> bytes:
        return await self._workshop.run(jobs.KeptReport(self._origin(language), report_id))

    async def file_verification(
        self, chamber: Chamber | None, file: Upload, form: VerificationForm, language: Language | None
    ) -> bytes:
        """With no chamber, the file's temperature columns are its probes."""
        return await self._workshop.run(jobs.file_verification(self._origin(language), chamber, file, form.entered()))

    async def file_statistics(self, chamber: Chamber | None, file: Upload) -> values.Statistics:
        found = await self._workshop.run(jobs.FileAnalysis(replace(self._origin(None), key_file=None), chamber, file))
        return cast(values.Statistics, orjson.loads(found))

    async def frozen_verification(self, chamber_id: str, form: VerificationForm, file: Upload | None) -> values.Block:
        if file is None:
            return await self._frozen(await self._verification(chamber_id, form, None))
        chamber = self._daemon.config.chamber(chamber_id)
        return await self._frozen(jobs.file_verification(self._origin(None), chamber, file, form.entered()))

    async def frozen_review(self, chamber_id: str, span: Span) -> values.Block:
        return await self._frozen(jobs.review(self._origin(None), await known_chamber(self._daemon, chamber_id), span))

    async def _frozen(self, job: jobs.Measuring) -> values.Block:
        record: values.Block = await short_work(orjson.loads, await self._workshop.run(jobs.Freezing(job.origin, job)))
        return record

    async def _verification(self, chamber_id: str, form: VerificationForm, language: Language | None) -> jobs.Measuring:
        daemon, now = self._daemon, self._daemon.clock.now()
        chamber = await known_chamber(daemon, chamber_id)
        if watched := daemon.plant.engine.chambers.get(chamber_id):
            newest = watched.window(now)[0]
        else:
            newest = await short_work(lambda: newest_reading(daemon.store.path, chamber_id) or now.wall)
        return jobs.verification(self._origin(language), chamber, form.entered(), lambda: newest)

    def _origin(self, language: Language | None) -> jobs.Origin:
        daemon = self._daemon
        return jobs.origin_at(daemon.config, language, daemon.clock.now().wall, daemon.config_version)
