import time

import httpx

from tests.support.daemon import fridge
from tests.support.processes import eventually


def send(daemon, first, count, chamber="fridge"):
    times = range(1_700_000_000 + first, 1_700_000_000 + first + count)
    daemon.post("/readings", readings=[{"chamber": chamber, "sensor": "t1", "value": 5, "time": t} for t in times])


def test_an_outage_loses_nothing_even_once_the_journal_is_gone(start_daemon, influxdb, publish, hook):
    daemon = start_daemon(fridge(), influxdb={"url": influxdb.url, "database": 'plant "1"'})
    count = lambda: sum(row["count"] for row in influxdb.query("SELECT count(value) FROM reading", 'plant "1"'))  # noqa: E731
    send(daemon, 0, 100)
    eventually(lambda: count() == 100)
    influxdb.stop()
    for first in (100, 5100, 10_100):
        send(daemon, first, 5000)
        daemon.stop()  # which packs the journal
        daemon.start()
    publish("chambers/fridge/t1", "9")
    hook.wait_for(kind="high")
    eventually(lambda: daemon.metrics()["chamberwatch_influxdb_up"] == 0)
    assert httpx.get(f"{daemon.url}/readyz").status_code == 200
    influxdb.start()
    eventually(lambda: count() == 15_101)
    eventually(lambda: daemon.metrics()["chamberwatch_influxdb_backlog"] == 0)
    assert len(influxdb.query("SELECT peak FROM alarm", 'plant "1"')) == 1


def test_a_database_that_is_added_later_gets_the_history(start_daemon, influxdb):
    daemon = start_daemon(fridge())
    send(daemon, 0, 500)
    daemon.stop()
    daemon.start().configure(influxdb={"url": influxdb.url, "database": "chambers"})
    daemon.post("/reload", reason="Grafana is here")
    eventually(lambda: influxdb.count() == 500)


def test_a_line_that_is_refused_for_good_is_set_aside_and_blocks_nothing(start_daemon, influxdb):
    influxdb.query("CREATE DATABASE chambers WITH DURATION 30d")
    daemon = start_daemon(fridge(), influxdb={"url": influxdb.url, "database": "chambers"})
    times = [1_700_000_000, *(round(time.time()) - ago for ago in range(40, 0, -1))]
    daemon.post("/readings", readings=[{"chamber": "fridge", "sensor": "t1", "value": 5, "time": t} for t in times])
    (refused,) = eventually(lambda: daemon.items("/status/set-aside"))
    assert refused["line"].endswith(" 1700000000000000000")
    assert "beyond retention policy" in refused["reason"]
    assert (influxdb.count(), daemon.metrics()["chamberwatch_influxdb_lines_set_aside_total"]) == (40, 1)
    assert len(daemon.items("/audit", action="influxdb.refused")) == 1


def test_a_refusal_that_is_not_about_the_lines_sets_nothing_aside(start_daemon, hook):
    hook.status = 401
    daemon = start_daemon(fridge(), influxdb={"url": hook.url, "bucket": "b", "org": "o", "token": "t0ken"})
    send(daemon, 0, 3)
    eventually(lambda: daemon.get("/status")["influxdb"]["error"] == "answered HTTP 401")
    hook.status = 204
    eventually(lambda: sum(each.body.count(b"reading,") for each in hook.requests if each.status == 204) == 3)
    request = hook.requests[-1]
    assert (request.path, request.headers["Authorization"]) == (
        "/hook/api/v2/write?org=o&bucket=b&precision=ns",
        "Token t0ken",
    )
    assert (daemon.items("/status/set-aside"), "t0ken" in daemon.log) == ([], False)
