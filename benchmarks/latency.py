"""From the end of the delay to the page's arrival at a webhook."""

import json
import random
import threading
import time
from contextlib import closing

import numpy as np

from benchmarks import rig
from benchmarks.peer import peer_stack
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
    rig.show("Page after the delay's end, median: the peer", f"{theirs:.0f} ms")
    rig.show(
        "The same: Chamberwatch", f"{ours:.1f} ms, {theirs / ours:.0f} times sooner", "20 times", theirs / ours >= 20
    )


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
                found = latencies(broker, hook, 600, 0.2)
            finally:
                done.set()
                for thread in threads:
                    thread.join()
    assert all(counts.values()), counts
    slow = np.percentile(found, 99)
    rig.show(
        "The same at 5,000 readings/s, with reports and queries: p99", f"{slow:.0f} ms", "under 250 ms", slow < 250
    )
    rig.show("  median and worst", f"{np.median(found):.0f} and {found.max():.0f} ms")
    rig.show("  month-long reports and queries meanwhile", "{} and {}".format(*counts.values()))
