from pathlib import Path

import pytest

from monitor.base.errors import InputError
from monitor.loggers import FileOptions, guess_chamber
from tests.loggers.files import write
from tests.published import IEC_A1, IEC_A2, SFSTP_2

FRIDGE_TAG = (
    "Device: Fridge logger\r\nConf:\r\n Serial: 130000000001\r\n Temp unit: C\r\n  T AL: +2.0, t AL: 60\r\n"
    + " 1:\r\n  Date: 2022-06-08\r\n  Min T: +4.0, TS Min T: 00:42\r\n" * 200
    + "Data:\r\n\tyyyy-MM-dd hh:mm\tT\tOut of limits\r\n"
    + "\t2022-05-02 04:44\t9.5\tx\r\n\t2022-05-02 04:49\t5.5\t\r\n\t2022-05-02 04:54\t-1.5\tx\r\n"
    + "Cert:\r\n Valid from: 2020-08-21 07:43\r\n"
)
USB_LOGGER = (
    "Oven_02,Time,Celsius(°C),Serial Number\r\n"
    "1,2017-10-26 08:35:29,34.5,040000001\r\n2,2017-10-26 08:40:29,35.0\r\n3,2017-10-26 08:45:29,33.0\r\n"
).encode("latin-1")
BUTTON = (
    "Mission Start Time:  Thu Mar 24 14:18:01 CDT 2022\r\n\r\nDate/Time,Unit,Value\r\n"
    "3/24/22 2:18:01 PM,C,18.5\n3/24/22 2:20:01 PM,C,18.6\n4/4/22 12:24:01 PM,C,23.1\n"
)


def with_columns(**columns: str) -> str:
    cells = [each.split() for each in columns.values()]
    rows = [f"2026-01-05 09:0{row}," + ",".join(each[row] for each in cells) for row in range(3)]
    return "\n".join(["time," + ",".join(columns), *rows])


CASES = {
    "a fridge tag": (FRIDGE_TAG, ["T"]),
    "a usb logger": (USB_LOGGER, ["Celsius(°C)"]),
    "a button": (BUTTON, ["Value"]),
    "summary columns": (SFSTP_2, [f"Dtmp-10{number}" for number in range(1, 10)]),
    "a dew point": (IEC_A1, [f"t{number}" for number in range(1, 9)]),
    "other quantities": (
        with_columns(temperature="4 5 4", humidity="9 8 9", voltage="3 3 3", pressure="990 991 990", q="7e2 8e2 0"),
        ["temperature"],
    ),
    "names that say nothing": (
        with_columns(n="1 2 3", top="40.1 40.2 40.1", bottom="39.5 39.6 39.5", setpoint="40 40 40"),
        ["top", "bottom"],
    ),
    "a dead channel": (with_columns(a1="4.1 4.2 4.1", a2="OPEN OPEN OPEN", by="me me me"), ["a1", "a2"]),
    "a ramp": (with_columns(yy="40 41 42"), ["yy"]),
    "a door": (with_columns(near_door="4.1 4.2 4.1", door="0 1 0"), ["near_door"]),
    "two probes in two units": (with_columns(t1_c="40 41 40", t2_f="99 98 99"), ["t1_c", "t2_f"]),
    "the room": (with_columns(temp="4 5 4", room_temp="20 21 20"), ["temp"]),
    "one probe in two units": (with_columns(temp_c="40 41 40", temp_f="104 105.8 104"), ["temp_c"]),
}


@pytest.mark.parametrize(("content", "taken"), CASES.values(), ids=CASES)
def test_only_temperatures_are_taken(tmp_path: Path, content: str | bytes, taken: list[str]) -> None:
    chamber, data = guess_chamber(write(tmp_path, content), FileOptions(), 40, 2)
    assert [sensor.column for sensor in chamber.sensors] == taken
    assert all(repr(name) in data.notes[0] for name in taken)
    assert {len(readings) for readings in data.readings.values()} == {data.rows}


def test_columns_can_be_named(tmp_path: Path) -> None:
    path = write(tmp_path, SFSTP_2)
    assert guess_chamber(path, FileOptions(), columns=["dmax"])[1].columns == {"Dmax": "Dmax"}
    with pytest.raises(InputError, match="no column 'Dmin'; give --column one of 'Date'"):
        guess_chamber(path, FileOptions(), columns=["Dmin"])


def test_a_file_without_temperatures_is_refused(tmp_path: Path) -> None:
    with pytest.raises(InputError, match="no column that looks like a temperature"):
        guess_chamber(write(tmp_path, IEC_A2), FileOptions())


def test_probes_stacked_in_one_column_do_not_pass_for_one(tmp_path: Path) -> None:
    rows = [f"2026-01-05 09:0{minute},{probe},40.{minute}" for minute in range(3) for probe in ("a", "b")]
    with pytest.raises(InputError, match="'sensor' names several probes"):
        guess_chamber(write(tmp_path, "\n".join(["time,sensor,value", *rows])), FileOptions())
