"""Verifications of loggers' files, charts, and text that could upset a page."""

import re
from datetime import UTC

import numpy as np
import pytest
from reportlab.graphics.shapes import Polygon, Rect

from monitor.base.errors import InputError
from monitor.config.chambers import Chamber
from monitor.loggers.request import LoggerFile
from monitor.reports.charts import Trace, time_chart
from monitor.reports.diagram import place_of
from monitor.reports.jobs import Origin, file_verification
from monitor.reports.make import make
from monitor.reports.words import Words, catalogue
from rules.instants import MINUTE, iso
from tests.published import IEC_A1, SFSTP_2
from tests.reports.pdf import ENGLISH_WORDS, Pdf
from tests.reports.site import START, entered, mapped, mapping_run
from tests.runtime.test_main_job import THERMOMETER
from tests.support.daemon import chamberwatch


@pytest.fixture
def verify(tmp_path):
    def verify(content, settings, language="en", **form):
        (path := tmp_path / "run.csv").write_text(content, "utf-8")
        sensors = [{"topic": "unused", **each} for each in settings["sensors"]]
        chamber = Chamber.model_validate(settings | {"sensors": sensors})
        return Pdf(
            make(
                file_verification(
                    Origin(language, UTC, START), chamber, LoggerFile(path=path, name="run.csv"), entered(**form)
                )
            )
        )

    return verify


def test_a_valid_run_conforms_and_every_page_is_numbered(verify):
    report = verify(mapping_run(15), mapped(probes=15, volume=8))
    assert "Temperature: conforms to 40 ± 2 °C The run is valid." in report
    assert all(f"Page {number} of {len(report.pages)}" in page for number, page in enumerate(report.pages, 1))
    checks = report.record["statistics"]["temperature"]["validity"]["checks"]
    assert set(checks) - {"reasons"} == set(catalogue("terms")["check"])


def test_the_iec_example_reads_as_published_but_gets_no_firm_verdict_from_eight_probes(verify):
    sensors = [{"id": f"t{number}", "budget": THERMOMETER} for number in range(1, 9)]
    report = verify(IEC_A1, mapped(sensors=sensors))
    assert "Mean of all readings 39.79 ± 0.96" in report
    assert "Worst case 1.08" in report
    assert "the run is not valid • 8 sensors, where 1 m³ needs 9. The verdict is only indicative: conforms." in report
    assert "conforms to" not in report
    for declared in (
        verify(IEC_A1, mapped(sensors=sensors, load="Two crates")),
        verify(IEC_A1, mapped(sensors=sensors), load="Two crates"),
    ):
        assert "Load Two crates" in declared
        assert "conforms to 40 ± 2 °C The run is valid." in declared
    empty = verify(IEC_A1, mapped(sensors=sensors, load=True), load="An empty chamber")
    assert "An empty chamber; judged as empty" in empty and "the run is not valid" in empty


@pytest.mark.parametrize("rows", [1, 7, 40])
def test_a_poor_run_is_explained_in_french_alone(verify, rows):
    sensors = [{"id": "t1"}, {"id": "t2", "standard_uncertainty": 2}, {"id": "t99", "role": "mapping"}]
    sensors.append({"id": "t3", "quantity": "dew_point"})
    report = verify(mapping_run(rows=rows) + "total\n", mapped(name="Étuve", sensors=sensors), "fr")
    assert "Aucune mesure de t99." in report
    assert ENGLISH_WORDS.findall(report.text) == []
    assert re.findall(r"\d\.\d", re.sub(r"Chamberwatch \S+", "", report.text)) == []


def test_a_file_needs_no_configuration_and_its_faulty_channel_shows(tmp_path):
    (tmp_path / "export.tsv").write_text(SFSTP_2)
    arguments = "report", "verification", "export.tsv", "--setpoint", 5, "--tolerance", 3, "--lang", "fr", "-o"
    assert chamberwatch(*arguments, "out.pdf", cwd=tmp_path).returncode == 0
    report = Pdf((tmp_path / "out.pdf").read_bytes())
    assert re.search(r"Dtmp-107 – Température Cartographie – 0 \d+ en défaut", report.text)
    assert "Régime non stable" in report
    assert ENGLISH_WORDS.findall(report.text) == []
    refused = chamberwatch(*arguments, "missing/out.pdf", cwd=tmp_path)
    assert (refused.returncode, "cannot write missing/out.pdf" in refused.stderr) == (2, True)


