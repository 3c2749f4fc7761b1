"""A store of format 1, whose daemon is killed while it writes the upgrade."""

import json
import shutil
import signal
import sqlite3
from contextlib import closing

from monitor.store.schema import format_of
from tests.store.keep_release import RELEASED, daemon_in
from tests.store.test_released import holds
from tests.support.bad_disk import BadDisk
from tests.support.receivers import Webhook


def kill_an_upgrade(folder, after_writes):
    """Once for each number. The upgrade of this store takes over 90 writes."""
    with Webhook() as hook:
        daemon = daemon_in(folder, hook)
        shutil.rmtree(daemon.database.parent)
        assert daemon.cli("restore", RELEASED / "format-1.zip").returncode == 0
        disk = BadDisk(daemon)
        for writes in after_writes:
            disk.kill_after(writes)
            daemon.launch()
            assert daemon.process.wait(90) == -signal.SIGKILL
            disk.recover()
            assert daemon.database.with_suffix(".db-wal").stat().st_size > 4096, "the upgrade had not begun"
            with closing(sqlite3.connect(daemon.database)) as db:
                assert format_of(db) == 1, "the upgrade had ended"
            assert daemon.cli("audit", "verify").returncode == 0
        with daemon:
            for path, answer in json.loads((RELEASED / "format-1.json").read_text("utf-8"))["answers"].items():
                assert holds(daemon.get(path), answer), path
            hook.wait_for(chamber="quick", sensor="t2", kind="high")  # a page that was still owed
            assert len(daemon.items("/audit", action="store.upgraded")) == 1
            assert daemon.cli("audit", "verify").returncode == 0
