"""Files with a row for each sensor and time."""

from zoneinfo import ZoneInfo

import numpy as np
import pytest

from monitor.base.errors import InputError
from monitor.base.readings import FAULT, NO_NUMBER, READING, TEST, readings_json
from monitor.exports import tables
from monitor.loggers import FileOptions, guess_chamber, series, source
from rules.instants import MINUTE
from tests.loggers.files import instant, read, times, values, write

TIMES = [f"2026-03-24T10:0{minute}:00Z" for minute in range(4)]
TOP, BOTTOM, WET = [5.1, 5.2, 5.3, 5.2], [4.1, 4.2, 4.1, 4.0], [50.5, 51.5, 50.5, 52.5]


def long(header, *rows, interleaved=False):
    """Each of `rows` is a line's pattern and its values."""
    lines = [[line.format(t=time, v=value) for time, value in zip(TIMES, each, strict=True)] for line, each in rows]
    return "\n".join(
        [header, *(line for part in (zip(*lines, strict=True) if interleaved else lines) for line in part)]
    )


FILES = {
    "home assistant": (
        "entity_id,state,last_changed",
        ("sensor.top_temperature,{v},{t}", TOP),
        ("sensor.top_temperature_battery,{v},{t}", [99, 99, 98, 98]),
        ("sensor.bottom_temperature,{v},{t}", BOTTOM),
        ("sensor.temperature_sensor_humidity,{v},{t}", WET),
        ("binary_sensor.door,{v},{t}", ["on", "off", "on", "off"]),
    ),
    "influxdb 2": (
        "#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,double,string,string,string\n#default,_result,,,,,,,\n"
        ",result,table,_start,_time,_value,_field,_measurement,shelf",
        (",,0,2026-03-24T00:00:00Z,{t},{v},temperature,climate,a", TOP),
        (",,1,2026-03-24T00:00:00Z,{t},{v},temperature,climate,b", BOTTOM),
        (",,2,2026-03-24T00:00:00Z,{t},{v},humidity,climate,b", WET),
        (",,3,2026-03-24T00:00:00Z,{t},{v},pressure,climate,b", [5.5] * 4),
    ),
    "influxdb 1, with units for measurements": (
        "name,time,entity_id,value",
        ("°C,{t},a,{v}", TOP),
        ("°C,{t},b,{v}", BOTTOM),
        ("%,{t},b_humidity,{v}", WET),
        ("W,{t},c,{v}", [5.5] * 4),
    ),
    "a column of units": (
        "Time,Channel,Value,Unit",
        ("{t},1,{v},°C", TOP),
        ("{t},2,{v},°F", [round(each * 1.8 + 32, 2) for each in BOTTOM]),
        ("{t},3,{v},%RH", WET),
        ("{t},4,{v},µS/cm", [5.5] * 4),
    ),
    "a label with an unknown name": (
        "time,who,temp,rh",
        ("{t},x,{v},", TOP),
        ("{t},y,{v},", BOTTOM),
        ("{t},z,,{v}", WET),
    ),
}


@pytest.mark.parametrize("interleaved", [False, True])
@pytest.mark.parametrize("rows", FILES.values(), ids=FILES)
def test_each_series_is_a_sensor(tmp_path, rows, interleaved):
    chamber, data = guess_chamber(write(tmp_path, long(*rows, interleaved=interleaved)), FileOptions(), 5, 3)
    found = [(sensor.quantity, values(data, sensor.id)) for sensor in chamber.sensors]
    assert found == [("temperature", TOP), ("temperature", BOTTOM), ("humidity", WET)]
    assert {tuple(times(data, sensor)) for sensor in data.readings} == {tuple(TIMES)}
    assert not data.skipped


def test_a_sensor_finds_its_series_by_its_label(tmp_path):
    sensors = (
        {"id": "t1", "column": "sensor.bottom_temperature"},
        {"id": "d", "column": "binary_sensor.door", "quantity": "door"},
    )
    data = read(tmp_path, long(*FILES["home assistant"]), *sensors)
    assert (values(data), values(data, "d")) == (BOTTOM, [1, 0, 1, 0])


def test_a_sensor_that_first_appears_far_down_is_found(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "HEAD_ROWS", 4)
    _, data = guess_chamber(
        write(tmp_path, long("time,who,temp", ("{t},x,{v}", TOP), ("{t},y,{v}", BOTTOM))), FileOptions()
    )
    assert (values(data, "x"), values(data, "y")) == (TOP, BOTTOM)


def test_probes_that_take_turns_are_told_apart(tmp_path):
    rows = [f"2026-03-24 10:{at:02},{'xy'[at % 2]},{(5, -20)[at % 2] + at / 100}" for at in range(8)]
    assert list(guess_chamber(write(tmp_path, "\n".join(["time,who,temp", *rows])), FileOptions())[1].readings) == [
        "x",
        "y",
    ]


