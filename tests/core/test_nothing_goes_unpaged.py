"""Random readings, operator actions, restarts, reloads and clock steps, against a model kept apart from the engine."""

import contextlib

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from monitor.base.errors import Conflict
from monitor.store.verify import verify
from rules.instants import HOUR, MINUTE
from rules.lifecycle import State
from tests.core.test_paging import suppress
from tests.support.daemon import fridge
from tests.support.timeline import START, Timeline

DELAY = 5 * MINUTE
GROUP_WAIT = 2_000_000
BEYOND = {
    ("survey", "high"): lambda value: value > 8,
    ("survey", "low"): lambda value: value < 2,
    ("alert", "high"): lambda value: value > 12,
    ("alert", "low"): lambda value: value < 0,
}
CHAMBER = fridge(sensors=("t1", "t2"), delay="5m", stale_after="1000d")
SENSORS = st.sampled_from(["t1", "t2"])
MINUTES = st.sampled_from([1, 2, 4, 5, 6, 20, 130]).map(lambda count: count * MINUTE)


class Plant(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.plant = Timeline(CHAMBER)
        self.since = {}  # when each condition that holds began
        self.outlasted = []  # (condition, when it began) of every one that outlasted its delay
        self.covers = []  # [sensor, (level, kind), until, suppression]

    def teardown(self):
        with self.plant as plant:
            assert verify(plant.store.path, plant.store.key).problem is None

    @rule(sensor=SENSORS, value=st.sampled_from([-1, 1, 2, 5, 8, 9, 13, None]), own_time=st.booleans())
    def read(self, sensor, value, own_time):
        plant = self.plant
        plant.until(plant.steady - START + 1000)
        self._note_outlasted()
        plant.send(value, plant.steady - START if own_time and not self.stepped else None, sensor)
        for limit, is_beyond in BEYOND.items() if value is not None else ():
            if is_beyond(value):
                self.since.setdefault((sensor, *limit), plant.steady)
            else:
                self.since.pop((sensor, *limit), None)

    stepped = False

    @rule(time=MINUTES)
    def wait(self, time):
        self.plant.until(self.plant.steady - START + time)

    @rule(away=st.sampled_from([0, MINUTE, 10 * MINUTE]))
    def restart(self, away):
        self.plant.restart(after=away)

    @rule(name=st.sampled_from(["A", "B"]))
    def reload(self, name):
        self.plant.reload(CHAMBER | {"name": name})

    @rule(step=st.sampled_from([-HOUR, HOUR]))
    def step_the_clock(self, step):
        self.plant.step += step
        self.stepped = True

    @precondition(lambda self: self.plant.plant.annunciator.open)
    @rule(pick=st.integers(0, 9), shelve=st.booleans(), length=MINUTES)
    def act_on_an_alarm(self, pick, shelve, length):
        annunciator = self.plant.plant.annunciator
        alarms = sorted(annunciator.open.values(), key=lambda alarm: (alarm.recorded_at, alarm.condition))
        alarm = alarms[pick % len(alarms)]
        with contextlib.suppress(Conflict):
            if shelve:
                made = suppress(self.plant, State.SHELVED, length, alarm)
                self.covers.append([alarm.sensor, (alarm.level, alarm.kind), self.plant.steady + length, made.id])
            else:
                annunciator.acknowledge(alarm, "operator", "seen", self.plant.now)
                self.plant.turn()

    @rule(sensor=st.none() | SENSORS, state=st.sampled_from([State.SUPPRESSED, State.OUT_OF_SERVICE]), length=MINUTES)
    def suppress(self, sensor, state, length):
        made = suppress(self.plant, state, length, sensor=sensor)
        self.covers.append([sensor, None, self.plant.steady + length, made.id])

    @precondition(lambda self: self.plant.plant.annunciator.suppressions.in_force)
    @rule()
    def end_a_suppression(self):
        annunciator = self.plant.plant.annunciator
        cover = next(cover for cover in self.covers if cover[3] in annunciator.suppressions.in_force)
        annunciator.end_suppression(annunciator.suppressions.in_force[cover[3]], "operator", "done", self.plant.now)
        cover[2] = self.plant.steady
        self.plant.turn()

    def _note_outlasted(self):
        for held in self.since.items():
            if self.plant.steady >= held[1] + DELAY and held not in self.outlasted:
                self.outlasted.append(held)

    @invariant()
    def every_condition_that_outlasts_its_delay_is_one_alarm(self):
        self._note_outlasted()
        raised = [(alarm["sensor"], alarm["level"], alarm["kind"]) for alarm in self.plant.alarms()]
        assert sorted(raised) == sorted(condition for condition, _ in self.outlasted)

    @invariant()
    def the_tally_counts_every_alarm_that_is_not_closed(self):
        tally = self.plant.plant.annunciator.open.tally()
        counted = [(alarm.sensor, alarm.level, alarm.state) for alarm, count in tally for _ in range(count)]
        stored = [(each["sensor"], each["level"], each["state"]) for each in self.plant.alarms()]
        assert sorted(counted) == sorted(each for each in stored if each[2] != "normal")

    @invariant()
    def and_is_paged_unless_a_suppression_covers_it(self):
        plant = self.plant
        for (sensor, level, kind), began in self.since.items():
            ends = [
                until for s, limit, until, _ in self.covers if s in (None, sensor) and limit in (None, (level, kind))
            ]
            due = max([began + DELAY, *ends])
            if plant.steady < due:
                continue
            alarm = plant.alarm(sensor=sensor, level=level, kind=kind, cleared_at=None)
            pages = plant.pages(id=alarm.id)
            times = [START + round(minutes * MINUTE) for minutes, _, event in pages if event != "cleared"]
            waiting = plant.plant.outbox.queues["oncall"]
            times += [page.due for page in waiting.lanes.get(alarm.condition, {}).values()]
            # Paged since it became due, and never left for longer than an acknowledgement allows.
            assert times
            assert due - GROUP_WAIT <= max(times) <= plant.steady + GROUP_WAIT
            assert plant.steady - max(times) <= 16 * HOUR


TestPlant = Plant.TestCase
TestPlant.settings = settings(max_examples=120, stateful_step_count=40)
