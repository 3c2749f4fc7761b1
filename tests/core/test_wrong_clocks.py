"""A warm chamber pages and a healthy one does not, whatever its device says about the time."""

import pytest

from monitor.base.clock import Clock
from monitor.store.verify import verify
from rules.instants import DAY, HOUR, MINUTE, SECOND, iso
from tests.support.daemon import fridge
from tests.support.timeline import START, at

TEN_YEARS = 3652 * DAY


def watched(timeline, delay="5m", **sensor):
    return timeline(fridge(sensors=[{"id": "t1", **sensor}], delay=delay), site={"timezone": "Europe/Paris"})


def each_minute(plant, values, payload):
    """`payload` is given the value and the true time."""
    for value in values:
        plant.until(plant.steady - START + MINUTE)
        plant.publish(payload(value, plant.steady))
        plant.review()


def off_by(skew):
    return lambda value, time: {"value": value, "time": iso(time + skew)}


def kinds(plant):
    return sorted({alarm["kind"] for alarm in plant.alarms()})


def last_seen(skew):
    return lambda value, time: {"temperature": value, "last_seen": iso(time + skew)}


@pytest.mark.parametrize("skew", [6 * MINUTE, DAY - START])
def test_zigbee_with_a_clock_that_is_ahead_or_unset_is_stored_at_arrival_and_alarms(timeline, skew):
    plant = watched(timeline, format="zigbee2mqtt")
    each_minute(plant, [15] * 7, last_seen(skew))
    assert [(each["time"], each["flags"], each["device_time"]) for each in plant.readings()] == [
        (at(minute * MINUTE), ["clock_replaced"], at(minute * MINUTE + skew)) for minute in range(1, 8)
    ]
    assert plant.pages(kind="high", level="alert") == [(6, "oncall", "raised")]


def test_zigbee_with_a_slow_clock_is_watched_and_its_clock_reported(timeline):
    plant = watched(timeline, format="zigbee2mqtt")
    each_minute(plant, [5] * 30, last_seen(-20 * MINUTE))
    (alarm,) = plant.alarms()
    assert (alarm["kind"], plant.watch().status(plant.now)) == ("clock", "ok")
    assert alarm["detail"].startswith("it is 20m slow; set it, or configure the sensor with `time: arrival`")
    assert plant.watch().clock_offset(plant.now) == -1200


def test_a_failure_after_a_batching_gateways_clock_went_back_is_an_open_alarm(timeline):
    plant = watched(timeline)

    def batch(skew):
        return lambda value, time: [off_by(skew)(value, time - age * SECOND) for age in (40, 20, 0)]

    each_minute(plant, [5] * 5, batch(0))
    each_minute(plant, [5] * 2 + [9] * 10, batch(-HOUR))
    assert plant.spans(kind="high") == [("high", at("440s"), at("740s"), None)]
    assert len(plant.readings()) == 51


@pytest.mark.parametrize(("values", "alarms"), [([7, 9, 8.5, 9, 9, 9, 9, 9], 1), ([4, 9, 4, 4, 4, 4, 4, 4], 0)])
def test_under_a_stopped_clock_every_value_is_kept_and_judged(timeline, values, alarms):
    plant = watched(timeline)
    each_minute(plant, values, lambda value, _: {"value": value, "time": at("1m")})
    assert [each["value"] for each in plant.readings()] == values
    assert len(plant.alarms(kind="high")) == alarms
    assert "it has stopped" in plant.alarms(kind="clock")[0]["detail"]


def test_a_slow_clock_that_is_put_right_skips_no_delay(timeline):
    plant = watched(timeline)
    each_minute(plant, [5, 5, 5, 9], off_by(-20 * MINUTE))
    each_minute(plant, [9, 9, 5, 5, 5, 5], off_by(0))
    assert plant.alarms(kind="high") == []


@pytest.mark.parametrize("change", [83 * DAY + HOUR, 293 * DAY + HOUR], ids=["spring", "autumn"])
def test_summer_time_under_a_device_on_winter_time_skips_no_delay(timeline, change):
    plant = watched(timeline)
    plant.restart(after=change - 90 * MINUTE)
    values = ([5] * 27 + [9] * 3) + ([9] + [5] * 26 + [9] * 3) * 5  # a blip across each half hour
    each_minute(plant, [*values, 5], lambda value, time: {"value": value, "time": iso(time + HOUR).rstrip("Z")})
    assert plant.alarms(kind="high") == []
    assert "with its `timezone`" in plant.alarms(kind="clock")[0]["detail"]


