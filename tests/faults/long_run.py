"""The long fault run: `make faults`."""

import argparse
import tempfile
import time
from pathlib import Path

from tests.faults.trial import Trial

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in {"seed": 1, "kills": 200, "rounds": 5, "backlog": 1_000_000}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    began = time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        for name, count in Trial(Path(folder), **vars(parser.parse_args())).run().items():
            print(f"{count:>10,}  {name.replace('_', ' ')}")
    print(f"Nothing was lost, missed, invented or stored twice unflagged, in {time.monotonic() - began:.0f} s.")