def test_names_are_shown_whole_whatever_they_hold(verify):
    sensors = [{"id": "t1", "name": "<para>" + "W" * 990, "position": "top\n" * 200 + "shelf"}]
    report = verify(mapping_run(), mapped(name="恒温 e\u0301tuve\x00", sensors=sensors))
    assert "[U+6052][U+6E29] étuve[U+0000]" in report
    assert report.text.count("W") >= 990
    assert len(re.findall(r"\btop\b", report.text)) == 200


def test_a_chart_keeps_a_single_peak_and_breaks_at_a_gap():
    times = START + np.delete(np.arange(100_000), np.s_[20_000:30_000]) * MINUTE
    values = np.full(len(times), 5.0)
    values[[12_345, 67_891]] = 15, -5
    span = int(times[0]), int(times[-1])
    (drawing,) = time_chart(Words("en", UTC), "°C", span, [Trace.of("t1", (times, values), 15 * MINUTE)], [])
    (frame,) = (shape for shape in drawing.contents if isinstance(shape, Rect))
    before, after = (shape.points[1::2] for shape in drawing.contents if isinstance(shape, Polygon))
    assert 0.9 < (max(before) - frame.y) / frame.height < 1
    assert 0 < (min(after) - frame.y) / frame.height < 0.1


def run_of(minutes, *curves):
    rows = (f"{iso(START + n * MINUTE)},{','.join(str(curve(n)) for curve in curves)}" for n in range(minutes))
    return "\n".join([",".join(["time", *(f"t{n + 1}" for n in range(len(curves)))]), *rows, ""])


def test_defrost_peaks_do_not_conform_though_every_mean_does(verify):
    freezer = mapped(temperature={"setpoint": -20, "tolerance": 5})
    day = run_of(1440, *[lambda minute: -7 if minute % 360 in range(170, 180) else -20] * 9)
    report = verify(day, freezer)
    assert "Temperature: does not conform to −20 ± 5 °C" in report
    assert report.record["statistics"]["temperature"]["conformity"]["sfstp"] is True
    assert not re.search(r"\byes\b", report.text)
    freezer["temperature"]["binding"] = ["sfstp"]
    assert "Temperature: conforms to" in verify(day, freezer)


def certified(**changes):
    points = [{"reading": 20, "correction": 0}, {"reading": 60, "correction": 0}]
    certificate = {"number": "C-1", "valid_from": "2025-06-01", "valid_until": "2026-05-31", "points": points}
    budget = [{"source": "calibration", "value": 0.01}]
    return mapped(
        sensors=[{"id": f"t{n}", "budget": budget, "certificates": [certificate | changes]} for n in range(1, 10)]
    )


COLD = [{"reading": -20, "correction": 0}, {"reading": 5, "correction": 0}]


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        (
            certified(valid_from="2019-06-01", valid_until="2020-05-31"),
            "No certificate was in force for readings of t1",
        ),
        (certified(valid_from="2026-02-01"), "No certificate was in force for readings of t1"),
        (certified(points=COLD), "The calibration points of t1, t2, t3, t4, t5 and 4 more do not lie on both sides"),
        (certified(points=COLD[1:]), "do not lie on both sides of the condition"),
        (certified(uncertainty=0.6), "is over 0.5, a quarter of the tolerance"),
        (
            mapped(temperature={"setpoint": 40, "tolerance": 2, "control_cycle": "4h"}),
            "less than one control cycle of 4 h",
        ),
    ],
)
def test_a_run_is_not_valid_without_certificates_that_cover_it_and_a_whole_cycle(verify, settings, reason):
    report = verify(mapping_run(rows=60), settings)
    assert "Temperature: the run is not valid" in report
    assert reason in report


