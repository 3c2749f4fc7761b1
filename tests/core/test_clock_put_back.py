"""History for a time that the server's clock has passed twice, and that so holds the readings of both passes."""

import pytest

from monitor.base.changes import Entry
from monitor.base.samples import HISTORICAL, LIVE
from monitor.history.clock_steps import STEPPED
from rules.instants import MINUTE, SECOND
from tests.core.test_slow_uploads import trickle
from tests.support.daemon import fridge
from tests.support.timeline import at


def test_history_from_before_the_servers_clock_was_put_back_does_not_start_the_delay_again(timeline):
    plant = timeline(fridge(delay="30m", stale_after="3h"))
    plant.step = 120 * MINUTE
    for minute, value in enumerate([5, 9, 5, 9, 5], 1):
        plant.until(minute * MINUTE)
        plant.send(value)
    plant.send(4, "123.5m", standing=HISTORICAL)
    plant.step = 0
    plant.until("10m")
    plant.send(9)
    plant.until("30m")
    plant.send(4, "9m", standing=HISTORICAL)
    plant.review()
    plant.until("45m")
    assert [span for span in plant.spans() if span[3] is None] == [("high", at("10m"), at("40m"), None)]


@pytest.mark.parametrize("begun_by", [LIVE, HISTORICAL])
def test_readings_from_the_first_time_through_an_hour_are_no_return_in_the_second(timeline, begun_by):
    plant = timeline(fridge(delay="30m", stale_after="3h"))
    plant.step = 20 * MINUTE
    for when in ("1m", "3m"):  # on record at 21 and 23 minutes
        plant.send_at(when, 5)
    plant.step = 0
    for when in ("4m", "5m", "6m"):
        plant.send_at(when, 5)
    plant.until("10m")
    plant.send(9, "10m", standing=begun_by)
    plant.review()
    plant.until("30m")
    for when in ("20m", "22m", "24m"):
        plant.send(9, when, standing=HISTORICAL)
    plant.review()
    plant.until("41m")
    assert plant.spans() == [("high", at("10m"), at("40m"), None)]


def passed_twice(timeline, first_pass):
    """The first pass is on record each minute from 61m on. In the second, the device is last heard at 60m."""
    plant = timeline(fridge(delay="10m", stale_after="3h"))
    plant.step = 60 * MINUTE
    for minute, value in enumerate(first_pass, 1):
        plant.until(minute * MINUTE)
        plant.send(value)
    plant.step = 0
    plant.plant.changes.audit.append(Entry(plant.now.wall, "system", STEPPED, new={"seconds": -3600.0}))
    plant.until("60m")
    plant.send(5)
    return plant


def upload(plant, first_minute, values):
    for minute, value in enumerate(values, first_minute):
        plant.send(value, minute * MINUTE + 30 * SECOND, standing=HISTORICAL)
    plant.review()


def test_the_first_pass_does_not_hide_an_excursion_in_the_history_of_the_second(timeline):
    plant = passed_twice(timeline, [5] * 30)
    plant.until("90m")
    plant.send(5)
    upload(plant, 60, [5] * 5 + [9] * 15 + [5] * 9)
    assert plant.spans() == [("high", at("65.5m"), at("75.5m"), at("80.5m"))]


def test_nor_one_whose_readings_have_the_very_same_times(timeline):
    plant = passed_twice(timeline, [5] * 30)
    plant.until("90.5m")
    plant.send(5)
    for minute, value in enumerate([4] * 4 + [9] * 15 + [4] * 9, 61):
        plant.send(value, minute * MINUTE, standing=HISTORICAL)
    plant.review()
    assert plant.spans() == [("high", at("65m"), at("75m"), at("80m"))]


def test_nor_one_that_comes_a_reading_at_a_time(timeline):
    plant = passed_twice(timeline, [5] * 30)
    plant.until("90m")
    plant.send(5)
    trickle(plant, "60.5m", [5] * 5 + [9] * 15 + [5] * 9)
    assert plant.spans() == [("high", at("65.5m"), at("75.5m"), at("80.5m"))]


def test_nor_the_start_of_one_that_still_goes_on(timeline):
    plant = passed_twice(timeline, [5] * 30)
    plant.until("72.5m")
    plant.send(9)
    upload(plant, 60, [5] * 5 + [9] * 6)
    plant.until("76m")
    assert plant.spans() == [("high", at("65.5m"), at("75.5m"), None)]


@pytest.mark.parametrize("late", [[9], [5, 5, 9]])
def test_a_few_late_readings_do_not_stand_for_the_time_until_an_excursion(timeline, late):
    plant = passed_twice(timeline, [])
    for minute in range(61, 86):
        plant.until(minute * MINUTE)
        plant.send(9 if minute == 85 else 5)
    upload(plant, 62, late)
    plant.until("96m")
    assert plant.spans() == [("high", at("85m"), at("95m"), None)]


@pytest.mark.parametrize(("seconds", "alarms"), [(3600.0, 0), (-1.0, 0), (-3600.0, 1)])
def test_elsewhere_a_reading_that_came_on_time_counts_among_late_ones(timeline, seconds, alarms):
    plant = timeline(fridge(delay="10m", stale_after="3h"))
    plant.plant.changes.audit.append(Entry(plant.now.wall, "system", STEPPED, new={"seconds": seconds}))
    for minute in range(1, 31):
        plant.until(minute * MINUTE)
        plant.send(5)
    upload(plant, 5, [9] * 15 + [5])
    assert len(plant.spans()) == alarms
