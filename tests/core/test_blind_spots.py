"""What the daemon could not see as it happened: outages, backlogs, and things that add up."""

import pytest

from monitor.base.readings import QUEUED
from monitor.base.samples import HISTORICAL, LIVE
from monitor.core.alarm_tests.plan import Request
from monitor.core.alarms.contacts import somebody_can_be_told
from monitor.core.plant import Plant
from monitor.exports.lines import alarm_line, time_of
from monitor.measurement.conversion import conversion_of
from rules.instants import HOUR, MINUTE, SECOND, iso
from rules.lifecycle import State, Suppression
from tests.core.test_incidents import PEOPLE
from tests.support.daemon import fridge
from tests.support.timeline import HOOK, PAGING, START, at, offset


def at_its_pace(timeline, *chambers, **settings):
    """Ten bare values, one a minute."""
    plant = timeline(*chambers or [fridge(delay="5m", stale_after="1d")], **settings)
    for minute in range(1, 11):
        plant.until(minute * MINUTE)
        plant.publish(5)
    return plant


def route(*steps):
    return {"survey": list(steps), "alert": list(steps)}


def with_staff(**settings):
    return {"contacts": PAGING["contacts"] | {"staff": HOOK}, **settings}


def test_a_backlog_with_no_times_is_spread_at_the_sensors_pace(timeline):
    plant = at_its_pace(timeline)
    plant.restart(after="1290s", backlog=[9] * 20 + [5])
    assert plant.spans(uncertain=False) == [("high", at("11m"), at("16m"), at("31m"))]
    assert [(each["time"], each["flags"]) for each in plant.readings()[10:]] == [
        (at(minute * MINUTE), ["arrival_time", "queued", "estimated"]) for minute in range(11, 32)
    ]
    assert plant.pages()[0][1:] == ("oncall", "raised")


def test_a_blip_in_such_a_backlog_raises_nothing(timeline):
    plant = at_its_pace(timeline)
    plant.restart(after="1290s", backlog=[5] * 9 + [9] * 3 + [5] * 9)
    assert plant.alarms() == []


def test_a_backlog_that_does_not_fit_the_pace_pages_as_uncertain(timeline):
    plant = at_its_pace(timeline)
    plant.restart(after="20m", backlog=[9, 9, 5])
    (alarm,) = plant.alarms(uncertain=True)
    assert "readings waited at the broker for up to 20m" in plant.text(plant.sent[0][1])
    assert (alarm["kind"], plant.readings()[-1]["flags"]) == ("high", ["arrival_time", "queued"])


def test_an_undated_excursion_may_have_outlasted_a_first_step_that_waits(timeline):
    plant = at_its_pace(
        timeline, fridge(delay="0s", stale_after="1d", paging=route({"after": "5m", "notify": ["oncall"]}))
    )
    plant.restart(after="20m", backlog=[9, 9, 5])
    assert plant.pages(kind="high")[0][1:] == ("oncall", "raised")


def test_a_blip_whose_end_was_not_heard_pages_only_as_uncertain(timeline):
    plant = timeline(fridge(delay="10s"))
    plant.publish(9)
    plant.restart(after="15s", backlog=[5])
    assert [alarm["uncertain"] for alarm in plant.alarms()] == [True]


def test_a_logger_whose_backlog_ended_long_ago_is_stale_and_then_silent(timeline):
    plant = timeline(fridge())
    for minute in range(-60, -41):
        plant.publish({"value": 5, "time": at(minute * MINUTE)})
    assert (plant.watch().status(plant.now), plant.steady - plant.watch().latest.fresh_at) == ("stale", 42 * MINUTE)
    plant.until("15m")
    assert [alarm["detail"] for alarm in plant.alarms(kind="silent")] == [
        "its last readings were already old when they came"
    ]


def test_a_retained_door_that_opened_during_a_restart_is_judged_but_is_not_fresh(timeline):
    door = {"id": "xyz", "door": {"delay": "2m"}, "stale_after": "15m", "sensors": [{"id": "t1", "quantity": "door"}]}
    plant = timeline(door)
    plant.publish("closed")
    plant.restart(after="10s")
    plant.publish("open", retained=True)
    assert plant.watch().present_value(plant.now) == 1
    plant.until("20m")
    assert plant.pages(kind="door") == [(2, "oncall", "raised")]
    assert plant.spans(kind="silent") == [("silent", at("0s"), at("15m"), None)]


