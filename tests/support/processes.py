import itertools
import os
import shutil
import signal
import socket
import time
from pathlib import Path

from tests.support.forking import spawn

# Above the last port that browsers refuse (10080), below those that the system hands out by itself (from 32768), and
# apart for each of pytest's workers.
_WORKER = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:])
_FIRST = 11_000 + 5_000 * (_WORKER % 4)
_PORTS = (_FIRST + number % 5_000 for number in itertools.count(os.getpid() * 97))


def free_port():
    while True:
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port := next(_PORTS)))
            except OSError:
                continue
        return port


def eventually(check, timeout=40, what=None):
    """Waits for `check` to give something true, and gives that. The timeout is patience, not a measure of speed."""
    deadline = time.monotonic() + timeout
    while not (result := check()):
        assert time.monotonic() < deadline, f"waited {timeout} s for {what() if what else check}"
        time.sleep(0.05)
    return result


def executable(name):
    found = shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")
    assert found, f"{name} is not installed; `make servers` installs it"
    return found


def faked_clock(file, offset):
    """The environment of a process whose wall clock is off by what `file` says, read again each second."""
    (library,) = Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1")
    file.write_text(offset)
    settings = {"TIMESTAMP_FILE": str(file), "CACHE_DURATION": "1", "DONT_FAKE_MONOTONIC": "1"}
    settings["FORCE_MONOTONIC_FIX"] = "0"  # with it, a thread that waits for the interpreter spins
    return {"LD_PRELOAD": str(library)} | {f"FAKETIME_{name}": value for name, value in settings.items()}


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Process:
    """A server that can be stopped and started again on the same port and folder."""

    def __init__(self, folder):
        self.folder = folder
        self.folder.mkdir(parents=True, exist_ok=True)
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.env = {}
        self.process = None

    def command(self):
        raise NotImplementedError

    def is_up(self):
        return is_listening(self.port)

    @property
    def log(self):
        return (self.folder / "log").read_text(errors="replace")

    def launch(self):
        log = self.folder / "log"
        self.process = spawn(self.command(), self.folder, self.env, Path(os.devnull), log, log)

    def start(self):
        self.launch()
        eventually(lambda: self.process.poll() is not None or self.is_up(), 90, lambda: self.log[-3000:])
        assert self.process.poll() is None, self.log[-3000:]
        return self

    def stop(self, how=signal.SIGTERM):
        """Gives the exit status."""
        if self.process is None:
            return None
        self.process.send_signal(how)
        try:
            return self.process.wait(40)
        finally:
            self.process.kill()

    def kill(self):
        return self.stop(signal.SIGKILL)

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.kill()
            raise

    def __exit__(self, *_):
        self.kill()
