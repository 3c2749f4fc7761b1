"""Runs the benchmarks that are named, or all of them, each on a broker of its own."""

import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import history, latency, scale, throughput
from tests.support.servers import Mosquitto


def files(*_):
    subprocess.run([sys.executable, "-m", "benchmarks.files"], check=True)


BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (
        *(latency.paging, latency.paging_under_load),
        *(throughput.one_reading_a_message, throughput.ten_readings_a_message),
        *(scale.small_site, scale.middling_site, scale.large_site, scale.soak),
        *(history.restart, history.month, files),
    )
}

if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
    sys.exit(f"no benchmark {unknown.pop()}; there are {', '.join(BENCHMARKS)}")
for name in sys.argv[1:] or BENCHMARKS:
    # The peer speaks MQTT 3.1.1, so it needs the broker to allow it as many messages in flight as we ask for.
    with (
        tempfile.TemporaryDirectory() as folder,
        Mosquitto(Path(folder, "broker"), "max_inflight_messages 4096") as broker,
    ):
        BENCHMARKS[name](Path(folder), broker)
