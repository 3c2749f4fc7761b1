import codecs
import hashlib
from pathlib import Path

import pytest

from monitor.base.errors import InputError
from monitor.loggers import FileOptions, read_chamber, source, table, text
from tests.loggers.files import chamber_of, read, skipped_lines, times, values, write

A, B = "2026-01-05 09:48:00", "2026-01-05 09:49:00"
PLAIN = f"time,t1,t2\n{A},40.1,-3.5\n{B},40.2,-3.6\n"
ACCENTED = PLAIN.replace("t1", "Étuve (°C)")

SAME_TABLE = {
    "plain": PLAIN,
    "windows line ends": PLAIN.replace("\n", "\r\n"),
    "old mac line ends": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.rstrip(),
    "dos end of file": PLAIN + "\x1a",
    "semicolons and decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", " | "),
    "declared separator": "sep=!\n" + PLAIN.replace(",", "!"),
    "single spaces, one name for two cells": PLAIN.replace(",", " "),
    "single spaces": PLAIN.replace(",", " ").replace("time", "date time"),
    "runs of spaces": PLAIN.replace(",", "    ").replace("t1", "T 1"),
    "quoted decimal commas": f'time,t1,t2\n"{A}","40,1","-3,5"\n"{B}", "40,2", "-3,6"\n',
    "a cell on two lines": f'time,"t\n1",t2,remark\n{A},40.1,-3.5,"door\nopen"\n{B},40.2,-3.6,\n',
    "a stray quote": f'"Fridge 3\ntime,t1,t2,remark\n{A},40.1,-3.5,"5 inch\n{B},40.2,-3.6,\n',
    "a preamble with dates": f"Report\nStart time,{A},Samples,2\nEnd time,{B}\n\n{PLAIN}",
    "a header as a comment": "# " + PLAIN,
    "a row of units": PLAIN.replace("t2\n", "t2\nyyyy-mm-dd,°C,°C\n"),
    "two rows under the header": PLAIN.replace("t2\n", "t2\nTS,Deg C,Deg C\n,Smp,Smp\n"),
    "a row of groups": "When,Probes,\n" + PLAIN,
    "a rule under the header": PLAIN.replace("t2\n", "t2\n----,---,---\n"),
    "the header again": PLAIN.replace(f"\n{B}", f"\nTIME,t1,t2\n{B}"),
    "empty rows": PLAIN.replace("\n", "\n\n,,\n  \n"),
    "a trailer": PLAIN + "Mean,40.15,-3.55\nSigned: 1a2b\n",
    "a separator at each end": "".join(f",{line},\n" for line in PLAIN.splitlines()),
    "the time last": f"t2,t1,time\n-3.5,40.1,{A}\n-3.6,40.2,{B}\n",
    "date and time apart": PLAIN.replace(" ", ",").replace("time", "Date,Heure"),
    "unnamed row numbers": f"time,t1,t2\n1,{A},40.1,-3.5\n2,{B},40.2,-3.6\n",
    "newest first": f"time,t1,t2\n{B},40.2,-3.6\n{A},40.1,-3.5\n",
    "a remark beyond the header": PLAIN.replace("-3.5", "-3.5,started"),
    "other spellings of the names": PLAIN.replace("t1,t2", " T_1 ,Ｔ２ [°C]"),
    "a unicode minus": PLAIN.replace(",-", ",−"),
    "a minus after the number": PLAIN.replace("-3.5", "3.5-"),
    "a second header of units": f"No,Date&Time,t1,t2\nNo.,Time,degC,Smp\n1,{A},40.1,-3.5\n2,{B},40.2,-3.6\n",
    "a date that never changes": "".join(
        f"{a},{b}\n" for a, b in zip(["Start date", A[:10], A[:10]], PLAIN.splitlines(), strict=True)
    ),
    "epochs among text": PLAIN.replace(B, "1767606540"),
    "a last row that was cut off": PLAIN + "2026-01-05 09:50:00,4",
    "units in the cells": PLAIN.replace("40.1", "40.1 °C").replace("-3.6", "-3.6℃"),
}