def test_the_sensors_timezone_and_time_format_mend_its_clock(timeline):
    plant = watched(timeline, timezone="Etc/GMT-3", time_format="%d.%m.%Y %H:%M")
    each_minute(
        plant, [5] * 5, lambda value, time: {"value": value, "time": f"05.01.2026 03:{(time - START) // MINUTE}"}
    )
    assert [(each["time"], each["flags"]) for each in plant.readings()][-1] == (at("5m"), [])
    assert plant.alarms() == []


@pytest.mark.parametrize(("setting", "time", "flags"), [("arrival", "5m", ["arrival_time"]), ("device", "-55m", [])])
def test_a_clock_can_be_ignored_or_believed(timeline, setting, time, flags):
    plant = watched(timeline, time=setting)
    each_minute(plant, [5] * 5, off_by(-HOUR))
    assert [(each["time"], each["flags"]) for each in plant.readings()][-1] == (at(time), flags)
    assert plant.alarms() == []


@pytest.mark.parametrize("skew", [-14 * 365 * DAY, 4 * MINUTE])
def test_one_wild_date_raises_nothing_and_the_next_readings_are_present(timeline, skew):
    plant = watched(timeline)
    each_minute(plant, [5] * 3, off_by(0))
    each_minute(plant, [8.5], off_by(skew))
    each_minute(plant, [5.1] * 8, off_by(0))
    assert plant.alarms() == []
    assert [each["flags"] for each in plant.readings() if each["value"] == 5.1] == [[]] * 8


