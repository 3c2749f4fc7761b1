"""Wall time and peak memory of `analyze` and `replay` on a large file: python -m benchmarks.files"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

PROBES = [f"t{number}" for number in range(1, 10)]
ZONE = ZoneInfo("Europe/Paris")
CONFIG = f"""\
site: {{timezone: {ZONE}}}
chambers:
  - id: bench
    temperature:
      setpoint: 40
      tolerance: 2
      survey: {{min: 38, max: 42, delay: 5m}}
      alert: {{min: 35, max: 45, delay: 5m}}
    sensors: [{", ".join(f"{{id: {probe}, standard_uncertainty: 0.1}}" for probe in PROBES)}]
"""
CHAMBERWATCH = [sys.executable, "-c", "from chamberwatch.cli import main; main()"]


class Style(NamedTuple):
    time: Callable[[datetime], str]
    separator: str
    decimal_mark: str
    fault_share: float


STYLES = {
    "plain": Style(lambda moment: f"{moment:%Y-%m-%dT%H:%M:%SZ}", ",", ".", 0),
    "local": Style(lambda moment: f"{moment.astimezone(ZONE):%d/%m/%Y %H:%M:%S}", ";", ",", 0.001),
    "epoch": Style(lambda moment: f"{moment.timestamp() * 1000:.0f}", "\t", ".", 0),
}


def lines(style: Style, rows: int) -> Iterator[str]:
    """A reading every 30 s, with a quarter of an hour above the survey limit once a week."""
    import numpy as np  # only in the writing process: a child's peak memory starts from its parent's

    random = np.random.default_rng(1)
    start = datetime(2025, 1, 1, tzinfo=UTC)
    yield style.separator.join(["time", *PROBES])
    for row in range(rows):
        level = 43 if row % 20_160 >= 20_130 else 40
        cells = [f"{value:.2f}" for value in random.normal(level, 0.1, len(PROBES)).tolist()]
        if random.random() < style.fault_share * len(PROBES):
            cells[row % len(PROBES)] = "OVRNG"
        values = style.separator.join(cells).replace(".", style.decimal_mark)
        yield style.time(start + timedelta(seconds=30 * row)) + style.separator + values


def write(path: Path, style: str, rows: int) -> None:
    with path.open("w") as file:
        file.writelines(line + "\n" for line in lines(STYLES[style], rows))


def measure(arguments: list[str]) -> str:
    with tempfile.TemporaryFile("w+") as errors:
        started = time.perf_counter()
        process = subprocess.Popen([*CHAMBERWATCH, *arguments], stdout=subprocess.DEVNULL, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - started
        if status:
            errors.seek(0)
            sys.exit(f"{arguments[0]} failed:\n{errors.read()}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return f"{wall:6.1f} s wall  {usage.ru_utime + usage.ru_stime:6.1f} s CPU  {peak / 1e6:5.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--styles", nargs="+", choices=STYLES, default=list(STYLES))
    parser.add_argument("--commands", nargs="+", choices=["analyze", "replay"], default=["analyze", "replay"])
    options = parser.parse_args()
    print(f"{options.rows:,} rows of {len(PROBES)} probes")
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1) as writer:
        config, file = Path(folder, "chamberwatch.yaml"), Path(folder, "readings.csv")
        config.write_text(CONFIG)
        for style in options.styles:
            writer.submit(write, file, style, options.rows).result()
            for command in options.commands:
                result = measure([command, str(file), "-c", str(config), "--chamber", "bench", "--json"])
                print(f"{command:8} {style:6} {result}", flush=True)


if __name__ == "__main__":
    main()
