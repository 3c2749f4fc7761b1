"""Limits that follow a setpoint or a state, the user's own quantities, and signals."""

import re
from pathlib import Path

import pytest
import yaml

from monitor.base.errors import InputError
from monitor.base.samples import CACHED
from monitor.core.config_warnings import warnings_for
from rules.instants import MINUTE
from tests.support.timeline import PAGING, at, config_of

CYCLER = {
    "id": "cycler",
    "temperature": {"survey": {"deviation": 2, "delay": "5m", "settle": "30m"}, "alert": {"min": -45, "max": 130}},
    "sensors": [{"id": "t1"}, {"id": "sp", "role": "setpoint"}],
}
DEFROST = {"temperature": {"survey": {"max": -5}}, "longest": "40m", "recover": "30m"}
FREEZER = {
    "id": "freezer",
    "temperature": {"survey": {"min": -25, "max": -15, "delay": "5m"}},
    "states": {"defrost": DEFROST, "idle": {"alarms": False, "longest": "14d"}},
    "sensors": [{"id": "t1"}, {"id": "mode", "quantity": "state"}],
}


def cycle(minute):
    """An hour at −40 °C and at +85 °C in turn, with ramps of an hour."""
    place = minute % 240 / 60
    return -40 + 125 * min(1, max(0, min(place - 1, 4 - place)))


def play(plant, minutes, **sources):
    """Each source gives its sensor's value at a minute, or None for no message."""
    for minute in minutes:
        for place, (sensor, source) in enumerate(sources.items()):
            if (value := source(minute)) is not None:
                plant.send_at(minute * MINUTE + place + 1, value, sensor=sensor)


def raised(plant, **wanted):
    return [(each["kind"], each["raised_at"][11:16]) for each in plant.alarms(**wanted)]


def test_a_day_of_cycles_that_the_chamber_follows_pages_nobody(timeline):
    plant = timeline(CYCLER | {"temperature": CYCLER["temperature"] | {"fluctuation": {"max": 1}}})
    for start in range(0, 1440, 90):
        play(plant, range(start, start + 90), sp=cycle, t1=lambda minute: cycle(max(0, minute - 0.7)))
        plant.restart() if start % 180 else plant.kill()
    assert (plant.alarms(), plant.sent) == ([], [])


def test_a_heater_that_fails_during_a_ramp_pages_on_time_and_says_which_setpoint_applied(timeline):
    plant = timeline(CYCLER)
    play(plant, range(400), sp=cycle, t1=lambda minute: cycle(min(minute, 320)))
    assert raised(plant) == [("low", "05:26")]
    assert plant.pages() == [(pytest.approx(326, abs=0.01), "oncall", "raised")]
    assert "setpoint 14.1667 °C" in plant.text(plant.sent[0][1])


def step(minute):
    return 25 if minute < 60 else 85


@pytest.mark.parametrize(
    ("air", "alarms"),
    [
        (lambda since: min(85, 25 + 3 * since), []),
        (lambda since: 25 + min(since, 30), [("low", "01:35")]),
        (lambda since: 25 - 3 * min(since, 9), [("low", "01:06")]),
        (lambda since: min(95, 25 + 10 * since), [("high", "01:12")]),
        (lambda since: min(85, 25 + 20 * since) if since < 8 else 70, [("low", "01:13")]),
    ],
    ids=["it arrives", "it is too slow", "it goes the wrong way", "it overshoots", "it arrives and falls back"],
)
def test_a_step_is_watched_while_it_settles(timeline, air, alarms):
    plant = timeline(CYCLER)
    play(plant, range(120), sp=step, t1=lambda minute: 25 if minute < 60 else air(minute - 60))
    assert raised(plant) == alarms


