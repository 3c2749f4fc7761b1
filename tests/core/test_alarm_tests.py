"""Alarm function tests on a moved clock."""

import pytest

from monitor.base.errors import Conflict, InputError
from monitor.core.alarm_tests import records
from monitor.core.alarm_tests.plan import Request, Threshold
from monitor.core.alarm_tests.reminders import follow_calendar
from monitor.core.alarm_tests.schedule import FAILED_PHYSICALLY
from monitor.store.reader import Reader
from monitor.store.store import put
from monitor.store.upgrade import recall_physical_failures
from rules.alarm_test import Equipment, Observation
from rules.instants import MINUTE
from tests.feeds.examples import EXAMPLES
from tests.support.daemon import fridge
from tests.support.timeline import START, at, offset


def chamber(sensors=("t1",), delay="5m", stale_after="1000d", **more):
    return fridge(sensors=sensors, delay=delay, stale_after=stale_after, **more)


def open_test(plant, mode="simulated", sensor="t1", **options):
    test = plant.plant.tests.open_test(
        Request(chamber="fridge", sensor=sensor, mode=mode, **options), "operator", plant.now
    )
    plant.turn()
    return test.id


def shown(plant, test_id):
    if test := plant.plant.tests.open.get(test_id):
        return plant.plant.tests.as_json(test, plant.now)
    return records.ended_json(plant.store.trusted("alarm_tests", test_id))


def summary(test):
    return [(step["level"], step["kind"], step["limit"], step["elapsed"], step["paged"]) for step in test["steps"]]


ALL_ON_TIME = [
    ("survey", "high", 8, 300, True),
    ("alert", "high", 12, 300, True),
    ("survey", "low", 2, 300, True),
    ("alert", "low", 0, 300, True),
]


def test_a_simulated_test_goes_through_every_threshold_and_leaves_no_trace_in_the_chamber(timeline):
    plant = timeline(chamber([{"id": "t1", "unit": "F", "correction": -0.7}]))
    test_id = open_test(plant)
    plant.until("1h")
    test = shown(plant, test_id)
    assert (test["state"], test["verdict"], summary(test)) == ("finished", "pass", ALL_ON_TIME)
    assert [step["crossing_value"] for step in test["steps"]] == pytest.approx([8.1, 12.1, 1.9, -0.1], abs=1e-5)
    assert (test["short_crossing"]["lasted"], test["short_crossing"]["verdict"]) == (150, "pass")
    assert [plant.text(page)[:5] for _, page in plant.sent] == ["TEST "] * 4
    assert {(alarm["test"], alarm["state"]) for alarm in plant.alarms()} == {(True, "normal")}
    assert (plant.readings(), plant.watch().latest.value) == ([], None)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_it_uses_the_sensors_own_format(timeline, example):
    plant = timeline(chamber(example.settings, door={"delay": "1m"}, humidity={"survey": {"max": 80, "delay": "1m"}}))
    tests = [open_test(plant, sensor=settings["id"]) for settings in example.settings]
    plant.until("1h")
    assert {shown(plant, test)["verdict"] for test in tests} == {"pass"}


def test_a_dew_point_is_driven_through_the_humidity_limits(timeline):
    sensors = ["t1", {"id": "dp", "quantity": "dew_point"}]
    plant = timeline(chamber(sensors, humidity={"survey": {"min": 40, "max": 60, "delay": "1m"}}))
    plant.send(5)
    test_id = open_test(plant, sensor="dp")
    plant.until("1h")
    assert [step["crossing_value"] for step in shown(plant, test_id)["steps"]] == pytest.approx([60.5, 39.5], abs=1e-3)


def test_a_true_excursion_during_a_simulated_test_pages_as_a_true_one(timeline):
    plant = timeline(chamber())
    test_id = open_test(plant)
    with pytest.raises(Conflict, match="still running"):
        open_test(plant)
    plant.send_at("6m", 9)
    plant.until("1h")
    assert (plant.pages(test=False), shown(plant, test_id)["verdict"]) == ([(11, "oncall", "raised")], "pass")
    assert plant.alarm(test=False).cleared_at is None