def test_with_such_certificates_it_is_and_the_report_gives_their_dates(verify):
    report = verify(mapping_run(), certified(uncertainty=0.5))
    assert "The run is valid." in report
    assert "C-1 · 20 to 60 °C · U 0.5 (k = 2) 2025-06-01 to 2026-05-31" in report


@pytest.mark.parametrize(
    ("air", "humidity", "reason"), [(95, 5, "10 to 100 %RH"), (95, 50, "−20 to 80 °C for humidity")]
)
def test_humidity_outside_the_methods_scope_is_not_valid(verify, air, humidity, reason):
    settings = mapped(temperature={"setpoint": air, "tolerance": 2}, humidity={"setpoint": humidity, "tolerance": 5})
    settings["sensors"].append({"id": "t10", "quantity": "humidity"})
    report = verify(run_of(40, *[lambda _: air] * 9, lambda _: humidity), settings)
    assert "Temperature: conforms to" in report
    assert "Humidity: the run is not valid" in report
    assert f"outside the method's {reason}" in report


def test_a_failure_leads_though_the_run_is_not_valid(verify):
    report = verify(mapping_run(rows=10, t1=5), mapped())
    assert "Temperature: does not conform to 40 ± 2 °C The run is not valid: • Lasts 10 min" in report


def test_two_probes_are_monitoring_and_no_failed_mapping(verify):
    report = verify(mapping_run(2), mapped(probes=2))
    assert "Temperature: the readings stayed within 40 ± 2 °C These are monitoring probes" in report
    assert "not valid" not in report and "needs 9" not in report


def test_one_report_has_the_whole_form_and_several_setpoints(verify):
    readings = run_of(100, *[lambda minute: 25 if minute < 50 else 63] * 9, lambda minute: 25 + minute / 100)
    settings = mapped()
    settings["sensors"].append({"id": "t10", "role": "display"})
    hot = {"setpoint": 60, "display_start": 60.1, "display_end": 60.2}
    form = {
        "to": "2026-01-05T09:39",
        "temperature": {"setpoint": 25},
        "further_runs": [{"from": "2026-01-05T10:00", "to": "2026-01-05T10:39", "temperature": hot}],
        "ambient_temperature": 21.5,
        "ambient_humidity": 40,
        "equipment": [{"name": "Logger", "identification": 4711, "certificate": "L-3", "valid_until": "2026-01-05"}],
    }
    report = verify(readings, settings, **form)
    for words in (
        "Run 1 Temperature: conforms to 25 ± 2 °C Run 2 Temperature: does not conform to 60 ± 2 °C",
        "Ambient conditions 21.5 °C · 40 %RH",
        "25 ± 2 °C, as entered for this verification Display 25.0 °C at the start, 25.39 °C at the end",
        "Temperature: conforms to 25 ± 2 °C",
        "Display 60.1 °C at the start, 60.2 °C at the end Temperature: does not conform to 60 ± 2 °C",
        "Logger 4711 L-3 until 2026-01-05",
        "Display − air −2.85",
    ):
        assert words in report
    form["equipment"][0]["valid_until"] = "2026-01-04"
    report = verify(readings, settings, **form)
    assert "the run is not valid • No certificate was in force for readings of Logger." in report
    assert "not in force during the run" in report
    form["further_runs"][0]["to"] = "09:00"
    with pytest.raises(InputError, match=r"^run 2: to: '09:00' is not a time"):
        verify(readings, settings, **form)


@pytest.mark.parametrize(
    ("position", "place"),
    [
        ("Top front left", (0, 1, 0)),
        ("bas, arrière droite", (1, 0, 1)),
        ("centre", (0.5, 0.5, 0.5)),
        ("upper shelf", (0.5, 1, 0.5)),
        ("corner 3", None),
        ("left or right", None),
    ],
)
def test_a_probe_is_drawn_only_where_its_position_says(position, place):
    assert place_of(position) == place
