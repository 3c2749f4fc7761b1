"""Makes PDF reports, and analyses uploaded files, in a process apart from the daemon."""

from typing import cast

import orjson

from monitor.config.chambers import Chamber
from monitor.history.incidents import stored_incident
from monitor.loggers.request import LoggerFile
from monitor.reports import jobs
from monitor.reports.process import Workshop
from monitor.runtime.daemon import Daemon
from monitor.services import values
from monitor.services.alarm_tests import stored_test
from monitor.services.chambers import watched
from rules.instants import Span

Language = jobs.Language
Upload = LoggerFile


class Reports:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon
        self._workshop = Workshop()

    async def alarm_test(self, test_id: str, language: Language | None) -> bytes:
        record = stored_test(self._daemon, test_id)
        return await self._workshop.run(jobs.alarm_test(self._origin(language), self._daemon.config, record))

    async def verification(self, chamber_id: str, span: Span, language: Language | None) -> bytes:
        """Of a stored period; by default, that of the rolling window."""
        chamber, now = watched(self._daemon, chamber_id), self._daemon.clock.now()
        job = jobs.verification(self._origin(language), chamber.chamber, span, lambda: chamber.window(now)[0])
        return await self._workshop.run(job)

    async def review(self, chamber_id: str, span: Span, language: Language | None) -> bytes:
        chamber = self._daemon.config.chamber(chamber_id)
        return await self._workshop.run(jobs.review(self._origin(language), chamber, span))

    async def incident(self, incident_id: str, language: Language | None) -> bytes:
        with self._daemon.store.reading() as reader:
            incident = stored_incident(reader, incident_id)
        chamber = self._daemon.config.chambers_by_id.get(incident.chamber or "")
        return await self._workshop.run(jobs.IncidentReport(self._origin(language), chamber, incident_id))

    async def life_sheet(self, chamber_id: str, language: Language | None) -> bytes:
        chamber = self._daemon.config.chamber(chamber_id)
        return await self._workshop.run(jobs.LifeSheet(self._origin(language), chamber))

    async def file_verification(self, chamber: Chamber | None, file: Upload, language: Language | None) -> bytes:
        """With no chamber, the file's temperature columns are its probes."""
        return await self._workshop.run(jobs.FileVerification(self._origin(language), chamber, file))

    async def file_statistics(self, chamber: Chamber | None, file: Upload) -> values.Statistics:
        found = await self._workshop.run(jobs.FileAnalysis(self._origin(None), chamber, file))
        return cast(values.Statistics, orjson.loads(found))

    def _origin(self, language: Language | None) -> jobs.Origin:
        daemon = self._daemon
        return jobs.origin_at(
            daemon.config.site, language, daemon.clock.now().wall, daemon.config_version, daemon.store.path
        )