@pytest.mark.parametrize("when", ["1m", "4m", "7m", "12m", "30m"])
def test_it_survives_a_restart_and_a_reload_and_can_include_sensor_loss(timeline, when):
    plant = timeline(chamber(stale_after="15m"))
    test_id = open_test(plant, sensor_loss=True)
    plant.until(when)
    plant.restart(after="5s")
    plant.reload(chamber(stale_after="15m", name="Renamed"))
    plant.until("2h")
    test = shown(plant, test_id)
    assert (test["verdict"], summary(test)) == ("pass", [*ALL_ON_TIME, ("survey", "silent", None, 900, True)])
    assert len(plant.alarms(test=True)) == 5


def test_a_dead_contact_fails_it_and_the_repeat_refers_to_the_failure(timeline):
    plant = timeline(chamber())
    plant.dead.add("oncall")
    first = open_test(plant)
    plant.until("1h")
    failed = shown(plant, first)
    assert (failed["verdict"], failed["steps"][0]["paged"]) == ("fail", False)
    assert failed["steps"][0]["problems"] == ["the page to oncall was not delivered within 15s"]
    assert [step["deliveries"][0]["error"] for step in failed["steps"]] == ["down"] * 4
    plant.dead.clear()
    second = open_test(plant)
    plant.until("2h")
    assert (shown(plant, second)["repeats"], shown(plant, second)["verdict"]) == (first, "pass")
    assert shown(plant, first) == failed


def test_a_level_that_pages_no_one_fails_it(timeline):
    plant = timeline(chamber(paging={"alert": []}))
    test_id = open_test(plant)
    plant.until("1h")
    assert [step["verdict"] for step in shown(plant, test_id)["steps"]] == ["pass", "fail", "pass", "fail"]


def test_an_alarm_at_the_wrong_time_fails_it(timeline):
    plant = timeline(chamber())
    test_id = open_test(plant)
    plant.until("6m")
    plant.restart(after="10m")
    plant.until("2h")
    test = shown(plant, test_id)
    assert (test["verdict"], test["steps"][0]["problems"]) == ("fail", ["the alarm came after 10m 59s, not 5m"])


def test_a_change_of_limits_ends_a_running_test_and_makes_the_sensor_due(timeline):
    plant = timeline(chamber())
    schedule = lambda: plant.plant.tests.schedule.as_json(plant.watch(), plant.now.wall)  # noqa: E731
    assert (schedule()["status"], schedule()["reason"]) == ("due", "never tested")
    open_test(plant)
    plant.until("1h")
    assert (schedule()["status"], schedule()["due_at"][:10]) == ("ok", "2027-01-05")
    running = open_test(plant)
    plant.until("72m")
    plant.reload(chamber(delay="6m"))
    assert (shown(plant, running)["state"], shown(plant, running)["verdict"]) == ("aborted", None)
    assert (schedule()["status"], schedule()["reason"]) == ("due", "its limits or delays have changed")
    assert not plant.plant.annunciator.open


def test_a_yearly_test_sends_its_reminder_and_becomes_overdue(timeline):
    plant = timeline(chamber())
    open_test(plant)
    for day, status, reminders in [(300, "ok", 0), (340, "due", 1), (366, "overdue", 1)]:
        plant.until(f"{day}d")
        follow_calendar(plant.plant, plant.now)
        plant.turn()
        assert plant.plant.tests.schedule.status(plant.watch(), plant.now.wall) == status
        assert len(plant.alarms(kind="test_due")) == reminders
    assert [event for *_, event in plant.pages(kind="test_due")] == ["raised", *["reminder"] * 3]


def test_the_calendar_runs_the_whole_site_a_few_at_a_time(timeline):
    plant = timeline(chamber(("t1", "t2", "t3")), alarm_tests={"simulate_every": "7d", "at_once": 2})
    started = []
    for when in ("9h", "10h", "630m", "34h", "178h"):
        plant.until(when)
        follow_calendar(plant.plant, plant.now)
        plant.turn()
        started.append(len(plant.audit(action="alarm_test.started")))
    assert started == [0, 2, 3, 3, 5]


# Physical tests

BATH = [Equipment("Bath", "B-1", "C-77")]


