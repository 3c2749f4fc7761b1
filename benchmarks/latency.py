"""From the end of the delay to the page's arrival at a webhook."""

import json
import random
import threading
import time
from contextlib import closing

import numpy as np

from benchmarks import rig
from benchmarks.figures import Figure
from benchmarks.peer import peer_stack
from tests.support.bad_disk import BadDisk
from tests.support.receivers import Webhook
from tests.support.servers import Publisher

DELAY = 2  # seconds


def alarming_chambers(count):
    """One for each page, so that no page is grouped behind another."""
    limits = {"survey": {"max": 8, "delay": f"{DELAY}s"}}
    return {"ids": f"a{{1..{count}}}", "stale_after": "1h", "temperature": limits, "sensors": [{"id": "t"}]}


def latencies(broker, hook, count, mean_gap):
    """In milliseconds. The delay is counted from just before the reading is published."""
    gaps, sent, paged = random.Random(1), {}, {}
    with closing(Publisher(broker.port)) as publisher:
        publisher.publish("warm-up", "")
        for number in range(1, count + 1):
            time.sleep(gaps.uniform(0, 2 * mean_gap))
            sent[f"a{number}"] = time.time()
            publisher.publish(f"chambers/a{number}/t", {"value": 9})

    def all_paged():
        for request in list(hook.requests):
            page = json.loads(request.body)
            names = [alarm["chamber"] for alarm in page.get("alarms", ())]
            for name in names or [page["commonLabels"]["sensor"].split("/")[0]]:
                paged.setdefault(name, request.at)
        return paged.keys() >= sent.keys()

    time.sleep(DELAY + 1)
    rig.wait_until(all_paged, 1, 60)
    return np.array([paged[name] - at - DELAY for name, at in sent.items()]) * 1000


def paging(folder, broker):
    with Webhook() as hook, peer_stack(folder, broker, hook, DELAY):
        theirs = np.median(latencies(broker, hook, 60, 0.25))
    with Webhook() as hook, rig.plant(folder / "ours", broker, hook, 10, alarming_chambers(60)):
        time.sleep(1)
        ours = np.median(latencies(broker, hook, 60, 0.25))
    yield Figure("Page after the delay's end, median: the peer", theirs, "{:,.0f} ms")
    yield Figure("  Chamberwatch", ours, "{:.1f} ms", theirs / 20)


def paging_under_load(folder, broker):
    with Webhook() as hook:
        daemon = rig.plant(folder, broker, hook, 1000, alarming_chambers(600), window="1m")
        rig.fill(daemon, 31 * 8640, {"c1"})
        done, counts = threading.Event(), {"review.pdf": 0, "statistics": 0}

        def keep_asking(what):
            while not done.is_set():
                daemon.api.get(f"/chambers/c1/{what}", params={"from": month_ago}).raise_for_status()
                counts[what] += 1

        month_ago = time.strftime("%Y-%m-%d", time.gmtime(time.time() - 30 * 86_400))
        with daemon, rig.steady_load(broker, 1000, 5000):
            threads = [threading.Thread(target=keep_asking, args=(what,)) for what in counts]
            for thread in threads:
                thread.start()
            try:
                found = latencies(broker, hook, 600, 0.1)
            finally:
                done.set()
                for thread in threads:
                    thread.join()
    assert all(counts.values()), counts
    yield Figure("At 5,000 readings/s, with reports and queries: median", np.median(found), "{:.0f} ms")
    yield Figure("  99th percentile", np.percentile(found, 99), "{:.0f} ms", 100)
    yield Figure("  worst", found.max(), "{:.0f} ms", 250)
    yield Figure("  month-long reports and queries meanwhile", sum(counts.values()), "{:.0f}")


def _on_a_bad_disk(folder, broker, hook, spoil, pages, seconds):
    """Gives the pages' lateness and the times that the API took, in milliseconds, and when the disk went bad."""
    daemon = rig.plant(folder, broker, hook, 1000, alarming_chambers(pages))
    disk, answers, done = BadDisk(daemon), [], threading.Event()

    def keep_asking():
        while not done.wait(0.5):
            answers.append(1000 * rig.timed(lambda: daemon.get("/incidents", state="open", limit=10)))

    with daemon, rig.steady_load(broker, 1000, 100) as hose:
        time.sleep(3)
        spoil(disk)
        began, asking = time.time(), threading.Thread(target=keep_asking)
        asking.start()
        try:
            found = latencies(broker, hook, pages, seconds / pages)
        finally:
            done.set()
            asking.join()
        disk.recover()
        sent = hose.sent + pages
        rig.wait_until(lambda: rig.stored(daemon) >= sent, timeout=60)
    return found, answers, began


def slow_disk(folder, broker):
    with Webhook() as hook:
        found, answers, _ = _on_a_bad_disk(folder, broker, hook, lambda disk: disk.sync_takes(300), 40, 15)
    yield Figure("Each sync takes 300 ms, at 100 messages/s: page, median", np.median(found), "{:,.0f} ms", 1200)
    yield Figure("  worst", found.max(), "{:,.0f} ms")
    yield Figure("  the API's slowest answer", max(answers), "{:,.0f} ms")


def hanging_disk(folder, broker):
    with Webhook() as hook:
        found, answers, began = _on_a_bad_disk(folder, broker, hook, BadDisk.hang, 120, 60)
        told = next(each.at for each in hook.requests if b"does not answer" in each.body)
    yield Figure("The disk hangs for a minute: page, worst", found.max(), "{:,.0f} ms", 5000)
    yield Figure("  the page that says so", told - began, "{:.1f} s")
    yield Figure("  the API's slowest answer", max(answers), "{:,.0f} ms")
