import csv
import io
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.base.errors import InputError
from monitor.loggers import FileOptions, guess_chamber
from monitor.loggers.cells import read_cell, read_numbers
from rules.instants import from_datetime
from tests.loggers.files import read, table, values, write

FORMATS = ["%Y-%m-%dT%H:%M:%S", "%d/%m/%Y %H:%M:%S", "%d.%m.%y %I:%M:%S %p", "%b %d, %Y %H:%M:%S"]
CHANGES = [  # of the clocks, by an hour or a half, in both directions
    ("Europe/Paris", "2025-10-26T01:00Z"),
    ("Europe/Paris", "2026-03-29T01:00Z"),
    ("America/New_York", "2025-11-02T06:00Z"),
    ("Australia/Lord_Howe", "2026-04-04T15:00Z"),
]
FRAGMENTS = [
    *("time", "t1", "Unit", "°F", "2026-01-05 09:48", "13/01/26", "02/03/04", "9:48", "PM", "46027", "0.5"),
    *("1774361880", "9999-99-99", "1e99", "40,1", "-3.5", "OVRNG", "sep=", '"', "\0", "٣", "²"),
    *(",", ",", ";", "\t", " ", "  ", "\n", "\n", "\r"),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return tmp_path_factory.mktemp("files")


@given(
    start=st.datetimes(datetime.fromisoformat("1990-01-01"), datetime.fromisoformat("2060-01-01")),
    hundredths=st.lists(st.integers(-9_000, 60_000), min_size=1, max_size=8),
    time_format=st.sampled_from(FORMATS),
    separator=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
)
def test_what_is_written_is_read_back(
    folder: Path,
    start: datetime,
    hundredths: list[int],
    time_format: str,
    separator: str,
    mark: str,
    line_end: str,
    encoding: str,
) -> None:
    moments = [start.replace(microsecond=0) + timedelta(hours=7 * row) for row in range(len(hundredths))]
    written = [each / 100 for each in hundredths]
    writer = csv.writer(content := io.StringIO(), delimiter=separator, lineterminator=line_end)
    writer.writerow(["Time", "T1 (°C)"])
    for moment, value in zip(moments, written, strict=True):
        writer.writerow([moment.strftime(time_format), str(value).replace(".", mark)])
    data = read(folder, content.getvalue().encode(encoding), date_order="dmy")
    assert data.readings["t1"]["time"].tolist() == list(map(from_datetime, moments))
    assert (values(data), data.skipped) == (written, ())


@settings(max_examples=40)
@given(change=st.sampled_from(CHANGES), minutes=st.sampled_from([1, 5, 7, 15, 30]), phase=st.integers(0, 59))
def test_a_change_of_the_clocks_loses_no_row(folder: Path, change: tuple[str, str], minutes: int, phase: int) -> None:
    zone, start = ZoneInfo(change[0]), datetime.fromisoformat(change[1]) - timedelta(hours=3, minutes=phase)
    moments = [start + timedelta(minutes=elapsed) for elapsed in range(0, 360, minutes)]
    data = read(folder, table(*(f"{each.astimezone(zone):%F %T}" for each in moments)), zone=zone)
    assert data.readings["t1"]["time"].tolist() == [from_datetime(each, UTC) for each in moments]


@given(st.lists(st.text("0123456789.-+e_ nafiF°−", max_size=6), min_size=1, max_size=8))
def test_the_fast_path_reads_numbers_as_the_careful_one_does(cells: list[str]) -> None:
    np.testing.assert_array_equal(read_numbers(cells).values, [read_cell(cell)[0] for cell in cells])


@settings(max_examples=300)
@given(st.sampled_from(["", "time,t1\n", "time;t1\n2026-01-05 09:00;1\n"]), st.lists(st.sampled_from(FRAGMENTS)))
def test_any_text_gives_sound_readings_or_a_message(folder: Path, start: str, fragments: list[str]) -> None:
    with suppress(InputError):
        _, data = guess_chamber(write(folder, start + "".join(fragments)), FileOptions())
        for readings in data.readings.values():
            assert np.all(np.diff(readings["time"]) >= 0)
            assert np.all(np.isfinite(readings["raw"]) & np.isfinite(readings["value"]))