def test_a_status_does_not_split_a_probe(tmp_path):
    rows = [f"2026-03-24 10:{at:02},{5 + at},{'ALARM' if at > 3 else 'OK'}" for at in range(8)]
    assert list(guess_chamber(write(tmp_path, "\n".join(["time,temp,check", *rows])), FileOptions())[1].readings) == [
        "temp"
    ]


def test_each_series_passes_the_repeated_hour_by_itself(tmp_path):
    clocks = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]
    rows = "".join(f"2025-10-26 {clock},{sensor},5\n" for sensor in ("t1", "t2") for clock in clocks)
    data = read(tmp_path, "time,sensor,value\n" + rows, "t1", "t2", zone=ZoneInfo("Europe/Paris"))
    assert [each[11:16] for each in times(data, "t2")] == ["23:30", "00:00", "00:30", "01:00", "01:30", "02:00"]


def test_too_many_sensors_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(series, "MAX_COLUMNS", 3)
    with pytest.raises(InputError, match="over 3 sensors under 'entity_id'"):
        read(tmp_path, long(*FILES["home assistant"]))


def exported(**chambers):
    rows = (
        {"chamber": chamber, "sensor": sensor, "quantity": "humidity" if sensor == "rh" else "temperature"} | row
        for chamber, sensors in chambers.items()
        for sensor, readings in sensors.items()
        for row in readings_json(readings)
    )
    return b"".join(tables._as_csv(rows, tables._COLUMNS["readings"].split()))


def stored(*rows):
    return np.array([(instant(TIMES[0]) + at * MINUTE + 7, *row, 0) for at, row in enumerate(rows)], READING)


def test_our_own_export_comes_back_unchanged(tmp_path):
    own = {
        "t1": stored(
            (41.0, 4.7, 0), (185.0, 0, FAULT), (0, 0, FAULT | NO_NUMBER), (68.0, 19.7, TEST), (-4.0, -20.3, 1)
        ),
        "room": stored((5.1, 5.1, 0), (5.2, 5.2, 0)),
        "rh": stored((50.0, 51.0, 0)),
    }
    configured = {"id": "t1", "unit": "F", "correction": -0.3}, "room", {"id": "rh", "quantity": "humidity"}
    both = exported(other={"t1": stored((9.0, 9.0, 0))}, xyz=own)
    for data in (
        guess_chamber(write(tmp_path, exported(xyz=own)), FileOptions())[1],
        read(tmp_path, both, *configured),
    ):
        assert {name: each.tolist() for name, each in data.readings.items()} == {n: e.tolist() for n, e in own.items()}
    with pytest.raises(InputError, match=r"several chambers \('other', 'xyz'\); give --chamber"):
        guess_chamber(write(tmp_path, both), FileOptions())


def test_whole_degrees_under_the_name_probe_are_no_labels(tmp_path):
    rows = [f"2026-03-24 10:{at:02},{5 + at // 4},50.{at}" for at in range(8)]
    assert values(read(tmp_path, "\n".join(["time,probe,rh", *rows]), "probe"), "probe") == [5] * 4 + [6] * 4


def test_a_label_speaks_only_for_the_column_of_values(tmp_path):
    content = long("time,sensor,value,zed", ("{t},a_temp,{v},77.5", TOP), ("{t},b_temp,{v},78.5", BOTTOM))
    assert list(guess_chamber(write(tmp_path, content), FileOptions())[1].readings) == ["a_temp", "b_temp"]


@pytest.mark.parametrize("label", ["Serial Number", "Logger No", "Zed"])
def test_loggers_that_go_by_numbers_are_told_apart(tmp_path, label):
    content = long(f"time,{label},Temp (°C)", ("{t},101,{v}", TOP), ("{t},102,{v}", BOTTOM))
    _, data = guess_chamber(write(tmp_path, content), FileOptions())
    assert (values(data, "101"), values(data, "102")) == (TOP, BOTTOM)


def test_a_value_of_bad_quality_is_a_fault(tmp_path):
    data = read(tmp_path, f"time,tag,value,Quality\n{TIMES[0]},t1,5,Good\n{TIMES[1]},t1,0,Bad: not connected\n")
    assert data.readings["t1"]["flags"].tolist() == [0, FAULT | NO_NUMBER]


def test_tables_of_several_loggers_under_one_another_are_refused(tmp_path):
    first, second = (long("time,t1", ("{t},{v}", each)) for each in (TOP, BOTTOM))
    with pytest.raises(InputError, match="another table on line 6 that covers the same period"):
        read(tmp_path, f"{first}\n{second}")
    assert values(read(tmp_path, f"{first}\n{first}")) == TOP


def test_a_probe_with_times_of_its_own_is_not_given_anothers(tmp_path):
    content = "Time 1,t1,Time 2,t2\n" + "".join(f"{at},5,{at.replace('T10', 'T13')},6\n" for at in TIMES)
    with pytest.raises(InputError, match="other times under 'Time 2'"):
        read(tmp_path, content, "t1", "t2")
    assert times(read(tmp_path, content, "t2", time_columns=("Time 2",)), "t2")[0] == "2026-03-24T13:00:00Z"
