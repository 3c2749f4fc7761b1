import configparser
import socket
import subprocess
import sys
from pathlib import Path

from tests.deployment.stack import DOCKER
from tests.support.daemon import Daemon, fridge
from tests.support.processes import eventually, executable, free_port

UNIT = DOCKER / "systemd/chamberwatch.service"
HERE = UNIT.read_text().replace("/opt/chamberwatch/bin", str(Path(sys.executable).parent))


def analyze(*arguments):
    check = subprocess.run([executable("systemd-analyze"), *arguments], capture_output=True, text=True)
    return check.returncode, check.stdout + check.stderr


def test_systemd_finds_no_fault_in_the_unit(tmp_path):
    (tmp_path / UNIT.name).write_text(HERE)
    status, output = analyze("verify", "--man=no", tmp_path / UNIT.name)
    assert (status, UNIT.name in output) == (0, False), output  # an unknown key is only a warning


def test_the_unit_is_hardened():
    status, output = analyze("security", "--offline=true", "--threshold=20", UNIT)  # 2.0, on a scale to 10
    assert status == 0, output


def test_the_units_commands_start_and_reload_a_daemon_that_reports_to_systemd(running, tmp_path):
    daemon = Daemon(tmp_path, chambers=[fridge()], mqtt={"listen": f"127.0.0.1:{free_port()}"})
    unit = configparser.ConfigParser(interpolation=None, strict=False)
    unit.read_string(HERE.replace("/etc/chamberwatch", str(tmp_path)))
    systemd = running(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
    systemd.bind(f"\0chamberwatch-test-{daemon.port}")
    systemd.settimeout(60)
    daemon.env = {"NOTIFY_SOCKET": f"@chamberwatch-test-{daemon.port}", "WATCHDOG_USEC": "1000000"}
    daemon.command = unit["Service"]["ExecStart"].split
    running(daemon)
    assert [systemd.recv(100), systemd.recv(100)] == [b"READY=1", b"WATCHDOG=1"]

    daemon.configure(chambers=[fridge(), fridge("second")])
    subprocess.run(unit["Service"]["ExecReload"].replace("$MAINPID", str(daemon.process.pid)).split(), check=True)
    eventually(lambda: len(daemon.items("/chambers")) == 2)
