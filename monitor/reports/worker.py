"""The process that does one job: it comes on standard input, and the result goes to standard output."""

import contextlib
import os
import pickle
import sys
import threading
from pathlib import Path


def _step_back() -> None:
    """The daemon comes first for the processor, and is not the one to be killed if memory runs out."""
    os.nice(10)  # a tenth of the share of others; with less, a busy server would finish no report
    with contextlib.suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


def _end_with_the_daemon() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def main() -> int:
    _step_back()  # before the imports, which are most of a small report's work
    from monitor.base.errors import InputError, StoreError
    from monitor.reports.process import REFUSED, STORE_FAILED

    job = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_the_daemon, daemon=True).start()
    from monitor.reports.make import make

    try:
        sys.stdout.buffer.write(make(job))
    except (InputError, StoreError) as error:
        sys.stdout.buffer.write(str(error).encode(errors="replace"))
        return REFUSED if isinstance(error, InputError) else STORE_FAILED
    return 0


if __name__ == "__main__":
    sys.exit(main())