@pytest.mark.parametrize("lost_after", [None, "1h"])
def test_a_broker_that_comes_and_goes_is_reported_by_stale_after(timeline, lost_after):
    plant = timeline(fridge(stale_after="2m"), mqtt={"url": "mqtt://example.org", "lost_after": lost_after})
    plant.publish(5)
    for turn in range(20):
        plant.until((29 * turn + 4) * SECOND)
        plant.lose()
        plant.until((29 * turn + 29) * SECOND)
        plant.connect()
    assert (plant.pages()[0][0] <= 2, plant.alarms()[0]["kind"], plant.alarms()[0]["chambers"]) == (
        True,
        "broker",
        ["fridge"],
    )
    assert len(plant.alarms(kind="broker")) == 1


def test_a_refused_topic_names_its_sensors_to_their_own_route(timeline):
    plant = timeline(fridge("a"), fridge("b", paging=route({"notify": ["staff"]})), **with_staff())
    plant.connect(refused=["chambers/b/t1"])
    plant.turn()
    (alarm,) = plant.alarms()
    assert "not heard: b/t1" in alarm["detail"]
    assert (0, "staff", "raised") in plant.pages()


def test_a_second_brokers_loss_is_one_alarm_that_reaches_its_chambers_routes(timeline):
    far = [fridge(name, [{"id": "t1", "broker": "far"}], paging=route({"notify": ["staff"]})) for name in ("b", "c")]
    plant = timeline(fridge("a", stale_after="1d"), *far, **with_staff(brokers={"far": {"url": "mqtt://example.org"}}))
    plant.lose("far")
    plant.until("9m")
    assert sorted(plant.pages()) == [(0.5, "oncall", "raised"), (0.5, "staff", "raised")]
    plant.until("1h")
    (alarm,) = plant.alarms()
    assert (alarm["chambers"], alarm["detail"]) == (["b", "c"], "no answer; not watched: b, c")


def test_restarts_do_not_start_a_silence_again(timeline):
    plant = timeline(fridge(stale_after="1m"))
    plant.publish(5)
    for second in range(5, 120, 7):
        plant.until(second * SECOND)
        plant.restart(after="2s")
    assert plant.pages()[0][0] <= 1.1


def test_nobody_can_be_told_once_every_contact_fails(timeline):
    plant = timeline(fridge(delay="0s"), paging=route({"notify": ["oncall", "supervisor"]}))
    for dead, can in [({"oncall"}, True), ({"oncall", "supervisor"}, False), (set(), True)]:
        plant.dead = dead
        plant.send(15 if len(dead) == 1 else -5)
        plant.until(plant.steady - START + MINUTE)
        assert somebody_can_be_told(plant.plant.outbox, plant.plant.annunciator) == can


def maintain(plant, length):
    wall, steady = plant.now
    times = wall, wall + offset(length), steady, steady + offset(length)
    made = Suppression("m1", State.SUPPRESSED, "operator", "repair", "operator", *times, "fridge")
    plant.plant.annunciator.suppress(made, plant.now)


def upload(plant, start, values):
    for number, value in enumerate(values):
        plant.publish({"value": value, "time": iso(START + offset(start) + number * 10 * MINUTE)})
    plant.review()


def test_last_nights_failure_pages_though_it_is_uploaded_during_maintenance(timeline):
    plant = timeline(fridge(delay="15m", stale_after="1d"))
    maintain(plant, "2h")
    upload(plant, "-8h", [5, *[9] * 24, 5])
    assert plant.pages(kind="high")[0] == (0, "oncall", "raised")


def test_readings_from_within_a_maintenance_page_nobody_when_they_come_after_it(timeline):
    plant = timeline(fridge(delay="15m", stale_after="1d"))
    plant.send_at("1m", 5)
    maintain(plant, "2h")
    plant.until("3h")
    plant.restart()
    upload(plant, "10m", [5, *[9] * 6, 5])
    plant.until("4h")
    assert (len(plant.alarms(kind="high")), plant.pages()) == (1, [])


