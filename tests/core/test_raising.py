"""When an alarm is raised: limits, delays, silence and history."""

import pytest

from monitor.base.samples import CACHED, HISTORICAL, STANDING
from rules.instants import HOUR
from tests.support.timeline import START, at


def chamber(sensor=(), stale_after="1d", **band):
    survey = {"min": 38, "max": 42, "delay": "5m"} | band
    sensors = [{"id": "t1", **dict(sensor)}]
    return {"id": "xyz", "stale_after": stale_after, "temperature": {"survey": survey}, "sensors": sensors}


@pytest.mark.parametrize(
    ("sensor", "value", "raises"),
    [
        ({}, 42.0, False),
        ({}, 42.001, True),
        ({}, 38.0, False),
        ({"correction": 0.3}, 41.7, False),
        ({"correction": 0.3}, 41.71, True),
        ({"correction": -0.1}, 38.1, False),
        ({"unit": "F"}, 107.6, False),
        ({"unit": "K"}, 315.15, False),
        ({"role": "mapping"}, 50, False),
    ],
)
def test_only_a_corrected_value_strictly_beyond_starts_an_excursion(timeline, sensor, value, raises):
    plant = timeline(chamber(sensor))
    plant.send(value)
    plant.until("6m")
    assert bool(plant.alarms()) == raises
    assert plant.readings()[0]["raw"] == value


def test_an_excursion_ends_only_back_inside_by_the_hysteresis(timeline):
    plant = timeline(chamber(hysteresis=0.2))
    for when, value in [("1m", 42.5), ("2m", 41.9), ("7m", 41.81), ("8m", 41.8)]:
        plant.send_at(when, value)
    assert plant.spans() == [("high", at("1m"), at("6m"), at("8m"))]


@pytest.mark.parametrize(("value", "alarms"), [(41, 0), (43, 1)])
def test_a_reading_at_the_end_of_the_delay_is_applied_first(timeline, value, alarms):
    plant = timeline(chamber())
    plant.send(43, "-5m")
    plant.send(value, "0s")
    assert len(plant.alarms()) == alarms


def test_a_reading_after_the_delay_raises_and_then_clears(timeline):
    plant = timeline(chamber())
    plant.send(43, "-10m")
    plant.send(40, "-1m")
    assert plant.spans() == [("high", at("-10m"), at("-5m"), at("-1m"))]
    assert plant.pages() == [(0, "oncall", "raised"), (0, "oncall", "cleared")]


def test_a_slow_device_clock_raises_nothing_early(timeline):
    plant = timeline(chamber())
    plant.send(43, "-1h")
    plant.until("299s")
    assert plant.alarms() == []
    plant.until("5m")
    assert plant.spans() == [("high", at("-1h"), at("-55m"), None)]


@pytest.mark.parametrize("step", [-HOUR, HOUR])
@pytest.mark.parametrize("own_time", [False, True])
def test_a_step_of_the_clock_neither_fires_nor_loses_a_timer(timeline, step, own_time):
    plant = timeline(chamber(stale_after="10m"))
    plant.send(43, "0s" if own_time else None)
    plant.step = step
    for when in ("1m", "4m"):
        plant.until(when)
        plant.send(44, when if own_time else None)
    plant.until("299s")
    assert plant.alarms() == []
    plant.until("5m")
    plant.send(40, "5m" if own_time else None)
    assert plant.pages(kind="high") == [(5, "oncall", "raised"), (5, "oncall", "cleared")]
    assert len(plant.alarms(kind="clock")) == own_time


def test_faults_and_restarts_neither_end_an_excursion_nor_clear_an_alarm(timeline):
    plant = timeline(chamber())
    plant.send(43)
    plant.until("1m")
    plant.send(None)
    plant.restart(after="2m")
    plant.until("5m")
    plant.send("OVRNG")
    plant.restart(after="1m")
    assert plant.spans() == [("high", at("0s"), at("5m"), None)]
    plant.send(40)
    assert plant.spans() == [("high", at("0s"), at("5m"), at("6m"))]