def operate(plant, test_id, action, *arguments):
    with plant.plant.tests.operating(test_id, action, "operator", {}, plant.now) as run:
        getattr(run, action)(*arguments, plant.now)
    plant.turn()


def seen(crossed, raised, values=(8.2, 9), **more):
    times = {"crossed_at": START + offset(crossed), "raised_at": START + offset(raised)}
    return Observation("operator", START, True, True, crossing_value=values[0], alarm_value=values[1], **times | more)


def at_the_threshold(timeline, *sensors, **options):
    """Settled, checked, and with the survey's high alarm raised at 40 minutes."""
    plant = timeline(chamber(("t1", *sensors)))
    test_id = open_test(
        plant,
        "physical",
        equipment=BATH,
        thresholds=[Threshold(level="survey", kind="high")],
        probe_out=True,
        **options,
    )
    plant.send_at("31m", 5)
    operate(plant, test_id, "check_sensor", None, 5.2, None)
    for when, value in [("35m", 8.2), ("40m", 9)]:
        plant.send_at(when, value)
    return plant, test_id


def test_a_physical_test_says_what_is_next_and_refuses_anything_else(timeline):
    plant = timeline(chamber())
    test_id = open_test(plant, "physical", thresholds=[Threshold(level="survey", kind="high")])
    action = lambda: shown(plant, test_id)["next"]["action"]  # noqa: E731
    assert "no other temperature probe" in shown(plant, test_id)["warnings"][0]
    assert action() == "enter_equipment"
    operate(plant, test_id, "enter_equipment", BATH, "SOP-12")
    assert shown(plant, test_id)["next"]["text"].startswith("Say when you take the probe out")
    operate(plant, test_id, "take_out")
    plant.send_at("1m", 22)  # on its way through the room
    plant.send_at("20m", 5)
    with pytest.raises(Conflict, match="settle for 10m"):
        operate(plant, test_id, "check_sensor", None, 5, None)
    plant.restart(after="10m")
    with pytest.raises(Conflict, match="no good reading"):
        operate(plant, test_id, "check_sensor", None, 5, None)
    plant.send_at("31m", 5)
    with pytest.raises(InputError, match="reference"):
        operate(plant, test_id, "check_sensor", None, None, None)
    operate(plant, test_id, "check_sensor", None, 5.5, None)
    assert action() == "cross_threshold"
    plant.send_at("35m", 8.2)
    assert action() == "wait_for_alarm"
    with pytest.raises(Conflict, match="not the next step"):
        operate(plant, test_id, "confirm", 1, seen("35m", "40m"), (8.4, 9.1))
    plant.restart()
    plant.send(5, "31m")  # delivered again
    plant.send_at("40m", 9)
    assert action() == "confirm"
    operate(plant, test_id, "confirm", 1, seen("35m", "40m"), (8.4, 9.1))
    test = shown(plant, test_id)
    assert (test["verdict"], action(), test["probes"][0]["complete"]) == ("pass", "sign", False)
    assert plant.pages() == [(40, "oncall", "raised")]
    assert {tuple(reading["flags"]) for reading in plant.readings()} == {("test",)}
    assert not plant.watch().window.times
    assert plant.plant.tests.schedule.status(plant.watch(), plant.now.wall) == "due"  # one threshold of four


@pytest.mark.parametrize(
    ("observation", "reference", "problem"),
    [
        (seen("35m", "43m"), 8.3, "time of the alarm"),
        (seen("35m", "40m", (9.5, 9)), 8.3, "value at the crossing"),
        (seen("35m", "40m"), 9.9, "reference at the crossing"),
        (Observation("operator", START, False, False), None, "saw no alarm"),
    ],
)
def test_what_the_operator_saw_must_agree(timeline, observation, reference, problem):
    plant, test_id = at_the_threshold(timeline)
    operate(plant, test_id, "confirm", 1, observation, (reference, 9))
    test = shown(plant, test_id)
    assert test["verdict"] == "fail"
    assert problem in test["steps"][0]["problems"][0]


