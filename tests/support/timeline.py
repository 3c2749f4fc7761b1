"""The real plant and the real store on a clock that the test moves, so that hours take no time."""

import itertools
import tempfile
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import orjson
import yaml

from monitor.base.readings import QUEUED, readings_json
from monitor.base.samples import LIVE
from monitor.config.load import parse_config
from monitor.config.versions import version_of
from monitor.core.alarms.alarm import Alarm
from monitor.core.alarms.answers import Answer, answer
from monitor.core.alarms.incident import Incident
from monitor.core.plant import Plant
from monitor.feeds.decoder import Decoder
from monitor.measurement.conversion import conversion_of
from monitor.paging.links import Signer
from monitor.paging.wording import Wording
from monitor.runtime.checkpoint import save_checkpoint, save_news
from monitor.runtime.jobs.late_readings import fill_tallies, review_history
from monitor.runtime.resume import resume
from monitor.store.reader import by_series
from monitor.store.store import Store
from monitor.store.upgrade import upgrade
from rules.instants import DAY, NEVER, SECOND, Now, iso, parse_duration

START = 20_458 * DAY  # Monday 2026-01-05 00:00 UTC
_NUMBERS = itertools.count()
HOOK = {"webhook": "https://example.org/hook"}
PAGING = {
    "contacts": {"oncall": HOOK, "supervisor": HOOK},
    "paging": {
        "survey": [{"notify": ["oncall"]}],
        "alert": [{"notify": ["oncall"]}, {"after": "10m", "notify": ["supervisor"]}],
    },
}


def offset(when):
    """Microseconds from "5m" or "-1h"; a number is that already."""
    if isinstance(when, str):
        return -parse_duration(when[1:]) if when[0] == "-" else parse_duration(when)
    return when


def at(when):
    return iso(START + offset(when))


def config_of(*chambers, **settings):
    return parse_config(yaml.safe_dump({"chambers": list(chambers), **settings}).encode(), Path("test.yaml"))


