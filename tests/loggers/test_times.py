from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from monitor.base.errors import InputError
from monitor.loggers import parse_zone
from tests.loggers.files import read, skipped_lines, table, times, values

PARIS = ZoneInfo("Europe/Paris")


@pytest.mark.parametrize(
    "cell",
    [
        "2026-03-24T14:18:00Z",
        "2026-03-24 14:18",
        "2026/3/24 14:18:00.000",
        "2026-03-24T19:48:00+05:30",
        "2026-03-24T10:18:00-0400",
        "2026-03-24 16:18:00 GMT+2",
        "2026-03-24 15:18:00 CET",
        "24/03/2026 14:18:00",
        "24.03.26, 14:18",
        "24/03/2026 14h18",
        "3/24/26 2:18:00 PM",
        "03/24/2026 02:18\u202fp.m.",
        "24-Mar-2026 14:18",
        "24 März 2026 14:18",
        "mardi 24 mars 2026 14:18",
        "March 24, 2026 2:18 PM",
        "Tue Mar 24 09:18:00 CDT 2026",
        "14:18:00 24/03/2026",
        "2026年3月24日 14:18",
        "20260324T141800Z",
        "20260324141800",
        "1774361880",
        "1774361880,000",
        "1774361880000",
        "1774361880000000",
        "1774361880000000000",
        "1.77436188e9",
        "46105.59583",
        "46105,5958333333",
    ],
)
def test_every_spelling_of_a_time_gives_the_same_instant(tmp_path: Path, cell: str) -> None:
    assert times(read(tmp_path, table(cell))) == ["2026-03-24T14:18:00Z"]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Date;Time", "24/03/2026;14:18:00"),
        ("Time;Date", "14:18;24.03.2026"),
        ("Date;Time;AM/PM", "3/24/2026;2:18:00;PM"),
        ("Date;Time;Zone", "2026-03-24;15:18:00;+01:00"),
        ("Date;Time", "2026-03-24 00:00:00;14:18:00"),
        ("Date;Time", "20260324;14:18:00"),
        ("Date;Time", "46105;0.595833333"),
        ("Serial;Epoch", "1040008941;1774361880"),
        ("Date Time, GMT-05:00", "2026-03-24 09:18"),
        ("Time (Europe/Paris)", "2026-03-24 15:18"),
        ("Time zone: UTC+01:00\nTime", "2026-03-24 15:18"),
    ],
)
def test_a_time_may_be_spread_over_columns_and_the_header(tmp_path: Path, header: str, cells: str) -> None:
    data = read(tmp_path, table(cells, header=header))
    assert times(data) == ["2026-03-24T14:18:00Z"]


def test_the_files_own_zone_comes_before_the_sites(tmp_path: Path) -> None:
    local = read(tmp_path, table("2026-07-01 12:00", "2026-07-01T12:00Z"), zone=PARIS)
    stated = read(tmp_path, table("2026-07-01 12:00", header="time_utc"), zone=PARIS)
    assert times(local) == ["2026-07-01T10:00:00Z", "2026-07-01T12:00:00Z"]
    assert times(stated) == ["2026-07-01T12:00:00Z"]


def test_an_abbreviation_of_several_zones_needs_the_zone(tmp_path: Path) -> None:
    content = table("2026-01-05 09:00 CST")
    with pytest.raises(InputError, match=r"CST.*--timezone"):
        read(tmp_path, content)
    assert times(read(tmp_path, content, zone=parse_zone("America/Chicago"))) == ["2026-01-05T15:00:00Z"]


def test_noon_and_midnight(tmp_path: Path) -> None:
    data = read(tmp_path, table("3/24/26 12:05 AM", "3/24/26 12:05 PM", "3/24/26 24:00", "3/25/26 13:00 AM"))
    assert times(data) == ["2026-03-24T00:05:00Z", "2026-03-24T12:05:00Z", "2026-03-25T00:00:00Z"]
    assert skipped_lines(data) == [5]


def test_a_date_without_its_time_of_day_is_not_midnight(tmp_path: Path) -> None:
    data = read(tmp_path, table("24/03/2026;14:18", "24/03/2026;", "24/03/2026;14:20", header="Date;Time"))
    assert (values(data), skipped_lines(data)) == ([1.5, 3.5], [3])


