"""The product's own daemon, decoders and store, on a simulated clock and a simulated line to the broker."""

import time as real_time
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from types import SimpleNamespace

from monitor.base.changes import new_id
from monitor.base.errors import Conflict
from monitor.config.versions import version_of
from monitor.core.alarm_tests.plan import Request
from monitor.core.alarms.answers import Answer, answer
from monitor.core.alarms.contacts import report_contacts
from monitor.paging.links import Signer
from monitor.paging.wording import Wording
from monitor.runtime.daemon import Daemon
from monitor.runtime.jobs.heartbeat import vouches
from monitor.runtime.jobs.late_readings import review
from monitor.store import packing
from rules.lifecycle import State, Suppression
from rules.news import CALLS
from tests.simulation import people
from tests.simulation.truth import NEVER, Item, Message, Page


class Killed(Exception):
    pass


class InstantDisk:
    def submit(self, work, *args):
        (done := Future()).set_result(work(*args))
        return done


class QuickDaemon(Daemon):
    """Lets plain readings gather before a commit, which is most of a story's cost. `Server.flush` ends that."""

    patient = False

    def _commit(self, now):
        changes = self.plant.changes
        if not self.patient or changes.records or changes.audit or changes.queued or len(changes.readings) > 500:
            super()._commit(now)

    def _can_wait(self):
        return False

    async def recorded(self):
        self.turn()

    @contextmanager
    def at_once(self):
        """`acting`, where there is no event loop."""
        try:
            yield self.clock.now()
        finally:
            self.turn()


