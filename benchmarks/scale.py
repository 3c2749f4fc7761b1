"""Memory and processor time in steady running, with full windows, InfluxDB and a Prometheus that scrapes."""

import time

from benchmarks import rig
from tests.support.receivers import Webhook
from tests.support.servers import InfluxDb, Prometheus


def steady_state(folder, broker, sensors, seconds):
    """Each sensor sends every ten seconds. Gives peak megabytes, the share of a core, and the worst backlog in s."""
    with Webhook() as hook, InfluxDb(folder / "influxdb") as influxdb:
        daemon = rig.plant(
            folder / "ours", broker, hook, sensors, influxdb={"url": influxdb.url, "database": "chambers"}
        )
        rig.fill(daemon, 180)
        target = {"job_name": "chamberwatch", "static_configs": [{"targets": [f"127.0.0.1:{daemon.port}"]}]}
        scraping = {"global": {"scrape_interval": "30s", "scrape_timeout": "30s"}, "scrape_configs": [target]}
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
            (scraped,) = prometheus.query("count(chamberwatch_sensor_mean)")
            assert (int(scraped["value"][1]), prometheus.query("min_over_time(up[1h]) == 0")) == (sensors, [])
            assert (rig.status(daemon)["influxdb"]["error"], hook.pages) == (None, [])
            return rig.megabytes(daemon, peak=True), share, behind


def small_site(folder, broker):
    memory, share, _ = steady_state(folder, broker, 1000, 120)
    rig.show(
        "1,000 sensors, a reading each 10 s",
        f"{memory:.0f} MB, {share:.1%} of a core",
        "200 MB, 10 %",
        memory < 200 and share < 0.1,
    )


def middling_site(folder, broker):
    memory, share, _ = steady_state(folder, broker, 5000, 60)
    rig.show("5,000 sensors", f"{memory:.0f} MB, {share:.0%} of a core")


def large_site(folder, broker):
    memory, share, behind = steady_state(folder, broker, 50_000, 270)
    rig.show("50,000 sensors", f"{memory:.0f} MB, {share:.0%} of a core", "1.5 GB", memory < 1500)
    rig.show("  furthest behind the publisher", f"{behind:.1f} s", "keeps up", behind < 5)


def soak(folder, broker, minutes=4):
    with Webhook() as hook, rig.plant(folder, broker, hook, 1000, window="20s") as daemon:
        with rig.steady_load(broker, 1000, 10_000):
            peaks = []
            for _ in range(minutes):
                samples = []
                for _ in range(12):
                    time.sleep(5)
                    rig.scrape(daemon)
                    samples.append(rig.megabytes(daemon))
                peaks.append(max(samples))
        flat = max(peaks[minutes // 2 :]) < 1.05 * max(peaks[: minutes // 2])
        rig.show(
            f"Soak of {rig.stored(daemon):,} readings: peak MB in each minute",
            " ".join(f"{p:.0f}" for p in peaks),
            "flat",
            flat,
        )
