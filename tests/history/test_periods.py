"""A period is judged as it was."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.base.changes import Entry
from monitor.base.readings import READING
from monitor.config.versions import version_of
from monitor.history.importing import new_readings, store_imported
from monitor.history.life_events import contradicted
from monitor.store.packing import pack
from rules.instants import MINUTE, NEVER, SECOND
from tests.history.past import Past
from tests.reports.pdf import ENGLISH_WORDS
from tests.support.daemon import fridge
from tests.support.timeline import START, at

MAPPING = [{"id": f"m{n}", "role": "mapping", "standard_uncertainty": 0.1} for n in range(1, 9)]


def widened(chamber):
    bands = {"survey": {"min": -5, "max": 15}, "alert": {"min": -10, "max": 20}}
    return chamber | {"temperature": {"setpoint": 5, "tolerance": 10, **bands}}


def test_a_failed_verification_stands_when_its_probes_are_removed_and_the_report_says_so(past):
    plant = past(fridge(sensors=["t1", *MAPPING], volume=1))
    plant.measure(40, t1=5, **{each["id"]: 9 if each["id"] == "m8" else 5 for each in MAPPING})
    plant.reload(widened(fridge()))
    report = plant.verified("1m", "40m")
    assert "does not conform to 5 ± 3 °C The run is valid." in report
    assert "Changes of the settings since the period" in report
    assert "Sensor m8 role Mapping –" in report
    assert "Temperature, tolerance 3 10" in report
    assert ENGLISH_WORDS.findall(plant.verified("1m", "40m", "fr").text) == []


def test_each_reading_is_held_to_the_limits_of_its_own_time(past):
    plant = past(fridge(stale_after="2h"))
    plant.measure(30 * 60, 60, t1=lambda minute: 9 if minute > 60 else 5)
    plant.reload(widened(fridge(stale_after="2h")))
    plant.measure(10 * 60, 60, t1=9)
    run = plant.temperature("1h", "40h")
    excursions = run["sensors"]["t1"]["excursions"]
    assert (excursions["count"], excursions["total"], excursions["over_24h"]) == (1, 29 * 3600, 1)
    assert [(part["tolerance"], part["conforms"]) for part in run["parts"]] == [(3, False), (10, True)]
    assert (run["conformity"]["conforms"], run["validity"]["checks"]["unchanged"]) == (False, False)
    report = plant.reviewed("1h", "40h")
    assert "5 ± 3 °C; from 2026-01-06 06:00:00, 5 ± 10 °C" in report
    assert "Changes of the settings during the period" in report
    assert "Survey 8" in report and "Survey 15" in report


def test_a_tighter_tolerance_does_not_fail_what_came_before_it(past):
    plant = past(widened(fridge()))
    plant.measure(10, t1=9)
    plant.reload(fridge())
    plant.measure(10, t1=5)
    run = plant.temperature("1m", "20m")
    assert (run["conformity"]["conforms"], run["sensors"]["t1"]["excursions"]["count"]) == (True, 0)


def test_a_probe_with_a_new_id_keeps_its_past_and_may_name_it(past):
    plant = past(fridge())
    plant.measure(10, t1=lambda minute: 11 if minute == 5 else 5)
    plant.reload(fridge(sensors=["top"]))
    plant.measure(10, top=5)
    apart = plant.temperature("1m", "20m")["sensors"]
    assert {name: (each["n"], each["max"]) for name, each in apart.items()} == {"t1": (10, 11), "top": (10, 5)}
    assert plant.period("1m", "20m").coverage() == {"t1": 1, "top": 1}
    plant.reload(fridge(sensors=[{"id": "air", "formerly": ["t1", "top"]}]))
    plant.measure(10, air=5)
    assert {name: each["n"] for name, each in plant.temperature("1m", "30m")["sensors"].items()} == {"air": 30}
    assert "Sensor air, id top air" in plant.reviewed("1m", "30m")


def test_a_probe_counts_only_while_its_role_did(past):
    plant = past(fridge(sensors=["t1", "t2"]))
    plant.measure(10, t1=5, t2=5)
    plant.reload(fridge(sensors=["t1", {"id": "t2", "role": "reference"}]))
    plant.measure(10, t1=5, t2=40)
    assert plant.temperature("1m", "20m")["sensors"]["t2"]["max"] == 5
    assert list(plant.temperature("11m", "20m")["other_sensors"]) == ["t2"]


def test_an_id_that_is_used_again_for_another_quantity_mixes_nothing(past):
    plant = past(fridge(sensors=["t1", "x"]))
    plant.measure(10, t1=5, x=5)
    plant.reload(fridge(sensors=["t1", {"id": "x", "quantity": "humidity"}]))
    plant.measure(10, t1=5, x=60)
    assert {name: each[1].max() for name, each in plant.period("1m", "20m").series.items()} == {
        "t1": 5,
        "x:temperature": 5,
        "x:humidity": 60,
    }
    assert "x:temperature" in plant.reviewed("1m", "20m")


def test_readings_from_before_a_probe_was_configured_are_shown(past):
    plant = past(fridge())
    plant.measure(60, t1=5)
    plant.reload(fridge(sensors=["t1", {"id": "logger", "time": "device"}]))
    for when in ("10m", "20m"):
        plant.send(9, when, "logger")
    assert plant.temperature("1m", "60m")["sensors"]["logger"]["n"] == 2
    assert list(plant.temperature("30m", "60m")["sensors"]) == ["t1"]


def test_a_removed_chamber_stays_readable_and_has_no_gap_after_its_end(past):
    plant = past(fridge(name="Old one"))
    plant.measure(30, t1=9)
    plant.reload(fridge("other"))
    plant.until("2d")
    report = plant.reviewed("1m", "2d")
    assert "Old one (fridge)" in report
    assert "t1 9.00 9.00 9.00 9.00 1 29 min 29 min 100.0 %" in report
    assert plant.temperature("1d", "2d")["from"] is None


def test_the_mean_of_a_review_is_not_drawn_to_readings_that_come_fast(past):
    plant = past(fridge(stale_after="2h", delay="1h"))
    for hour in range(48):
        plant.send_at(f"{hour}h 1s", 5)
        if hour % 12 == 6:  # the door is open for ten minutes
            for step in range(121):
                plant.send_at(hour * 3600 * SECOND + (600 + 5 * step) * SECOND, 11 if step < 120 else 5)
    figures = plant.temperature("0s", "48h")["sensors"]["t1"]
    assert (round(figures["mean"], 1), round(figures["mean_over_time"], 2)) == (10.4, 5.08)
    assert "t1 5.00 11.00 5.08 5.12" in plant.reviewed("0s", "48h")


def test_a_chambers_own_trail_shows_what_changed_of_it(past):
    plant = past(fridge(), fridge("other"))
    changed = fridge()
    changed["temperature"]["survey"]["max"] = 9
    plant.reload(changed, fridge("new"))
    (entry,) = plant.audit(chamber="fridge")
    assert (entry["action"], entry["actor"], entry["reason"]) == ("chamber.changed", "admin", "Étalonnage")
    assert (entry["old"], entry["new"]) == ({"temperature.survey.max": 8}, {"temperature.survey.max": 9})
    assert [each["action"] for name in ("other", "new") for each in plant.audit(chamber=name)] == [
        "chamber.removed",
        "chamber.added",
    ]


@pytest.mark.parametrize(
    ("tampering", "words"),
    [
        ("UPDATE blocks SET first = first - 1", "do not match their seal: blocks of readings 1."),
        ("DELETE FROM blocks", "removed or added in: blocks of readings."),
        ("UPDATE journal SET id = id + 1 WHERE id = (SELECT max(id) FROM journal)", "their seal: journal of readings"),
        ("UPDATE configurations SET body = replace(body, '3.0', '30.0')", "do not match their seal: configurations"),
        ("UPDATE audit SET time = time + 1 WHERE action = 'configuration.changed'", "their seal: audit trail 1."),
        ("UPDATE series SET sensor = 'x'", "do not match their seal: sensors 1."),
    ],
)
def test_a_report_checks_the_seals_of_what_it_uses(past, tampering, words):
    plant = past(fridge())
    plant.measure(20, t1=5)
    list(pack(plant.store, lambda: NEVER))
    plant.measure(20, t1=5)
    report = plant.verified("1m", "40m")
    assert "Seals Checked and intact, for the 5 rows" in report and "the readings stayed within" in report
    with closing(sqlite3.connect(plant.store.path)) as db, db:
        db.execute(tampering)
    report = plant.verified("1m", "40m")
    assert "The record has been altered" in report.pages[0] and words in report
    assert "stayed within" not in report and report.record["seals"]["intact"] is False


NAMES = ("a", "b", "c", "d")


@st.composite
def chambers(draw):
    def maybe(**choices):
        return draw(st.fixed_dictionaries({}, optional={key: st.sampled_from(each) for key, each in choices.items()}))

    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, unique=True))
    unused, sensors = [name for name in NAMES if name not in names], []
    for name in names:
        sensor = maybe(
            role=["monitor", "mapping", "display", "reference"],
            quantity=["temperature", "temperature", "humidity"],
            position=["centre", "top"],
            correction=[-1, 0.5],
            scale=[0.5],
            standard_uncertainty=[0.1, 2],
            resolution=[0.1],
            stale_after=["90s", "1h"],
        )
        sensors.append({"id": name, **sensor, **({"formerly": unused.pop()} if unused and draw(st.booleans()) else {})})
    control = maybe(
        setpoint=[5, 6], tolerance=[1, 9], survey=[{"max": 7}, {"min": 0}], binding=[["iec"]], control_cycle=["1h"]
    )
    whole = maybe(volume=[1, 8], load=[True], mkt_constant=[5000], stale_after=["30s"], window=["5m"])
    return {"id": "fridge", "temperature": control, "humidity": control, "sensors": sensors, **whole}


@settings(max_examples=40)
@given(
    st.lists(chambers(), min_size=1, max_size=3), st.lists(st.none() | chambers(), min_size=1, max_size=3), st.randoms()
)
def test_no_later_change_of_the_configuration_alters_a_past_period(during, later, draw):
    def live_through(plant, chamber):
        plant.measure(6, **{each["id"]: lambda _: round(draw.uniform(3, 9), 2) for each in chamber["sensors"]})

    with Past(during[0]) as plant:
        for chamber in during:
            plant.reload(chamber)
            live_through(plant, chamber)
        spans = [("0s", f"{6 * len(during)}m"), ("2m", "5m"), ("-1h", "4m")]
        before = [(plant.period(*span).statistics(), plant.period(*span).counts) for span in spans]
        for chamber in later:
            plant.reload(chamber or fridge("other"), site={"timezone": draw.choice(["UTC", "Asia/Tokyo"])})
            if chamber:
                live_through(plant, chamber)
            assert [(plant.period(*span).statistics(), plant.period(*span).counts) for span in spans] == before
        assert sum(counts["good"] for counts in before[0][1].values()) >= 6


def test_an_import_after_a_rename_doubles_nothing_and_makes_no_second_probe(past):
    plant = past(fridge())
    plant.measure(10, t1=5)
    plant.until("20m")
    plant.reload(fridge(sensors=[{"id": "top", "formerly": "t1"}]))
    offered = np.array([(START + minute * MINUTE, 6, 6, 0, 0) for minute in range(1, 16)], READING)
    chamber, now = plant.chamber("fridge"), plant.now.wall
    new = new_readings(plant.store, chamber, {"top": offered}, now)
    store_imported(plant.store, chamber, new, Entry(now, "admin", "readings.imported"), version_of(plant.config), id)
    assert {name: each[1].tolist() for name, each in plant.period("1m", "15m").series.items()} == {
        "t1": [5] * 10 + [6] * 5
    }


def verification(hour, conforms, valid=True, **temperature):
    period = {"from": at(f"{hour}h"), "to": at(f"{hour + 1}h"), "temperature": {"tolerance": 2} | temperature}
    return {"id": str(hour), "kind": "verification", "conforms": conforms, "valid": valid, "humidity": None, **period}


@pytest.mark.parametrize(
    ("recorded_afterwards", "against"),
    [
        (verification(16, True), None),
        (verification(16, True, tolerance=3), None),
        (verification(16, True, tolerance=2, as_entered=True), None),
        (verification(16, True, tolerance=10, as_entered=True), "15"),
        (verification(16, True, valid=False), "15"),
        (verification(15, True), "15"),
        (verification(9, True), "15"),
    ],
)
def test_only_a_valid_pass_on_later_readings_answers_a_failure(recorded_afterwards, against):
    assert contradicted({"decision": "conforms"}, [recorded_afterwards, verification(15, False)]) == against
