"""How fast a flood of QoS 1 messages is taken in."""

import time

from benchmarks import rig
from benchmarks.peer import peer_stack
from tests.support.firehose import Firehose, packets
from tests.support.receivers import Webhook
from tests.support.servers import InfluxDb

SENSORS = 1000


def flood(broker, messages):
    """Gives the instant at which it began."""
    data = packets(messages)
    with Firehose(broker.port) as hose:
        began = time.monotonic()
        hose.send(*data)
    return began


def rate(broker, count, taken):
    began = flood(broker, rig.single_readings(SENSORS, count, '{{"value":{}}}'))
    return count / (rig.wait_until(lambda: taken() >= count, 0.25) - began)


def one_reading_a_message(folder, broker):
    count = 400_000
    with Webhook() as hook, peer_stack(folder, broker, hook, 300) as servers:
        theirs, memory = rate(broker, count, servers[0].received), rig.megabytes(*servers)
    rig.show("One reading a message: the peer, which keeps the last value", f"{theirs:,.0f}/s in {memory:.0f} MB")
    with Webhook() as hook, rig.plant(folder / "ours", broker, hook, SENSORS) as daemon:
        ours, memory = rate(broker, count, lambda: rig.stored(daemon)), rig.megabytes(daemon)
        rig.show(
            "The same: Chamberwatch, committed and evaluated",
            f"{ours:,.0f}/s in {memory:.0f} MB",
            "half the peer's",
            ours >= theirs / 2,
        )
        more = rate(broker, 4 * count, lambda: rig.stored(daemon) - count)
        rig.show("  with four times as many messages", f"{more:,.0f}/s")


def ten_readings_a_message(folder, broker):
    count = 200_000

    def messages():
        for number in range(count):
            values = ",".join(f'"t{n}":{rig.VALUES[(number + 31 * n) % 997]}' for n in range(rig.PROBES))
            yield f"plant/c{number % (SENSORS // rig.PROBES) + 1}", f"{{{values}}}"

    with Webhook() as hook, InfluxDb(folder / "influxdb") as influxdb:
        copy = {"url": influxdb.url, "database": "chambers"}
        with rig.plant(folder / "ours", broker, hook, SENSORS, bundled=True, influxdb=copy) as daemon:
            began, total = flood(broker, messages()), count * rig.PROBES
            committed = total / (rig.wait_until(lambda: rig.stored(daemon) >= total, 0.25) - began)
            copied = total / (rig.wait_until(lambda: rig.status(daemon)["influxdb"]["backlog"] == 0, 0.25) - began)
            assert influxdb.count() == total
    rig.show(
        "Ten readings a message, InfluxDB on: committed", f"{committed:,.0f} readings/s", "50,000", committed >= 50_000
    )
    rig.show("  until all are in InfluxDB too", f"{copied:,.0f} readings/s", "50,000", copied >= 50_000)
