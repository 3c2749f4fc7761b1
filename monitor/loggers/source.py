"""Opens a file of any kind and finds its table."""

import hashlib
from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple, NoReturn

from monitor.base.errors import InputError
from monitor.loggers.header import Column, Header, read_header
from monitor.loggers.layout import Layout, find_layout
from monitor.loggers.model import HEAD_ROWS, MAX_BYTES, MIB, Batch, FileOptions, Row
from monitor.loggers.names import find_column, key, listed
from monitor.loggers.series import Series, find_series
from monitor.loggers.stamps import kind_of
from monitor.loggers.text import ANY_GAPS, WIDE_GAPS, Text
from monitor.loggers.undated import undated_instead
from monitor.loggers.workbook import Workbook, is_workbook

_HEAD_CELLS = 200_000


@dataclass(frozen=True)
class Source:
    name: str
    sha256: str
    header: Header
    separator: str | None  # None in a workbook
    body: Callable[[], Iterator[Batch]]  # from the first row of readings on
    series: Series
    passed_over: list[int]  # lines above that row that look like readings
    notes: list[str]

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.series.columns]

    @cached_property
    def values(self) -> list[Column]:
        """The columns that hold something, but for the time."""
        return [each for each in self.series.columns if each.index not in self.header.time.columns and any(each.sample)]

    def find(self, wanted: str) -> Column | None:
        columns = self.series.columns
        if (index := find_column(wanted, self.names)) is not None:
            return columns[index]
        found = [column for column in columns if key(wanted) and key(wanted) in map(key, column.aliases)]
        if len(found) > 1:
            names = listed([column.name for column in found])
            raise InputError(f"{wanted!r} fits {len(found)} series; name the one you mean out of {names}")
        return next(iter(found), None)


class _Attempt(NamedTuple):
    """The start of a file as split by one separator, or the start of one sheet."""

    choice: str
    head: Batch
    batches: Callable[[str], Iterator[Batch]]
    layout: Layout | None


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Puts the file's name before every mistake found in it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def open_source(path: Path, options: FileOptions) -> Source:
    content = _read(path)
    text = None if is_workbook(content) else Text(content, options.encoding)
    choice, head, batches, layout = _in_text(text, options) if text else _in_workbook(Workbook(content), options)
    if layout is None:
        _no_table(head)
    header = read_header(head.rows, layout, options)
    notes = []
    if layout.header is None:
        notes.append("The table has no header, so its columns are called 'column 1', 'column 2' and so on.")
    if text and not options.encoding and text.guessed_code_page("".join(header.cells)):
        notes.append("The header is not UTF-8 and was read as Windows-1252; --encoding changes that.")
    body = partial(_from_line, head.lines[layout.first], partial(batches, choice))
    return Source(
        path.name,
        hashlib.sha256(content).hexdigest(),
        header,
        choice if text else None,
        body,
        find_series(header, body()),
        [head.lines[index] for index in layout.data if index < layout.first],
        notes,
    )


def _from_line(first: int, batches: Callable[[], Iterator[Batch]]) -> Iterator[Batch]:
    for batch in batches():
        start = bisect_left(batch.lines, first)
        if start < len(batch.lines):
            yield batch._replace(lines=batch.lines[start:], rows=batch.rows[start:]) if start else batch


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > MAX_BYTES
            content = b"" if too_large else file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); give the path of a logger's file") from None
    if too_large or len(content) > MAX_BYTES:
        raise InputError(f"is over the limit of {MAX_BYTES // MIB} MiB; split it into shorter periods")
    return content


def _attempt(choice: str, batches: Callable[[str], Iterator[Batch]], options: FileOptions) -> _Attempt:
    head = Batch([], [], 0)
    for batch in batches(choice):
        head = batch._replace(lines=head.lines + batch.lines, rows=head.rows + batch.rows)
        if len(head.rows) >= HEAD_ROWS or sum(map(len, head.rows)) > _HEAD_CELLS:
            break
    rows = head.rows[:HEAD_ROWS]
    if max(map(len, rows), default=0) < 2:  # as with most of the separators that are tried
        return _Attempt(choice, head, batches, None)
    dated = find_layout(rows, options.time_columns)
    return _Attempt(choice, head, batches, undated_instead(rows, dated, options.time_columns) or dated)


def _in_text(text: Text, options: FileOptions) -> _Attempt:
    attempt = partial(_attempt, batches=text.batches, options=options)
    attempts = [attempt(separator) for separator in text.separators]
    if not any(each.layout and each.layout.rank[:2] == (True, True) for each in attempts):
        attempts += [attempt(WIDE_GAPS), attempt(ANY_GAPS)]
    return max(attempts, key=_merit)


def _merit(attempt: _Attempt) -> tuple[int, ...]:
    layout = attempt.layout
    if layout is None:
        return (-1, sum(map(len, attempt.head.rows)) if attempt.choice.strip(" ") else 0)
    # Spaces occur inside the cells of any file, so they separate only where nothing else does.
    return (*layout.rank[:2], bool(attempt.choice.strip(" ")), layout.rank[2], layout.header is not None)


def _in_workbook(book: Workbook, options: FileOptions) -> _Attempt:
    chosen = _Attempt("", Batch([], [], 0), book.batches, None)
    tables = []
    for name in book.sheets(options.sheet):  # one at a time, since each is held whole
        attempt = _attempt(name, book.batches, options)
        if attempt.layout and (attempt.layout.named or len(attempt.layout.data) > 2):
            tables.append(name)
            chosen = attempt
        elif not chosen.layout and (attempt.layout or not chosen.head.rows):
            chosen = attempt
    if len(tables) > 1:
        raise InputError(f"has readings on several sheets; give --sheet one of {listed(tables)}")
    return chosen


def _no_table(head: Batch) -> NoReturn:
    filled: list[tuple[int, Row]] = [
        (line, row) for line, row in zip(head.lines, head.rows, strict=True) if any(map(str.strip, row))
    ][:HEAD_ROWS]
    if not filled:
        raise InputError("is empty; export the readings again")
    line, row = filled[len(filled) // 2]
    cells = listed([cell.strip() for cell in row[:6]])
    if len(filled) == 1:
        raise InputError(f"has only one row (line {line}: {cells}) and no readings; export them again")
    if any(kind_of(cell) == "clock" for cell in row):
        raise InputError(f"line {line} has a time of day but no date ({cells}); add a column of dates")
    raise InputError(
        f"has no dated readings in its first {HEAD_ROWS:,} lines (line {line} reads {cells}); "
        "each row needs a time such as 2026-01-05 09:48:00, and a cell for each probe"
    )
