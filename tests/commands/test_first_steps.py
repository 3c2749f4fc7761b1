import re

import httpx
import pytest

from tests.console.people import Visitor
from tests.support.daemon import chamberwatch
from tests.support.forking import COMMAND
from tests.support.processes import Process, eventually


class Demo(Process):
    def command(self):
        return [*COMMAND, "demo", "--listen", f"127.0.0.1:{self.port}"]


def test_the_demo_shows_a_door_that_raises_nothing_and_a_failure_that_pages(running, tmp_path):
    demo = Demo(tmp_path)
    demo.env = {"TMPDIR": str(tmp_path)}
    running(demo)
    eventually(lambda: "PAGE" in demo.log, 120, lambda: demo.log)
    assert re.search(r"fridge-1/top.*no alarm.*compressor fails.*PAGE.*\n.*Sample freezer", demo.log, re.DOTALL)
    login = ("demo", re.search(r"Password +(\S+)", demo.log)[1])
    api = httpx.Client(base_url=f"{demo.url}/api/v1", auth=login, timeout=60)
    assert {alarm["chamber"] for alarm in api.get("/alarms").json()["items"]} == {"freezer-1"}
    browser = running(Visitor(demo))
    browser.log_in(*login)
    for period in ("", "?period=6h", "?period=24h"):
        page = browser.get(f"/chambers/stability-1{period}").text
        assert page.count("Valid run") == 2 and not re.findall(r'class="(?:badge|notice) (?:warn|bad).*', page)
    assert (demo.stop(), [each.name for each in tmp_path.iterdir()]) == (0, ["log"])


def test_init_writes_what_check_accepts_and_overwrites_nothing(tmp_path):
    assert chamberwatch("init", cwd=tmp_path).returncode == 0
    checked = chamberwatch("check", cwd=tmp_path)
    assert (checked.returncode, "pages no one" in checked.stderr) == (0, True)
    assert "already exists" in chamberwatch("init", cwd=tmp_path).stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["check", "-c", "missing.yaml"], "cannot read missing.yaml"),
        (["audit", "verify"], "there is no store"),
        (["replay", "missing.csv"], "missing.csv"),
        (["replay", "--chamber", "oven"], "no chamber 'oven'"),
        (["user", "add", "a b", "--role", "viewer", "--password-stdin"], "a password has from 1"),
        (["user", "add", "a", "--role", "viewer"], "--password-stdin"),
        (["alarms", "list", "--url", "http://127.0.0.1:1"], "say who you are"),
    ],
)
def test_a_mistake_exits_2_with_its_cause_and_no_traceback(tmp_path, arguments, words):
    (tmp_path / "chamberwatch.yaml").write_text("chambers: [{id: fridge, sensors: [{id: t1}]}]")
    result = chamberwatch(*arguments, cwd=tmp_path)
    assert (result.returncode, words in result.stderr, "Traceback" in result.stderr) == (2, True, False), result.stderr


def test_replay_names_and_skips_rows_from_an_unset_clock(tmp_path):
    (tmp_path / "chamberwatch.yaml").write_text("chambers: [{id: c, preset: refrigerated, sensors: [{id: t}]}]")
    days = ["2026-03-24 10:00", "1970-01-01 00:00", "2026-03-24 10:01", "2062-03-24 10:02", "2026-03-24 10:03"]
    (tmp_path / "log.csv").write_text("time,t\n" + "".join(f"{day},5\n" for day in days))
    result = chamberwatch("replay", "log.csv", cwd=tmp_path)
    assert ("Readings: 3." in result.stdout, "Alarms: 0" in result.stdout, "lines 3, 5" in result.stderr) == (True,) * 3