def test_a_sensor_never_heard_from_is_silent_and_a_retained_value_is_no_news(timeline):
    plant = timeline(chamber(stale_after="15m"))
    plant.until("10m")
    plant.send(40, standing=CACHED)
    plant.until("20m")
    plant.send(40, "-1h", standing=CACHED)
    assert plant.spans(level="survey") == [("silent", at("0s"), at("15m"), None)]
    plant.send(40)
    plant.until("1h")
    assert plant.spans() == [("silent", at("0s"), at("15m"), at("20m")), ("silent", at("20m"), at("35m"), None)]


def test_a_value_that_is_sent_again_with_its_old_time_is_not_fresh(timeline):
    plant = timeline(chamber(stale_after="15m"))
    for when in ("0s", "10m"):
        plant.until(when)
        plant.send(40, "0s")
    plant.until("15m")
    assert (len(plant.alarms(kind="silent")), len(plant.readings())) == (1, 1)


def test_silence_counts_the_time_away_and_is_first_put_down_to_the_daemon(timeline):
    plant = timeline(chamber(stale_after="15m"))
    plant.send(40)
    plant.until("10m")
    plant.restart(after="1h")
    plant.until("2h")
    assert plant.pages(kind="blind") == [(70, "oncall", "raised"), (73.5, "oncall", "cleared")]
    assert "blind for 1h 10m; not watched: xyz, since 2026-01-05 00:00:00 UTC" in plant.text(plant.sent[0][1])
    assert plant.spans(kind="silent") == [("silent", at("0s"), at("15m"), None)]
    assert plant.pages(kind="silent") == [(73.5, "oncall", "raised")]


def test_no_sensor_falls_silent_while_its_broker_is_lost(timeline):
    plant = timeline(chamber(stale_after="15m"))
    plant.send_at("1m", 40)
    plant.lose()
    plant.until("1h")
    plant.connect()
    plant.until("2h")
    assert plant.spans(kind="broker") == [("broker", at("60s"), at("90s"), at("4410s"))]
    assert plant.pages(kind="silent") == [(73.5, "oncall", "raised")]


@pytest.mark.parametrize("fault", [None, "nan", "OVRNG", 999, 1500])
def test_only_faults_for_stale_after_raise_a_fault(timeline, fault):
    plant = timeline(chamber({"invalid": [999]}, stale_after="15m"))
    for when, value in [("1m", fault), ("2m", 40), ("3m", fault), ("12m", fault), ("20m", 40)]:
        plant.send_at(when, value)
    assert plant.spans() == [("fault", at("2m"), at("17m"), at("20m"))]
    assert [reading["value"] for reading in plant.readings()] == [None, 40, None, None, 40]


def test_history_is_stored_and_never_clears_the_present(timeline):
    plant = timeline(chamber())
    plant.send(43, "-10m")
    plant.send(43, "0s")
    plant.send(40, "-2m")
    plant.review()
    assert plant.spans() == [("high", at("-10m"), at("-5m"), None)]
    assert [reading["flags"] for reading in plant.readings()] == [[], ["late"], []]


@pytest.mark.parametrize("order", [1, -1])
def test_an_excursion_that_only_history_reveals_is_raised_late(timeline, order):
    plant = timeline(chamber())
    plant.send(40, "-3h")
    plant.send(40, "0s")
    history = [("-2h", 43), ("-118m", 40), ("-60m", 43), ("-57m", 45), ("-50m", 43), ("-45m", 41)]
    for when, value in history[::order] * 2:
        plant.send(value, when)
    plant.restart()
    plant.review()
    assert plant.spans(late=True, peak=45) == plant.spans() == [("high", at("-60m"), at("-55m"), at("-45m"))]
    assert plant.pages() == [(0, "oncall", "raised")]
    assert len(plant.readings()) == 8


