"""A site with ten years of alarms, beside a new one that has just enough to fill the first page of each list."""

import tempfile
import time
from contextlib import closing
from functools import cache
from pathlib import Path
from statistics import median

import orjson

from benchmarks import rig
from benchmarks.figures import Figure
from monitor.base.clock import wall
from monitor.config.load import load_config
from monitor.store.store import Store
from rules.instants import DAY
from tests.console.people import Visitor
from tests.support.daemon import fridge
from tests.support.receivers import Webhook
from tests.support.servers import Publisher
from tests.support.timeline import Timeline

CHAMBERS, PROBES = 100, [f"t{number}" for number in range(rig.PROBES)]
TABLES = ("alarms", "incidents", "pages")
LISTS = (
    *("/alarms", "/alarms?state=open", "/alarms?chamber=c7&limit=100", "/alarms?kind=silent", "/suppressions"),
    *("/incidents?limit=100", "/incidents?state=open", "/incidents?chamber=c7&limit=10", "/incidents?state=closed"),
    *(
        "/audit",
        "/audit?order=newest",
        "/audit?action=configuration",
        "/audit?actor=admin",
        "/audit?chamber=c7&limit=100",
    ),
)
CONSOLE = ("/", "/incidents", "/incidents/history", "/alarms/history", "/audit", "/chambers/c7")
_KEPT = tempfile.TemporaryDirectory()


def _one_incident():
    """The rows that the real engine writes when ten probes go out of range, are answered, and come back."""
    with Timeline(fridge("CHAMBER", PROBES, "0s", stale_after="99d")) as story:
        for value in (9, 5):
            for probe in PROBES:
                story.send(value, sensor=probe)
            story.answer("CHAMBER") if value == 9 else story.until("2h")
        with story.store.reading() as reader:
            return {
                table: [row[:-1] for row in reader.db.execute(f"SELECT * FROM {table}")] for table in (*TABLES, "audit")
            }


def _fill(daemon, alarms):
    rows, count, now = _one_incident(), alarms // len(PROBES), wall()
    text = orjson.dumps(rows).decode()
    prefixes = {row[0][:11] for table in TABLES for row in rows[table]}  # an id begins with its time
    with closing(Store.of(load_config(daemon.config))) as store:
        store._db.executescript("PRAGMA synchronous = OFF; PRAGMA cache_size = -1000000")
        for first in range(0, count, 1000):
            with store.housekeeping() as ledger:
                for number in range(first, min(count, first + 1000)):
                    at, copy = now - (count - number) * 3650 * DAY // 100_000, text
                    for step, prefix in enumerate(prefixes):
                        copy = copy.replace(prefix, f"{at // 1000 + step:011x}")
                    rows = orjson.loads(copy.replace("CHAMBER", f"c{number % CHAMBERS + 1}"))
                    for table in TABLES:
                        for record_id, chamber, state, _, body in rows[table]:
                            ledger.insert(table, record_id, chamber, state, at, body)
                    for entry in rows["audit"]:
                        ledger.append_audit(at, *entry[2:])


@cache
def _stored(alarms):
    """Made once for all runs."""
    with Webhook() as hook:
        daemon = rig.plant(Path(_KEPT.name, str(alarms)), None, hook, CHAMBERS * len(PROBES))
        _fill(daemon, alarms)
    return daemon.database.parent


def _times(folder, broker, alarms):
    with Webhook() as hook, closing(Publisher(broker.port)) as publisher:
        troubled = [fridge(f"a{number}", delay="0s", stale_after="99d") for number in range(20)]
        daemon = rig.plant(folder, broker, hook, CHAMBERS * len(PROBES), *troubled, data_dir=str(_stored(alarms)))
        with daemon, Visitor(daemon) as client:
            for each in troubled:
                publisher.publish(f"chambers/{each['id']}/t1", "9")
            time.sleep(2)
            daemon.kill()
            times = {"restart": rig.timed(daemon.start)}
            client.log_in("admin")
            client.headers["Authorization"] = f"Bearer {daemon.post('/tokens', label='benchmark')['token']}"
            paths = ["/metrics", *(f"/api/v1{each}" for each in LISTS), *CONSOLE]
            for path in paths:
                times[path] = median(rig.timed(lambda p=path: client.get(p).raise_for_status()) for _ in range(15))
            return times


def old_site(folder, broker):
    new, old = (_times(folder / str(alarms), broker, alarms) for alarms in (10_000, 1_000_000))
    size = sum(file.stat().st_size for file in _stored(1_000_000).iterdir())
    yield Figure("A million alarms with their incidents, pages and audit entries", size / 1e9, "{:.1f} GB")
    for path in old:
        yield Figure(f"  {path}", old[path] * 1000, "{:.1f} ms")
        yield Figure("    against a new site", old[path] / new[path], "{:.2f} times", 2)
