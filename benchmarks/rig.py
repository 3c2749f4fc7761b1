"""Plants, loads and measurements that the benchmarks share."""

import threading
import time
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import psutil

from monitor.base.clock import wall
from monitor.base.readings import ARRIVAL_TIME, READING
from monitor.config.load import load_config
from monitor.store.packing import add_to_blocks
from monitor.store.store import Store
from rules.instants import SECOND
from tests.support.daemon import Daemon, paging_to
from tests.support.firehose import Firehose, packets
from tests.support.servers import HTTP

PROBES = 10  # in a chamber
VALUES = [f"{value:.2f}" for value in np.random.default_rng(1).normal(5, 0.2, 997)]


def plant(folder, broker, hook, sensors, *more, probes=PROBES, bundled=False, window="30m", **settings):
    """A daemon, not yet started. `bundled` chambers send all their probes in one message."""
    listed = [
        {"id": f"t{n}", **({"topic": "plant/{chamber}", "path": f"t{n}"} if bundled else {})} for n in range(probes)
    ]
    chambers = {"ids": f"c{{1..{sensors // probes}}}", "preset": "refrigerated", "window": window, "sensors": listed}
    chambers["sensor_defaults"] = {"standard_uncertainty": 0.1}
    return Daemon(
        folder, mqtt=broker and {"url": broker.url}, chambers=[chambers, *more], **paging_to(hook), **settings
    )


def fill(daemon, readings, chambers=None):
    """Gives each sensor this much history, ten seconds apart by arrival and corrected, up to now."""
    config, noise, now = load_config(daemon.config), np.random.default_rng(2), wall()
    with closing(Store.of(config)) as store:
        series = store.series_ids(config.chambers)
        chosen = [each for (chamber, _), each in series.items() if chambers is None or chamber in chambers]
        for start in range(0, len(chosen), 200):
            with store.writing() as ledger:
                for each in chosen[start : start + 200]:
                    history = np.zeros(readings, READING)
                    history["time"] = (
                        now - np.arange(readings, 0, -1) * 10 * SECOND + noise.integers(0, 50_000, readings)
                    )
                    history["raw"] = noise.normal(5, 0.2, readings).round(2)
                    history["value"], history["flags"] = (history["raw"] - 0.1).round(10), ARRIVAL_TIME
                    add_to_blocks(ledger, each, history, 0)


def single_readings(sensors, count, payload="{}"):
    for number in range(count):
        probe, chamber = divmod(number % sensors, sensors // PROBES)
        yield f"chambers/c{chamber + 1}/t{probe}", payload.format(VALUES[number % len(VALUES)])


@contextmanager
def steady_load(broker, sensors, rate):
    """`rate` messages a second, one reading each, evenly spread. Gives the publisher, which counts them."""
    size = max(1, rate // 100)
    every = list(single_readings(sensors, sensors * max(3, 3 * rate // sensors)))
    bursts = [packets(every[start : start + size]) for start in range(0, len(every), size)]
    done = threading.Event()

    def publish():
        began, number = time.monotonic(), 0
        while not done.wait(max(0, began + number * size / rate - time.monotonic())):
            hose.send(*bursts[number % len(bursts)])
            number += 1

    with Firehose(broker.port) as hose:
        thread = threading.Thread(target=publish)
        thread.start()
        try:
            yield hose
        finally:
            done.set()
            thread.join()


def status(daemon):
    return daemon.get("/status")


def stored(daemon):
    return status(daemon)["store"]["readings"]


def wait_until(check, every=0.1, timeout=900):
    """Polls seldom, since the polling shares the two cores. Gives the instant."""
    deadline = time.monotonic() + timeout
    while not check():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(every)
    return time.monotonic()


def megabytes(*servers, peak=False):
    key = "VmHWM" if peak else "VmRSS"
    total = 0
    for server in servers:
        lines = Path(f"/proc/{server.process.pid}/status").read_text().splitlines()
        total += next(int(line.split()[1]) for line in lines if line.startswith(key))
    return total * 1024 / 1e6


def cpu_seconds(server):
    return sum(psutil.Process(server.process.pid).cpu_times()[:2])


def timed(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def scrape(server):
    return HTTP.get(f"{server.url}/metrics", timeout=120).text
