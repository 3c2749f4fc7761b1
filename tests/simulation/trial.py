"""Tells one story and judges it."""

import traceback
from collections import Counter
from typing import NamedTuple

from tests.simulation.judge import Broken, judge
from tests.simulation.story import DAYS, Story
from tests.simulation.truth import HOUR, clock_text


class Outcome(NamedTuple):
    seed: int
    broken: list
    counts: Counter
    lines: list  # around the first guarantee that was broken


def try_seed(seed):
    story = Story(seed)
    truth = story.truth
    try:
        stored = story.tell()
    except Exception:
        broken = [Broken("the daemon crashed", story.now, None, traceback.format_exc())]
    else:
        broken = judge(truth, stored)
    alarms = {page.alarm["id"]: page.alarm for page in truth.pages if not page.alarm["test"]}.values()
    counts = Counter(
        {
            "stories": 1,
            "chamber-days": DAYS * len(truth.chambers),
            "of them with a programme or states": DAYS * len(truth.programmes),
            "readings": sum(len(sensor.samples) for sensor in truth.sensors),
            "stops and kills": len(truth.stopped),
            "times that the broker was not heard": len(truth.deaf),
            "alarms paged": len(alarms),
            "of them for a limit": sum(alarm["kind"] in ("high", "low") for alarm in alarms),
            "of those, uncertain": sum(alarm["uncertain"] for alarm in alarms),
            "messages to people": sum(each.contact in truth.people for each in truth.messages),
            "of them summaries": sum(len(each.items) > 1 for each in truth.messages),
            "answers": sum(map(len, truth.answers.values())),
        }
    )
    return Outcome(seed, broken, counts, _around(truth, broken[0]) if broken else [])


def _around(truth, broken):
    lines = [(time, what) for time, chamber, what in truth.diary if chamber in (None, broken.chamber)]
    for page in truth.pages:
        alarm = page.alarm
        if page.event != "reminder" and alarm["chamber"] in (None, broken.chamber) and not alarm["test"]:
            what = " ".join(filter(None, (alarm["sensor"], alarm["level"], alarm["kind"], alarm["detail"])))
            lines.append((page.time, f"PAGE to {page.contact}: {page.event} {what[:110]}"))
    for message in truth.messages if broken.guarantee[0] in "678" else ():
        if message.contact in truth.people and broken.chamber in (None, *(item.chamber for item in message.items)):
            lines.append((message.time, f"TO {message.contact}: {message.items[0].title[:110]}"))
    near = [each for each in sorted(lines) if broken.time - 8 * HOUR < each[0] < broken.time + HOUR]
    clocks = [
        each for each in sorted(lines) if each[0] == truth.start or (" clock " in each[1] and "PAGE" not in each[1])
    ]
    before = [each for each in clocks if each not in near and each[0] < broken.time]
    return [f"  {clock_text(time)}  {what}" for time, what in (*before, *near[-25:])]


def timeline(outcome):
    first = outcome.broken[0]
    head = (
        f"Seed {outcome.seed} breaks '{first.guarantee}' in {first.chamber} at {clock_text(first.time)}: {first.what}"
    )
    return "\n".join([head, *outcome.lines, f"  To repeat it: python -m tests.simulation --seed {outcome.seed}"])
