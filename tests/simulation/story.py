"""One seed's plant and all that befalls it, in the order of time. The seed decides everything."""

import heapq
import itertools
import json
import logging
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path
from random import Random
from unittest import mock

from monitor.base.readings import FLAG_NAMES
from monitor.config.load import parse_config
from monitor.store.store import Store
from monitor.store.verify import verify
from tests.simulation import people, troubles
from tests.simulation.broker import Broker, Message
from tests.simulation.chambers import Air
from tests.simulation.devices import CLOCKS, Device
from tests.simulation.programmes import add_programmes
from tests.simulation.server import Killed, Server
from tests.simulation.truth import DAY, HOUR, MINUTE, NEVER, SECOND, SECOND_STEP, Chamber, Truth

DAYS = 4
CALM_END = 10 * HOUR  # in which nothing new goes wrong, so that everything can be told
_FIRST_DAYS = (20_458, 20_539, 20_600, 20_749)  # in winter, before summer time, in summer, and before its end
_ROOM = 22.0
WITH_PROGRAMMES = 8  # the last digit of the seeds that have two more chambers


class Story:
    def __init__(self, seed):
        self.random = random = Random(seed)
        self.luck = Random(f"people {seed}")  # apart, so that what people do changes nothing that devices do
        self.habit, self.unread = self.luck.choice(people.HABITS), set()
        self.now = random.choice(_FIRST_DAYS) * DAY + random.randrange(DAY)
        self.truth = Truth(self.now, self.now + DAYS * DAY, server_clock=[(-NEVER, 0)])
        self.broker = Broker(random.choice([20, 4096, 4096]), random.randrange(65_535))
        self.cut_off = 0  # by so many faults of the network
        self.contacts_down, self.hanging = set(), set()
        self.devices, self.every_device, self.tests = [], [], {}  # the first are the fridges'
        self._events, self._order = [], itertools.count()
        for number in range(random.randint(2, 4)):
            self._add_chamber(f"c{number}")
        self._programmed = add_programmes(self) if seed % 10 == WITH_PROGRAMMES else {}
        chambers = self.truth.chambers.values()
        self.truth.people = [name for each in chambers for name in (each.person, each.supervisor)]
        self.truth.contacts_down = {name: [] for name in (*self.truth.people, "site", *(c.contact for c in chambers))}
        self.note(None, f"people answer: {self.habit}")
        self.config = self.configuration()

    def _add_chamber(self, name):
        random, truth = self.random, self.truth
        pace = random.choice([2, 5, 5, 10, 10, 10, 15, 15]) * MINUTE
        devices = [Device(random, name, f"t{number}", pace) for number in range(random.choice([1, 1, 1, 1, 2]))]
        stale_after = pace * max(each.sensor.batch for each in devices) * random.choice([3, 4, 6])
        delays = {"survey": random.choice([15, 30, 60]) * MINUTE, "alert": random.choice([0, 5, 10, 30]) * MINUTE}
        delays = {level: delay and delay + random.randrange(60) * SECOND for level, delay in delays.items()}
        contact, first_step = random.choice(["site", f"{name}-staff"]), random.choice([0, 0, 0, 5 * MINUTE])
        limits = [(-NEVER, {"survey": (2, 8), "alert": (0, 12)})]
        chamber = Chamber(name, contact, first_step, stale_after, random.choice([0, 0.3]), delays, limits)
        truth.chambers[name], air = chamber, Air(random, self.luck, chamber, truth)
        for device in devices:
            self.devices.append(device)
            done = device.set_clock(random.choice(CLOCKS), self.now) if random.random() < 0.4 else None
            self.add_device(device, air, done)

    def add_device(self, device, source, clock=None):
        sensor = device.sensor
        self.every_device.append(device)
        self.truth.sensors.append(sensor)
        self.note(
            sensor.chamber,
            f"{sensor.id}: {device.format}, QoS {device.qos}, every {sensor.pace // MINUTE} min, {clock}",
        )
        self.after(self.random.randrange(sensor.pace), self._measure, device, source)

    def configuration(self):
        def length(duration):
            return f"{duration // SECOND}s"

        chambers = []
        for each in self.truth.chambers.values():
            bands = {
                level: {"min": low, "max": high, "delay": length(each.delays[level]), "hysteresis": each.hysteresis}
                for level, (low, high) in each.limits[-1][1].items()
                if level in each.delays
            }
            steps = [{"after": length(each.first_step), "notify": [each.contact, each.person]}]
            steps.append({"after": length(SECOND_STEP), "notify": [each.supervisor]})
            own = [device for device in self.every_device if device.sensor.chamber == each.id]
            chambers.append(
                {
                    "id": each.id,
                    "stale_after": length(each.stale_after),
                    "temperature": bands,
                    "paging": {"survey": steps, "alert": steps},
                    "sensors": [{"id": device.sensor.id, "topic": device.topic, **device.settings} for device in own],
                    **self._programmed.get(each.id, {}),
                }
            )
        settings = {
            "site": {"timezone": "Europe/Paris"},
            "mqtt": {"url": "mqtt://127.0.0.1:1"},
            "contacts": {
                name: {"webhook": "http://127.0.0.1:1/", "per": "incident" if name in self.truth.people else "alarm"}
                for name in self.truth.contacts_down
            },
            "paging": {level: [{"notify": ["site"]}] for level in ("survey", "alert")},
            "chambers": chambers,
        }
        return parse_config(json.dumps(settings).encode(), Path("simulation.yaml"))

    def after(self, wait, action, *arguments):
        heapq.heappush(self._events, (self.now + wait, next(self._order), action, arguments))

    def note(self, chamber, what):
        self.truth.diary.append((self.now, chamber, what))

    # Devices

    def _measure(self, device, source):
        sensor = device.sensor
        self.after(sensor.pace + self.random.randrange(-SECOND // 2, SECOND // 2), self._measure, device, source)
        is_out = sensor.out and sensor.out[-1][1] == NEVER
        self.send(device, device.measure(self.now, _ROOM if is_out else source.at(self.now)))

    def send(self, device, messages):
        wait = self.random.randrange(5_000, 400_000) + device.lags
        for number, samples in enumerate(messages):
            self.after(wait + number * 3_000, self._publish, device, samples)

    def _publish(self, device, samples):
        if self.broker.up:
            for sample in samples:
                sample.sent = min(sample.sent, self.now)
            self.broker.publish(Message(device.topic, device.payload(samples), samples, device.qos), device.retains)
            if self.server.connected:
                self.server.work()

    # The run

    def tell(self):
        """Returns each sensor's stored readings, as (time, raw value or None, flags, the device's time or None)."""
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            ids = Random(0)
            stack.enter_context(mock.patch("secrets.token_hex", lambda size: ids.randbytes(size).hex()))
            store = stack.enter_context(closing(Store(folder / "story.db", folder / "key")))
            store._db.execute("PRAGMA synchronous = OFF")
            self.server = Server(self, store)
            stack.enter_context(mock.patch("monitor.base.clock.time", self.server.time))
            stack.callback(logging.disable, logging.root.manager.disable)
            logging.disable()
            troubles.plan(self, self.truth.end - CALM_END)
            self.server.start(self.config)
            self._run()
            if self.server.daemon:
                self.server.stop()
            assert (problem := verify(store.path, store.key).problem) is None, problem
            return self._stored(store)

    def _run(self):
        server, events, truth = self.server, self._events, self.truth
        while self.now < truth.end:
            due = server.next_due if server.daemon else NEVER
            if due < events[0][0]:
                self.now, action, arguments = max(due, self.now + 1), server.work, ()
            else:
                time, _, action, arguments = heapq.heappop(events)
                self.now = max(time, self.now)
            try:
                action(*arguments)
            except Killed as death:
                if str(death) != "before the commit":
                    self._follow()
                troubles.crash(self, str(death))
            self._follow()

    def _follow(self):
        """Notes in the truth when the daemon hears, and puts back the probes whose test has ended."""
        server, deaf = self.server, self.truth.deaf
        hears, was_deaf = server.connected and not server.line_dead, bool(deaf) and deaf[-1][1] == NEVER
        if hears and was_deaf:
            deaf[-1][1] = self.now
        elif not hears and not was_deaf:
            deaf.append([self.now, NEVER])
        for test_id, sensor in list(self.tests.items()) if server.daemon else ():
            if not server.is_running(test_id):
                del self.tests[test_id]
                sensor.out[-1][1] = self.now

    def _stored(self, store):
        series = store.series_ids(self.config.chambers)
        with store.reading() as reader:
            found = reader.readings(series.values(), (-NEVER, NEVER))
        names = {}
        for flags in {flags for readings in found.values() for flags in set(readings["flags"].tolist())}:
            names[flags] = frozenset(name for flag, name in FLAG_NAMES.items() if flags & flag)
        return {
            key: [(time, raw, names[flags], said or None) for time, raw, _, flags, said in found[each].tolist()]
            for key, each in series.items()
        }