def test_an_uptime_in_milliseconds_is_a_wrong_clock(timeline):
    plant = watched(timeline)
    each_minute(
        plant, [5, 5, 5, 9, 9, 9, 5, 5], lambda value, time: {"value": value, "time": (time - START + 14 * DAY) // 1000}
    )
    assert kinds(plant) == ["clock"]
    assert [each["time"] for each in plant.readings()][1:] == [at(minute * MINUTE) for minute in range(2, 9)]


@pytest.mark.parametrize("skew", [-HOUR, -TEN_YEARS])
def test_sensors_that_are_all_slow_are_reported_and_flagged(timeline, skew):
    plant = timeline(fridge(sensors=("t1", "t2")))
    for minute in range(1, 6):
        plant.until(minute * MINUTE)
        for sensor in ("t1", "t2"):
            plant.publish(off_by(skew)(5, plant.steady), sensor)
    assert sorted((alarm["kind"], alarm["sensor"]) for alarm in plant.alarms()) == [("clock", "t1"), ("clock", "t2")]
    assert (plant.readings()[-1]["time"], plant.readings()[-1]["flags"]) == (at("5m"), ["clock_replaced"])


def test_many_chambers_that_are_wrong_alike_point_to_the_servers_clock(timeline):
    plant = timeline(*(fridge(f"c{number}") for number in range(5)))
    for minute in range(1, 6):
        plant.until(minute * MINUTE)
        for number in range(5):
            plant.publish(off_by(HOUR)(5, plant.steady), chamber=f"c{number}")
    assert "are all 1h fast; check the server's clock" in plant.alarms(chamber=None)[0]["detail"]
    assert plant.alarms(cleared_at=None) == plant.alarms()


def test_what_is_known_of_a_clock_survives_a_restart(timeline):
    plant = watched(timeline)
    each_minute(plant, [5] * 4, off_by(-HOUR))
    plant.restart(after="10m", backlog=[off_by(-HOUR)(9, START + minute * MINUTE) for minute in range(5, 14)])
    assert plant.spans(kind="high", uncertain=False) == [("high", at("5m"), at("10m"), None)]
    assert [alarm["cleared_at"] for alarm in plant.alarms(kind="clock")] == [None]
    each_minute(plant, [9], off_by(0))
    assert plant.alarms(kind="clock")[0]["cleared_at"]


def test_old_values_that_are_sent_between_the_live_ones_hide_nothing(timeline):
    plant = watched(timeline)
    for minute in range(1, 9):
        plant.until(minute * MINUTE)
        plant.publish(off_by(0)(15, plant.steady))
        plant.publish({"value": 4, "time": f"2026/01/04 02:0{minute}:00"})
        plant.review()
    assert plant.spans(level="alert") == [("high", at("1m"), at("6m"), None)]
    assert plant.readings()[0]["time"] == "2026-01-04T01:01:00Z"


@pytest.mark.parametrize("step", [-2 * HOUR, 2 * HOUR])
def test_a_step_of_the_servers_clock_leaves_an_upload_of_old_readings_as_it_is(timeline, step):
    plant = timeline(fridge(delay="1h", stale_after="90m"))
    for number, value in enumerate([5, 9, 9, 9, 9, 5, 5, 9, 9, 9, 9, 9, 9, 9, 5]):
        plant.step = step * (3 <= number < 10)
        plant.send(value, number * 10 * MINUTE - 10 * DAY)
    started = 70 * MINUTE - 10 * DAY
    assert plant.spans(kind="high") == [("high", at(started), at(started + HOUR), at(started + 70 * MINUTE))]
    assert not any(each["flags"] for each in plant.readings())


def test_a_clock_that_drifts_during_a_silence_makes_no_alarm_uncertain(timeline):
    plant = watched(timeline)
    each_minute(plant, [5] * 3, off_by(0))
    plant.until("14m")
    for minute in range(4, 14):
        plant.publish(off_by(SECOND)(9 if minute > 11 else 5, START + minute * MINUTE))
    plant.publish(off_by(3 * SECOND)(9, plant.steady))
    each_minute(plant, [9] * 5, off_by(3 * SECOND))
    assert [alarm["uncertain"] for alarm in plant.alarms(kind="high")] == [False]


def test_a_retained_batch_from_a_stopped_clock_is_not_stored_again_at_each_reconnection(timeline):
    plant = watched(timeline)
    batch = [{"value": value, "time": at("1d")} for value in (4.1, 4.2, 4.3)]
    plant.publish(batch)
    for _ in range(3):
        plant.restart(after="5s")
        plant.publish(batch, retained=True)
    assert [each["value"] for each in plant.readings()] == [4.1, 4.2, 4.3]


@pytest.mark.parametrize(("spacing", "count"), [(600, 1), (1, 500)])
def test_an_upload_at_a_thousand_times_its_pace_is_no_uptime(timeline, spacing, count):
    plant, first = watched(timeline), START // SECOND - 30 * 86_400
    for message in range(4):
        plant.until(message * count * spacing * 1000)
        plant.publish([{"value": 5, "time": first + (message * count + n) * spacing} for n in range(count)])
    assert [each["flags"] for each in plant.readings()] == [[]] * 4 * count


def test_an_alarm_that_began_at_an_old_epoch_is_sealed_like_any_other(timeline):
    plant = watched(timeline, delay="0s")
    plant.publish({"value": 9, "time": START // SECOND - 30 * 86_400})
    assert (len(plant.alarms()), verify(plant.store.path, plant.store.key).problem) == (1, None)


def test_a_clock_that_is_known_to_have_stopped_stays_so_across_a_restart(timeline):
    plant = watched(timeline)
    for values in ([5] + [9] * 12, [9] * 20):
        each_minute(plant, values, lambda value, _: {"value": value, "time": at("1m")})
        plant.restart(after="5s")
    assert (kinds(plant), len(plant.readings())) == (["clock", "high"], 33)


def test_a_slow_clock_that_is_put_right_during_an_outage_hides_no_excursion(timeline):
    plant = watched(timeline)
    each_minute(plant, [5] * 4, off_by(-20 * MINUTE))
    values = {minute: 9 if 42 < minute < 62 else 5 for minute in range(30, 64)}
    plant.restart(after="1h", backlog=[off_by(0)(value, START + minute * MINUTE) for minute, value in values.items()])
    assert [alarm["uncertain"] for alarm in plant.alarms(kind="high")] == [True]


@pytest.mark.parametrize("step", [-2 * HOUR, 2 * HOUR])
@pytest.mark.parametrize(("beyond", "alarms"), [(6, 0), (7, 1)])
def test_nor_does_a_step_that_only_the_next_run_of_the_daemon_sees(timeline, step, beyond, alarms):
    plant = timeline(fridge(delay="1h", stale_after="90m"))
    plant.restart()
    for number, value in enumerate([5, *[9] * beyond, 5]):
        if number == 4:
            plant.step = step
            plant.kill()
        plant.steady += 1000
        plant.send(value, -30 * DAY + number * 10 * MINUTE)
    assert len(plant.alarms(kind="high")) == alarms


def test_the_servers_clock_keeps_its_offset_across_a_restart():
    clock = Clock()
    assert len({now.wall - now.steady for now in (Clock(clock.saved()).now() for _ in range(1000))}) == 1
