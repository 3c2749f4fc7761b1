"""Runs each job in a new process of low priority, one at a time, so that no report can delay an alarm."""

import asyncio
import contextlib
import logging
import os
import pickle
import sys
from asyncio.subprocess import PIPE, Process

from monitor.base.errors import InputError, StoreError
from monitor.reports.jobs import Job

log = logging.getLogger(__name__)

TIMEOUT = 240  # seconds
REFUSED, STORE_FAILED = 10, 11  # exit statuses, with the message as the output
_MOST_WAITING = 10
_INHERITED = ("LANG", "LC_ALL", "LC_CTYPE", "LD_LIBRARY_PATH", "PYTHONHOME", "PYTHONTZPATH", "PYTHONUTF8", "TMPDIR")


class NotMade(StoreError):
    """Through no fault of the user's. The API answers 503."""


class Workshop:
    def __init__(self, timeout: float = TIMEOUT) -> None:
        self._timeout = timeout
        self._turn = asyncio.Lock()
        self._waiting = 0

    async def run(self, job: Job) -> bytes:
        if self._waiting >= _MOST_WAITING:
            raise NotMade(f"{_MOST_WAITING} reports are already waiting; try again in a minute")
        self._waiting += 1
        try:
            async with self._turn, asyncio.timeout(self._timeout):
                return await _in_new_process(job)
        except TimeoutError:
            raise InputError(f"that took over {self._timeout:g} s; choose a shorter period or file") from None
        except OSError as error:
            raise NotMade(f"cannot run the process that makes reports: {error.strerror or error}") from None
        finally:
            self._waiting -= 1


def _environment() -> dict[str, str]:
    """Not the daemon's own, which holds the configuration's secrets."""
    inherited = {name: os.environ[name] for name in _INHERITED if name in os.environ}
    return inherited | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}


async def _in_new_process(job: Job) -> bytes:
    command = sys.executable, "-P", "-m", "monitor.reports.worker"
    worker = await asyncio.create_subprocess_exec(*command, stdin=PIPE, stdout=PIPE, stderr=PIPE, env=_environment())
    try:
        output, complaints = await _exchange(worker, job)
    except BaseException:
        with contextlib.suppress(ProcessLookupError):
            worker.kill()
        raise
    finally:
        await worker.wait()
    if worker.returncode in (REFUSED, STORE_FAILED):
        raise (InputError if worker.returncode == REFUSED else StoreError)(output.decode())
    if worker.returncode:
        log.error("a report failed with status %s: %s", worker.returncode, complaints.decode(errors="replace")[-4000:])
        raise NotMade("the report could not be made; the daemon's log says why")
    return output


async def _exchange(worker: Process, job: Job) -> tuple[bytes, bytes]:
    """Its input stays open meanwhile: when that closes, the worker knows that the daemon is gone."""
    assert worker.stdin and worker.stdout and worker.stderr
    with contextlib.closing(worker.stdin):
        worker.stdin.write(pickle.dumps(job))
        output, complaints = await asyncio.gather(worker.stdout.read(), worker.stderr.read())
        await worker.wait()
    return output, complaints
