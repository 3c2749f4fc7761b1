"""The process that makes a report stays out of the daemon's way, and never outlives it."""

import asyncio
import os
import subprocess
import sys
from contextlib import suppress
from datetime import UTC

import psutil
import pytest

from monitor.base.errors import InputError
from monitor.loggers.request import LoggerFile
from monitor.reports.jobs import FileAnalysis, Origin
from monitor.reports.process import NotMade, Workshop
from tests.reports.site import START
from tests.support.processes import eventually

# A job that never ends: unpickling it is quick, and making it waits for good.
ENDLESS = """
import time
class Endless:
    origin = property(lambda self: time.sleep(600))
"""
ASKING = "import asyncio, endless, monitor.reports.process as p; asyncio.run(p.Workshop().run(endless.Endless()))"


@pytest.fixture
def endless(tmp_path, monkeypatch):
    (tmp_path / "endless.py").write_text(ENDLESS)
    monkeypatch.syspath_prepend(tmp_path)
    return __import__("endless").Endless()


def workers(parent):
    found = []
    for child in psutil.Process(parent).children():
        with suppress(psutil.NoSuchProcess):
            found += [child] * ("monitor.reports.worker" in child.cmdline())
    return found


def test_the_daemon_never_imports_reportlab():
    check = "import sys, chamberwatch.cli, chamberwatch.wiring; sys.exit('reportlab' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


def test_the_worker_is_niced_has_no_secrets_and_ends_with_its_parent(endless):
    env = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "SUPERVISOR_URL": "secret"}
    with subprocess.Popen([sys.executable, "-c", ASKING], env=env) as parent:
        try:
            (worker,) = eventually(lambda: workers(parent.pid))
            eventually(lambda: worker.nice() == min(os.nice(0) + 10, 19))
            assert "SUPERVISOR_URL" not in worker.environ()
        finally:
            parent.kill()

    def is_gone():
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    eventually(is_gone)


def test_jobs_take_turns_in_a_bounded_queue_and_leave_nothing_when_given_up(endless):
    async def crowd():
        workshop = Workshop()
        waiting = [asyncio.create_task(workshop.run(endless)) for _ in range(10)]
        await asyncio.to_thread(eventually, lambda: workers(os.getpid()))
        with pytest.raises(NotMade, match="already waiting"):
            await workshop.run(endless)
        assert len(workers(os.getpid())) == 1
        for task in waiting:
            task.cancel()
        await asyncio.wait(waiting)

    asyncio.run(crowd())
    assert workers(os.getpid()) == []


def test_a_job_that_overruns_is_ended(endless):
    with pytest.raises(InputError, match="choose a shorter period"):
        asyncio.run(Workshop(timeout=0.1).run(endless))
    assert workers(os.getpid()) == []


def test_a_crash_is_logged_and_answered_plainly(caplog):
    job = FileAnalysis(Origin("en", UTC, START), None, LoggerFile(path=None, name="run.csv"))
    with pytest.raises(NotMade, match="the daemon's log says why"):
        asyncio.run(Workshop().run(job))
    assert "Traceback" in caplog.text
