"""The audit trail, alarms and readings as CSV or JSON, a piece at a time, however many there are."""

import csv
import io
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, Literal

import orjson

from monitor.base.errors import InputError, NotFound
from monitor.base.readings import readings_json
from monitor.core.alarms.alarm import Alarm
from monitor.store.filters import Filters
from monitor.store.reader import reading
from rules.instants import NEVER, Span

Kind = Literal["audit", "alarms", "readings"]
Format = Literal["csv", "json"]
Row = dict[str, Any]

FILTERS: dict[Kind, tuple[str, ...]] = {
    "audit": ("chamber", "actor", "action", "subject"),
    "alarms": ("chamber", "sensor", "kind", "level", "state"),
    "readings": ("chamber", "sensor"),
}
_COLUMNS = {
    "audit": "id time actor action subject chamber old new reason hash",
    "alarms": "id chamber sensor quantity component kind level limit peak unit state started_at raised_at cleared_at "
    "acknowledged_at acknowledged_by comment late test detail config_version",
    "readings": "chamber sensor quantity time value raw flags",
}
_PIECE = 2000  # rows. Each piece has its own read transaction, so a slow client holds nothing open.


def export(path: Path, kind: Kind, form: Format, filters: Filters, span: Span) -> Iterator[bytes]:
    """Raises at once for a filter that names nothing; the rows come as they are asked for."""
    filters = {key: value for key, value in filters.items() if value is not None}
    if foreign := sorted(set(filters) - set(FILTERS[kind])):
        raise InputError(f"{kind} cannot be filtered by {foreign[0]}; use {', '.join(FILTERS[kind])}")
    if kind == "readings":
        rows = _readings(path, _series(path, filters), span)
    else:
        rows = (_audit if kind == "audit" else _alarms)(path, filters, span)
    return _as_csv(rows, _COLUMNS[kind].split()) if form == "csv" else _as_json(rows)


def _audit(path: Path, filters: Filters, span: Span) -> Iterator[Row]:
    after = None
    while True:
        with reading(path) as reader:
            entries = list(reader.audit(filters, span, after, _PIECE))
        if not entries:
            return
        yield from entries
        after = entries[-1]["id"]


def _alarms(path: Path, filters: Filters, span: Span) -> Iterator[Row]:
    before = (NEVER, "")
    while True:
        with reading(path) as reader:
            records = list(reader.records("alarms", filters, span, before, _PIECE))
        if not records:
            return
        yield from (Alarm.restored(record).as_json() for record in records)
        before = (records[-1].time, records[-1].id)


def _series(path: Path, filters: Filters) -> dict[int, Row]:
    with reading(path) as reader:
        every = {
            i: dict(zip(_COLUMNS["readings"].split(), names, strict=False)) for i, names in reader.series().items()
        }
    wanted = {key: value for key, value in filters.items() if value is not None}
    found = {series: names for series, names in every.items() if wanted.items() <= names.items()}
    if wanted and not found:
        raise NotFound(f"the store knows no {', '.join(f'{key} {value!r}' for key, value in wanted.items())}")
    return found


def _readings(path: Path, series: dict[int, Row], span: Span) -> Iterator[Row]:
    for each, names in series.items():
        start, skip = span[0], 0
        while True:
            with reading(path) as reader:
                readings, following = reader.page_of_readings([each], (start, span[1]), skip, 10 * _PIECE)
            for first in range(0, len(readings), _PIECE):
                yield from (names | row for row in readings_json(readings[first : first + _PIECE]))
            if following is None:
                break
            start, skip = following


def _pieces(rows: Iterator[Row]) -> Iterator[list[Row]]:
    return iter(lambda: list(islice(rows, _PIECE)), [])


def _as_json(rows: Iterator[Row]) -> Iterator[bytes]:
    yield b'{"items":['
    for index, piece in enumerate(_pieces(rows)):
        yield b"," * bool(index) + orjson.dumps(piece)[1:-1]
    yield b'],"next":null}\n'


def _as_csv(rows: Iterator[Row], columns: list[str]) -> Iterator[bytes]:
    yield "\ufeff".encode() + _csv_lines([columns])  # the mark makes spreadsheets read UTF-8
    for piece in _pieces(rows):
        yield _csv_lines([_cell(row[column]) for column in columns] for row in piece)


def _csv_lines(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def _cell(value: object) -> object:
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        value = " ".join(value)
    if isinstance(value, dict | list | bool):
        return orjson.dumps(value).decode()
    # A spreadsheet would run such text as a formula.
    if isinstance(value, str) and (value.lstrip().startswith(("=", "+", "-", "@")) or value[:1] in ("\t", "\r")):
        return f"'{value}"
    return value
