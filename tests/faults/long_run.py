"""The long fault run: `make faults`."""

import argparse
import shutil
import tempfile
import time
from pathlib import Path

from tests.faults.trial import Trial

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in {"seed": 1, "kills": 1000, "rounds": 10, "backlog": 1_000_000}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    began = time.monotonic()
    options, folder = parser.parse_args(), Path(tempfile.mkdtemp())
    print(f"If it fails, the stores and the logs stay in {folder}.", flush=True)
    for name, count in Trial(folder, **vars(options)).run().items():
        print(f"{count:>10,}  {name.replace('_', ' ')}")
    shutil.rmtree(folder)
    print(f"Nothing was lost, missed, invented or stored twice unflagged, in {time.monotonic() - began:.0f} s.")
