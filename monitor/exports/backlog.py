"""What InfluxDB does not have yet, found from a cursor into the store.

A point that is written twice only replaces itself, so after any doubt the same lines are simply sent again.
"""

import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

from monitor.base.changes import Record, Table
from monitor.config.chambers import Chamber
from monitor.exports.lines import alarm_line, alarm_test_line, extremes_lines, incident_line, reading_lines, tags
from monitor.store.codec import JOURNAL, decode_journal
from monitor.store.ledger import Head
from monitor.store.reader import Reader, unpack
from rules.instants import Span

BATCH = 10_000  # lines, roughly
_EVENTS: dict[str, tuple[Table, Callable[[Record], str]]] = {
    "alarm": ("alarms", alarm_line),
    "incident": ("incidents", incident_line),
    "alarm_test": ("alarm_tests", alarm_test_line),
}


@dataclass(frozen=True)
class Cursor:
    """The last row that was sent, of each table."""

    journal: int = 0
    block: int = 0
    audit: int = 0
    statistics: int = 0
    extremes: int = 0  # of the blocks


class Backlog:
    def __init__(self) -> None:
        self._tags: dict[int, str] = {}
        self._chambers: Mapping[str, Chamber] = {}

    def follow(self, chambers: Mapping[str, Chamber]) -> None:
        if chambers is not self._chambers:
            self._chambers, self._tags = chambers, {}

    def next_batch(self, reader: Reader, head: Head, cursor: Cursor) -> tuple[list[str], Cursor]:
        """Some of each kind, so that a long backlog of readings keeps no alarm waiting."""
        lines: list[str] = []
        readings = self._from_blocks if cursor.journal < head.pruned else self._from_journal
        for source in (self._events, self._statistics, self._extremes, readings):
            enough = len(lines) + BATCH
            for more, moved in source(reader, head, cursor):
                lines += more
                cursor = moved
                if len(lines) >= enough:
                    break
        return lines, cursor

    def _tags_of(self, reader: Reader, series: int) -> str:
        if series not in self._tags:
            self._tags = {i: _tags(c, self._chambers.get(c), s, q) for i, (c, s, q) in reader.series().items()}
        return self._tags.get(series, "")

    def _events(self, reader: Reader, _: Head, cursor: Cursor) -> Iterator[tuple[list[str], Cursor]]:
        query = "SELECT id, action, subject FROM audit WHERE id > ? ORDER BY id LIMIT 500"
        for entry, action, subject in reader.db.execute(query, (cursor.audit,)).fetchall():
            table, to_line = _EVENTS.get(action.partition(".")[0], (None, None))
            record = reader.record(table, subject) if table else None
            yield (
                [to_line(record)] if record and to_line and _has_a_point(record) else [],
                replace(cursor, audit=entry),
            )

    def _statistics(self, reader: Reader, _: Head, cursor: Cursor) -> Iterator[tuple[list[str], Cursor]]:
        query = "SELECT id, lines FROM statistics_queue WHERE id > ? ORDER BY id"
        for row, lines in reader.db.execute(query, (cursor.statistics,)):
            yield zlib.decompress(lines).decode().split("\n"), replace(cursor, statistics=row)

    def _extremes(self, reader: Reader, _: Head, cursor: Cursor) -> Iterator[tuple[list[str], Cursor]]:
        query = "SELECT id, series, data FROM blocks WHERE id > ? ORDER BY id LIMIT 500"
        for block, series, data in reader.db.execute(query, (cursor.extremes,)).fetchall():
            yield extremes_lines(self._tags_of(reader, series), unpack(block, data)), replace(cursor, extremes=block)

    def _from_journal(self, reader: Reader, _: Head, cursor: Cursor) -> Iterator[tuple[list[str], Cursor]]:
        rows, size, last = [], 0, cursor.journal
        for row, more in reader.db.execute("SELECT id, data FROM journal WHERE id > ? ORDER BY id", (cursor.journal,)):
            rows.append(more)
            size, last = size + len(more), row
            if size >= BATCH * JOURNAL.itemsize:
                break
        known, entries = self._tags, decode_journal(rows)
        tagged = [known.get(series) or self._tags_of(reader, series) for series in entries["series"].tolist()]
        yield reading_lines(tagged, entries), replace(cursor, journal=last)

    def _from_blocks(self, reader: Reader, head: Head, cursor: Cursor) -> Iterator[tuple[list[str], Cursor]]:
        """After a long outage, or for a new database: the journal no longer reaches back to the cursor."""
        query = "SELECT id, series, data FROM blocks WHERE id > ? AND through > ? ORDER BY id"
        for block, series, data in reader.db.execute(query, (cursor.block, cursor.journal)):
            cursor, readings = replace(cursor, block=block), unpack(block, data)
            yield reading_lines([self._tags_of(reader, series)] * len(readings), readings), cursor
        yield [], replace(cursor, journal=head.pruned)


def _tags(chamber_id: str, chamber: Chamber | None, sensor_id: str, quantity: str) -> str:
    sensor = chamber.sensor(sensor_id) if chamber and chamber.has_programme else None
    return tags(
        chamber=chamber_id,
        sensor=sensor_id,
        quantity=sensor.tag if sensor and sensor.quantity == quantity else quantity,
    )


def _has_a_point(record: Record) -> bool:
    """A scheduled test has no lasting time yet, and its point could never be taken back."""
    return record.state != "scheduled"


def lines_of_events(reader: Reader, chamber_id: str | None, span: Span) -> Iterator[str]:
    for table, to_line in _EVENTS.values():
        records = reader.records(table, {"chamber": chamber_id} if chamber_id else {}, span)
        yield from map(to_line, filter(_has_a_point, records))


def lines_of_readings(reader: Reader, chamber: Chamber, span: Span) -> Iterator[str]:
    series = reader.series_of(chamber.id)
    stored = reader.readings(series.values(), span)
    for (sensor, quantity), number in series.items():
        tag_text = _tags(chamber.id, chamber, sensor, quantity)
        yield from reading_lines([tag_text] * len(stored[number]), stored[number])
        yield from extremes_lines(tag_text, stored[number])