def test_more_history_corrects_a_late_alarm_on_the_record(timeline):
    plant = timeline(chamber())
    plant.send(40, "0s")
    for chunk in ([("-60m", 43), ("-50m", 43)], [("-40m", 46), ("-30m", 40)]):
        for when, value in chunk:
            plant.send(value, when, standing=HISTORICAL)
        plant.review()
    assert plant.spans(peak=46) == plant.spans() == [("high", at("-60m"), at("-55m"), at("-30m"))]
    (entry,) = plant.audit(action="alarm.amended")
    assert (entry["old"]["cleared_at"], entry["new"]["cleared_at"]) == (at("0s"), at("-30m"))


@pytest.mark.parametrize(("began", "raised", "paged"), [("-30m", "-25m", 0), ("-3m", "2m", 2)])
def test_history_can_show_that_the_present_excursion_began_earlier(timeline, began, raised, paged):
    plant = timeline(chamber())
    plant.send(43, "0s")
    plant.send(43, began)
    plant.review()
    plant.until("10m")
    assert plant.spans(late=True) == plant.spans() == [("high", at(began), at(raised), None)]
    assert plant.pages() == [(paged, "oncall", "raised")]


@pytest.mark.parametrize("time", [-START + 24 * HOUR, 24 * HOUR])
def test_an_unbelievable_time_is_replaced_by_arrival_and_flagged(timeline, time):
    plant = timeline(chamber())
    plant.send(40, time)
    plant.send_at("1m", 41)
    assert [(each["time"], each["flags"]) for each in plant.readings()] == [
        (at("0s"), ["clock_replaced"]),
        (at("1m"), []),
    ]
    assert plant.plant.engine.readings.counts["clock_replaced"] == 1


def test_two_values_in_the_same_second_are_both_kept(timeline):
    plant = timeline(chamber(delay="0s"))
    for value in (40, 40, 43):
        plant.send(value, "0s")
    assert [reading["value"] for reading in plant.readings()] == [40, 43]
    assert plant.spans() == [("high", at("0s"), at("0s"), None)]


def test_a_standing_value_is_no_silence_and_is_judged_if_it_was_missed(timeline):
    plant = timeline(chamber(stale_after="3m"))
    plant.send(40, "0s")
    plant.send(43, "-1s")
    for minute in range(1, 8):
        plant.until(f"{minute}m")
        plant.send(43, standing=STANDING)
    assert plant.spans() == [("high", at("1m"), at("6m"), None)]
    plant.send(40, "5m")  # from a slow device clock
    assert plant.alarms()[0]["cleared_at"]


def test_a_guarded_limit_needs_the_uncertainty_inside_too(timeline):
    plant = timeline(chamber({"standard_uncertainty": 0.25}, guarded=True, delay="0s"))
    plant.send_at("1m", 41.5)
    plant.send_at("2m", 41.6)
    assert [(alarm["limit"], alarm["started_at"]) for alarm in plant.alarms()] == [(42, at("2m"))]


@pytest.mark.parametrize(
    ("quantity", "air", "inside", "outside", "humidity"),
    [("dew_point", 20, 5, 10, 52.5), ("wet_bulb", 40, 28, 32, 57.17), ("frost_point", 0, -15, -5, 65.7)],
)
def test_humidity_alarms_work_for_each_kind_of_hygrometer(timeline, quantity, air, inside, outside, humidity):
    sensors = [{"id": "t1"}, {"id": "h", "quantity": quantity}]
    plant = timeline({"id": "xyz", "humidity": {"survey": {"max": 50}}, "sensors": sensors})
    plant.send(air)
    plant.send_at("1m", inside, sensor="h")
    plant.send_at("2m", outside, sensor="h")
    (alarm,) = plant.alarms()
    assert (alarm["sensor"], alarm["unit"], alarm["started_at"]) == ("h", "%RH", at("2m"))
    assert alarm["peak"] == pytest.approx(humidity, abs=0.1)


