"""Workbooks in xlsx, xls and ods: from sheets to the same rows of text that a CSV file gives."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import islice

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from monitor.base.errors import InputError
from monitor.loggers.model import MAX_BYTES, MAX_SHEET_CELLS, MIB, Batch
from monitor.loggers.names import key, listed

_BATCH_ROWS = 3_000
_DAMAGED = (zipfile.BadZipFile, zlib.error, CalamineError, EOFError, OSError, RuntimeError, ValueError)
_RESAVE = "open it in a spreadsheet and save it as xlsx or CSV"
_XLS = b"\xd0\xcf\x11\xe0"
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(?=[\s/>])([^<>]*)")
_ODS_REPEATED = re.compile(rb"""number-(?:rows|columns)-repeated\s*=\s*["']\+?0*(\d{1,18})""")
_ERROR_CELL = b' t="e"'
_COLUMN = re.compile(rb"""r=["']([A-Za-z]+)\d""")
_ROW = re.compile(rb"""r=["'][A-Za-z]*(\d{1,12})""")


def is_workbook(content: bytes) -> bool:
    return content.startswith((_XLS, b"PK\x03\x04"))


class Workbook:
    def __init__(self, content: bytes) -> None:
        try:
            # An xls sheet has room for 65,536 rows of 256 cells, and is not compressed.
            checked = content if content.startswith(_XLS) else _checked(content)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(checked))
        except BaseException as error:
            if not _is_damage(error):
                raise
            raise InputError(f"is a damaged workbook, or has a password ({error}); {_RESAVE}") from None

    def sheets(self, wanted: str | None) -> list[str]:
        """The sheet that was asked for, or else those that a person sees."""
        sheets = [each for each in self._book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        if wanted is None:
            return [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
        names = [each.name for each in sheets]
        found = [wanted] if wanted in names else [name for name in names if key(name) == key(wanted)]
        if not found:
            raise InputError(f"has no sheet {wanted!r}; give --sheet one of {listed(names)}")
        return found

    def batches(self, name: str) -> Iterator[Batch]:
        try:
            sheet = self._book.get_sheet_by_name(name)
        except BaseException as error:
            if not _is_damage(error):
                raise
            raise InputError(f"sheet {name!r} is damaged ({error}); {_RESAVE}") from None
        if sheet.end is None:
            return
        cells, first = sheet.iter_rows(), 1
        while rows := [list(map(_text, row)) for row in islice(cells, _BATCH_ROWS)]:
            after = first + len(rows)
            yield Batch(list(range(first, after)), rows, min(1, after / (sheet.end[0] + 1)))
            first = after


def _is_damage(error: BaseException) -> bool:
    """A panic in calamine's Rust has a class that cannot be imported."""
    return isinstance(error, _DAMAGED) or type(error).__name__ == "PanicException"


def _checked(content: bytes) -> bytes:
    """The workbook as calamine should see it, once it is known to fit in memory."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    if not {"xl/workbook.xml", "content.xml"} & set(archive.namelist()):
        raise InputError(f"is an archive but no xlsx or ods workbook; unpack it, or {_RESAVE}")
    size = sum(member.file_size for member in archive.infolist())
    if size > MAX_BYTES:
        raise InputError(f"unpacks to {size // MIB:,} MiB, over the limit of {MAX_BYTES // MIB} MiB; save it as CSV")
    has_errors = False
    for member in archive.infolist():
        part = _unpacked(archive, member)
        if member.filename == "content.xml":
            _check_extent(*_ods_extent(part))
        elif b"sheetData" in part:
            _check_extent(*_xlsx_extent(part))
            has_errors |= _ERROR_CELL in part
    return _with_errors_as_text(archive) if has_errors else content


def _unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """No more than the declared size, and an error if the part is any different."""
    with archive.open(member) as part:
        return part.read(member.file_size + 1)


def _ods_extent(content: bytes) -> tuple[int, int]:
    """Of the cells that hold something, in all sheets: one tag can stand for a million rows."""
    rows = columns = row = column = repeats = 0
    for kind, attributes in (tag.groups() for tag in _ODS_TAG.finditer(content)):
        times = int(repeated[1]) if (repeated := _ODS_REPEATED.search(attributes)) else 1
        if kind == b"table":
            row, repeats = rows, 0
        elif kind == b"table-row":
            row, column, repeats = row + repeats, 0, times
        else:
            column += times
            if b"value" in attributes or b"formula" in attributes:
                rows, columns = row + repeats, max(columns, column)
    return rows, columns


def _xlsx_extent(sheet: bytes) -> tuple[int, int]:
    """From the cells' own addresses: one far cell makes calamine allocate the whole rectangle."""
    rows = columns = 0
    for start in range(0, len(sheet), MIB):
        chunk = sheet[start : start + MIB + 32]
        rows = max([rows, *map(int, set(_ROW.findall(chunk)))])
        columns = max([columns, *map(_column_number, set(_COLUMN.findall(chunk)))])
    return rows, columns


def _check_extent(rows: int, columns: int) -> None:
    if rows * columns > MAX_SHEET_CELLS:
        raise InputError(
            f"has a sheet of {rows:,} rows by {columns:,} columns, over the limit of "
            f"{MAX_SHEET_CELLS:,} cells; delete any stray cell far from the table, or save it as CSV"
        )


def _with_errors_as_text(archive: zipfile.ZipFile) -> bytes:
    """calamine gives #N/A as an empty cell, which would hide a fault."""
    with zipfile.ZipFile(copy := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target:
        for member in archive.infolist():
            target.writestr(member.filename, _unpacked(archive, member).replace(_ERROR_CELL, b' t="str"'))
    return copy.getvalue()


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper()[:8])))


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        return str(cell)
    return str(cell).replace("\n", " ")
