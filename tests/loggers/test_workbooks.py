import io
import zipfile
from datetime import date, datetime, time
from pathlib import Path

import pytest
import xlwt
from openpyxl import Workbook

from monitor.base.errors import InputError
from monitor.base.readings import FAULT, NO_NUMBER
from monitor.loggers import workbook
from tests.loggers.files import read, skipped_lines, times, values

Cells = list[list[object]]
READINGS: Cells = [
    ["time", "t1"],
    [datetime.fromisoformat("2026-01-05T23:59:30"), 40.1],
    [datetime.fromisoformat("2026-01-06T00:00:00"), 40],
]
TIMES = ["2026-01-05T23:59:30Z", "2026-01-06T00:00:00Z"]


def xlsx(stray_cell: str | None = None, **sheets: Cells) -> bytes:
    book = Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if stray_cell:
        sheet[stray_cell] = "x"
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize(
    "rows",
    [
        READINGS,
        [["Date", "Time", "t1"], [date(2026, 1, 5), time(23, 59, 30), 40.1], [date(2026, 1, 6), time(), 40]],
        [["time", "t1"], [46027 + 86_370 / 86_400, 40.1], [46028, 40]],
        [["time", "t1"], ["2026-01-05 23:59:30", "40,1"], ["2026-01-06 00:00:00", "40"]],
    ],
    ids=["dates", "date and time apart", "serial numbers", "text"],
)
def test_cells_of_any_type_give_the_same_readings(tmp_path: Path, rows: Cells) -> None:
    data = read(tmp_path, xlsx(Notes=[["Oven 3"], ["Checked", date(2026, 1, 7)]], Data=rows))
    assert (times(data), values(data)) == (TIMES, [40.1, 40])


def test_skipped_rows_have_the_sheets_row_numbers(tmp_path: Path) -> None:
    rows: Cells = [[], [], *([None, *row] for row in READINGS), [None, "Mean", 40.05]]
    assert skipped_lines(read(tmp_path, xlsx(Data=rows))) == [6]


def test_a_spreadsheet_error_is_a_fault(tmp_path: Path) -> None:
    readings = read(tmp_path, xlsx(Data=[*READINGS[:2], [READINGS[2][0], "#N/A"]])).readings["t1"]
    assert readings["flags"].tolist() == [0, FAULT | NO_NUMBER]


def test_readings_on_several_sheets_need_a_choice(tmp_path: Path) -> None:
    content = xlsx(Empty=READINGS, Loaded=READINGS[:2])
    with pytest.raises(InputError, match="--sheet one of 'Empty', 'Loaded'"):
        read(tmp_path, content)
    assert values(read(tmp_path, content, sheet="loaded")) == [40.1]
    with pytest.raises(InputError, match="no sheet 'Full'"):
        read(tmp_path, content, sheet="Full")


def test_a_stray_far_cell_is_refused_before_the_sheet_is_loaded(tmp_path: Path) -> None:
    with pytest.raises(InputError, match="20,000 rows by 702 columns"):
        read(tmp_path, xlsx("ZZ20000", Data=READINGS))


def test_the_unpacked_size_is_limited(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(workbook, "MAX_BYTES", 10_000)
    with pytest.raises(InputError, match="unpacks to"):
        read(tmp_path, xlsx(Data=READINGS * 100))


def test_an_archive_of_other_files_is_refused(tmp_path: Path) -> None:
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("readings.csv", "time,t1")
    with pytest.raises(InputError, match="unpack it"):
        read(tmp_path, content.getvalue())


def test_an_xls_workbook_is_read(tmp_path):
    sheet = (book := xlwt.Workbook()).add_sheet("Data")
    for line, row in enumerate(READINGS):
        sheet.write(line, 0, row[0], xlwt.easyxf(num_format_str="YYYY-MM-DD hh:mm:ss"))
        sheet.write(line, 1, row[1])
    book.save(content := io.BytesIO())
    data = read(tmp_path, content.getvalue())
    assert (times(data), values(data)) == (TIMES, [40.1, 40])
    with pytest.raises(InputError, match="damaged workbook"):
        read(tmp_path, content.getvalue()[:1500])


def ods(more=""):
    cell = '<table:table-cell office:value-type="{}" office:{}="{}"/>'.format
    rows = [cell("string", "string-value", "time") + cell("string", "string-value", "t1")]
    rows += [cell("date", "date-value", at.isoformat()) + cell("float", "value", value) for at, value in READINGS[1:]]
    # As LibreOffice ends a sheet.
    padding = '<table:table-row table:number-rows-repeated="1048000"><table:table-cell '
    padding += 'table:number-columns-repeated="1024"/></table:table-row>'
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows) + padding + more
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml", f'<office:body><table:table table:name="Data">{body}</table:table></office:body>'
        )
    return content.getvalue()


def test_an_ods_workbook_is_read_unless_it_repeats_its_way_past_the_limit(tmp_path):
    data = read(tmp_path, ods())
    assert (times(data), values(data)) == (TIMES, [40.1, 40])
    far = '<table:table-cell table:number-columns-repeated="99" office:value-type="float" office:value="1"/>'
    with pytest.raises(InputError, match="1,048,004 rows by 99 columns"):
        read(tmp_path, ods(f"<table:table-row>{far}</table:table-row>"))
