"""Whether memory stays flat through readings, incidents, answers, scrapes and reloads."""

import itertools
import time
from contextlib import closing

import numpy as np

from benchmarks import rig
from benchmarks.figures import Figure
from tests.support.daemon import fridge
from tests.support.receivers import Webhook
from tests.support.servers import InfluxDb, Publisher

MINUTES, PART = 30, 5
TROUBLED = [f"a{number}" for number in range(20)]


def _have_incidents(daemon, publisher):
    """Each chamber goes out of range, is answered, comes back and is closed."""
    for name in TROUBLED:
        publisher.publish(f"chambers/{name}/t1", "9")
    time.sleep(2)
    incidents = [each["id"] for each in daemon.items("/incidents", state="open") if each["chamber"] in TROUBLED]
    for incident in incidents:
        daemon.post(f"/incidents/{incident}/acknowledge", comment="On my way")
    for name in TROUBLED:
        publisher.publish(f"chambers/{name}/t1", "5")
    time.sleep(2)
    for incident in incidents:
        daemon.post(f"/incidents/{incident}/close", cause="Door", action="Shut", impact="None")
    return len(incidents)


def soak(folder, broker):
    with Webhook() as hook, InfluxDb(folder / "influxdb") as influxdb, closing(Publisher(broker.port)) as publisher:
        troubled, copy = [fridge(name, delay="0s") for name in TROUBLED], {"url": influxdb.url, "database": "chambers"}
        daemon = rig.plant(folder / "ours", broker, hook, 1000, *troubled, window="1m", influxdb=copy)
        with daemon, rig.steady_load(broker, 1000, 2000):
            began, samples, incidents, reloads = time.monotonic(), [], 0, 0
            for number in itertools.takewhile(lambda _: time.monotonic() - began < 60 * MINUTES, itertools.count()):
                incidents += _have_incidents(daemon, publisher)
                rig.scrape(daemon)
                if number % 6 == 5:
                    daemon.configure(site={"name": f"Plant {number}"})
                    reloads += bool(daemon.post("/reload", reason="A new name"))
                samples.append(rig.megabytes(daemon))
            yield Figure("Soak: readings", rig.stored(daemon), "{:,.0f}")
    yield from (Figure("  incidents", incidents, "{:,.0f}"), Figure("  reloads", reloads, "{:.0f}"))
    peaks = [part.max() for part in np.array_split(np.array(samples), MINUTES // PART)]
    for number, peak in enumerate(peaks, 1):
        yield Figure(f"  peak memory in the {PART} minutes up to {number * PART}", peak, "{:.0f} MB")
    yield Figure("  growth from the middle third to the last", max(peaks[4:]) / max(peaks[2:4]) - 1, "{:.1%}", 0.02)
