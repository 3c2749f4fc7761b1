import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from monitor.base.readings import ARRIVAL_TIME, FAULT, LATE, READING, TEST
from monitor.exports.lines import reading_line, reading_lines
from tests.support.servers import HTTP

NUMBERS = st.floats(allow_nan=False, allow_infinity=False) | st.sampled_from([5.0, -0.0, 1e-5, 1e16, 37.15])
FLAGS = st.sampled_from([0, ARRIVAL_TIME, LATE, TEST, FAULT | ARRIVAL_TIME])


def parsed(line):
    series, fields, time = line.replace("arrival_time fault", "both").split(" ")
    named = dict(each.split("=") for each in fields.split(","))
    return series, time, {key: float(text) if key in ("value", "raw") else text for key, text in named.items()}


@given(st.lists(st.tuples(st.integers(1, 2**52), NUMBERS, NUMBERS, FLAGS, st.just(0)), max_size=8))
def test_lines_made_together_say_what_each_would_alone(rows):
    tagged = [f",sensor=t{number}" for number in range(len(rows))]
    alone = [reading_line(tags, *row) for tags, row in zip(tagged, rows, strict=True)]
    assert list(map(parsed, reading_lines(tagged, np.array(rows, READING)))) == list(map(parsed, alone))


def test_influxdb_takes_numbers_of_any_size_as_they_are_written(influxdb):
    values = [5.0, 1e-7, 1.5e16, -37.15]
    rows = np.array([(10**15 + number, value, value, 0, 0) for number, value in enumerate(values)], READING)
    HTTP.post(f"{influxdb.url}/query", data={"q": "CREATE DATABASE chambers"})
    HTTP.post(f"{influxdb.url}/write?db=chambers", content="\n".join(reading_lines([""] * 4, rows))).raise_for_status()
    assert [row["value"] for row in influxdb.query("SELECT value FROM reading")] == values
