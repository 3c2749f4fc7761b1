"""Publishes a seeded story while things break, then compares it with what was stored, exported and paged."""

import json
import random
import resource
import threading
import time
from collections import Counter
from contextlib import ExitStack, closing
from itertools import groupby
from operator import itemgetter

from rules.instants import MINUTE, SECOND, iso
from tests.faults import live_devices
from tests.faults.killed_upgrade import kill_an_upgrade
from tests.faults.relay import Relay
from tests.support.bad_disk import BadDisk
from tests.support.daemon import Daemon, fridge, pages_sent_early, paging_to
from tests.support.firehose import Firehose, packets
from tests.support.processes import eventually, faked_clock
from tests.support.receivers import Webhook
from tests.support.servers import InfluxDb, Mosquitto, Publisher

# The story's devices live in the past, ten minutes a reading, and its delay is an hour. So its alarms follow
# from the readings alone, however they are held up. Only a step of the clock could make a timer invent one.
BEGINNING, PERIOD, DELAY = 1_000_000_000 * SECOND + 400 * 1440 * MINUTE, 10 * MINUTE, 60 * MINUTE
CHAMBERS = [f"c{number}" for number in range(6)]
# Each of these sends one reading over its limit and then nothing, so only a timer can raise its alarm.
TIMER_DELAY = 2  # seconds
BULK = [f"t{number}" for number in range(100)]
FAULTS = ("restart_broker", "dead_connection", "influxdb_down", "influxdb_slow", "influxdb_refusing")
FAULTS += ("hanging_contact", "clock_forward", "clock_back", "full_disk", "slow_disk", "hanging_disk")


def _is_of_the_story(alarm):
    """Its random excursions may also add up to `recurring`, which the simulation holds to account."""
    return not alarm["component"] and alarm["chamber"] not in live_devices.CLOCKS and alarm["kind"] != "recurring"


def _told(hook):
    """Each alarm of each request, with the time and the page's id."""
    for request in list(hook.requests):
        page = json.loads(request.body)
        yield from ((request.at, page["id"], alarm) for alarm in page["alarms"])


