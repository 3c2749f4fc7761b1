"""Devices that measure in real time, each with its own kind of wrong clock or none, and what must come of them."""

import time
from collections import Counter
from datetime import UTC, datetime
from itertools import count, groupby, pairwise
from typing import NamedTuple

from tests.support.processes import eventually

PACE, DELAY = 0.25, 3  # seconds
_LONG, _BLIP = 24, 2  # readings
_CYCLE = [5] * 16 + [9] * _LONG + [5] * 8 + [9] * _BLIP
_STARTED = time.time()
CLOCKS = {
    "no-time": None,
    "fast": lambda now: now + 360,
    "slow": lambda now: now - 3600,
    "unset": lambda now: now - _STARTED + 100,
    "stopped": lambda now: _STARTED - 86_400,
}


class Sent(NamedTuple):
    value: float  # no two are alike
    at: float


class LiveDevices:
    """All five are in one air, so they send the same values."""

    def __init__(self, publisher):
        self.publisher, self.sent = publisher, []
        self.stored_again = 0
        self.cut_off = []  # when the way to the daemon was cut, perhaps without its knowing

    def run(self, finished):
        for number in count():
            if finished.is_set() and number % len(_CYCLE) == 8:
                return
            value, now = round(_CYCLE[number % len(_CYCLE)] + number / 1e6, 6), time.time()
            for chamber, clock in CLOCKS.items():
                said = clock and datetime.fromtimestamp(clock(now), UTC).isoformat()
                self.publisher.publish(f"chambers/{chamber}/t1", {"value": value, "time": said} if said else value)
            self.sent.append(Sent(value, now))
            time.sleep(max(0, now + PACE - time.time()))

    def wait_until_stored(self, daemon, patience):
        """Gives the points that they make: InfluxDB has one for each sensor and time.

        One with no usable time may be there again only under the flag that says so, as after a kill in a long backlog.
        """
        sent, points = {each.value for each in self.sent}, 0
        for chamber in CLOCKS:
            eventually(lambda c=chamber: self.sent[-1].value in {r["raw"] for r in _all_readings(daemon, c)}, patience)
            readings = _all_readings(daemon, chamber)
            assert {each["raw"] for each in readings} == sent, chamber
            plain = Counter(each["raw"] for each in readings if "redelivered" not in each["flags"])
            assert [each for each in readings if plain[each["raw"]] > 1] == [], chamber
            self.stored_again += len(readings) - len(sent)
            points += len({each["time"] for each in readings})
        return points

    def compare(self, daemon, pages):
        """`pages` are the alarms that a contact was told of, each with the time. Gives the counts."""
        counts = Counter({"readings with no time stored again, and flagged": self.stored_again})
        for chamber in CLOCKS:
            told = [(at, alarm) for at, alarm in pages if (alarm["chamber"], alarm["kind"]) == (chamber, "high")]
            alarms = daemon.alarms(chamber=chamber, kind="high")
            assert {alarm["id"] for _, alarm in told} == {alarm["id"] for alarm in alarms}, chamber
            for values, began, length in self._excursions():
                own = [alarm for alarm in alarms if alarm["peak"] in values]
                if length > DELAY + 2:  # of several in one backlog with no times, the first speaks for all
                    assert own or any(alarm["uncertain"] and at > began for at, alarm in told), (chamber, values)
                elif length < DELAY - 2 and not any(began <= each <= began + length + 1 for each in self.cut_off):
                    assert all(alarm["uncertain"] for alarm in own), (chamber, own)
            counts["alarms under a wrong clock or none"] += len(alarms)
            counts["of those, uncertain"] += sum(alarm["uncertain"] for alarm in alarms)
        return counts

    def _excursions(self):
        runs = [list(run) for _, run in groupby(self.sent, lambda each: each.value > 8)]
        for run, following in pairwise(runs):
            if run[0].value > 8:
                yield [each.value for each in run], run[0].at, following[0].at - run[0].at


def _all_readings(daemon, chamber):
    params = {"sensor": "t1", "limit": 10_000, "from": "2000-01-01T00:00:00Z", "to": "2100-01-01T00:00:00Z"}
    return daemon.items(f"/chambers/{chamber}/readings", **params)