class Timeline:
    def __init__(self, *chambers, **settings):
        self._folder = tempfile.TemporaryDirectory()
        # Much happens here in one instant, and records of one instant sort by their ids.
        in_order = SimpleNamespace(token_hex=lambda size: f"{next(_NUMBERS):0{2 * size}x}")
        self._ids = mock.patch("monitor.base.changes.secrets", in_order)
        self._ids.start()
        self.store = Store(Path(self._folder.name, "test.db"), Path(self._folder.name, "key"))
        self.store._db.execute("PRAGMA synchronous = OFF")
        self.config = config_of(*chambers, **PAGING | settings)
        self.steady, self.step = START, 0  # `step` is how far the wall clock is wrong
        self.sent = []  # (seconds, the page that leads a message)
        self.messages = {}  # by that page's id
        self.signer = Signer(self.store.key)
        self.dead = set()
        self.refuses = lambda page: False
        self._start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._ids.stop()
        self.store.close()
        self._folder.cleanup()

    @property
    def now(self):
        return Now(self.steady + self.step, self.steady)

    def _start(self, backlog=()):
        self.plant = Plant(
            self.config, version_of(self.config).id, self.store.series_ids(self.config.chambers), self.now
        )
        with self.store.reading() as reader:
            resume(self.plant, reader, self.now)
        self.connect(backlog=backlog)
        self.turn()

    def connect(self, refused=(), backlog=()):
        """Every broker. `backlog` has the payloads for the first sensor that have waited."""
        engine = self.plant.engine
        for broker in engine.outages.links:
            engine.connected(broker, frozenset(refused), self.now)
        for payload in backlog:
            self.steady += 1
            self._take(payload, self.watch(), False, QUEUED)
        for broker in engine.outages.links:
            engine.catch_up(broker, self.now)

    def lose(self, broker="mqtt"):
        self.plant.engine.outages.lost(broker, "no answer", self.steady, self.now)

    def restart(self, after="0s", backlog=()):
        save_checkpoint(self.plant.engine, self.plant.changes, self.store.head.journal_id, START, self.now)
        self._commit()
        self.steady += offset(after)
        self._start(backlog)

    def open_instead(self, archive, when):
        """Starts on a store that an earlier release wrote. Returns the ids of the pages that it owes."""
        self.store.close()
        archive.extractall(self._folder.name)
        self.store = Store(self.store.path, self.store.path.with_name("key"))
        with self.store.reading() as reader:
            owed = [record.id for record in reader.in_state("pages", "pending")]
        self.steady = START + offset(when)
        upgrade(self.store, self.now.wall)
        self._start()
        return owed

    def kill(self):
        """And start again at once, from the last checkpoint."""
        self._commit()
        self._start()

    def _commit(self):
        save_news(self.plant.engine, self.plant.changes)
        self.store.commit(self.plant.changes)

    def reload(self, *chambers, **settings):
        self.config = config = config_of(*chambers, **PAGING | settings)
        self.plant.reconfigure(config, version_of(config).id, self.store.series_ids(config.chambers), self.now)
        self.connect()
        self.turn()

    def watch(self, sensor="t1", chamber=None):
        return self.plant.engine.chambers[chamber or self.config.chambers[0].id].watches[sensor]

    def send(self, value, time=None, sensor="t1", chamber=None, standing=LIVE, turn=True):
        """`time` is the device's own, counted from START."""
        watch = self.watch(sensor, chamber)
        own = None if time is None else START + offset(time)
        self.plant.engine.take([conversion_of(watch.sensor).sample(watch.series, value, own, standing)], self.now)
        if turn:
            self.turn()

    def publish(self, payload, sensor="t1", chamber=None, retained=False):
        """As bytes, through the decoder. A dict or a list goes as JSON."""
        self._take(payload, self.watch(sensor, chamber), retained, QUEUED * retained)
        self.turn()

    def _take(self, payload, watch, retained, way):
        decoder = Decoder({watch.series: watch.sensor}, self.config.site.zone, self.config.intake)
        data = orjson.dumps(payload) if isinstance(payload, dict | list) else str(payload).encode()
        self.plant.engine.take(decoder.decode(watch.sensor.topic, data, self.now, retained).samples, self.now, way)

    def send_at(self, when, value, **options):
        """From a device with a true clock, as it happens."""
        self.until(offset(when) - 1)
        self.steady += 1
        self.send(value, when, **options)

    def review(self):
        """All history, as when its upload is over."""
        unreviewed = self.plant.engine.readings.unreviewed
        unreviewed.uploads.clear()
        self._review(sorted(unreviewed.spans))

    def review_what_is_due(self):
        self._review(self.plant.engine.readings.unreviewed.due(self.steady))

    def _review(self, keys):
        for key in keys:
            with self.store.reading() as reader:
                review_history(self.plant, reader, by_series(reader.journal()), key, self.now)
            self.turn()

    def turn(self):
        self.store.commit(self.plant.changes)
        for chamber in self.plant.engine.chambers.values():
            fill_tallies(self.store, chamber)
            while chamber.checks and chamber.check(self.plant.engine.detectors, self.now):
                pass
        self.plant.tick(self.now)
        for name, queue in self.plant.outbox.queues.items():
            while page := queue.next_page(self.steady)[0]:
                pages = self.plant.outbox.take(queue, page, self.now)
                message = Wording(self.config, self.signer).message(pages, self.now.wall)
                if name in self.dead or self.refuses(page):
                    self.plant.outbox.failed(queue, pages, "down", self.now)
                else:
                    self.sent.append(((self.steady - START) / SECOND, message.page))
                    self.messages[message.page.id] = message
                    self.plant.outbox.delivered(queue, pages, self.now)
        self._commit()

    def until(self, when):
        end = START + offset(when)
        while True:
            pages = (queue.next_page(self.steady)[1] for queue in self.plant.outbox.queues.values())
            if (due := min(self.plant.next_deadline, min(pages, default=NEVER))) > end:
                break
            self.steady = max(self.steady, due)
            self.turn()
        self.steady = end

    def alarms(self, **wanted):
        """As they are stored, oldest first."""
        with self.store.reading() as reader:
            every = [Alarm.restored(record).as_json() for record in reader.records("alarms")]
        return [alarm for alarm in reversed(every) if wanted.items() <= alarm.items()]

    def spans(self, **wanted):
        return [
            (each["kind"], each["started_at"], each["raised_at"], each["cleared_at"]) for each in self.alarms(**wanted)
        ]

    def alarm(self, **wanted):
        """The live object of the one open alarm that fits."""
        (found,) = [each for each in self.plant.annunciator.open.values() if wanted.items() <= each.as_json().items()]
        return found

    def pages(self, **wanted):
        """(minutes, contact, event) of those about an alarm that fits."""
        fitting = ((s, page) for s, page in self.sent if any(wanted.items() <= each.items() for each in page.alarms))
        return [(seconds / 60, page.contact, page.event) for seconds, page in fitting]

    def text(self, page):
        message = self.messages[page.id]
        return f"{message.title}\n{message.body}"

    def titles(self, contact):
        return [self.messages[page.id].title for _, page in self.sent if page.contact == contact]

    def incidents(self):
        """As they are stored, oldest first."""
        with self.store.reading() as reader:
            return [Incident.restored(record).as_json() for record in reader.records("incidents")][::-1]

    def incident(self, key="fridge"):
        """The live object of an open one."""
        return self.plant.incidents.by_key[key]

    def answer(self, key="fridge", user="operator", revision=None):
        covered = answer(self.plant.annunciator, self.incident(key), Answer(user, "On my way", revision), self.now)
        self.turn()
        return covered

    def readings(self, sensor="t1"):
        with self.store.reading() as reader:
            (found,) = reader.readings([self.watch(sensor).series], (-NEVER, NEVER)).values()
        return readings_json(found)

    def audit(self, **filters):
        with self.store.reading() as reader:
            return orjson.loads(orjson.dumps(list(reader.audit(filters))))