@pytest.mark.parametrize("content", SAME_TABLE.values(), ids=SAME_TABLE)
def test_every_spelling_of_a_table_gives_the_same_readings(tmp_path: Path, content: str) -> None:
    data = read(tmp_path, content, "t1", "t2")
    assert (values(data), values(data, "t2")) == ([40.1, 40.2], [-3.5, -3.6])
    assert times(data) == ["2026-01-05T09:48:00Z", "2026-01-05T09:49:00Z"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_usual_encodings_need_no_option(tmp_path: Path, encoding: str) -> None:
    content = ACCENTED.encode(encoding)
    data = read(tmp_path, content, {"id": "t1", "column": "e\u0301tuve"})
    assert data.columns == {"t1": "Étuve (°C)"}
    assert data.sha256 == hashlib.sha256(content).hexdigest()


def test_another_code_page_is_noticed_and_can_be_named(tmp_path: Path) -> None:
    content = PLAIN.replace("t2", "Камера").encode("cp1251")
    assert "--encoding" in read(tmp_path, content).notes[0]
    assert values(read(tmp_path, content, "камера", encoding="cp1251"), "камера") == [-3.5, -3.6]


def test_skipped_rows_are_named_by_line_and_reason(tmp_path: Path) -> None:
    content = f"time,t1\n2026-01-32 09:47,1\n{A},2\npaused,\n\n{B},3\n{B},3\ntime,t1\n{A},4,5\nEnd\n"
    data = read(tmp_path, content)
    assert values(data) == [2, 3]
    assert {each.reason.split(",")[0]: each.lines for each in data.skipped} == {
        "no readable date and time": (2, 4),
        "the same time and values as another row": (7,),
        "the header again": (8,),
        "more cells than the header": (9,),
        "text below the last reading": (10,),
    }


def test_a_second_table_is_not_read_under_the_first_ones_names(tmp_path: Path) -> None:
    data = read(tmp_path, PLAIN + "time,t2,t1\n2026-01-05 09:50:00,-3.7,40.3\n")
    assert (values(data), skipped_lines(data)) == ([40.1, 40.2], [4, 5])


def test_rows_under_other_units_are_not_read_in_the_first_ones(tmp_path: Path) -> None:
    data = read(tmp_path, f"time,t1\n,°C\n{A},40\ntime,t1\n,°F\n{B},104\n")
    assert (values(data), skipped_lines(data)) == ([40], [4, 5, 6])


def test_a_summary_above_the_readings_is_passed_over(tmp_path: Path) -> None:
    data = read(tmp_path, f"Alarm time,Peak,Minutes\n{A},44.0,12\n\n{PLAIN}")
    assert (values(data), skipped_lines(data)) == ([40.1, 40.2], [2])


def test_a_short_row_between_spaces_is_not_shifted(tmp_path: Path) -> None:
    data = read(tmp_path, PLAIN.replace(",", "  ") + "2026-01-05 09:50:00        -3.7\n")
    assert (values(data), skipped_lines(data)) == ([40.1, 40.2], [4])


def test_a_table_without_a_header_has_numbered_columns(tmp_path: Path) -> None:
    data = read(tmp_path, PLAIN.partition("\n")[2], {"id": "t1", "column": "column 3"})
    assert values(data) == [-3.5, -3.6]


def test_columns_of_one_name_take_the_name_of_their_group(tmp_path: Path) -> None:
    content = ",Top,Bottom\n" + PLAIN.replace("t1,t2", "Temp,Temp")
    assert values(read(tmp_path, content, {"id": "t1", "column": "bottom temp"})) == [-3.5, -3.6]


def test_lines_keep_their_numbers_across_batches(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(text, "_CHUNK", 50)
    monkeypatch.setattr(source, "HEAD_ROWS", 5)
    rows = "".join(f'2026-01-05 10:{minute:02},{minute},"two\nlines"\n' for minute in range(30))
    done: list[float] = []
    path = write(tmp_path, f"time,t1,remark\n{rows}End\n")
    data = read_chamber(path, chamber_of(), FileOptions(), done.append)
    assert (values(data), skipped_lines(data)) == (list(range(30)), [62])
    assert done == sorted(done) and done[-1] == 1


REFUSED = {
    "is empty": b"",
    "is empty;": codecs.BOM_UTF8 + b"\n\n",
    "only one row": b"time,t1\n",
    "not a text file": b"%PDF-1.7\n",
    "not a text file or": bytes(range(256)) * 4,
    "or has a password": b"\xd0\xcf\x11\xe0\xa1\xb1",
    "damaged workbook": b"PK\x03\x04 and no more",
    "line 2 is over 100,000 characters": b"time,t1\n" + b"1" * 200_000,
    "time of day but no date": b"time,t1\n09:48:00,40.1\n09:49:00,40.2\n",
    "no dated readings.*line 2": b"sample,t1\n0,40.1\n30,40.2\n",
    "decimal commas": PLAIN.replace(".", ",").encode(),
    "columns are 'time', 'a', 't2'.*ask for 't1'": PLAIN.replace("t1", "a").encode(),
    "'column 2' .* or 'column 3'": PLAIN.replace("t2", "t1").encode(),
    "only empty cells under 't1'": f"time,t1,t2\n{A},,1\n".encode(),
    "1,002 columns": f"time,t1{',x' * 1000}\n{A}{',1' * 1001}\n".encode(),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_file_that_cannot_be_read_is_refused_with_its_name_and_cause(tmp_path: Path, cause: str) -> None:
    with pytest.raises(InputError, match=f"readings.csv: .*{cause}"):
        read(tmp_path, REFUSED[cause])


def test_a_missing_file_and_an_unknown_encoding_are_mistakes(tmp_path: Path) -> None:
    with pytest.raises(InputError, match="No such file"):
        read_chamber(tmp_path / "gone.csv", chamber_of(), FileOptions())
    with pytest.raises(InputError, match="give --encoding"):
        read(tmp_path, PLAIN, encoding="hex")


def test_a_file_over_the_limits_is_refused(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(300 * 2**20)
    with pytest.raises(InputError, match="limit of 256 MiB"):
        read_chamber(path, chamber_of(), FileOptions())
    monkeypatch.setattr(table, "MAX_ROWS", 1)
    with pytest.raises(InputError, match="limit of 1 rows"):
        read(tmp_path, PLAIN)
