"""The optional alarms on what the statistics show."""

import math

import numpy as np
import pytest

from monitor.history.periods import stored_readings
from monitor.history.replay import replay
from monitor.metrology.mkt import mean_kinetic_temperature
from rules.instants import MINUTE, NEVER
from tests.support.timeline import START, at


def chamber(probes=1, **rules):
    sensors = [{"id": f"t{number + 1}"} for number in range(probes)]
    return {"id": "xyz", "temperature": {"survey": {"min": 2, "max": 8, "delay": "1d"}, **rules}, "sensors": sensors}


def feed(plant, minutes, *curves, every=1):
    for minute in range(minutes.start + every, minutes.stop + 1, every):
        for number, curve in enumerate(curves):
            plant.until(minute * MINUTE - 1)
            plant.steady += 1
            plant.send(round(curve(minute), 3), minute * MINUTE, f"t{number + 1}", turn=False)
        plant.turn()


def cycle(mean, amplitude=0.1):
    return lambda minute: mean + amplitude * math.sin(minute)


def ramp(start, slope):
    return lambda minute: cycle(5, 0.02)(minute) + slope * max(0, minute - start)


CASES = {
    "gradient": ({"max": 1, "delay": "10m"}, None, [cycle(5), ramp(60, 0.04)]),
    "fluctuation": ({"max": 1, "delay": "2m"}, None, [lambda m: cycle(5, 0.1 if m < 60 else 1)(m), cycle(5)]),
    "rate_of_change": ({"max": 0.2, "per": "1m"}, "t1", [ramp(110, -0.3)]),
    "stuck": ({"over": "30m"}, "t2", [cycle(5), lambda m: cycle(5)(min(m, 60))]),
    "drift": ({"max": 0.5, "delay": "5m"}, "t3", [cycle(5), cycle(5.1), ramp(60, 0.04)]),
    "trend": ({"horizon": "30m"}, "t1", [ramp(80, 0.07)]),
    "mkt": ({"max": 6, "period": "1h"}, "t1", [lambda m: 5 if m < 70 else 7.5]),
    "time_beyond": ({"max": 6, "allowed": "20m", "period": "2h"}, "t1", [lambda m: 7 if m > 60 and m % 10 < 5 else 5]),
}


@pytest.mark.parametrize("kind", CASES)
def test_each_is_quiet_on_a_sound_chamber_then_raises_the_same_live_and_replayed(timeline, kind):
    rule, sensor, curves = CASES[kind]
    plant = timeline(chamber(len(curves), **{kind: rule}))
    feed(plant, range(60), *curves)
    assert plant.alarms() == []
    feed(plant, range(60, 120), *curves)
    (alarm,) = plant.alarms()
    assert (alarm["kind"], alarm["sensor"], alarm["cleared_at"]) == (kind, sensor, None)
    assert "None" not in plant.text(plant.sent[0][1])

    settings = plant.config.chambers[0]
    (again,) = replay(plant.config, settings, stored_readings(plant.store.path, settings, (-NEVER, NEVER))).alarms
    assert again.as_json() | {"id": alarm["id"], "incident": alarm["incident"]} == alarm


def test_a_rate_is_in_its_own_unit_and_each_check_has_its_own_delay(timeline):
    plant = timeline(chamber(rate_of_change={"max": 3, "per": "1h", "over": "10m", "delay": "7m", "level": "alert"}))
    feed(plant, range(25), lambda minute: 3 + 0.1 * minute)
    (alarm,) = plant.alarms(level="alert")
    assert (alarm["peak"], alarm["started_at"], alarm["raised_at"]) == (pytest.approx(6), at("6m"), at("13m"))


def test_the_trend_warns_before_the_limit_is_crossed(timeline):
    plant = timeline(chamber(trend={"horizon": "20m"}))
    feed(plant, range(28), lambda minute: 5 + 0.1 * minute)
    (alarm,) = plant.alarms()
    assert alarm["detail"] in ("now 6, reaches 8 in about 20m", "now 6.1, reaches 8 in about 19m")  # a tie


def test_cumulative_time_survives_a_restart_and_clears_as_it_leaves_the_period(timeline):
    plant = timeline(chamber(time_beyond={"max": 6, "allowed": "30m", "period": "4h"}))
    feed(plant, range(120), lambda minute: 7 if minute <= 20 else 5, every=5)
    plant.restart()
    feed(plant, range(120, 300), lambda minute: 7 if 150 < minute <= 170 else 5, every=5)
    (alarm,) = plant.alarms()
    assert (alarm["raised_at"], alarm["peak"], alarm["cleared_at"]) == (at("170m"), 40 * 60, at("255m"))


