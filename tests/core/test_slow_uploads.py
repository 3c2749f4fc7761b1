"""History that comes a reading at a time, so that it is searched while there is still a hole after it."""

import random

import pytest

from monitor.base.samples import HISTORICAL
from rules.instants import MINUTE, SECOND
from tests.support.daemon import fridge
from tests.support.timeline import START, at, offset


def wait(plant, duration):
    plant.until(plant.steady - START + offset(duration))
    plant.review_what_is_due()


def trickle(plant, first, values, pause="2s"):
    """The readings are a minute apart."""
    for minute, value in enumerate(values):
        plant.send(value, offset(first) + minute * MINUTE, standing=HISTORICAL)
        wait(plant, pause)


def back_after_an_hour(timeline, left_at="0m", stale_after="3h"):
    plant = timeline(fridge(delay="10m", stale_after=stale_after))
    plant.send_at(offset(left_at) + 1, 5)
    plant.send_at(offset(left_at) + 60 * MINUTE, 5)
    return plant


@pytest.mark.parametrize("pause", ["2s", "50s"])
def test_the_hole_that_an_upload_is_still_filling_makes_no_short_excursion_long(timeline, pause):
    plant = back_after_an_hour(timeline)
    trickle(plant, "1m", [5, 9.5, 9.5, 5, 5], pause)
    wait(plant, "2m")
    assert plant.spans() == []
    assert not plant.plant.engine.readings.unreviewed.spans


def test_a_long_one_is_paged_once_the_upload_has_passed_its_delay(timeline):
    plant = back_after_an_hour(timeline, stale_after="2m")
    trickle(plant, "1m", [5] + [9] * 10)
    assert plant.spans(kind="high") == []
    trickle(plant, "12m", [9])
    assert [span[1:3] for span in plant.spans(kind="high")] == [(at("2m"), at("12m"))]
    trickle(plant, "13m", [9, 5])
    assert plant.spans(kind="high") == [("high", at("2m"), at("12m"), at("14m"))]


def test_an_upload_that_breaks_off_beyond_the_limit_is_paged_after_a_minute(timeline):
    plant = back_after_an_hour(timeline)
    trickle(plant, "1m", [5, 9])
    wait(plant, "57s")
    assert plant.spans() == []
    wait(plant, "1s")
    assert plant.spans() == [("high", at("2m"), at("12m"), at("60m"))]


def test_history_from_a_stopped_clock_cannot_put_that_page_off(timeline):
    plant = back_after_an_hour(timeline)
    for tenths in range(7):
        trickle(plant, "2m", [9 + tenths / 10], "10s")
    assert plant.spans() == [("high", at("2m"), at("12m"), at("60m"))]


def test_kills_neither_cut_that_minute_short_nor_start_it_again(timeline):
    plant = back_after_an_hour(timeline)
    trickle(plant, "1m", [5, 9])
    for _ in range(3):
        plant.kill()
        wait(plant, "19s")
    assert plant.spans() == []
    wait(plant, "1s")
    assert plant.spans() == [("high", at("2m"), at("12m"), at("60m"))]


@pytest.mark.parametrize("seed", range(8))
def test_a_slow_upload_gives_the_alarms_of_a_fast_one_also_across_midnight(timeline, seed):
    dice, values = random.Random(seed), []
    while len(values) < 58:
        values += [5] * dice.randint(1, 4) + [9] * dice.randint(1, 18)
    found = []
    for pause in (0, dice.randint(2, 55) * SECOND):
        plant = back_after_an_hour(timeline, "1410m", dice.choice(["2m", "3h"]))
        trickle(plant, "1411m", [*values[:58], 5], pause)
        wait(plant, "2m")
        found.append(plant.spans(kind="high"))
    assert found[0] == found[1] != []
