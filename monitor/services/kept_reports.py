"""Lists and signs the verifications and reviews that are kept, and makes the reviews that fall due."""

import asyncio
import logging
from datetime import UTC
from itertools import islice
from typing import cast

from monitor.base.changes import SYSTEM, Record
from monitor.base.errors import Conflict, InputError, NotFound, StoreError
from monitor.base.time_input import parse_moment
from monitor.history.configurations import settings_on_record
from monitor.history.kept_reports import report_json
from monitor.runtime.daemon import Daemon
from monitor.services import values
from monitor.services.accounts import User
from monitor.services.life_sheets import LifeSheets
from monitor.services.listings import Listing, Slice
from monitor.services.queries import list_records, query
from monitor.services.signatures import Signatures, Signing
from monitor.store.filters import Filters
from monitor.store.reader import Reader
from rules.calendar import periods_before
from rules.instants import HOUR, NEVER, Span

log = logging.getLogger(__name__)
_LOOK_EVERY = 1  # second
_MOST_MISSED = 12  # periods that are made up for at the start, or after a long stop


def _shown(record: Record) -> values.KeptReport:
    return cast(values.KeptReport, report_json(record))


class KeptReports:
    def __init__(self, daemon: Daemon, life_sheets: LifeSheets, signatures: Signatures) -> None:
        self._daemon, self._life_sheets, self._signatures = daemon, life_sheets, signatures

    async def search(self, filters: Filters, span: Span, part: Slice) -> Listing[values.KeptReport]:
        return await list_records(self._daemon, "reports", filters, span, part, _shown)

    def get(self, report_id: str) -> values.KeptReport:
        return _shown(self._stored(report_id))

    async def sign(self, report_id: str, user: User, signing: Signing, address: str) -> values.KeptReport:
        def frozen() -> tuple[Record, str]:
            record = self._stored(report_id)
            if (record.body["kind"], signing.meaning) == ("review", "performed"):
                raise Conflict("nobody performs a review; sign it as reviewed, and then as approved")
            return record, record.body["record_hash"]

        await self._signatures.take("reports", frozen, user, signing, address)
        return self.get(report_id)

    def _stored(self, report_id: str) -> Record:
        if (record := self._daemon.pending.trusted("reports", report_id)) is None:
            raise NotFound(f"there is no kept report {report_id!r}")
        return record

    async def keep_reviewing(self) -> None:
        """Looks at every chamber when a period ends or the configuration changes, and hourly after a failure."""
        daemon, done, retry_at = self._daemon, None, 0
        while True:
            await asyncio.sleep(_LOOK_EVERY)
            config, now = daemon.config, daemon.clock.now()
            if config.reviews is None or now.steady < retry_at:
                continue
            ended = periods_before(now.wall - config.reviews.wait, config.reviews.every, config.site.zone)
            periods = list(islice(ended, _MOST_MISSED))
            if (turn := (periods[0], daemon.config_version)) != done:
                if all([await self._review(chamber.id, periods) for chamber in config.chambers]):
                    done = turn
                else:
                    retry_at = daemon.clock.steady() + HOUR

    async def _review(self, chamber_id: str, periods: list[Span]) -> bool:
        try:
            for span in await query(self._daemon, lambda reader: _due(reader, chamber_id, periods)):
                await self._life_sheets.keep_review(chamber_id, SYSTEM, span, None)
        except (InputError, StoreError) as error:
            log.warning("the periodic review of %s was not made, and is tried again in an hour: %s", chamber_id, error)
            return False
        return True


def _due(reader: Reader, chamber_id: str, periods: list[Span]) -> list[Span]:
    """Oldest first: those that end after the last that was made or, the first time, after the chamber's first day."""
    if last := next(reader.records("reports", {"chamber": chamber_id, "by": SYSTEM}, limit=1), None):
        since = parse_moment(last.body["to"], UTC, "to")
    else:
        since = min((each.since for each in settings_on_record(reader, chamber_id)), default=NEVER)
    return [span for span in reversed(periods) if span[1] > since]
