"""The configuration file, edited through the running daemon."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import pytest

from monitor.base.clock import wall
from rules.instants import MINUTE, iso
from tests.support.daemon import fridge
from tests.support.processes import eventually

SECRET = "hook-s3cret"


def limit(value, chamber="fridge"):
    return [
        {"action": "change", "path": ["chambers", chamber], "settings": {"temperature": {"survey": {"max": value}}}}
    ]


def ask(daemon, edits, path="/settings", revision=None):
    body = {"revision": revision or daemon.get("/settings")["revision"], "edits": edits}
    return daemon.api.post(path, json=body | ({"reason": "Change 12"} if path == "/settings" else {}))


def running_limit(daemon):
    return daemon.get("/chambers/fridge")["temperature"]["survey"]["max"]


def test_a_change_is_shown_with_its_past_alarms_then_saved_loaded_and_audited(start_daemon, hook, monkeypatch):
    monkeypatch.setenv("HOOK", f"{hook.url}/{SECRET}2")
    contacts = {"oncall": {"webhook": "${HOOK}"}, "plain": {"webhook": f"{hook.url}/{SECRET}"}}
    daemon = start_daemon(fridge(delay="5m"), fridge("other"), contacts=contacts)
    daemon.config.write_text(before := f"# Kept as it is\n{daemon.config.read_text()}")
    values, start = [5] * 5 + [7.5] * 10 + [5] * 5 + [8.5] * 10 + [5] * 5, wall() - 40 * MINUTE
    rows = [{"value": value, "time": iso(start + place * MINUTE)} for place, value in enumerate(values)]
    daemon.post("/readings", readings=[{"chamber": "fridge", "sensor": "t1", **row} for row in rows])

    tighter, wider = (ask(daemon, limit(value), "/settings/preview").json() for value in (7, 9))

    key = "chambers.fridge.temperature.survey.max"
    assert (tighter["old"], tighter["new"]) == ({key: 8}, {key: 7})
    past = [
        [each["peak"] for each in answer["past_alarms"][0][way]]
        for answer in (tighter, wider)
        for way in ("added", "removed")
    ]
    assert past == [[7.5], [], [], [8.5]]
    assert (daemon.config.read_text(), running_limit(daemon)) == (before, 8)

    saved = ask(daemon, limit(7)).json()

    assert (daemon.config.read_text(), running_limit(daemon)) == (before.replace("max: 8", "max: 7", 1), 7)
    (entry,) = daemon.items("/audit", action="chamber.changed")
    assert (entry["actor"], entry["reason"], entry["new"]) == ("admin", "Change 12", {"temperature.survey.max": 7})
    shown = daemon.api.get("/settings")
    assert (shown.json()["revision"], shown.json()["running"]) == (saved["revision"], True)
    assert SECRET not in shown.text + daemon.api.get("/audit").text + daemon.log


def test_bad_values_a_stale_revision_and_a_read_only_file_change_nothing(start_daemon):
    daemon = start_daemon(fridge())
    before, stale = daemon.config.read_bytes(), daemon.get("/settings")["revision"]
    deep = {"a": {"a": {"a": {"a": {"a": {"a": {"a": {"a": {"a": {"a": {"a": {}}}}}}}}}}}}
    for edits, words in [
        (limit(1), "temperature.survey.min: 2 is not under max 1"),
        (limit("warm"), "must be a number"),
        (limit(7) + limit(7, "oven"), "no chamber 'oven'"),
        ([{"action": "remove", "path": ["chambers", "fridge"]}], "at least one"),
        ([{"action": "change", "path": ["http"], "settings": {"listen": ":1"}}], "only these"),
        ([{"action": "change", "path": ["chambers", "fridge"], "settings": {"preset": "x"}}], "unknown preset"),
        ([{"action": "change", "path": ["paging"], "settings": deep}], "nested"),
    ]:
        answer = ask(daemon, edits)
        assert answer.is_client_error and words in answer.json()["detail"]
    daemon.config.chmod(0o444)
    assert "may not write the file" in daemon.get("/settings")["read_only"]
    assert ask(daemon, limit(7)).status_code == 409
    assert daemon.config.read_bytes() == before

    daemon.config.chmod(0o644)
    daemon.config.write_bytes(theirs := before + b"retention: 3650d\n")
    assert ask(daemon, limit(7), revision=stale).status_code == 409
    assert (daemon.config.read_bytes(), running_limit(daemon), daemon.get("/settings")["running"]) == (theirs, 8, False)
    assert "other changes" in ask(daemon, limit(7), "/settings/preview").json()["warnings"][0]

    revision = daemon.get("/settings")["revision"]
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda value: ask(daemon, limit(value), revision=revision), (6, 7, 9, 10)))
    assert sorted(each.status_code for each in answers) == [200, 409, 409, 409]


# Python runs this at its start. It kills the daemon as it renames the new file, or as it next opens it.
KILLER = """
import os, signal, sys
events = []
def hook(event, arguments):
    if event in ("os.rename", "open") and any(str(each).endswith("chamberwatch.yaml") for each in arguments):
        events.append(event)
        if event == os.environ["KILL_AT"] and "os.rename" in events:
            os.kill(os.getpid(), signal.SIGKILL)
sys.addaudithook(hook)
"""


@pytest.mark.parametrize(("event", "expected"), [("os.rename", 8), ("open", 7)])
def test_a_kill_during_a_save_leaves_the_old_file_or_the_new_one_with_its_author(
    start_daemon, tmp_path, event, expected
):
    (tmp_path / "sitecustomize.py").write_text(KILLER)
    env = {"PYTHONPATH": os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")]), "KILL_AT": event}
    daemon = start_daemon(fridge(), env=env)
    with suppress(httpx.TransportError):
        ask(daemon, limit(7))
    assert daemon.process.wait(30) == -signal.SIGKILL

    daemon.env = {}
    daemon.start()

    assert running_limit(daemon) == expected
    authors = [(each["actor"], each["reason"]) for each in daemon.items("/audit", action="chamber.changed")]
    assert authors == [("admin", "Change 12")] * (expected == 7)
    assert ask(daemon, limit(6)).is_success
    assert not list(daemon.folder.glob(".*.new"))


def test_values_on_the_broker_are_heard_live_beside_the_daemons_own_session(start_daemon, publish):
    daemon = start_daemon(fridge())

    def heard(value):
        publish("zigbee2mqtt/cold room", {"temperature": value, "linkquality": 80})
        publish("chambers/fridge/t1", 5)
        found = {
            each["settings"]["topic"]: (each["value"], each["read_by"])
            for each in daemon.get("/settings/heard")["values"]
        }
        return found == {"zigbee2mqtt/cold room": (f"{value} °C", None), "chambers/fridge/t1": ("5 °C", "fridge/t1")}

    for value in (4.5, 6.1):
        eventually(lambda: heard(value))  # noqa: B023
    assert daemon.get("/status")["ready"] and daemon.readings()
    assert daemon.api.get("/settings/heard", params={"topics": "a/#/b"}).status_code == 422


def test_the_record_is_verified_beside_the_daemon_and_the_verdict_is_on_record(start_daemon):
    daemon = start_daemon(fridge())

    def verified(**body):
        daemon.post("/audit/verify", **body)
        return eventually(lambda: not (state := daemon.get("/audit/verify"))["running"] and state["last"])

    first = verified()
    assert (first["intact"], first["by"], verified(head=first["head"])["intact"]) == (True, "admin", True)
    assert "put back or rewritten" in verified(head=f"1:{'0' * 64}")["problem"]
    daemon.stop()
    assert daemon.start().get("/audit/verify")["last"]["intact"] is False
