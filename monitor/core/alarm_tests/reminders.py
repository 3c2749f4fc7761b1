"""Starts the simulated tests that are on the calendar, and reminds of those that are due."""

from collections import defaultdict

from monitor.base.changes import SYSTEM
from monitor.core.alarms.alarm import Subject
from monitor.core.alarms.annunciator import Trouble
from monitor.core.alarms.headlines import listed
from monitor.core.plant import Plant
from rules.instants import HOUR, LONG_AGO, Now, to_datetime


def follow_calendar(plant: Plant, now: Now) -> None:
    """Call it at least twice an hour."""
    schedule, settings = plant.tests.schedule, plant.config.alarm_tests
    watches = [watch for watch in plant.engine.watches.values() if watch.limits]
    due = defaultdict(list)
    for watch in watches:
        if schedule.needs_reminder(watch, now.wall):
            due[watch.chamber.id].append(watch.sensor.id)
    troubles = {
        Subject(chamber, component="alarm tests"): Trouble(f"test {listed(sensors)}")
        for chamber, sensors in due.items()
    }
    plant.annunciator.report("test_due", "survey", troubles, now)

    local = to_datetime(now.wall, plant.config.site.zone)
    if settings.simulate_every and (local.hour * 60 + local.minute - settings.simulate_at) % (24 * 60) < 60:
        # Less some hours, or each round would start a day later than the one before.
        before = now.wall - settings.simulate_every + min(12 * HOUR, settings.simulate_every // 2)
        plant.tests.open_for_site(
            [w for w in watches if (schedule.of(w).simulated_at or LONG_AGO) <= before], SYSTEM, now
        )