def test_a_past_excursion_is_paged_at_once_though_the_first_step_waits(timeline):
    plant = timeline(fridge(delay="15m", stale_after="1d", paging=route({"after": "10m", "notify": ["oncall"]})))
    plant.send(5, "0s")
    upload(plant, "-8h", [5, *[9] * 24, 5])
    assert plant.pages() == [(0, "oncall", "raised")]


def test_it_is_so_too_while_a_present_alarm_waits_for_that_step(timeline):
    plant = timeline(fridge(delay="0s", stale_after="1d", paging=route({"after": "10m", "notify": ["oncall"]})))
    plant.send(9, "0s")
    upload(plant, "-8h", [5, *[9] * 24, 5])
    assert plant.pages(late=True)[0] == (0, "oncall", "raised")


def test_a_past_alert_does_not_pass_a_present_survey_off_as_cleared(timeline):
    plant = timeline(fridge(delay="0s", stale_after="1d"), **PEOPLE)
    plant.send(9, "0s")
    upload(plant, "-8h", [5, *[13] * 24, 5])
    plant.until("5m")
    assert plant.titles("oncall")[-1].startswith("SURVEY fridge: t1 temperature too high, 9 °C")
    assert "Alert: t1 temperature too high: peak 13 °C" in plant.text(plant.sent[-1][1])


def test_history_that_shows_a_return_starts_the_delay_again(timeline):
    plant = timeline(fridge(delay="30m", stale_after="1h"))
    for when in ("1m", "20m"):
        plant.send_at(when, 9)
    for when, value in [("15m", 9), ("10m", 5)]:
        plant.send(value, when, standing=HISTORICAL)
    plant.review()
    plant.until("50m")
    assert plant.spans() == [("high", at("15m"), at("45m"), None)]


@pytest.mark.parametrize(("recurring", "kinds"), [(True, ["recurring"]), (False, [])])
def test_a_cycling_compressor_recurs(timeline, recurring, kinds):
    chamber = fridge(delay="20m")
    chamber["temperature"]["survey"]["recurring"] = recurring
    plant = timeline(chamber)
    for minute in range(1, 200):
        plant.send_at(minute * MINUTE, 9 if minute % 17 and minute < 120 else 7)
    assert [alarm["kind"] for alarm in plant.alarms(level="survey")] == kinds
    assert [page[2] for page in plant.pages()] == ["raised", "cleared"] * recurring
    assert all("too high for 1h of the last 1h 20m" in alarm["detail"] for alarm in plant.alarms())


def test_nine_faults_in_ten_are_a_fault(timeline):
    plant = timeline(fridge(stale_after="15m"))
    for minute in range(1, 60):
        plant.send_at(minute * MINUTE, None if minute % 10 else 5)
    assert [(alarm["kind"], alarm["cleared_at"]) for alarm in plant.alarms()] == [("fault", None)]


def open_physical_test(plant, **options):
    plant.plant.tests.open_test(
        Request(chamber="fridge", sensor="t1", mode="physical", **options), "operator", plant.now
    )


def test_a_probe_is_watched_until_it_is_said_to_be_out(timeline):
    plant = timeline(fridge(delay="5m", stale_after="1d"))
    open_physical_test(plant)
    plant.send_at("10m", 9)
    plant.until(4 * HOUR + MINUTE)
    assert plant.pages(kind="high", test=False)[0] == (15, "oncall", "raised")
    assert plant.readings()[0]["flags"] == []
    assert "was watched all along" in plant.alarms(kind="test")[0]["detail"]


def test_an_abandoned_test_names_the_limits_that_were_passed_and_escalates(timeline):
    plant = timeline(fridge(delay="5m", stale_after="1d"))
    open_physical_test(plant, probe_out=True)
    plant.send_at("10m", 15)
    plant.until("255m")
    assert plant.pages(kind="test") == [(240, "oncall", "raised"), (250, "supervisor", "escalated")]
    assert "the alert high limit of t1" in plant.alarms(kind="test", level="alert")[0]["detail"]


def test_after_an_undated_backlog_a_sensor_has_its_turn_before_it_is_called_silent(timeline):
    plant = timeline(fridge(stale_after="15m"))
    plant.publish(5)
    plant.restart(after="20m", backlog=[5] * 12)
    plant.until("25m")
    plant.publish(5)
    assert plant.spans() == [("blind", at("0s"), at("20m"), at("25m"))]


