"""Runs the benchmarks that are named, or all but the soak, each on a broker of its own."""

import argparse
import tempfile
import timeit
from pathlib import Path
from statistics import median

from benchmarks import files, history, latency, old_site, scale, soak, throughput
from benchmarks.figures import Figure, line_of
from tests.support.servers import Mosquitto

BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (
        *(latency.paging, latency.paging_under_load, latency.slow_disk, latency.hanging_disk),
        *(throughput.one_reading_a_message, throughput.ten_readings_a_message),
        *(scale.small_site, scale.large_site, old_site.old_site),
        *(history.restart, history.month, files.files, soak.soak),
    )
}


def yardstick():
    """A virtual machine's speed changes with its neighbours' work, so each figure needs this beside it."""
    took = median(timeit.repeat("sum(n * n for n in range(10**6))", number=1, repeat=9))
    return Figure("  yardstick", 1000 * took, "{:.0f} ms")


def run(name):
    # The peer speaks MQTT 3.1.1, so it needs the broker to allow it as many messages in flight as we ask for.
    with (
        tempfile.TemporaryDirectory() as folder,
        Mosquitto(Path(folder, "broker"), "max_inflight_messages 4096") as broker,
    ):
        return [*BENCHMARKS[name](Path(folder), broker), yardstick()]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=", ".join(BENCHMARKS))
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    if unknown := set(options.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {unknown.pop()}")
    for name in options.names or [each for each in BENCHMARKS if each != "soak"]:
        for runs in zip(*(run(name) for _ in range(options.runs)), strict=True):
            print(line_of(runs), flush=True)
