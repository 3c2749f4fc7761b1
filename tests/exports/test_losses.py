"""An InfluxDB that loses, refuses or only seems to take what it is given."""

import asyncio

import pytest

from monitor.base.http import Unreachable, refusal
from monitor.exports.delivery import Delivery
from rules.instants import SECOND
from tests.exports.test_influxdb import send
from tests.support.daemon import fridge
from tests.support.processes import eventually


@pytest.mark.parametrize("emptying", ["DROP DATABASE chambers", "DROP MEASUREMENT reading"])
def test_an_emptied_database_is_noticed_and_refilled(start_daemon, influxdb, emptying):
    daemon = start_daemon(fridge(), influxdb={"url": influxdb.url, "database": "chambers"})
    send(daemon, 0, 10)
    eventually(lambda: influxdb.count() == 10)
    assert not daemon.items("/audit", action="influxdb.emptied")
    influxdb.query(emptying)
    send(daemon, 10, 1)
    eventually(lambda: influxdb.count() == 11)
    assert len(daemon.items("/audit", action="influxdb.emptied")) == 1
    assert daemon.get("/status")["influxdb"]["emptied_at"]


@pytest.mark.parametrize("route", [{"database": "chambers"}, {"bucket": "b", "org": "o", "token": "t"}])
def test_a_web_page_is_no_sign_of_a_write(start_daemon, hook, route):
    hook.answer, hook.headers = b"<!doctype html><title>InfluxDB</title>", {"Content-Type": "text/html"}
    daemon = start_daemon(fridge(), influxdb={"url": f"{hook.url}/orgs/1", **route})
    send(daemon, 0, 3)
    eventually(lambda: "with a web page" in str(daemon.get("/status")["influxdb"]["error"]))
    assert daemon.get("/status")["influxdb"]["backlog"] > 0
    assert "influxdb.url has the path of a page" in daemon.cli("check").stderr


@pytest.mark.parametrize("route", [{"database": "chambers"}, {"bucket": "b", "org": "o", "token": "t"}])
def test_retry_after_is_honoured(start_daemon, hook, route):
    hook.status, hook.headers = 429, {"Retry-After": "3"}
    daemon = start_daemon(fridge(), influxdb={"url": hook.url, **route})
    send(daemon, 0, 3)
    first, second = eventually(lambda: len(hook.requests) > 1 and hook.requests)[:2]
    assert second.at - first.at >= 3


@pytest.mark.parametrize(
    ("header", "seconds"), [("7", 7), ("1e9", 3600), ("soon", 0), ("Mon, 01 Jan 2001 00:00:00 GMT", 0)]
)
def test_every_spelling_of_retry_after(header, seconds):
    assert refusal(429, {"Retry-After": header}, "").retry_after == seconds * SECOND


class Cloud:
    """Refuses a whole batch for one point past its retention, and every third request for its quota."""

    def __init__(self):
        self.requests, self.lines = 0, set()

    async def write(self, body):
        self.requests += 1
        lines = body.decode().split("\n")
        if self.requests % 3 == 0:
            raise Unreachable("answered HTTP 429", 429)
        if any(int(line.split()[-1]) < 3000_000 for line in lines):
            raise Unreachable("answered HTTP 400", 400, "observed timestamp is outside of the retention period")
        self.lines.update(lines)


def test_old_points_under_a_quota_cost_a_few_requests_and_no_progress():
    lines = [f"reading value=1 {number * 7 % 5000}000" for number in range(5000)]
    cloud, delivery = Cloud(), Delivery([lines])
    for _ in range(20):
        try:
            asyncio.run(delivery.carry_on(cloud))
        except Unreachable:
            continue
    assert (delivery.waiting, len(cloud.lines), len(delivery.refused)) == ([], 2000, 3000)
    assert cloud.lines.isdisjoint(line for line, _ in delivery.refused)
    assert cloud.requests < 40


def test_a_period_is_refilled_with_the_statistics_of_imported_readings(start_daemon, influxdb, publish, hook, tmp_path):
    daemon = start_daemon(fridge(window="10m"), fridge("other"), influxdb={"url": influxdb.url, "database": "chambers"})
    rows = "".join(f"2026-01-{day:02} 10:{minute:02},{day + minute / 100}\n" for day in (4, 5) for minute in range(20))
    (tmp_path / "log.csv").write_text("time,t1\n" + rows)
    assert daemon.cli("import", tmp_path / "log.csv", "--chamber", "fridge").returncode == 0
    publish("chambers/fridge/t1", "9")
    hook.wait_for(kind="high")
    daemon.stop()
    influxdb.query("DROP DATABASE chambers")

    done = daemon.cli("refill", "--from", "2026-01-05", "--to", "2026-01-05")
    assert (done.returncode, influxdb.count(), influxdb.count("alarm", "id")) == (0, 20, 0), done.stderr
    means = influxdb.query("SELECT n, mean FROM statistics WHERE sensor = 't1'")
    assert (len(means), means[-1]["n"], means[-1]["mean"]) == (20, 11, pytest.approx(5.14))
    for _ in range(2):
        assert daemon.cli("refill", "--chamber", "fridge").returncode == 0
    assert (influxdb.count(), influxdb.count("alarm", "id")) == (41, 1)

    influxdb.stop()
    failed = daemon.cli("refill")
    assert (failed.returncode, "safe to run this again" in failed.stderr) == (2, True)
    assert len(daemon.start().items("/audit", action="influxdb.refilled")) == 3