def test_neither_a_restless_setpoint_nor_restarts_put_off_the_alarm(timeline):
    plant = timeline(CYCLER)
    for start in range(0, 120, 10):
        play(plant, range(start, start + 10), sp=lambda m: 25 if m < 60 else 60 + m // 10 % 2 * 20, t1=lambda _: 25)
        plant.restart()
    assert raised(plant) == [("low", "01:35")]


@pytest.mark.parametrize("dwell", [29, 32, 34])
def test_a_dead_heater_is_not_excused_by_a_setpoint_that_keeps_coming_back_to_the_rooms(timeline, dwell):
    plant = timeline(CYCLER)
    play(plant, range(4 * dwell), sp=lambda minute: (25, 85)[minute // dwell % 2], t1=lambda _: 25)
    (alarm,) = plant.alarms()
    assert alarm["raised_at"] <= at((3 * dwell + 7) * MINUTE)


def test_a_chamber_that_once_stood_still_has_its_time_again_as_soon_as_it_moves(timeline):
    plant = timeline(CYCLER)
    play(plant, range(120), sp=lambda minute: 85 if 10 <= minute < 42 else 25, t1=lambda _: 25)
    play(plant, range(120, 180), sp=lambda _: 85, t1=lambda minute: min(85, 25 + 3 * (minute - 120)))
    assert plant.alarms() == []


def test_a_heater_that_is_dead_when_a_ramp_starts_gets_no_time_to_settle(timeline):
    plant = timeline(CYCLER)
    play(plant, range(60), sp=lambda minute: min(85, 25 + 3 * max(0, minute - 30)), t1=lambda _: 25)
    assert raised(plant) == [("low", "00:38")]


def test_a_new_setpoint_is_no_all_clear_for_a_dead_chamber(timeline):
    plant = timeline(CYCLER)
    for start in range(0, 120, 20):
        play(plant, range(start, start + 20), sp=lambda m: 22 if m < 10 else 85 if m < 59 else -40, t1=lambda _: 22)
        plant.restart()
    low, high = plant.alarms()
    assert (low["kind"], high["kind"], len(plant.incidents())) == ("low", "high", 1)
    assert high["raised_at"] <= low["cleared_at"]
    assert plant.titles("oncall")[-1].startswith("CLEARED SURVEY cycler")


def test_a_silent_setpoint_is_reported_and_stands_and_fixed_limits_hold_beside_it(timeline):
    plant = timeline(CYCLER)
    play(plant, range(90), sp=lambda m: 129 if m < 5 else None, t1=lambda m: 129 if m < 40 else 131 if m < 50 else 100)
    assert raised(plant) == [("silent", "00:19"), ("high", "00:40"), ("low", "00:55")]
    assert "setpoint 129 °C, last heard" in plant.alarms(kind="low")[0]["detail"]


def defrosting(start, end):
    return lambda minute: "Defrost" if start <= minute < end else "cooling"


def test_a_defrost_and_its_recovery_page_nobody_and_are_on_record(timeline):
    plant = timeline(FREEZER)
    play(plant, range(150), mode=defrosting(20, 50), t1=lambda minute: -7 if 22 < minute < 75 else -20)
    assert plant.sent == []
    changes = [(each["time"][11:16], each["new"]["phase"]) for each in plant.audit(action="state.changed")]
    assert changes == [("00:20", "holds"), ("00:50", "recovering"), ("01:20", None)]


@pytest.mark.parametrize("restarts", [False, True])
def test_a_defrost_that_never_ends_pages_on_time(timeline, restarts):
    plant = timeline(FREEZER)
    for start in range(0, 120, 15):
        play(plant, range(start, start + 15), mode=defrosting(20, 999), t1=lambda minute: -7 if minute > 22 else -20)
        plant.kill() if restarts else None
    assert raised(plant) == [("state", "01:00"), ("high", "01:05")]
    assert "defrost has lasted over 40m" in plant.text(plant.sent[0][1])


@pytest.mark.parametrize(("later", "high"), [(None, "00:45"), ("mode 7", "01:00"), ("nan", "00:31")])
def test_a_state_that_is_stale_unknown_or_faulty_means_the_normal_limits(timeline, later, high):
    plant = timeline(FREEZER | {"states": {"defrost": DEFROST | {"recover": "29m"}}})
    play(plant, range(90), mode=lambda m: "defrost" if m <= 25 else later, t1=lambda minute: -7)
    assert raised(plant, kind="high") == [("high", high)]


def test_a_state_whose_news_comes_late_counts_from_its_own_time(timeline):
    plant = timeline(FREEZER)
    play(plant, range(5), mode=lambda _: "cooling")
    play(plant, [70], mode=lambda _: "defrost")
    for minute in range(69, 10, -1):
        plant.send("defrost", minute * MINUTE, sensor="mode")
    assert [each["cleared_at"] for each in plant.alarms(kind="state")] == [None]


@pytest.mark.parametrize(("air", "alarms"), [(-20, []), (-9, [("high", "01:10")])])
def test_defrosts_that_leave_no_time_for_the_delay_page_only_a_freezer_that_is_warm(timeline, air, alarms):
    plant = timeline(FREEZER | {"temperature": {"survey": {"max": -15, "delay": "30m"}}})
    play(plant, range(300), mode=lambda minute: "defrost" if minute % 60 < 10 else "cooling", t1=lambda _: air)
    assert raised(plant)[:1] == alarms


def test_a_small_quantity_keeps_its_digits(timeline):
    vacuum = {"vacuum": {"unit": "mbar", "survey": {"max": 0.005}}}
    plant = timeline({"id": "dryer", "quantities": vacuum, "sensors": [{"id": "t1", "quantity": "vacuum"}]})
    play(plant, [0], t1=lambda _: 0.00834)
    assert "0.00834 mbar, limit 0.005 mbar" in plant.titles("oncall")[0]


def test_a_defrost_is_no_all_clear_for_a_freezer_that_was_already_warm(timeline):
    plant = timeline(FREEZER)
    play(plant, range(60), mode=defrosting(20, 50), t1=lambda _: -7)
    assert plant.spans() == [("high", at(2), at(5 * MINUTE + 2), None)]


def test_a_schedule_turns_the_limits_off_in_the_sites_zone(timeline):
    nights = {"alarms": False, "longest": "8h", "schedule": {"from": "00:00", "to": "03:00"}}
    chamber = FREEZER | {"states": {"idle": nights}, "sensors": [{"id": "t1"}]}
    plant = timeline(chamber, site={"timezone": "Europe/Paris"})
    play(plant, range(0, 180, 5), t1=lambda _: 20)
    assert raised(plant) == [("high", "02:05")]


def test_own_quantities_and_signals_have_limits_delays_and_units(timeline):
    sensors = [{"id": "gas", "quantity": "co2"}, {"id": "power", "quantity": "mains"}]
    signals = {"mains": {"alarm_when": "off", "delay": "2m", "level": "alert"}}
    plant = timeline({"id": "incubator", "preset": "co2-incubator", "signals": signals, "sensors": sensors})
    play(
        plant, range(40), gas=lambda m: 5 if m < 5 else 3.5, power=lambda m: "ON" if m not in (3, 30, 31, 32) else "OFF"
    )
    assert raised(plant) == [("low", "00:25"), ("off", "00:32")]
    assert "gas co2 too low, 3.5 %, limit 4 %" in plant.titles("oncall")[0]
    assert len(plant.incidents()) == 1


def test_a_contact_that_reports_only_changes_is_silent_only_once_its_device_has_gone(timeline):
    door = {"id": "t1", "quantity": "door", "availability_topic": "door/lwt"}
    plant = timeline({"id": "fridge", "door": {"delay": "5m"}, "sensors": [door]})
    plant.send("closed", standing=CACHED)
    for minute in range(1, 120):
        plant.until(minute * MINUTE)
        plant.plant.engine.let_stand("mqtt", {"door/lwt"} if minute < 90 else (), plant.now)
        plant.restart() if minute == 50 else plant.turn()
    assert raised(plant) == [("silent", "01:44")]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"sensors": [{"id": "t1"}]}, "has no setpoint to follow"),
        ({"temperature": {"survey": {"max": 8, "settle": "5m"}}}, "is the time to come within a deviation"),
        ({"states": {"idle": {"alarms": False}}}, "longest"),
        ({"states": {"normal": {"longest": "1h"}}}, "is the word for being in no state"),
        ({"states": {"idle": {"longest": "1h", "when": 1}}}, "needs a sensor with quantity: state"),
        ({"sensors": [{"id": "gas", "quantity": "co2"}]}, "declare it under `quantities` or `signals`"),
        ({"quantities": {"door": {"unit": "%"}}}, "is the name of another quantity"),
        ({"quantities": {"co2": {"unit": "%", "gradient": {"max": 1}}}}, "is for temperature and humidity"),
    ],
)
def test_what_makes_no_sense_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        config_of(CYCLER | change)