def test_the_time_column_can_be_chosen(tmp_path: Path) -> None:
    content = table("2026-01-05 09:00;1774361880", header="Received;Measured")
    assert times(read(tmp_path, content)) == ["2026-01-05T09:00:00Z"]
    assert times(read(tmp_path, content, time_columns=("measured",))) == ["2026-03-24T14:18:00Z"]


def test_day_and_month_that_cannot_be_told_apart_are_asked_for(tmp_path: Path) -> None:
    content = table("01/01/2026 23:00", "01/02/2026 00:00")
    with pytest.raises(InputError, match=r"line 3.*dmy for 01 February 2026.*mdy for 02 January 2026"):
        read(tmp_path, content)
    assert times(read(tmp_path, content, date_order="mdy"))[1] == "2026-01-02T00:00:00Z"
    assert times(read(tmp_path, content.replace("time", "Time (dd/mm/yyyy)")))[1] == "2026-02-01T00:00:00Z"


def test_one_late_day_settles_the_order_of_the_whole_file(tmp_path: Path) -> None:
    data = read(tmp_path, table("12/02/2026 10:00", "13/02/2026 10:00"))
    assert times(data) == ["2026-02-12T10:00:00Z", "2026-02-13T10:00:00Z"]


def test_dotted_dates_are_day_first_and_say_so(tmp_path: Path) -> None:
    data = read(tmp_path, table("01.02.2026 10:00"))
    assert times(data) == ["2026-02-01T10:00:00Z"]
    assert "day first" in data.notes[0]


def test_a_year_of_two_digits_may_come_first(tmp_path: Path) -> None:
    content = table("26-03-24 23:00", "26-03-25 00:00")
    with pytest.raises(InputError, match="ymd for 24 March 2026"):
        read(tmp_path, content)
    assert times(read(tmp_path, content, date_order="ymd"))[1] == "2026-03-25T00:00:00Z"


def test_an_order_that_the_file_contradicts_is_refused(tmp_path: Path) -> None:
    with pytest.raises(InputError, match="line 2 cannot be read month first"):
        read(tmp_path, table("24/03/2026 10:00"), date_order="mdy")
    mixed = table("24/03/2026 10:00", "03/25/2026 10:00")
    with pytest.raises(InputError, match="line 3 cannot be read day first, nor that on line 2"):
        read(tmp_path, mixed)
    assert skipped_lines(read(tmp_path, mixed, date_order="dmy")) == [3]


@pytest.mark.parametrize("newest_first", [False, True])
def test_the_hour_that_comes_twice_keeps_both_passes(tmp_path: Path, newest_first: bool) -> None:
    clocks = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]
    rows = [f"2025-10-26 {clock},5.0\n" for clock in (clocks[::-1] if newest_first else clocks)]
    data = read(tmp_path, "time,t1\n" + "".join(rows), zone=PARIS)
    assert [time[11:16] for time in times(data)] == ["23:30", "00:00", "00:30", "01:00", "01:30", "02:00"]
    assert not data.notes


def test_a_logger_that_ignores_summer_time_keeps_every_row_in_order(tmp_path: Path) -> None:
    data = read(tmp_path, table(*(f"2026-03-29 0{hour}:30" for hour in (1, 2, 3))), zone=PARIS)
    assert [time[11:16] for time in times(data)] == ["00:30", "01:30", "02:30"]
    assert "ignores summer time" in data.notes[0]


def test_a_repeated_hour_that_the_file_has_once_is_noted(tmp_path: Path) -> None:
    data = read(tmp_path, table("2025-10-26 01:30", "2025-10-26 02:30"), zone=PARIS)
    assert times(data)[1] == "2025-10-26T00:30:00Z"
    assert "Line 3" in data.notes[0]


def test_rows_that_share_a_time_but_not_their_values_are_kept_and_noted(tmp_path: Path) -> None:
    data = read(tmp_path, table("2026-01-05 09:48", "2026-01-05 09:48"))
    assert values(data) == [1.5, 2.5]
    assert "lines 2 and 3" in data.notes[0]


@pytest.mark.parametrize("name", ["Paris", "+25:00", "../zone", ""])
def test_an_unknown_zone_is_a_mistake(name: str) -> None:
    with pytest.raises(InputError, match="not a time zone"):
        parse_zone(name)