def test_the_running_mkt_is_that_of_the_metrology(timeline):
    plant = timeline(chamber(mkt={"max": 1, "period": "10h"}))
    curve = cycle(5, 2.5)
    feed(plant, range(500), curve, every=5)
    minutes = np.arange(5, 491, 5)  # the check at 495 knows for how long each of these stood
    expected = mean_kinetic_temperature(
        START + minutes * MINUTE, np.array([round(curve(m), 3) for m in minutes]), 15 * MINUTE
    )
    assert plant.plant.engine.chambers["xyz"].checks[0].detector.value == pytest.approx(expected, abs=1e-8)


def test_a_door_left_open_raises_and_one_that_is_used_does_not(timeline):
    plant = timeline({"id": "xyz", "door": {"delay": "2m"}, "sensors": [{"id": "d", "quantity": "door"}]})
    for when, position in [("1m", "open"), ("2m", "closed"), ("5m", "open"), ("9m", "closed")]:
        plant.send_at(when, position, sensor="d")
    assert plant.spans() == [("door", at("5m"), at("7m"), at("9m"))]


def test_the_window_stays_exact_and_bounded_after_a_long_run(timeline):
    plant = timeline(chamber())
    watched, watch = plant.plant.engine.chambers["xyz"], plant.watch()
    for minute in range(100_000):
        time = START + minute * MINUTE
        value = 900.123 if minute < 99_000 else 5 + minute % 2 / 1000
        plant.plant.engine.readings.store(watch, time, value, value, 0, 0)
        if minute % 1000 == 999:
            watched.forget_old(plant.now)
            plant.plant.changes.clear()
    assert len(watch.window.times) == 32
    watch.latest.arrived = plant.steady
    _, series = watched.window(plant.now)
    assert series["t1"][1].tolist() == [5.001, *[5, 5.001] * 15]


@pytest.mark.parametrize(("skew", "gradient_at"), [(4, [at("4m")]), (-60, [])])
def test_a_probe_with_a_wrong_clock_hurries_no_delay_and_is_reported(timeline, skew, gradient_at):
    plant = timeline(chamber(3, gradient={"max": 1, "delay": "2m"}))
    for minute in range(1, 13):
        plant.send_at(minute * MINUTE, 5)
        plant.send(5 if skew < 0 else 7, minute * MINUTE, "t2")
        plant.send(5, (minute + skew) * MINUTE, "t3")
        plant.turn()
    assert [at(round(minutes * MINUTE)) for minutes, *_ in plant.pages(kind="gradient")] == gradient_at
    assert ("is 4m fast" if skew > 0 else "is 1h slow") in plant.alarms(kind="clock")[0]["detail"]


def test_checks_go_on_after_the_servers_clock_is_put_back(timeline):
    plant = timeline(chamber(2, stuck={"over": "30m"}))
    plant.step = 1440 * MINUTE
    for minute in range(60):
        plant.until(minute * MINUTE)
        plant.send(5, sensor="t2" if minute < 3 else "t1")
        plant.step *= minute < 3
        plant.plant.engine.chambers["xyz"].forget_old(plant.now)
    assert [alarm["sensor"] for alarm in plant.alarms(kind="stuck")] == ["t1"]


def test_a_gradient_has_two_levels_and_a_guarded_one_judges_the_upper_end_of_its_band(timeline):
    settings = chamber(2, gradient={"delay": "1m", "survey": {"max": 1, "guarded": True}, "alert": {"max": 2}})
    plant = timeline(settings | {"window": "5m", "sensor_defaults": {"standard_uncertainty": 0.1}})
    found = []
    for number, apart in enumerate((0.7, 0.8, 1.9, 2.1)):  # the band reaches 0.28 further
        feed(plant, range(10 * number, 10 * number + 10), lambda _: 5, lambda _, apart=apart: 5 + apart)
        found.append([alarm["level"] for alarm in plant.alarms(kind="gradient")])
    assert found == [[], ["survey"], ["survey"], ["survey", "alert"]]
    assert "the upper end of its band; measured 0.7" in plant.text(plant.sent[0][1])


def test_a_warm_centre_is_a_gradient_too(timeline):
    settings = chamber(5, gradient={"max": 1})
    settings["sensors"][4]["position"] = "centre"
    plant = timeline(settings)
    feed(plant, range(5), *[lambda _: 5] * 4, lambda _: 7)
    assert [alarm["peak"] for alarm in plant.alarms(kind="gradient")] == [2]
