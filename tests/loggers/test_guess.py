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
    "a dead channel": (with_columns(a1="40.1 40.2 40.1", a2="OPEN OPEN OPEN", by="me me me"), ["a1", "a2"]),
    "a ramp": (with_columns(yy="40 41 42"), ["yy"]),
    "a door": (with_columns(near_door="4.1 4.2 4.1", door="0 1 0"), ["near_door"]),
    "two probes in two units": (with_columns(t1_c="40 41 40", t2_f="99 98 99"), ["t1_c", "t2_f"]),
    "the room": (with_columns(temp="4 5 4", room_temp="20 21 20"), ["temp"]),
    "derived values": (
        with_columns(temp="4 5 4", dew_point_c="1 2 1", WetBulb_C="3 4 3", heat_index_c="4 5 4", CJC_C="22 22 23"),
        ["temp"],
    ),
    "a rate": (with_columns(**{"T1 (°C)": "4 5 4", "T1 (°C/min)": "0.1 0.2 0.1"}), ["T1 (°C)"]),
    "a thermocouple's voltage": (with_columns(**{"TC1 (°C)": "4 5 4", "TC2 (mV)": "4.1 4.2 4.1"}), ["TC1 (°C)"]),
    "the mean of the probes": (with_columns(t1="4 5 4", t2="5 6 5", mean_temp="4.5 5.5 4.5"), ["t1", "t2"]),
    "a probe that logs averages": (with_columns(t1="4 5 4", t2_avg="5 6 5"), ["t1", "t2_avg"]),
    "the logger beside its probe": (with_columns(probe_temp="4 5 4", internal_temp="20 21 20"), ["probe_temp"]),
    "a logger with no probe": (with_columns(internal_temp="4 5 4", external_temp="--- --- ---"), ["internal_temp"]),
    "an unknown name where units are given": (with_columns(**{"T (°C)": "4 5 4", "WS": "4.5 5 4"}), ["T (°C)"]),
    "a line for each channel": (
        "Channel 1: Light (lux)\nChannel 2: Temperature\n" + with_columns(ch1="40 41 40", ch2="40 41 40"),
        ["ch2"],
    ),
    "units above the header": ("Unit,lx,°C\n" + with_columns(a="40 41 40", b="40 41 40"), ["b"]),
    "one unit for all": ("Unit: °C\n" + with_columns(x="4 5 4", y="5 6 5"), ["x", "y"]),
    "a cold room": (with_columns(cold_room_t1="4 5 4", shelf_temp="4 5 4"), ["cold_room_t1", "shelf_temp"]),
    "a display case": (with_columns(display_case_temp="4 5 4", temp_ok="1 1 0"), ["display_case_temp"]),
    "two probes that agree": (with_columns(t1_c="40 41 40", t2_f="104 105.8 104"), ["t1_c", "t2_f"]),
    "a row that speaks of the time": (
        with_columns(temp="4 5 4").replace("\n", "\n9s after startup (time not set),-101\n", 1),
        ["temp"],
    ),
    "one probe in two units": (with_columns(temp_c="40 41 40", temp_f="104 105.8 104"), ["temp_c"]),
}


@pytest.mark.parametrize(("content", "taken"), CASES.values(), ids=CASES)
def test_only_temperatures_are_taken(tmp_path: Path, content: str | bytes, taken: list[str]) -> None:
    chamber, data = guess_chamber(write(tmp_path, content), FileOptions(), 40, 2)
    assert [sensor.column for sensor in chamber.sensors if sensor.quantity == "temperature"] == taken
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


THIN = {
    "unknown names": with_columns(foo="40.1 40.2 40.1", qux="39.5 39.6 39.5"),
    "channels that disagree": with_columns(ch1="40.1 40.2 40.1", ch2="55.5 55.6 55.5"),
    "a column that could be a probe": with_columns(temp="40.1 40.2 40.1", yy="45.5 45.6 45.5"),
    "a probe named by its place": with_columns(**{"T (°C)": "40.1 40.2 40.1", "top": "80.5 80.6 80.5"}),
    "one column, far from the setpoint": with_columns(value="512 530 498"),
    "a unit that is no temperature's": "Unit: %RH\n" + with_columns(value="40 41 40"),
    "internal and external": with_columns(internal_temp="40 41 40", external_temp="20 21 20"),
    "the right-hand probe": with_columns(temp_lh="40 41 40", temp_rh="44 45 44"),
    "several rooms": with_columns(t1="40 41 40", room_t1="44 45 44", room_t2="40 41 40"),
    "only extremes": with_columns(min_temp="39 38 39", max_temp="41 42 41"),
    "a summary of each day": "Date,Min T,Max T,Avg T\n2026-01-05,39,45,40.1\n2026-01-06,39,41,40.2\n",
}


@pytest.mark.parametrize("content", THIN.values(), ids=THIN)
def test_thin_evidence_is_refused_with_the_columns_and_the_flag(tmp_path, content):
    last = content.splitlines()[-4 if "time" in content else 0].split(",")[-1]
    with pytest.raises(InputError, match=f"--column once for each temperature probe, out of .*'{last}'"):
        guess_chamber(write(tmp_path, content), FileOptions(), 40, 2)
    assert list(guess_chamber(write(tmp_path, content), FileOptions(), 40, 2, [last])[1].columns.values()) == [last]


def test_columns_taken_on_their_values_alone_are_said_to_be(tmp_path):
    _, data = guess_chamber(write(tmp_path, with_columns(p1="40 41 40", p2="39 40 39")), FileOptions(), 40, 2)
    assert "Nothing in the file says that it holds temperatures under 'p1', 'p2'" in data.notes[1]


def test_the_result_says_what_was_understood(tmp_path):
    content = "Date,Temp (°F),RH,Battery (V),Dew point (°F)\n24/03/2026 10:00,41,50,3.6,24\n"
    assert list(guess_chamber(write(tmp_path, content), FileOptions())[1].understood()) == [
        "Read as temperature in °F: 'Temp (°F)'.",
        "Read as humidity in %RH: 'RH'.",
        "Left out, since its unit is that of another quantity: 'Battery (V)'.",
        "Left out, since it is worked out from other readings: 'Dew point (°F)'.",
        "Times are from 'Date', in the zone UTC.",
        "Dates are written day first.",
    ]


def test_values_that_fit_the_setpoint_only_in_fahrenheit_get_a_hint(tmp_path):
    path = write(tmp_path, with_columns(temp="41 41 41"))
    assert "--unit changes that" in guess_chamber(path, FileOptions(), 5, 3)[1].notes[-1]
    assert guess_chamber(path, FileOptions(unit="F"), 5, 3)[1].readings["temp"]["value"].tolist() == [5, 5, 5]