@pytest.mark.parametrize(
    ("chamber", "words"),
    [
        (
            CYCLER | {"temperature": {"survey": {"deviation": 2, "settle": "1m"}}},
            "has no fixed min and max of temperature",
        ),
        (CYCLER | {"temperature": {"survey": {"deviation": 2}}}, "has no settle"),
        (CYCLER | {"temperature": {"survey": {"max": 2}}}, "no temperature limit follows"),
        (CYCLER | {"signals": {"water": {"alarm_when": "on"}}}, "no sensor with quantity: water"),
        (CYCLER | {"quantities": {"o2": {"unit": "%", "alert": {"min": 19}}}}, "no o2 sensor"),
        (FREEZER | {"preset": "frozen"}, "is beyond the alert's -10"),
        (FREEZER | {"states": {}}, "no states for it to tell of"),
        (FREEZER | {"states": {"idle": {"longest": "1h", "schedule": {"days": ["sat"]}}}}, "which will page"),
        (FREEZER | {"states": {"idle": {"alarms": False, "longest": "3650d"}}}, "may keep all limits off"),
        (CYCLER | {"temperature": {"survey": {"deviation": 2, "settle": "30d"}}}, "may take over a day"),
    ],
)
def test_what_is_unwise_is_warned_of(chamber, words):
    assert any(words in each for each in warnings_for(config_of(chamber)))
    assert not any(words in each for each in warnings_for(config_of(CYCLER, FREEZER)))


