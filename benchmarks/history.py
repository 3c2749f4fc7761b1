"""What years of readings cost: disk, queries and the restart."""

import time
from contextlib import closing
from statistics import median

from benchmarks import rig
from benchmarks.figures import Figure
from benchmarks.throughput import flood
from tests.support.firehose import packets
from tests.support.receivers import Webhook
from tests.support.servers import Publisher


def restart(folder, broker):
    at_once = {"id": "a", "temperature": {"survey": {"max": 8}}, "sensors": [{"id": "t"}]}
    with Webhook() as hook:
        daemon = rig.plant(folder, broker, hook, 10_000, at_once)
        rig.fill(daemon, 10_000)
        size = sum(file.stat().st_size for file in daemon.database.parent.iterdir()) / 1e8
        yield Figure("Disk at rest, with 100 million readings: bytes for each", size, "{:.1f}", 16)
        with daemon, closing(Publisher(broker.port)) as publisher:
            unpacked = 490_000  # the journal at its fullest
            flood(broker, packets(rig.single_readings(10_000, unpacked)))
            rig.wait_until(lambda: rig.stored(daemon) == unpacked)
            daemon.kill()
            publisher.publish("chambers/a/t", "9")
            began = time.monotonic()
            daemon.launch()
            took = rig.wait_until(lambda: hook.alarms(kind="high"), 0.02) - began
    yield Figure("From a start after kill -9 to a page, 10,000 sensors", took, "{:.1f} s", 10)


def month(folder, broker):
    with Webhook() as hook:
        daemon = rig.plant(folder, broker, hook, 9, probes=9)
        rig.fill(daemon, 30 * 8640)
        with daemon:
            for what in ("chart", "statistics"):
                path = f"/chambers/c1/{what}?from=2001-01-01"
                took = median(rig.timed(lambda path=path: daemon.get(path)) for _ in range(5))
                yield Figure(f"A month of nine probes at 10 s: {what}", took, "{:.2f} s", 1)