class Trial:
    def __init__(self, folder, seed, kills, rounds, backlog):
        """Each of `rounds` has every fault once, in a seeded order among the kills."""
        self.folder, self.backlog = folder, backlog
        self.random = random.Random(seed)
        self.plan = ["kill"] * kills + list(FAULTS) * rounds + ["pile_up_a_backlog", "killed_upgrade"]
        self.random.shuffle(self.plan)
        self.story = {chamber: [] for chamber in CHAMBERS}
        self.lone_readings = {}  # when each was sent
        self._story_random = random.Random(seed + 1)
        self._finished = threading.Event()
        self._step = 0

    def run(self):
        """Raises AssertionError for anything lost, doubled or invented. Otherwise gives the counts."""
        with ExitStack() as self._stack:
            self._set_up()
            tellers = [
                threading.Thread(target=self._tell_story),
                threading.Thread(target=self.live.run, args=[self._finished]),
            ]
            for teller in tellers:
                teller.start()
            try:
                for number, fault in enumerate(self.plan):
                    self.lone_readings[f"s{number}"] = time.time()
                    self.publisher.publish(f"chambers/timers/s{number}", {"value": 9, "time": iso(BEGINNING)})
                    time.sleep(self.random.uniform(0, 0.8))
                    getattr(self, fault)()
            finally:
                self._finished.set()
                for teller in tellers:
                    teller.join(60)
            return self._compare()

    def _set_up(self):
        enter = self._stack.enter_context
        self.broker, self.influxdb = enter(Mosquitto(self.folder / "broker")), enter(InfluxDb(self.folder / "influx"))
        self.to_broker, self.to_influxdb = enter(Relay(self.broker.port)), enter(Relay(self.influxdb.port))
        self.hooks = [enter(Webhook()), enter(Webhook())]
        self.publisher = enter(closing(Publisher(self.broker.port)))
        self.live = live_devices.LiveDevices(enter(closing(Publisher(self.broker.port))))
        timers = [f"s{number}" for number in range(len(self.plan))]
        paging = paging_to(*self.hooks)
        for contact in paging["contacts"].values():
            contact["timeout"] = "2s"
        self.daemon = Daemon(
            self.folder / "daemon",
            mqtt={"url": f"mqtt://127.0.0.1:{self.to_broker.port}", "keepalive": "2s"},
            influxdb={"url": f"http://127.0.0.1:{self.to_influxdb.port}", "database": "chambers"},
            chambers=[
                *(fridge(name, delay="1h", stale_after="90m") for name in CHAMBERS),
                fridge("timers", timers, f"{TIMER_DELAY}s", stale_after="90m"),
                *(fridge(name, delay=f"{live_devices.DELAY}s", stale_after="90m") for name in live_devices.CLOCKS),
                fridge("bulk", BULK, stale_after="90m"),
            ],
            **paging,
        )
        self.daemon.env = faked_clock(self.folder / "clock", "+0")
        self.disk = BadDisk(self.daemon)
        enter(self.daemon)

    def _tell_story(self):
        """Excursions of one to ten readings, of which those over six outlast the delay."""
        ahead = {chamber: [] for chamber in CHAMBERS}
        while any(ahead.values()) or not self._finished.is_set():
            for chamber, values in ahead.items():
                if not values and not self._finished.is_set():
                    draw = self._story_random
                    values += [draw.choice([1, 9])] * draw.randint(1, 10) + [5] * draw.randint(1, 60)
                if values:
                    at, value = BEGINNING + len(self.story[chamber]) * PERIOD, values.pop(0)
                    self.story[chamber].append((iso(at), value))
                    self.publisher.publish(f"chambers/{chamber}/t1", {"value": value, "time": iso(at)})
            time.sleep(0.03)

    # Faults

    def kill(self):
        self.daemon.kill()
        if self.random.random() < 0.2:  # and again, while it starts
            self.daemon.launch()
            time.sleep(self.random.uniform(0.3, 1.5))
            self.daemon.kill()
        self.daemon.start()

    def restart_broker(self):
        self.live.cut_off.append(time.time())
        self.broker.stop()
        time.sleep(1)
        self.broker.start()

    def dead_connection(self):
        eventually(self.daemon.is_up, 300)
        noticed = self.daemon.log.count("cannot hear")
        self.live.cut_off.append(time.time())
        self.to_broker.go_dead()
        eventually(lambda: self.daemon.log.count("cannot hear") > noticed)

    def influxdb_down(self):
        self.influxdb.stop()
        time.sleep(1.5)
        self.influxdb.start()

    def influxdb_slow(self, mood="slow"):
        self.to_influxdb.mood = mood
        time.sleep(2)
        self.to_influxdb.mood = "well"

    def influxdb_refusing(self):
        self.influxdb_slow("refusing")

    def hanging_contact(self):
        self.hooks[1].hanging = True
        time.sleep(3)
        self.hooks[1].hanging = False

    def clock_forward(self, hours=2):
        self._step += hours
        (self.folder / "next").write_text(f"{self._step:+}h")
        (self.folder / "next").replace(self.folder / "clock")
        noticed = self.daemon.log.count("clock stepped")
        eventually(lambda: self.daemon.log.count("clock stepped") > noticed)

    def clock_back(self):
        self.clock_forward(-2)

    def full_disk(self):
        pid, unlimited = self.daemon.process.pid, resource.RLIM_INFINITY
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (1, unlimited))
        time.sleep(2)
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
        eventually(self.daemon.is_up, 300)

    def slow_disk(self):
        self.disk.sync_takes(300)
        time.sleep(self.random.uniform(1, 3))
        self._recover_or_die()

    def hanging_disk(self):
        """For too short a time to count as failing, for long enough, or until people are told."""
        self.disk.hang()
        time.sleep(self.random.uniform(1, 12))
        self._recover_or_die()

    def _recover_or_die(self):
        if dies := self.random.random() < 0.3:
            self.daemon.kill()
        self.disk.recover()
        if dies:
            self.daemon.start()
        eventually(self.daemon.is_up, 300)

    def killed_upgrade(self):
        kill_an_upgrade(self.folder / "upgraded", [self.random.randrange(30, 80)])

    def pile_up_a_backlog(self):
        self.daemon.kill()
        messages = (
            (f"chambers/bulk/{BULK[n % len(BULK)]}", f'{{"value":5,"time":{BEGINNING // SECOND + n // len(BULK)}}}')
            for n in range(self.backlog)
        )
        with Firehose(self.broker.port) as hose:
            hose.send(*packets(messages))
        self.daemon.start()

    # Comparison

    def _expected_alarms(self):
        for chamber, readings in self.story.items():
            index = 0
            for value, run in groupby(readings, lambda reading: reading[1]):
                start, index = index, index + len(list(run))
                if value != 5 and (index - start) * PERIOD > DELAY:
                    kind, raised = "high" if value > 5 else "low", iso(BEGINNING + start * PERIOD + DELAY)
                    yield chamber, "t1", kind, readings[start][0], raised, readings[index][0]
        for sensor in self.lone_readings:
            yield "timers", sensor, "high", iso(BEGINNING), iso(BEGINNING + TIMER_DELAY * SECOND), None

    def _compare(self):
        daemon, patience = self.daemon, 120 + self.backlog / 2000
        total = sum(map(len, self.story.values())) + len(self.lone_readings) + self.backlog
        in_influxdb = total + self.live.wait_until_stored(daemon, patience)
        total += len(self.live.sent) * len(live_devices.CLOCKS)
        eventually(
            lambda: time.sleep(1) or self.influxdb.count() == in_influxdb,
            patience,
            lambda: f"{in_influxdb} points, not {self.influxdb.count()}: {daemon.get('/status')}",
        )
        for chamber, readings in self.story.items():
            assert [(each["time"], each["value"]) for each in daemon.readings(chamber, limit=10_000)] == readings
        assert sum(len(daemon.readings("bulk", sensor, limit=10_000)) for sensor in BULK) == self.backlog

        def of_the_story():
            return [alarm for alarm in daemon.alarms() if _is_of_the_story(alarm)]

        expected = Counter(self._expected_alarms())
        eventually(lambda: len(of_the_story()) >= expected.total())
        alarms, keys = of_the_story(), ("chamber", "sensor", "kind", "started_at", "raised_at", "cleared_at")
        found = Counter(tuple(alarm[key] for key in keys) for alarm in alarms)
        assert found == expected, f"missed: {expected - found}; invented: {found - expected}"
        eventually(lambda: not self._alarms_not_copied(), patience, self._alarms_not_copied)
        for hook in self.hooks:
            self._compare_pages(hook, alarms, patience)
        renewed = self._paged_under_another_id(alarms)
        told = [(at, alarm) for at, _, alarm in _told(self.hooks[0]) if alarm["id"] not in renewed]
        live = self.live.compare(daemon, told)
        assert (daemon.stop(), "Traceback" in daemon.log) == (0, False), daemon.log[-3000:]
        assert daemon.cli("audit", "verify").returncode == 0
        pages = [page["id"] for hook in self.hooks for page in hook.pages]
        counts = {"readings": total, "alarms": len(alarms), "pages": len(set(pages))}
        counts["alarms paged from memory, under an id that a kill then lost"] = len(renewed)
        return dict(Counter(self.plan)) | counts | dict(live) | {"pages sent again": len(pages) - len(set(pages))}

    def _alarms_not_copied(self):
        copied = {row["id"] for row in self.influxdb.query('SELECT "id" FROM alarm')}
        return [alarm for alarm in self.daemon.alarms() if alarm["id"] not in copied]

    def _compare_pages(self, hook, alarms, patience):
        def told(event):
            return {alarm["id"] for alarm in hook.alarms(event) if _is_of_the_story(alarm)}

        eventually(lambda: told("raised") >= {alarm["id"] for alarm in alarms}, patience)
        eventually(lambda: told("cleared") >= {alarm["id"] for alarm in alarms if alarm["cleared_at"]}, patience)
        for at, _, alarm in _told(hook):
            if alarm["chamber"] == "timers":
                assert at >= self.lone_readings[alarm["sensor"]] + TIMER_DELAY, "paged early"

    def _paged_under_another_id(self, of_the_story):
        """A page waits only so long for a bad disk. If the daemon then dies, its alarm is raised afresh."""
        facts = itemgetter("chamber", "sensor", "kind", "started_at", "raised_at")
        told = [(page, alarm) for hook in self.hooks for _, page, alarm in _told(hook)]
        on_record, happened = {alarm["id"] for alarm in self.daemon.alarms()}, set(map(facts, of_the_story))
        from_memory = pages_sent_early(self.daemon)
        lost = [(page, alarm) for page, alarm in told if alarm["id"] not in on_record]
        assert [alarm for page, alarm in lost if page not in from_memory] == [], "paged, and never on record"
        assert [alarm for _, alarm in lost if _is_of_the_story(alarm) and facts(alarm) not in happened] == []
        return {alarm["id"] for _, alarm in lost}
