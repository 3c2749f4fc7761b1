import shutil
import subprocess

from tests.support.daemon import fridge
from tests.support.forking import COMMAND
from tests.support.processes import eventually


def test_a_backup_goes_out_and_in_by_a_pipe(start_daemon, publish, tmp_path):
    """A container has no folder that the host could read it from."""
    daemon = start_daemon(fridge())
    publish("chambers/fridge/t1", "5")
    eventually(daemon.readings)
    backup = subprocess.run([*COMMAND, "backup", "-", "-c", daemon.config], capture_output=True, check=True)
    assert b"The record verifies" in backup.stderr
    daemon.stop()
    shutil.rmtree(daemon.database.parent)
    subprocess.run(
        [*COMMAND, "restore", "-", "-c", daemon.config], input=backup.stdout, capture_output=True, check=True
    )
    assert [each["value"] for each in daemon.start().readings()] == [5]
