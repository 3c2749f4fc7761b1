"""The compose file's Litestream, with a folder in place of another server."""

import shutil
import subprocess
import time

from tests.deployment.stack import Service, Stack
from tests.manual.test_commands import blocks, run
from tests.support.daemon import Daemon, fridge, paging_to
from tests.support.processes import eventually, free_port


def test_a_server_that_is_lost_is_restored_elsewhere_and_its_seals_verify(tmp_path, running, hook):
    stack = Stack(tmp_path / "stack", hook.url)
    stack.env["REPLICA_URL"] = (tmp_path / "far-away").as_uri()
    litestream = running(Service(stack, "litestream"))  # before there is a store
    settings = {"mqtt": {"listen": f"127.0.0.1:{free_port()}"}, "chambers": [fridge(delay="0s")], **paging_to(hook)}
    data = litestream.paths["/var/lib/chamberwatch"]
    lost = running(Daemon(tmp_path / "lost", data_dir=str(data), **settings))
    key = shutil.copy(data / "audit.key", tmp_path / "in the safe")

    for value in (*range(3, 9), 9):
        lost.post("/readings", readings=[{"chamber": "fridge", "sensor": "t1", "value": value}])
    lost.post(f"/incidents/{hook.wait_for(kind='high')['incident']}/acknowledge", comment="On my way")
    readings, alarms = lost.readings(), lost.alarms()
    assert lost.cli("audit", "verify").returncode == 0

    new = Daemon(tmp_path / "new", **settings)
    copy = tmp_path / "copy.db"

    def restores_the_answer():
        time.sleep(0.5)
        copy.unlink(missing_ok=True)
        command = [*litestream.program("litestream"), "restore", "-o", copy, stack.env["REPLICA_URL"]]
        subprocess.run(command, capture_output=True)
        return copy.exists() and b"On my way" in copy.read_bytes()

    eventually(restores_the_answer, what=lambda: litestream.log)
    for each in (lost, litestream):
        each.kill()
    shutil.rmtree(data)
    shutil.rmtree(new.database.parent)

    without_the_key = new.cli("restore", copy)
    assert (without_the_key.returncode, "audit.key" in without_the_key.stderr) == (2, True), without_the_key.stderr
    new.database.with_name("audit.key").write_text("ab" * 32)
    assert "another store's key" in "".join((refused := new.cli("restore", copy)).stdout + refused.stderr)
    (part := tmp_path / "part.db").write_bytes(copy.read_bytes()[:50_000])
    assert "part.db is not a whole copy" in new.cli("restore", part).stderr
    shutil.copy(key, new.database.with_name("audit.key"))
    (example,) = (each for each in blocks("operations") if "litestream" in each)
    run(example, new.folder, {"s3://bucket/plant": stack.env["REPLICA_URL"]})
    running(new)
    assert (new.readings(), new.alarms(kind="high")) == (readings, alarms)
    assert new.items("/audit", action="store.restored") and new.cli("audit", "verify").returncode == 0
