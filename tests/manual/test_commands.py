"""Runs the manual's shell examples as they are written, with only their placeholders and addresses filled in."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from api.console import manual
from tests.support.daemon import PASSWORD, fridge
from tests.support.processes import Process, eventually, free_port
from tests.support.servers import answers

# In an order in which each finds what it needs. The examples of deployment.md need root or Docker.
PAGES = ("api", "files", "alarm-tests", "incidents", "alarms", "programmes", "reports", "record", "operations", "feeds")
ENVIRONMENT = {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}", "CHAMBERWATCH_PASSWORD": PASSWORD}


def blocks(page, language="sh"):
    return re.findall(rf"```{language}\n(.*?)```", manual.files()[page].read_text("utf-8"), re.DOTALL)


def run(script, folder, filled, stdin="", **env):
    for placeholder, value in filled.items():
        script = re.sub(rf"(?<!\w){re.escape(placeholder)}(?!\w)", value, script)
    options = {"cwd": folder, "env": os.environ | ENVIRONMENT | env, "input": stdin, "text": True}
    result = subprocess.run(["bash", "-ec", script], capture_output=True, **options)
    assert result.returncode == 0, script + result.stdout + result.stderr
    return result.stdout


@pytest.mark.timeout(400)
def test_every_example_runs(start_daemon, broker, influxdb, publish):
    assert {name for name, path in manual.files().items() if path.suffix == ".md" and blocks(name)} == {
        *PAGES,
        "deployment",
        "quick-start",
    }
    oven = {"id": "xyz", "preset": "sfstp", "sensors": [{"id": "t1"}]}
    cycler = fridge("cycler", states={"idle": {"alarms": False, "longest": "14d"}})
    daemon = start_daemon(
        fridge(), fridge("warm", delay="0s"), oven, cycler, influxdb={"url": influxdb.url, "database": "chambers"}
    )
    (daemon.folder / "new.yaml").write_text(f"{daemon.config.read_text()}data_dir: restored\n")
    (daemon.folder / "mapping.csv").write_text(
        "time,t1\n" + "".join(f"2026-03-02 09:{minute:02},40.{minute % 3}\n" for minute in range(40))
    )
    for value in (9, 5):
        publish("chambers/warm/t1", value, retain=True)
    incident = daemon.wait_for_alarm(chamber="warm", state="returned_unacknowledged")["incident"]
    filled = {
        "-u NAME": f"--fail -u 'admin:{PASSWORD}'",
        "curl -H": "curl --fail -H",
        "NAME": "admin",
        "ID": incident,
        "127.0.0.1:8080": f"127.0.0.1:{daemon.port}",
        "127.0.0.1:1883": f"127.0.0.1:{broker.port}",
        "2m": "1s",
        "tail": "tail --duration 1s",
    }
    token = daemon.post("/tokens", label="manual")["token"]
    for page in PAGES:
        for block in (each for each in blocks(page) if "litestream" not in each):  # which has a test of its own
            run(block, daemon.folder, filled, TOKEN=token, NO_PROXY="127.0.0.1")
    assert daemon.get(f"/incidents/{incident}")["reference"] == "DEV-17"


def test_the_quick_start_ends_in_a_page(running, tmp_path, hook):
    class Site(Process):
        def command(self):
            return [Path(sys.executable).with_name("chamberwatch"), "run"]

        def is_up(self):
            return answers(f"{self.url}/readyz")

    site, port = Site(tmp_path), free_port()
    places = f"http: {{listen: '127.0.0.1:{site.port}'}}\nmqtt: {{listen: '127.0.0.1:{port}'}}\ndisk_warning: 0\n"
    (tmp_path / "chamberwatch.yaml").write_text(blocks("quick-start", "yaml")[0].replace("10s", "1s") + places)
    _, setting_up, *readings = blocks("quick-start")
    filled = {"https://example.org/hook": hook.url, "--role": "--password-stdin --role", "chamberwatch run": ""}
    run(setting_up, tmp_path, filled, stdin=PASSWORD)
    site.env = {"PAGE_URL": hook.url}
    running(site)
    for block in readings:
        run(block, tmp_path, {"-q": f"-h 127.0.0.1 -p {port} -q"})
    assert "Check the door" in eventually(lambda: hook.pages)[0]["text"]