def test_a_probe_out_of_tolerance_fails_it_against_a_live_reference(timeline):
    plant = timeline(chamber(("t1", {"id": "ref", "role": "reference"})))
    test_id = open_test(plant, "physical", equipment=BATH, reference_sensors=["ref"])
    plant.send_at("31m", 5)
    plant.send(6.1, sensor="ref")
    operate(plant, test_id, "check_sensor", None, None, None)
    test = shown(plant, test_id)
    assert (test["state"], test["verdict"], test["probes"][0]["deviation"]) == ("finished", "fail", -1.1)


def test_an_overshoot_is_noted_and_other_probes_alarm_as_usual(timeline):
    plant = timeline(chamber(("t1", "t2")))
    test_id = open_test(plant, "physical", equipment=BATH)
    plant.send_at("31m", 5)
    operate(plant, test_id, "check_sensor", None, 5, None)
    plant.send_at("35m", 9)
    plant.send_at("36m", 13)
    plant.send(9, sensor="t2")
    plant.until("42m")
    assert [step["overshoot"] for step in shown(plant, test_id)["steps"]] == [True, False, False, False]
    assert [(alarm["sensor"], alarm["raised_at"]) for alarm in plant.alarms(test=False)] == [("t2", at("41m"))]


def test_a_forgotten_test_ends_by_itself_says_so_and_gives_the_probe_back(timeline):
    plant, test_id = at_the_threshold(timeline)
    plant.until(272 * MINUTE)
    assert (shown(plant, test_id)["state"], shown(plant, test_id)["verdict"]) == ("aborted", None)
    assert "is the probe back in its chamber?" in plant.text(plant.sent[-1][1])
    plant.send_at("280m", 9)
    plant.until("290m")
    assert plant.pages(kind="high", test=False) == [(285, "oncall", "raised")]


def test_a_reading_from_the_generator_that_comes_after_the_test_is_not_the_chambers(timeline):
    plant, test_id = at_the_threshold(timeline)
    plant.plant.tests.abort(test_id, "operator", "called away", plant.now)
    plant.send_at("50m", 5)
    plant.send(9, "37m")
    plant.review()
    assert (plant.alarms(test=False), list(plant.watch().window.values)) == ([], [5])


def fail_physically(plant):
    test_id = open_test(plant, "physical", equipment=BATH, probe_out=True)
    plant.send_at("31m", 11)
    operate(plant, test_id, "check_sensor", None, 5, 5)
    plant.send_at("32m", 5)
    return shown(plant, test_id)


def test_only_a_physical_pass_answers_a_physical_failure(timeline):
    plant = timeline(chamber(delay="0s"))
    failed, schedule = fail_physically(plant), plant.plant.tests.schedule
    simulated = open_test(plant)
    plant.until("1h")
    assert (failed["verdict"], shown(plant, simulated)["verdict"]) == ("fail", "pass")
    standing = schedule.as_json(plant.watch(), plant.now.wall)
    assert (standing["status"], standing["reason"]) == ("due", FAILED_PHYSICALLY)

    again = open_test(plant, "physical", equipment=BATH, probe_out=True)
    plant.send_at("91m", 5)
    operate(plant, again, "check_sensor", None, 5, 5)
    for number, value in enumerate((8.5, 12.5, 1.5, -0.5), 1):
        plant.send_at(when := f"{95 + number}m", value)
        operate(plant, again, "confirm", number, seen(when, when, (value, value)), (value, value))
    assert (shown(plant, again)["verdict"], shown(plant, again)["repeats"]) == ("pass", failed["id"])
    assert schedule.status(plant.watch(), plant.now.wall) == "ok"


def test_the_upgrade_recalls_a_physical_failure_that_a_simulated_pass_had_hidden(timeline):
    plant = timeline(chamber(delay="0s"))
    fail_physically(plant)
    with plant.store.writing() as ledger:  # as the first release left it
        standing = Reader(ledger.db).record("test_standings", "fridge/t1")
        del standing.body["failed_physically"]
        standing.body.update(why_due=None, failed_test=None, passed_at=plant.now.wall)
        put(ledger, "test_standings", standing.id, standing)
        recall_physical_failures(ledger)
    plant.restart()
    assert plant.plant.tests.schedule.status(plant.watch(), plant.now.wall) == "due"
