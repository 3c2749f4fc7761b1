"""The chart's geometry."""

import re
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from api.console.chart import draw
from monitor.measurement.eras import Line
from monitor.metrology.envelope import envelope
from monitor.services.traces import Backdrop, MovingLine, Trace
from rules.instants import DAY, HOUR, MINUTE, from_datetime

LIMITS = Backdrop(
    [Line(*each, 0, DAY) for each in (("setpoint", 5), ("survey", 2), ("survey", 8), ("alert", 12))], [], []
)


def trace(minutes, values, uncertainty=0.0):
    series = (np.array(minutes, np.int64) * MINUTE, np.array(values, float))
    return Trace("t1", 0, envelope(series, 100), uncertainty, 30 * MINUTE)


def heights(path):
    return [float(each) for each in re.findall(r",([-\d.]+)", path)]


def places(chart):
    return {mark.value: mark.place for mark in chart.marks}


def test_one_high_reading_in_a_day_reaches_its_height():
    values = np.full(1440, 5.0)
    values[700] = 12
    chart = draw([trace(range(1440), values)], LIMITS, (0, DAY), UTC)
    assert min(heights(chart.curves[0].spread)) == pytest.approx(places(chart)[12], abs=0.1)


def test_the_band_is_the_uncertainty_on_either_side():
    chart = draw([trace([0, 1], [5, 5], uncertainty=3)], LIMITS, (0, HOUR), UTC)
    assert sorted(set(heights(chart.curves[0].band))) == pytest.approx([places(chart)[8], places(chart)[2]], abs=0.1)


def test_no_line_is_drawn_across_a_silence():
    chart = draw([trace([0, 1, 2, 50, 51], [5] * 5)], LIMITS, (0, HOUR), UTC)
    assert chart.curves[0].line.count("M") == 2


def test_zooming_leaves_out_the_limits_beyond_the_readings():
    chart = draw([trace([0, 1], [4.5, 8.5])], LIMITS, (0, HOUR), UTC, fit=True)
    assert set(places(chart)) == {5, 8}


@pytest.mark.parametrize("value", [0, -80, 1e14])
def test_a_lone_reading_without_limits_still_has_a_scale(value):
    chart = draw([trace([0], [value])], Backdrop([], [], []), (0, 0), UTC)
    assert heights(chart.curves[0].line) == [50] and chart.values


def test_hours_stay_round_across_a_change_of_summer_time():
    paris = ZoneInfo("Europe/Paris")
    start = from_datetime(datetime(2026, 3, 28, 17, tzinfo=paris))
    chart = draw([trace([start // MINUTE], [5])], LIMITS, (start, start + DAY), paris)
    assert [label for label, _ in chart.times] == ["18:00", "29 Mar", "06:00", "12:00", "18:00"]
    assert chart.times[2][1] - chart.times[1][1] == pytest.approx(100 * 5 / 24, abs=0.02)


def test_a_limit_that_moves_is_drawn_in_steps_with_a_gap_where_it_is_off():
    line = MovingLine("survey", [minute * MINUTE for minute in (0, 15, 30, 45, 60)], [8, 9, None, 8, None])
    chart = draw([trace([0, 1], [5, 5])], Backdrop([], [line], []), (0, HOUR), UTC)
    assert re.sub(r"[,V][\d.]+", "", chart.steps[0][1]) == "M0.0H25.0H50.0M75.0H100.0"
    assert list(places(chart)) == [8]
