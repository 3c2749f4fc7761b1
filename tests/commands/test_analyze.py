import json
from pathlib import Path
from typing import Any

import pytest
import typer
from typer.testing import CliRunner

from chamberwatch.commands.analyze import analyze
from monitor.base.errors import InputError
from tests.loggers.files import write
from tests.published import IEC_A1, SFSTP_2

CONFIG = """\
site: {timezone: Europe/Paris}
chambers:
  - id: xyz
    temperature: {setpoint: 40, tolerance: 0.8}
    humidity: {setpoint: 85, tolerance: 5}
    sensors:
      - id: t1
        budget:
          - {source: "[/calibration]", value: 0.1, k: 2}
          - {source: drift, value: 0.1, distribution: rectangular}
      - {id: t2}
      - {id: t3}
      - {id: dp, quantity: dew_point}
  - {id: other, sensors: [{id: t8}]}
"""


@pytest.fixture(autouse=True)
def empty_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("CHAMBERWATCH_CONFIG", raising=False)
    Path("site.yaml").write_text(CONFIG)


def run(content: str, arguments: str) -> str:
    app = typer.Typer()
    app.command()(analyze)
    path = write(Path(), content)
    return CliRunner().invoke(app, [str(path), *arguments.split()], catch_exceptions=False).stdout


def statistics(content: str, arguments: str) -> dict[str, Any]:
    return dict(json.loads(run(content, f"{arguments} --json")))


def test_a_file_alone_gives_the_published_figures() -> None:
    result = statistics(IEC_A1, "--setpoint 40 --tolerance 2")
    assert list(result["file"]["sensors"]) == [f"t{number}" for number in range(1, 9)]
    assert result["temperature"]["iec"]["u_gradient"] == pytest.approx(0.469, abs=0.002)
    assert result["temperature"]["conformity"]["sfstp"] is True


def test_a_faulty_channel_and_an_unstable_run_are_reported() -> None:
    result = statistics(SFSTP_2, "--setpoint 5 --tolerance 3")
    assert result["file"]["faulty_channels"] == ["Dtmp-107"]
    assert result["file"]["sensors"]["Dtmp-107"] == {"column": "Dtmp-107", "readings": 0, "faults": 42}
    assert result["temperature"]["stability"]["stable"] is False
    tables = run(SFSTP_2, "--setpoint 5 --tolerance 3")
    assert "faulty channel" in tables and "not valid" in tables and "not stable" in tables


def test_a_configured_chamber_has_its_humidity_and_names_skipped_rows() -> None:
    result = statistics(IEC_A1 + "End\n", "-c site.yaml --chamber xyz")
    assert result["humidity"]["sensors"]["t1"]["max"] == pytest.approx(89.14, abs=0.03)
    assert result["file"]["skipped"] == [{"reason": "text below the last reading", "count": 1, "lines": [32]}]


def test_tables_show_budgets_and_failing_positions_and_read_no_markup() -> None:
    tables = run(IEC_A1.replace("dp", "dp [red]"), "-c site.yaml --chamber xyz")
    assert "[/calibration]" in tables and "dp [red]" in tables
    assert "outside at t1" in tables
    assert "10:48:00 CET" in tables


def test_a_terminal_escape_in_a_name_is_not_printed() -> None:
    assert "\x1b" not in run(IEC_A1.replace("t1", "t1\x1b[2J"), "")


@pytest.mark.parametrize("cell", ["40", "OVRNG"])
def test_tables_bear_a_single_row(cell: str) -> None:
    assert "no verdict" in run(f"time,t1\n2026-01-05 09:48,{cell}\n", "")


def test_the_period_is_in_the_sites_zone_and_includes_its_ends() -> None:
    result = statistics(IEC_A1, "-c site.yaml --chamber other --from 2026-01-05T11:00 --to 2026-01-05T10:09Z")
    assert result["temperature"]["sensors"]["t8"]["n"] == 10
    assert statistics(IEC_A1, "--to 2026-01-05")["temperature"]["sensors"]["t8"]["n"] == 30


def test_the_stable_part_leaves_out_the_warming_up() -> None:
    levels = [min(40, 20 + minute / 2) + minute % 3 / 100 for minute in range(180)]
    rows = [f"2026-01-05 {row // 60:02}:{row % 60:02},{level}" for row, level in enumerate(levels)]
    result = statistics("\n".join(["time,t1", *rows]), "--setpoint 40 --tolerance 2 --stable")
    assert result["temperature"]["sensors"]["t1"]["min"] == 40
    assert result["file"]["period"]["from"] == result["temperature"]["from"] >= "2026-01-05T00:40:00Z"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-c site.yaml", "several chambers; give --chamber one of xyz, other"),
        ("-c site.yaml --chamber abc", "no chamber 'abc'"),
        ("-c site.yaml --chamber xyz --setpoint 4", "leave out either"),
        ("--tolerance 2", "give --setpoint too"),
        ("--setpoint 4 --tolerance 0", "not above zero"),
        ("--setpoint nan", "not a temperature"),
        ("--from 14/08/2008", "is not a time"),
        ("--from 2008-08-15 --to 2008-08-14", "swap them"),
        ("--from 2008-08-15", "choose one within 2008-08-14 18:02:24"),
        ("--stable", "no stable part"),
        ("--timezone Mars", "not a time zone"),
    ],
)
def test_mistakes_name_their_fix(arguments: str, message: str) -> None:
    with pytest.raises(InputError, match=message):
        run(SFSTP_2, arguments)
