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
        "24.03.2026 2:18:00 odp.",
        "2026/3/24 下午 02:18:00",
        "2026. 3. 24. 오후 2:18:00",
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


@pytest.mark.parametrize(
    ("first", "second", "midnight"),
    [
        ("04/08/2026", "04/09/2026", "2026-04-09"),
        ("08/04/2026", "09/04/2026", "2026-04-09"),
        ("04.08.26", "04.09.26", "2026-04-09"),
        ("26-03-24", "26-03-25", "2026-03-25"),
    ],
)
def test_readings_that_run_on_through_midnight_settle_the_order(tmp_path, first, second, midnight):
    data = read(tmp_path, table(f"{first} 23:30", f"{first} 23:45", f"{second} 00:00"))
    assert times(data)[2] == f"{midnight}T00:00:00Z"


@pytest.mark.parametrize("mark", "/.")
def test_short_runs_a_day_or_a_month_apart_settle_nothing(tmp_path, mark):
    content = table("04/08/2026 10:00", "04/08/2026 10:15", "04/09/2026 10:00").replace("/", mark)
    with pytest.raises(InputError, match="--date-order"):
        read(tmp_path, content)


def test_a_time_column_that_cannot_be_read_is_never_ignored(tmp_path):
    content = table("24.03.2026;10:00 πμ", "25.03.2026;10:15 πμ", header="Date;Ώρα")
    with pytest.raises(InputError, match="column 'Ώρα' has times that cannot be read, such as '10:00 πμ'"):
        read(tmp_path, content)
    assert values(read(tmp_path, content, time_columns=("Date",))) == [1.5, 2.5]


def test_several_rows_for_a_date_alone_are_refused(tmp_path):
    with pytest.raises(InputError, match="several rows for one date"):
        read(tmp_path, "Date;t1\n" + "24.03.2026;5\n" * 4)


def test_many_unreadable_times_are_refused_and_not_skipped(tmp_path):
    morning, evening = ([f"2026-03-24 0{hour}:00{half}" for hour in range(1, 6)] for half in ("", " abends"))
    with pytest.raises(InputError, match=r"5 times that cannot be read.*line 7"):
        read(tmp_path, table(*morning, *evening))


@pytest.mark.parametrize("row", [1, 2, 20, 29])
def test_a_row_without_a_time_is_skipped_wherever_it_is(tmp_path, row):
    data = read(tmp_path, table(*("" if each == row else f"2026-03-24 10:{each:02}" for each in range(1, 31))))
    assert (data.rows, skipped_lines(data)) == (29, [row + 1])


def test_times_cut_to_the_minute_make_no_repeats(tmp_path):
    rows = [f"2026-03-24 10:0{minute};{value}\n" for minute in range(3) for value in (5, 5, 5, 9)]
    assert values(read(tmp_path, "time;t1\n" + "".join(rows))) == [5, 5, 5, 9] * 3


def test_a_summary_with_a_time_is_no_reading(tmp_path):
    content = "No;time;t1\n1;2026-03-24 10:00;5\n2;2026-03-24 10:01;7\nMean;2026-03-24 10:02;6\n"
    assert values(read(tmp_path, content)) == [5, 7]


UNDATED = {
    "seconds": ("Start time: 2026-03-24 23:59:00\n" + table("0", "60", "90.5", header="Time (s)"), {}),
    "a date and a time": ("Date;24/03/2026\nTime;23:59\n" + table("0", "60", "90,5", header="t [s]"), {}),
    "a duration": ("Started;2026-03-24 23:59\n" + table("00:00:00", "00:01:00", "00:01:30.5", header="Elapsed"), {}),
    "a unit in a row": ("Time;t1\nms;°C\n0;1\n60000;2\n90500;3\n", {"start_time": "2026-03-24T23:59"}),
    "minutes and seconds": (
        "Start: 2026-03-24 23:59\n" + table("00:00", "01:00", "01:30.5", header="Elapsed (mm:ss)"),
        {},
    ),
    "labview's channel header": (
        "Date;2026/03/24\nTime;23:59:00\nX0;0.0\nDelta_X;60.0\n" + table("0", "60", "90.5", header="X_Value"),
        {},
    ),
    "flags": (table("0", "60", "90.5"), {"start_time": "2026-03-25T00:59+01:00", "elapsed_unit": "s"}),
    "a time of day": ("Date: 2026-03-24\n" + table("23:59:00", "00:00:00", "00:00:30.5"), {}),
}


@pytest.mark.parametrize(("content", "options"), UNDATED.values(), ids=UNDATED)
def test_times_without_a_date_count_from_the_start(tmp_path, content, options):
    data = read(tmp_path, content, **options)
    assert times(data) == ["2026-03-24T23:59:00Z", "2026-03-25T00:00:00Z", "2026-03-25T00:00:30.500000Z"]


def test_an_elapsed_time_runs_on_when_the_clocks_change(tmp_path):
    data = read(tmp_path, table("0", "2", header="Hours"), zone=PARIS, start_time="2026-03-29 01:00")
    assert times(data) == ["2026-03-29T00:00:00Z", "2026-03-29T02:00:00Z"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (table("0", "60", header="Seconds"), "no start; give --start-time"),
        ("Start: 2026-03-24 10:00\n" + table("0", "60"), "give --elapsed-unit"),
        ("Start: 2026-03-24 10:00\n" + table("0", "60", "0", header="Seconds"), "starts again on line 5"),
        ("Start: 03/04/2026 10:00\n" + table("0", "60", header="Seconds"), "date of the start; give --date-order"),
        ("Date: 2026-03-24\n" + table("16:00", "09:00"), "runs back on line 4"),
    ],
)
def test_times_that_cannot_be_placed_are_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)


def test_a_status_called_max_is_no_summary(tmp_path):
    assert values(read(tmp_path, "Status;time;t1\nOK;2026-03-24 10:00;5\nMax;2026-03-24 10:01;14\n")) == [5, 14]


def test_a_zone_as_windows_names_it_has_summer_time(tmp_path):
    content = "Time zone: (UTC+01:00) Brussels, Copenhagen, Madrid, Paris\n" + table("2026-07-01 12:00")
    assert times(read(tmp_path, content, zone=PARIS)) == ["2026-07-01T10:00:00Z"]
