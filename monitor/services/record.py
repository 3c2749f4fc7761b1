"""Reads the record: the audit trail, the configurations that it names, and exports."""

from collections.abc import AsyncIterator
from typing import cast

from monitor.base.errors import NotFound
from monitor.exports.tables import FILTERS, Format, Kind, export
from monitor.runtime.daemon import Daemon
from monitor.services import values
from monitor.services.listings import Listing, Slice, listing
from monitor.services.queries import long_work, query
from monitor.store.filters import Filters
from rules.instants import ALL_TIME, Span, iso

ExportKind = Kind
ExportFormat = Format
AUDIT_FILTERS = FILTERS["audit"]


class Records:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon

    async def audit(self, filters: Filters, span: Span, part: Slice, newest_first: bool) -> Listing[values.AuditEntry]:
        after = (part.position() or (None,))[0]
        found = await query(
            self._daemon, lambda reader: list(reader.audit(filters, span, after, part.limit + 1, newest_first))
        )
        entries = cast(list[values.AuditEntry], found[: part.limit])
        return listing(entries, entries[-1]["id"] if len(found) > part.limit else None)

    async def entries_about(self, subject: str, most: int = 200) -> list[values.AuditEntry]:
        """Newest first."""
        return (await self.audit({"subject": subject}, ALL_TIME, Slice(most), newest_first=True))["items"]

    async def configuration(self, version: str) -> values.Block:
        if (record := await query(self._daemon, lambda reader: reader.record("configurations", version))) is None:
            raise NotFound(f"there is no configuration {version!r}")
        return {"version": record.id, "loaded_at": iso(record.time), "settings": record.body["settings"]}

    async def export(self, what: Kind, form: Format, filters: Filters, span: Span) -> AsyncIterator[bytes]:
        """Raises at once for a filter that names nothing; the rows come as they are asked for."""
        pieces = await long_work(export, self._daemon.store.path, what, form, filters, span)

        async def body() -> AsyncIterator[bytes]:
            while piece := await long_work(next, pieces, b""):
                yield piece

        return body()
