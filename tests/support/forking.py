"""Runs `chamberwatch` in a process forked from one that has imported it, which takes seconds each time otherwise.

Only under pytest: a benchmark needs the real start. So does a process with a preloaded library or another locale.
"""

import multiprocessing
import os
import signal
import subprocess
import sys
from pathlib import Path

COMMAND = [sys.executable, "-m", "chamberwatch"]
_READ_AT_A_START = ("LD_", "PYTHON", "LANG", "LC_", "TZ", "TMPDIR", "SSL_")
_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["chamberwatch.cli", "chamberwatch.wiring"])


def spawn(command, cwd, env, stdin, stdout, stderr):
    """`env` is added to ours, and the streams are paths. Gives a `Popen`, or something like it."""
    command = [str(part) for part in command]
    needs_a_start = command[: len(COMMAND)] != COMMAND or any(name.startswith(_READ_AT_A_START) for name in env)
    if "PYTEST_CURRENT_TEST" in os.environ and not needs_a_start:
        return _Forked(command[len(COMMAND) :], cwd or Path.cwd(), os.environ | env, (stdin, stdout, stderr))
    with stdin.open("rb") as given, stdout.open("ab") as output, stderr.open("ab") as errors:
        return subprocess.Popen(command, cwd=cwd, env=os.environ | env, stdin=given, stdout=output, stderr=errors)


class _Forked:
    def __init__(self, arguments, cwd, env, streams):
        for path in streams[1:]:
            path.touch()
        self._process = _CONTEXT.Process(target=_run, args=(arguments, cwd, env, streams), daemon=True)
        self._process.start()
        self.pid = self._process.pid

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(COMMAND, timeout)
        return self.poll()

    def send_signal(self, which):
        if self.poll() is None:
            os.kill(self.pid, which)

    def kill(self):
        self.send_signal(signal.SIGKILL)


def _run(arguments, cwd, env, streams):
    from chamberwatch.cli import main

    for number, path in enumerate(streams):
        os.dup2(opened := os.open(path, os.O_WRONLY | os.O_APPEND if number else os.O_RDONLY), number)
        os.close(opened)
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    sys.argv[1:], sys.stdin = arguments, os.fdopen(0)
    main()