def test_the_manuals_example_loads_and_is_not_unwise():
    example = re.search(
        r"```yaml\n(.*?)```", (Path(__file__).parents[2] / "docs/programmes.md").read_text("utf-8"), re.DOTALL
    )[1]
    config = config_of(*yaml.safe_load(example)["chambers"], **PAGING)
    assert [each for each in warnings_for(config) if each.startswith(tuple(config.chambers_by_id))] == []


def square(dwell, high=85, low=-40):
    return lambda minute: high if minute // dwell % 2 else low


def driven(setpoint, heats=True, cools=True):
    """At 5 K a minute. Where its heater or its compressor is dead, it drifts towards the room."""
    air = [setpoint(0)]
    for minute in range(1440):
        change = max(-5, min(5, setpoint(minute) - air[-1]))
        air.append(air[-1] + (change if (heats if change > 0 else cools) else (23 - air[-1]) / 120))
    return air.__getitem__


@pytest.mark.parametrize("dwell", [20, 30, 34])
@pytest.mark.parametrize(("dead", "kind"), [("heats", "low"), ("cools", "high")])
def test_arriving_at_one_end_of_a_programme_does_not_excuse_never_reaching_the_other(timeline, dwell, dead, kind):
    plant, setpoint = timeline(CYCLER), square(dwell) if kind == "low" else square(dwell, -40, 85)
    play(plant, range(8 * dwell), sp=setpoint, t1=driven(setpoint, **{dead: False}))
    first = plant.alarms()[0]
    assert first["kind"] == kind and "did not reach the time before" in first["detail"]
    assert "implausible" not in first["detail"]
    # The steps that it missed have had at most twice `settle` and the delay between them.
    assert 60 < sum(setpoint(minute) != setpoint(0) for minute in range(int(plant.pages()[0][0]))) <= 65


def test_a_sound_chamber_on_those_steps_pages_nobody(timeline):
    plant = timeline(CYCLER)
    play(plant, range(600), sp=square(30), t1=driven(square(30)))
    assert plant.alarms() == []


@pytest.mark.parametrize(("setpoint", "due"), [(square(5), 36), (square(3), 36), (square(4, low=23), 71)])
def test_dwells_shorter_than_the_delay_cannot_keep_a_dead_chamber_quiet(timeline, setpoint, due):
    plant = timeline(CYCLER)
    play(plant, range(due + 2), sp=setpoint, t1=lambda _: 23)
    assert 35 <= plant.pages()[0][0] <= due + 1


def test_a_setpoint_that_is_keyed_in_by_stages_keeps_its_time_to_settle(timeline):
    plant = timeline(CYCLER)
    stages = {30: 40, 31: 60}
    setpoint = lambda minute: 23 if minute < 30 else stages.get(minute, 85)  # noqa: E731
    play(plant, range(90), sp=setpoint, t1=lambda minute: min(85, 23 + 3 * max(0, minute - 30)))
    assert plant.alarms() == []


def test_the_way_to_the_next_setpoint_is_no_peak(timeline):
    plant = timeline(CYCLER)
    sagging = lambda minute: max(-40, 85 - max(0, minute - 40) / 2 - 5 * max(0, minute - 60))  # noqa: E731
    play(plant, range(100), sp=square(60, -40, 85), t1=sagging)
    (alarm,) = plant.alarms()
    assert (alarm["kind"], alarm["peak"], bool(alarm["cleared_at"])) == ("low", 75.5, True)
