"""Plateaus, states and other quantities, in files and in reports."""

import json
from datetime import UTC

import numpy as np
import pytest
import yaml

from monitor.config.load import parse_config
from monitor.history.file_statistics import analyze_file
from monitor.loggers.request import LoggerFile
from monitor.reports.jobs import Origin, file_verification
from monitor.reports.make import make
from rules.instants import MINUTE, iso
from tests.reports.pdf import ENGLISH_WORDS, Pdf
from tests.reports.site import START, entered
from tests.support.daemon import chamberwatch

PROBES = [f"t{number}" for number in range(1, 10)]
CHAMBER = {
    "id": "cycler",
    "volume": 1,
    "temperature": {"survey": {"deviation": 2, "delay": "5m", "settle": "30m"}},
    "quantities": {"co2": {"unit": "%", "alert": {"min": 4, "max": 6}}},
    "states": {"idle": {"alarms": False, "longest": "1h"}},
    "sensors": [
        *({"id": name, "standard_uncertainty": 0.1, "column": f"{name} (°C)"} for name in PROBES),
        {"id": "SP", "role": "setpoint"},
        {"id": "gas", "quantity": "co2", "column": "CO2 (%)"},
        {"id": "mode", "quantity": "state"},
    ],
}


def rows(off_by=0):
    """An hour at 25 °C. Then a step to 85 °C, which the air takes at 3 K a minute and overshoots by 4 K."""
    noise = np.random.default_rng(2).normal(0, 0.05, (180, 9)) + np.linspace(-0.3, 0.3, 9)
    for minute, own in enumerate(noise):
        air = np.interp(minute, [60, 80, 82, 86], [25, 85, 89, 85 + off_by])
        cells = [*(f"{air + each:.2f}" for each in own), 25 if minute < 60 else 85, 7 if 30 <= minute < 40 else 5]
        yield ",".join(map(str, [iso(START + minute * MINUTE), *cells, "IDLE" if minute < 10 else "run"]))


@pytest.fixture
def run(tmp_path):
    def write(lines, name="run.csv"):
        header = ",".join(["time", *(f"{each} (°C)" for each in PROBES), "SP", "CO2 (%)", "mode"])
        (tmp_path / name).write_text("\n".join([header, *lines, ""]), "utf-8")
        return tmp_path / name

    return write


def configured(folder):
    (path := folder / "site.yaml").write_text(yaml.safe_dump({"chambers": [CHAMBER]}), "utf-8")
    return path, parse_config(path.read_bytes(), path).chambers[0]


@pytest.mark.parametrize("alone", [False, True], ids=["as a chamber", "with no configuration"])
def test_each_plateau_has_the_figures_of_its_own_rows_analysed_alone(run, tmp_path, alone):
    def analysed(path, **options):
        file = LoggerFile(path=path, **{"tolerance": 2, **options} if alone else {})
        return analyze_file(file, None if alone else configured(tmp_path)[1], UTC).statistics["temperature"]

    whole = analysed(run(rows()))
    assert (whole["conformity"]["conforms"], whole["conformity"]["valid"]) == (True, True)
    first, second = whole["plateaus"]
    assert (first["setpoint"], first["ramp_rate"], second["setpoint"], second["time_to_settle"]) == (
        25,
        None,
        85,
        25 * 60,
    )
    assert (second["ramp_rate"], second["overshoot"]) == (pytest.approx(3, abs=0.02), pytest.approx(4.3, abs=0.15))
    for plateau in (first, second):
        own = analysed(
            run((row for row in rows() if plateau["from"] <= row[: len(plateau["to"])] <= plateau["to"]), "part.csv")
        )
        assert plateau["statistics"] == own
        assert own["sensors"]["t1"]["n"] == (60 if plateau is first else 95)


def test_a_plateau_that_never_settles_fails_the_run(run):
    shown = chamberwatch("analyze", run(rows(off_by=3)), "--tolerance", 2)
    assert "Plateaus of temperature" in shown.stdout and "By the binding rules: does not conform" in shown.stdout


def test_a_setpoint_that_stands_still_is_not_taken_unasked(run):
    statistics = analyze_file(LoggerFile(path=run(list(rows())[:60])), None, UTC).statistics
    assert "SP" in statistics["file"]["left_out"] and "programme" not in statistics["temperature"]


def test_a_verification_judges_each_plateau_and_shows_the_states_and_the_other_quantities(run, tmp_path):
    file, chamber = LoggerFile(path=run(rows())), configured(tmp_path)[1]
    english, french = (
        Pdf(make(file_verification(Origin(each, UTC, START), chamber, file, entered()))) for each in ("en", "fr")
    )
    for words in ("against 25 ± 2 °C: conforms", "against 85 ± 2 °C: conforms", "co2 (%)", "idle 1 10 min"):
        assert words in english
    beyond = {(each["sensor"], each["state"]): each["beyond"] for each in english.record["by_state"]}
    assert (beyond["gas", "normal"], beyond["gas", "idle"], beyond["t1", "idle"]) == (600, 0, 0)
    assert ENGLISH_WORDS.findall(french.text) == []


def test_replay_takes_setpoint_and_state_columns(run, tmp_path):
    shown = chamberwatch("replay", run(rows(off_by=3)), "-c", configured(tmp_path)[0], "--json")
    alarms = json.loads(shown.stdout)["alarms"]
    assert {(each["sensor"], each["kind"], each["limit"]) for each in alarms} == {
        ("gas", "high", 6),
        *((name, "high", 87) for name in PROBES),
    }


def smoothly(setpoint_at, minutes):
    """The air closes an eighth of the gap each minute."""
    noise, air = np.random.default_rng(3), 25
    for minute in range(minutes):
        air += (setpoint_at(minute) - air) / 8
        cells = [f"{air + each:.2f}" for each in noise.normal(0, 0.08, 9)]
        yield ",".join(map(str, [iso(START + minute * MINUTE), *cells, setpoint_at(minute), 5, "run"]))


@pytest.mark.parametrize("stable", [False, True])
def test_the_tail_of_an_approach_does_not_spoil_a_plateau(run, stable):
    file = LoggerFile(path=run(smoothly(lambda minute: (25, 85, -40)[minute // 150], 450)), tolerance=2, stable=stable)
    whole = analyze_file(file, None, UTC).statistics["temperature"]
    assert (whole["conformity"]["conforms"], whole["conformity"]["valid"]) == (True, True)
    assert [each["statistics"]["bands"]["fluctuation"]["value"] < 1 for each in whole["plateaus"]] == [True] * 3


def test_a_slow_ramp_in_whole_degrees_is_no_row_of_plateaus(run):
    path = run(smoothly(lambda minute: min(40, max(25, 19 + minute // 10)), 300))
    whole = analyze_file(LoggerFile(path=path, tolerance=2), None, UTC).statistics["temperature"]
    assert [each["setpoint"] for each in whole["plateaus"]] == [25, 40]
