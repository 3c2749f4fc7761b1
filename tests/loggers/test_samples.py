"""Made-up values in the shapes of real exports, also as a spreadsheet in another country saves them."""

import csv
import io
import re
from pathlib import Path

import pytest

from monitor.base.errors import InputError
from monitor.history.file_statistics import analyze_file
from monitor.loggers import parse_zone
from monitor.loggers.request import LoggerFile
from tests.loggers.files import write

SAMPLES = Path(__file__).parent / "samples"
USUAL = [(8, 5.0)]
PROBES = {  # the count and the mean of each
    "time-column-unread.csv": [(8, 5.5)],
    "brackets-negative.csv": [(10, 0.4)],
    "avg-columns.csv": [(8, 5.0), (8, 5.2)],
    "logger-body-temp.csv": [(8, 5.0), (8, 5.2)],
    "time-of-probe.csv": [(8, 5.0), (8, 5.2)],
    "own-export-two.csv": [(5, 5.0), (5, 5.2)],
    "open-thermocouple.csv": [(7, 5.03)],
    "summary-only.txt": "no dated readings",
    "headerless-status.csv": "--column",
}
STARTS = {"dots-month-first.csv": "2026-04-08T23:00:00Z", "elapsed.lvm": "2026-03-24T10:00:00.500000Z"}


def separated_by(separator, mark="."):
    def save(text):
        text = text.removeprefix("sep=,\n")
        rows = csv.reader(text.splitlines(), delimiter=max(",;\t", key=text.count))
        csv.writer(saved := io.StringIO(), delimiter=separator).writerows(
            [re.sub(r"^(\(?-?\d+)\.(\d+\)?(?: °C)?)$", rf"\1{mark}\2", cell) for cell in row] for row in rows
        )
        return saved.getvalue().encode()

    return save


def dated(spelling):
    return lambda text: re.sub(
        r"2026[-/.]03[-/.]24T?|24[./]03[./]2026", lambda old: spelling + " " * ("T" in old[0]), text
    )


SAVINGS = {
    "as it is": str,
    "utf-16": lambda text: text.encode("utf-16"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "tabs": separated_by("\t"),
    "semicolons and decimal commas": separated_by(";", ","),
    "quoted decimal commas": separated_by(",", ","),
    "month first": dated("3/24/2026"),
    "day first": dated("24.03.2026"),
    "a month's name": dated("24-Mar-2026"),
}


def analyzed(path):
    return analyze_file(LoggerFile(path=path, setpoint=5, tolerance=3), None, parse_zone("UTC")).statistics


@pytest.mark.parametrize("name", sorted(each.name for each in SAMPLES.iterdir()))
def test_each_sample_gives_its_probes_however_it_is_saved(tmp_path, name):
    right = PROBES.get(name, USUAL)
    for saving, save in SAVINGS.items():
        path = write(tmp_path, save((SAMPLES / name).read_text("utf-8")))
        if isinstance(right, str):
            with pytest.raises(InputError, match=right):
                analyzed(path)
            continue
        run = analyzed(path)["temperature"]
        assert [(each["n"], round(each["mean"], 2)) for each in run["sensors"].values()] == right, saving
        assert name == "open-thermocouple.csv" or run["from"] == STARTS.get(name, "2026-03-24T10:00:00Z"), saving


def test_a_freezing_fridge_whose_negatives_are_in_brackets_fails():
    run = analyzed(SAMPLES / "brackets-negative.csv")["temperature"]
    assert (run["sensors"]["Temp"]["min"], run["conformity"]["conforms"]) == (-6.5, False)


@pytest.mark.parametrize(
    ("probes", "conforms"),
    [
        (["5 5 5 5 5 5 5 5 5 Lo"], True),
        (["5 5 5 5 5 5 5 5 Lo Lo"], None),
        (["5 5 5 5 5 5 5 9 Lo Lo"], False),
        (["5 5 5", "Lo Lo Lo"], None),
        (["5 5 5"] * 8 + ["Lo Lo Lo"], True),  # one dead channel, which makes the run invalid
    ],
)
def test_a_run_with_a_large_share_of_faults_cannot_conform(tmp_path, probes, conforms):
    rows = [f"2026-03-24 10:0{at}," + ",".join(row) for at, row in enumerate(zip(*map(str.split, probes), strict=True))]
    header = "time," + ",".join(f"t{number}" for number in range(len(probes)))
    verdict = analyzed(write(tmp_path, "\n".join([header, *rows, ""])))["temperature"]["conformity"]
    assert verdict["conforms"] is conforms
    assert conforms is not None or "are faults" in verdict["reasons"]["conforms"]