def test_an_undated_backlog_is_kept_when_the_store_fails_in_the_middle_of_it(timeline):
    plant = timeline(fridge(stale_after="1d"))
    plant.lose()
    for value in (4.1, 4.2):
        plant.plant.engine.take([conversion_of(plant.watch().sensor).sample(1, value, None, LIVE)], plant.now, QUEUED)
    for storing in (False, True):
        plant.plant.engine.set_storing(storing, plant.now)
        plant.connect()
    plant.turn()
    assert [each["value"] for each in plant.readings()] == [4.1, 4.2]


def test_an_undated_backlog_is_kept_when_a_reload_removes_its_sensor(timeline):
    plant = timeline(fridge(sensors=("t1", "t2")))
    plant.lose()
    plant.plant.engine.take([conversion_of(plant.watch().sensor).sample(1, 4.1, None, LIVE)], plant.now, QUEUED)
    plant.reload(fridge(sensors=("t2",)))
    plant.reload(fridge(sensors=("t1", "t2")))
    assert [each["value"] for each in plant.readings()] == [4.1]


@pytest.mark.parametrize("restarted", [False, True])
def test_what_was_judged_on_a_full_disk_raises_no_second_alarm_when_the_broker_sends_it_again(timeline, restarted):
    plant = timeline(fridge(delay="10m", stale_after="1d"))
    values = {minute: 9 if 3 <= minute < 14 or 20 <= minute < 35 or 50 <= minute < 65 else 5 for minute in range(1, 70)}
    plant.send_at("1m", 5)
    plant.until("14m")  # these wait at the broker
    plant.plant.engine.set_storing(False, plant.now)
    for minute in range(15, 53):
        plant.send_at(f"{minute}m", values[minute])
    plant.plant.engine.set_storing(True, plant.now)
    backlog = [{"value": values[minute], "time": at(f"{minute}m")} for minute in range(2, 53)]
    (plant.restart if restarted else plant.connect)(backlog=backlog)
    plant.turn()
    for minute in range(53, 70):
        plant.review()
        plant.send_at(f"{minute}m", values[minute])
    spans = [(3, 13, 14), (20, 30, 35), (50, 60, 65)]
    assert sorted(plant.spans()) == [("high", *(at(f"{minute}m") for minute in each)) for each in spans]
    assert len(plant.readings()) == len(values)


def test_a_long_fault_among_recurring_ones_is_the_same_alarm(timeline):
    plant = timeline(fridge(stale_after="15m"))
    for minute in range(1, 100):
        plant.send_at(minute * MINUTE, None if minute % 10 or minute == 50 else 5)
    assert [(alarm["kind"], alarm["cleared_at"]) for alarm in plant.alarms()] == [("fault", None)]


def test_a_slow_start_is_no_outage_of_the_broker(timeline):
    plant = timeline(fridge(stale_after="1h"))
    plant.plant = Plant(plant.config, "v", plant.store.series_ids(plant.config.chambers), plant.now)
    plant.steady += 50 * SECOND
    plant.plant.engine.outages.begin(plant.now)
    plant.until("79s")
    assert plant.alarms(kind="broker") == []
    plant.until("80s")
    assert [each["started_at"] for each in plant.alarms(kind="broker")] == [at("0s")]


def test_a_stopped_clock_is_still_known_once_the_store_works_again(timeline):
    plant = timeline(fridge(stale_after="1h"))
    for minute, value in enumerate((5.0, 5.1, 5.2), 1):
        plant.until(f"{minute}m")
        plant.send(value, "-24h")
    for storing in (False, True):
        plant.plant.engine.set_storing(storing, plant.now)
    plant.until("4m")
    plant.send(5.3, "-24h")
    assert [(each["value"], each["time"]) for each in plant.readings()][-1] == (5.3, at("4m"))


def test_alarms_of_one_condition_and_one_time_have_a_point_each_in_influxdb(timeline):
    plant = timeline(fridge())
    facts = {"kind": "high", "level": "survey", "started_at": 1, "raised_at": 2, "cleared_at": 3}
    alarms = [plant.plant.annunciator.raise_alarm(plant.watch().subject, plant.now, **facts) for _ in range(3)]
    assert [(time_of(alarm_line(each.record())), each.raised_at) for each in alarms] == [(2, 2), (3, 2), (4, 2)]
