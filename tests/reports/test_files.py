"""Verifications of loggers' files, charts, and text that could upset a page."""

import re
from datetime import UTC

import numpy as np
import pytest
from reportlab.graphics.shapes import Polygon, Rect

from monitor.config.chambers import Chamber
from monitor.loggers.request import LoggerFile
from monitor.reports.charts import Trace, time_chart
from monitor.reports.jobs import FileVerification, Origin
from monitor.reports.make import make
from monitor.reports.words import Words, catalogue
from rules.instants import MINUTE
from tests.published import IEC_A1, SFSTP_2
from tests.reports.pdf import Pdf
from tests.reports.site import START, mapped, mapping_run
from tests.runtime.test_main_job import THERMOMETER
from tests.support.daemon import chamberwatch

ENGLISH_WORDS = re.compile(
    r"\b(?:the|is|are|of|and|from|no|not|with|readings?|sensors?|needs|on|line)\b", re.IGNORECASE
)


@pytest.fixture
def verify(tmp_path):
    def verify(content, settings, language="en"):
        (path := tmp_path / "run.csv").write_text(content, "utf-8")
        sensors = [{"topic": "unused", **each} for each in settings["sensors"]]
        chamber = Chamber.model_validate(settings | {"sensors": sensors})
        return Pdf(make(FileVerification(Origin(language, UTC, START), chamber, LoggerFile(path=path, name="run.csv"))))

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


@pytest.mark.parametrize("rows", [1, 7, 40])
def test_a_poor_run_is_explained_in_french_alone(verify, rows):
    sensors = [{"id": "t1"}, {"id": "t2", "standard_uncertainty": 2}, {"id": "t99"}]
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
    assert re.search(r"Dtmp-107 – Température Surveillance – 0 \d+ en défaut", report.text)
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
    (drawing,) = time_chart(Words("en", UTC), "°C", span, [Trace("t1", (times, values), 15 * MINUTE)], [])
    (frame,) = (shape for shape in drawing.contents if isinstance(shape, Rect))
    before, after = (shape.points[1::2] for shape in drawing.contents if isinstance(shape, Polygon))
    assert 0.9 < (max(before) - frame.y) / frame.height < 1
    assert 0 < (min(after) - frame.y) / frame.height < 0.1