class Server:
    def __init__(self, story, store):
        self.story, self.store, self.truth, self.broker = story, store, story.truth, story.broker
        self.daemon = None
        self.ahead = 0  # its wall clock
        self.dies_at = None  # a step of its next turn that has a message
        self.line_dead = False  # neither side knows it yet
        self._pings = self._unacknowledged = 0
        self._uncommitted, self._signer = [], Signer(store.key)
        self._write, store.write = store.write, self._committing
        self.time = SimpleNamespace(
            time_ns=lambda: (story.now + self.ahead) * 1000,
            clock_gettime_ns=lambda _: story.now * 1000,
            CLOCK_MONOTONIC=real_time.CLOCK_MONOTONIC,
        )

    @property
    def connected(self):
        return self.daemon is not None and self.session.line is not None

    # The process

    def start(self, config):
        self.daemon = QuickDaemon(config, None, self.store, InstantDisk())
        self.feed = self.daemon.feeds["mqtt"]
        self.session, self._steady = self.feed.session, self.daemon.clock.steady() - self.story.now
        self.connect()

    def flush(self):
        """As the daemon does every second."""
        self.daemon.patient = False
        self.daemon.checkpoint(self.daemon.clock.now())
        self.daemon.turn()

    def stop(self):
        self.daemon.patient = False
        self.daemon.stop("SIGTERM")
        self.die()

    def die(self):
        self.daemon, self.dies_at, self._uncommitted = None, None, []
        self.broker.disconnect()

    def _committing(self, changes):
        self._step("before the commit")
        truth, entries, keys = self.truth, list(changes.audit), list(changes.records)
        self._write(changes)
        truth.written |= {key: self.story.now for table, key in keys if table == "pages" and key not in truth.written}
        for entry in entries:
            if entry.action.startswith("alarm.") and "kind" in entry.new:
                truth.record.append((self.story.now, entry.action, entry.new))
            elif entry.action == "incident.acknowledged":
                truth.answers[entry.chamber].append(self.story.now)
        for sample, retained, time in self._uncommitted:
            if sample.arrived == NEVER:
                sample.arrived, sample.retained = time, retained
        self._uncommitted = []

    def _step(self, name):
        if self.dies_at == name and (self._unacknowledged or name == "after a page"):
            raise Killed(name)

    # The line to the broker

    def connect(self):
        self.session.opening(durable=True)
        if not self.broker.up or self.story.cut_off:
            self.feed.lost("connection refused")
        else:
            self.line_dead, self._pings, self._unacknowledged = False, 0, 0
            self.broker.connect()
            self.session.opened(self)
            self.feed.heard()
            self._receive()
            self.subscribe()
        self.work()

    def subscribe(self, topics=None):
        self.broker.subscribe(topics)
        self.session.refused = frozenset(self.broker.refused)

    def lose_connection(self):
        self.broker.disconnect()
        self.feed.lost("the connection was lost")
        self.work()

    def acknowledge(self, but_for):
        assert not but_for, "nothing arrives during a commit that takes no time"
        self._step("before the acknowledgement")
        if not self.line_dead:
            self.broker.acknowledge(self._unacknowledged)
        self._unacknowledged = 0

    def ping(self):
        self._pings += 1

    def _receive(self):
        """Whether anything came."""
        sent, answers = self.broker.send(), self._pings
        if self.line_dead or not self.connected:
            return False
        self._pings = 0
        self._unacknowledged += sum(message.qos for message, _ in sent)
        now = self.story.now
        self._uncommitted += [(each, message.retained, now) for message, _ in sent for each in message.samples]
        self.session.receive([(m.topic, m.payload, m.retained, m.packet_id, again) for m, again in sent])
        if answers:
            self.session.ping_answered()
        return bool(sent or answers)

    # Its work

    def work(self):
        daemon = self.daemon
        if self.dies_at:
            self.flush()
        self._receive()
        while True:
            unreviewed, session = daemon.plant.engine.readings.unreviewed, self.session
            daemon.patient = not (
                self.dies_at or session.backlog or 2 * self.broker.unacknowledged > self.broker.window
            )
            daemon.turn()
            if unreviewed.spans and unreviewed.next_due <= self.story.now + self._steady:
                daemon.patient = False
                list(review(daemon))
                daemon.turn()
            if not (self._receive() | self._deliver()):
                return

    def _deliver(self):
        tried, now = False, self.story.now + self._steady
        for queue in self.daemon.plant.outbox.queues.values():
            while queue.pages and not queue.in_flight and (page := queue.next_page(now)[0]):
                self._attempt(queue, page)
                tried = True
        return tried

    def _attempt(self, queue, page):
        daemon, story, truth = self.daemon, self.story, self.truth
        pages = daemon.plant.outbox.take(queue, page, daemon.clock.now())
        takes, arrives, confirmed = people.time_to_send(story, queue.name)
        if arrives:
            message = Wording(daemon.config, self._signer).message(pages, daemon.clock.now().wall)
            items = [
                Item(
                    each.id,
                    each.event,
                    each.why or "",
                    each.chamber,
                    list(each.alarms),
                    each.story["standing"] if each.gist else [],
                    message.title,
                    each is message.page,
                )
                for each in message.pages
            ]
            truth.messages.append(Message(story.now, queue.name, items, confirmed))
            if queue.name not in truth.people:
                truth.pages += [Page(story.now, queue.name, page.event, alarm) for alarm in page.alarms]
            for each in message.pages if queue.name in truth.people else ():
                if each.event in CALLS:
                    people.read(story, queue.name, each.incident)
            self._step("after a page")
        if takes:
            story.after(takes, self._finish_later, daemon, queue, pages, confirmed)
        else:
            self._finish(queue, pages, confirmed)

    def _finish_later(self, daemon, queue, pages, confirmed):
        if daemon is self.daemon:
            self._finish(queue, pages, confirmed)
            self.work()

    def _finish(self, queue, pages, confirmed):
        plant, now = self.daemon.plant, self.daemon.clock.now()
        self.truth.attempts.append((self.story.now, queue.name, confirmed))
        if confirmed:
            plant.outbox.delivered(queue, pages, now)
        else:
            plant.outbox.failed(queue, pages, "down", now)
        report_contacts(plant.outbox, plant.annunciator, now)

    @property
    def next_due(self):
        plant = self.daemon.plant
        due = max(plant.next_deadline, self.session.holds_timers_until)
        if plant.engine.readings.unreviewed.spans:
            due = min(due, plant.engine.readings.unreviewed.next_due)
        for queue in plant.outbox.queues.values():
            if queue.pages and not queue.in_flight:
                due = min(due, queue.next_page(self.story.now + self._steady)[1])
        return due - self._steady

    def sends_heartbeat(self):
        self.flush()
        return vouches(self.daemon)

    def pack(self):
        self.flush()
        list(packing.pack(self.store, lambda: NEVER))

    # What people do

    def reload(self, config):
        self.flush()
        version, series = version_of(config, self.store.key), self.store.series_ids(config.chambers)
        with self.daemon.at_once():
            self.daemon.reconfigure(config, version, series, "admin", "new limits")

    def acknowledge_alarms(self):
        annunciator = self.daemon.plant.annunciator
        with self.daemon.at_once() as now:
            for alarm in list(annunciator.open.values()):
                paged = alarm.state is State.UNACKNOWLEDGED and alarm.told
                if (paged or alarm.state is State.RETURNED) and not alarm.test_id:
                    annunciator.acknowledge(alarm, "operator", "seen", now)

    def revision_of(self, incident_id):
        incident = self.daemon.plant.incidents.open.get(incident_id)
        return incident and incident.revision

    def answer(self, incident_id, user, revision):
        """To the judge, an alarm that a person was shown and has answered counts as paged."""
        plant = self.daemon.plant
        if incident := plant.incidents.open.get(incident_id):
            with suppress(Conflict), self.daemon.at_once() as now:
                covered = answer(plant.annunciator, incident, Answer(user, "on my way", revision), now)
                self.story.note(incident.chamber, f"{user} answers {len(covered)} alarms")
                for alarm in (each for each in covered if each.cleared_at is None and not each.told):
                    self._note_shown(alarm)
            self.work()

    def _note_shown(self, alarm):
        for name in filter(None, (alarm.chamber, *alarm.chambers)):
            self.truth.pages.append(Page(self.story.now, self.truth.chambers[name].contact, "shown", alarm.as_json()))

    def start_maintenance(self, chamber, length):
        with self.daemon.at_once() as now:
            times = now.wall, now.wall + length, now.steady, now.steady + length
            made = Suppression(new_id(now.wall), State.SUPPRESSED, "operator", "repair", "operator", *times, chamber)
            self.daemon.plant.annunciator.suppress(made, now)
        return made.id

    def end_maintenance(self, suppression_id):
        annunciator = self.daemon.plant.annunciator
        with self.daemon.at_once() as now:
            if found := annunciator.suppressions.in_force.get(suppression_id):
                annunciator.end_suppression(found, "operator", "done", now)

    def open_test(self, sensor, mode):
        """None if another is in the way."""
        try:
            with self.daemon.at_once() as now:
                request = Request(chamber=sensor.chamber, sensor=sensor.id, mode=mode)
                return self.daemon.plant.tests.open_test(request, "operator", now).id
        except Conflict:
            return None

    def is_running(self, test_id):
        return test_id in self.daemon.plant.tests.runs

    def take_out(self, test_id):
        tests = self.daemon.plant.tests
        with self.daemon.at_once() as now, tests.operating(test_id, "probe_out", "operator", {}, now) as run:
            run.take_out(now)

    def abort(self, test_id):
        with self.daemon.at_once() as now:
            self.daemon.plant.tests.abort(test_id, "operator", "called away", now)