def test_a_guard_on_a_dew_point_is_in_relative_humidity(timeline):
    # Blanquart's example: 23.4 ± 0.2 °C with a dew point known to ± 0.4 K gives 41.5 ± 1.2 %RH.
    sensors = [
        {"id": "t1", "standard_uncertainty": 0.1},
        {"id": "h", "quantity": "dew_point", "standard_uncertainty": 0.2},
    ]
    humidity = {"setpoint": 41.5, "survey": {"max": 50, "guarded": True}}
    plant = timeline({"id": "xyz", "temperature": {"setpoint": 23.4}, "humidity": humidity, "sensors": sensors})
    assert plant.watch("h").limits.high == pytest.approx(50 - 1.2, abs=0.05)


def test_a_reload_keeps_timers_and_ends_what_the_new_limits_allow(timeline):
    plant = timeline(chamber())
    plant.send(43)
    plant.until("2m")
    plant.reload(chamber(delay="4m"))
    plant.until("10m")
    raised_under = plant.plant.annunciator.config_version
    plant.reload(chamber(max=44))
    assert plant.spans(config_version=raised_under) == [("high", at("0s"), at("4m"), at("10m"))]
    plant.send(37)
    plant.until("20m")
    plant.reload(chamber(min=None))
    assert (
        plant.audit(action="alarm.cleared")[-1]["reason"]
        == "it is no longer watched: its sensor or its limit has left the configuration"
    )


def test_a_reload_drops_a_timer_whose_values_never_passed_the_new_limit(timeline):
    plant = timeline(chamber(hysteresis=1))
    plant.send(42.5)
    plant.reload(chamber(max=43, hysteresis=1))
    plant.until("1h")
    assert plant.alarms() == []


def test_a_device_whose_clock_is_put_back_is_soon_the_present_again(timeline):
    plant = timeline(chamber())
    plant.send(40, "0s")
    for second in range(5, 400, 5):
        plant.until(f"{second}s")
        plant.send(50, f"-{3600 - second}s")
    assert (plant.watch().latest.value, plant.pages(kind="high")) == (50, [(305 / 60, "oncall", "raised")])


def test_an_old_retained_value_is_not_shown_as_the_present(timeline):
    plant = timeline(chamber(stale_after="15m"))
    plant.send(40, "-17d", standing=CACHED)
    assert (plant.watch().status(plant.now), len(plant.readings())) == ("stale", 1)


def door(level="survey"):
    return {
        "id": "xyz",
        "door": {"delay": "2m", "level": level},
        "stale_after": "9d",
        "sensors": [{"id": "t1", "quantity": "door"}],
    }


@pytest.mark.parametrize(("positions", "alarms"), [((1, 0, 1), 1), ((0, 1, 0), 0)])
def test_a_door_that_bounces_within_one_timestamp_is_as_it_ended(timeline, positions, alarms):
    plant = timeline(door())
    for position in positions:
        plant.send(position, "0s")
    plant.until("1h")
    assert len(plant.alarms()) == alarms


def test_a_new_limit_judges_the_value_that_stands(timeline):
    plant = timeline(door())
    plant.send(1)
    plant.until("10m")
    plant.reload(door("alert"))
    plant.until("1h")
    assert plant.spans(level="alert") == [("door", at("10m"), at("12m"), None)]


def test_history_can_end_an_excursion_that_it_began(timeline):
    plant = timeline(chamber())
    plant.send(40, "-10m")
    for when, value in [("-2m", 43), ("-1m", 40)]:
        plant.send(value, when, standing=HISTORICAL)
        plant.review()
    plant.until("1h")
    assert plant.alarms() == []


def test_a_stray_date_does_not_bring_the_years_between_under_todays_limits(timeline):
    plant = timeline(chamber(max=50))
    for when, value in [("-100d", 40), ("-50d", 45), ("-49d", 40), ("0s", 40)]:
        plant.send(value, when)
    plant.reload(chamber())
    plant.send(40, "-3000d")
    plant.send(40, "-1m")
    plant.review()
    assert plant.alarms() == []
