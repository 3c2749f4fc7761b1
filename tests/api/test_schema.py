"""schemathesis, against the daemon's own OpenAPI document."""

import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.timeout(400)
def test_no_request_gives_a_server_error_or_an_answer_of_another_shape(daemon, tmp_path):
    daemon.post("/readings", readings=[{"chamber": "a", "sensor": "t1", "value": value} for value in (5, 9, None)])
    alarm = daemon.wait_for_alarm(chamber="a")
    test = daemon.post("/alarm-tests", chamber="b", sensor="t1", mode="physical")
    token = daemon.post("/tokens", label="schemathesis")["token"]
    # Real ids, so that requests get past the look-up and into the work.
    real = {"/chambers/": "a", "/alarms/": alarm["id"], "/alarm-tests/": test["id"]}
    settings = ["generation.max-examples = 6\n"]
    for path, found in real.items():
        start = f'[[operations]]\nparameters = {{"path.id" = "{found}"}}\ninclude-path-regex = "^/api/v1{path}\\\\{{id'
        # Each report starts a process, so those routes get fewer requests.
        settings += [f'{start}.*(pdf|life-sheet)"\ngeneration.max-examples = 2\n', f'{start}(?!.*(pdf|life-sheet))"\n']
    (tmp_path / "schemathesis.toml").write_text("".join(settings))
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{daemon.url}/openapi.json"]
    command += ["--header", f"Authorization: Bearer {token}", "--seed", "1"]
    command += ["--checks", "not_a_server_error,response_schema_conformance", "--phases", "examples,fuzzing"]
    # It would find its own token there, and revoke it.
    command += ["--exclude-path-regex", "/revoke", "--generation-database", "none", "--request-timeout", "120"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-6000:] + result.stderr
    assert (daemon.get("/status")["ready"], "Traceback" in daemon.log) == (True, False), daemon.log
