"""Wall time and peak memory of `analyze` and `replay` on a large file."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from benchmarks.figures import Figure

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
ROWS = 1_000_000
# It says its own peak: the one that the system reports of a child starts from its parent's.
CHAMBERWATCH = """
import atexit, re, sys
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1], file=sys.stderr))
from chamberwatch.cli import main
main()
"""
_KEPT = tempfile.TemporaryDirectory()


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


@cache
def written(style: str) -> Path:
    """Made once for all runs."""
    with (path := Path(_KEPT.name, f"{style}.csv")).open("w") as file:
        file.writelines(line + "\n" for line in lines(STYLES[style], ROWS))
    return path


def files(folder, _):
    (config := folder / "chamberwatch.yaml").write_text(CONFIG)
    for command, style, target in [*(("analyze", each, 6) for each in STYLES), ("replay", "local", 45)]:
        arguments = [command, written(style), "-c", config, "--chamber", "bench", "--json"]
        began = time.perf_counter()
        done = subprocess.run([sys.executable, "-c", CHAMBERWATCH, *arguments], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        yield Figure(
            f"`{command}`, a million rows of nine probes: {style}", time.perf_counter() - began, "{:.1f} s", target
        )
        yield Figure("  peak memory", int(done.stderr.split()[-1]) * 1024 / 1e6, "{:.0f} MB", 1000)
