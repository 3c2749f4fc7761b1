"""Every release opens, whole, the stores that earlier ones wrote. Never change the files in released/."""

import json
import shutil

import pytest

from tests.store.keep_release import RELEASED, daemon_in, send
from tests.support.servers import HTTP


def holds(found, expected):
    """A later release may add fields, and items at the end of a list."""
    if isinstance(expected, dict):
        return all(key in found and holds(found[key], value) for key, value in expected.items() if key != "next")
    if isinstance(expected, list):
        return len(found) >= len(expected) and all(map(holds, found, expected))
    return found == expected


@pytest.mark.parametrize("version", sorted(path.stem.removeprefix("format-") for path in RELEASED.glob("*.zip")))
def test_a_released_store_opens_whole_and_carries_on(version, tmp_path, hook, running):
    expected = json.loads((RELEASED / f"format-{version}.json").read_text("utf-8"))
    daemon = daemon_in(tmp_path, hook)
    shutil.rmtree(tmp_path / "data")
    assert daemon.cli("restore", RELEASED / f"format-{version}.zip").returncode == 0
    running(daemon)
    for path, answer in expected["answers"].items():
        found = HTTP.get(f"{daemon.url}/api/v1{path}", headers={"Authorization": f"Bearer {expected['token']}"}).json()
        assert holds(found, answer), path

    hook.wait_for(chamber="quick", sensor="t2", kind="high")  # a page that was still owed
    send(daemon, "slow", "t1", 60, 9)
    assert hook.wait_for(chamber="slow", kind="high")["started_at"] == "2026-01-05T08:00:00Z"  # a running timer
    assert [len(daemon.items(path)) for path in ("/suppressions", "/alarm-tests")] == [1, 2]
    assert (daemon.stop(), daemon.cli("audit", "verify").returncode) == (0, 0)
