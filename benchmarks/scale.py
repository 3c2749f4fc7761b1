"""Memory and processor time in steady running, with full windows, InfluxDB and a Prometheus that scrapes."""

import time

from benchmarks import rig
from benchmarks.figures import Figure
from tests.support.receivers import Webhook
from tests.support.servers import InfluxDb, Prometheus


def steady_state(folder, broker, sensors, seconds, most_share, most_memory):
    """Each sensor sends every ten seconds."""
    with Webhook() as hook, InfluxDb(folder / "influxdb") as influxdb:
        daemon = rig.plant(
            folder / "ours", broker, hook, sensors, influxdb={"url": influxdb.url, "database": "chambers"}
        )
        rig.fill(daemon, 180)
        target = {"job_name": "chamberwatch", "static_configs": [{"targets": [f"127.0.0.1:{daemon.port}"]}]}
        every = "30s" if sensors <= 50_000 else "60s"
        scraping = {"global": {"scrape_interval": every, "scrape_timeout": every}, "scrape_configs": [target]}
        rate = sensors // 10
        with (
            daemon,
            Prometheus(folder / "prometheus", scraping) as prometheus,
            rig.steady_load(broker, sensors, rate) as hose,
        ):
            time.sleep(15)
            began, used, behind = time.monotonic(), rig.cpu_seconds(daemon), 0
            while time.monotonic() - began < seconds:
                time.sleep(2)
                sent = hose.sent
                behind = max(behind, (sent - rig.stored(daemon)) / rate)
            share = (rig.cpu_seconds(daemon) - used) / (time.monotonic() - began)
            scraped, answered = (
                sum(float(each["value"][1]) for each in prometheus.query(query))
                for query in ("count(last_over_time(chamberwatch_sensor_mean[1h]))", "avg_over_time(up[1h])")
            )
            assert (rig.status(daemon)["influxdb"]["error"], hook.pages) == (None, [])
            yield Figure(f"{sensors:,} sensors, a reading each 10 s: share of a core", share, "{:.1%}", most_share)
            yield Figure("  peak memory", rig.megabytes(daemon, peak=True), "{:,.0f} MB", most_memory)
            yield Figure("  furthest behind the publisher", behind, "{:.1f} s", 5)
            yield Figure("  scrapes that were answered in time", answered, "{:.0%}", at_least=1)
            yield Figure("  sensors whose statistics were scraped", scraped / sensors, "{:.0%}", at_least=1)


def small_site(folder, broker):
    return steady_state(folder, broker, 1000, 120, 0.05, 200)


def large_site(folder, broker):
    return steady_state(folder, broker, 100_000, 270, None, 1200)
