"""How fast a flood of QoS 1 messages is taken in."""

import time

from benchmarks import rig
from benchmarks.figures import Figure
from benchmarks.peer import peer_stack
from tests.support.firehose import Firehose, packets
from tests.support.receivers import Webhook
from tests.support.servers import InfluxDb

SENSORS = 1000


def flood(broker, data):
    """Gives the instant at which it began."""
    with Firehose(broker.port) as hose:
        began = time.monotonic()
        hose.send(*data)
    return began


def taking(broker, server, count, taken):
    """Messages a second, the server's microseconds of processor time for each, and the broker's share of a core."""
    data = packets(rig.single_readings(SENSORS, count, '{{"value":{}}}'))
    used = [rig.cpu_seconds(each) for each in (server, broker)]
    began = flood(broker, data)
    took = rig.wait_until(lambda: taken() >= count, 0.25) - began
    return count / took, (rig.cpu_seconds(server) - used[0]) / count * 1e6, (rig.cpu_seconds(broker) - used[1]) / took


def one_reading_a_message(folder, broker):
    count = 400_000
    with Webhook() as hook, peer_stack(folder, broker, hook, 300) as servers:
        theirs = *taking(broker, servers[0], count, servers[0].received), rig.megabytes(*servers)
    with Webhook() as hook, rig.plant(folder / "ours", broker, hook, SENSORS) as daemon:
        ours = *taking(broker, daemon, count, lambda: rig.stored(daemon)), rig.megabytes(daemon)
    for name, (rate, each, busy, memory) in {"the peer": theirs, "Chamberwatch": ours}.items():
        yield Figure(f"One reading a message: {name}", rate, "{:,.0f}/s")
        yield Figure("  processor time for each", each, "{:.1f} µs")
        yield Figure("  the broker's share of a core", busy, "{:.0%}")
        yield Figure("  memory", memory, "{:.0f} MB")
    yield Figure("  against the peer", ours[0] / theirs[0], "{:.2f} times", at_least=1.5)


def ten_readings_a_message(folder, broker):
    count = 200_000

    def messages():
        for number in range(count):
            values = ",".join(f'"t{n}":{rig.VALUES[(number + 31 * n) % 997]}' for n in range(rig.PROBES))
            yield f"plant/c{number % (SENSORS // rig.PROBES) + 1}", f"{{{values}}}"

    with Webhook() as hook, InfluxDb(folder / "influxdb") as influxdb:
        copy = {"url": influxdb.url, "database": "chambers"}
        with rig.plant(folder / "ours", broker, hook, SENSORS, bundled=True, influxdb=copy) as daemon:
            began, total = flood(broker, packets(messages())), count * rig.PROBES
            committed = total / (rig.wait_until(lambda: rig.stored(daemon) >= total, 0.25) - began)
            copied = total / (rig.wait_until(lambda: rig.status(daemon)["influxdb"]["backlog"] == 0, 0.25) - began)
            assert influxdb.count() == total
    yield Figure("Ten readings a message, InfluxDB on: committed", committed, "{:,.0f}/s")
    yield Figure("  until all are in InfluxDB too", copied, "{:,.0f}/s", at_least=100_000)
