"""Faults to plant in the core, to show that the judge bites. Most are mistakes that a monitor could well make."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import NamedTuple
from unittest import mock

from monitor.core.engine.readings import Reading
from rules.device_clock import Case
from rules.excursion import Stamp
from rules.instants import MINUTE


class Planted(NamedTuple):
    name: str
    guarantee: str  # the number of one that it must break
    seed: int  # of a story that is clean without it
    target: str
    wrong: Callable  # is given the right function, and then its arguments

    def in_the_core(self):
        right = resolve_name(self.target)
        return mock.patch(self.target, lambda *given, **named: self.wrong(right, *given, **named))


def _fast_clocks_are_history(right, clock, message):
    return Case.OLD if message.said > message.arrival.wall + 5 * MINUTE else right(clock, message)


def _repeats_by_any_earlier_value(right, clock, message, taken):
    return Case.SENT_AGAIN if message.raw in clock.raws else right(clock, message, taken)


def _delays_run_on_the_devices_clock(right, arrivals, watch, sample, now):
    stamp, reading = right(arrivals, watch, sample, now)
    return stamp._replace(at=sample.time + now.steady - now.wall), reading


def _queued_is_dated_like_live(_, backlogs, watch, reading, now):
    said, raw, value, fault, flags = reading
    stamp = Stamp(now.wall, now.steady, now.steady)
    backlogs._readings.present(watch, stamp, Reading(raw, value, fault, flags, said), now.steady, now)


def _reconnection_starts_silence_again(right, outages, broker, now):
    right(outages, broker, now)
    for watch in outages.links[broker].watches:
        watch.silence.watched_from = now.steady


def _maintenance_as_of_arrival(right, annunciator, subject, now, due=None, **facts):
    return right(annunciator, subject, now, **facts)


def _each_alarm_starts_the_steps_again(right, incidents, incident, alarm, now, lasted):
    if not any(each.level == alarm.level and each is not alarm for each in incident.aloud()):
        incident.rounds.pop(alarm.level, None)
    return right(incidents, incident, alarm, now, lasted)


def _chatter_is_not_held(right, symptom, number, now):
    right(symptom, number, now)
    symptom.hold = 0


def _an_update_is_no_news(right, *given):
    return None if (event := right(*given)) == "updated" else event


def _steps_never_run_out(right, follower, at, value):
    follower.settle = 10**6 * MINUTE
    return right(follower, at, value)


def _states_never_run_out(right, *given):
    return [each._replace(phase="holds") for each in right(*given)]


ENGINE, ALARMS = "monitor.core.engine", "monitor.core.alarms"
PLANTED = (
    Planted("a fast clock is not judged", "1", 1, "rules.device_clock._case", _fast_clocks_are_history),
    Planted("a stopped clock loses values", "4", 11, "rules.device_clock._same_time", _repeats_by_any_earlier_value),
    Planted("a slow clock is never learnt", "2", 2, "rules.device_clock._rival_keeps_pace", lambda *_: False),
    Planted(
        "a jump skips the delay", "3", 2, f"{ENGINE}.arrivals.Arrivals._by_own_time", _delays_run_on_the_devices_clock
    ),
    Planted("a backlog is dated like live", "1", 6, f"{ENGINE}.backlogs.Backlogs.hold", _queued_is_dated_like_live),
    Planted(
        "reconnecting resets silence",
        "2",
        32,
        f"{ENGINE}.outages.Outages.caught_up",
        _reconnection_starts_silence_again,
    ),
    Planted("an outage names no chamber", "2", 2, f"{ENGINE}.outages._chambers", lambda *_: []),
    Planted("history is not searched", "1", 3, f"{ENGINE}.late_excursions.Search.run", lambda *_: None),
    Planted("short spells do not add up", "1", 4, "rules.recurrence.recurs", lambda *_: False),
    Planted(
        "maintenance is as of arrival",
        "1",
        13,
        f"{ALARMS}.annunciator.Annunciator.raise_alarm",
        _maintenance_as_of_arrival,
    ),
    Planted("maintenance is ignored", "5", 62, f"{ALARMS}.suppressions.Suppressions._of", lambda *_: iter(())),
    Planted("a redelivery is stored twice", "4", 5, "monitor.feeds.receipts.Receipts.note", lambda *_: "new"),
    Planted(
        "each alarm starts the steps again",
        "6",
        4,
        f"{ALARMS}.incidents.Incidents._round_for",
        _each_alarm_starts_the_steps_again,
    ),
    Planted("an answer stops no step", "6", 1, f"{ALARMS}.incident.waits", lambda _, alarm: not alarm.cleared_at),
    Planted("an alert that eases is not told", "7", 3, f"{ALARMS}.incident_pages.news", _an_update_is_no_news),
    Planted("chatter is not held", "8", 2, "rules.incident.Symptom.show", _chatter_is_not_held),
    Planted("there is no summary", "8", 6, f"{ALARMS}.queue.Queue.message_with", lambda _, __, page, now: [page]),
    Planted("first come, first paged", "8", 6, f"{ALARMS}.incident_pages.rank_of", lambda *_: 0),
    Planted("a step may take for ever", "1", 8, "rules.settling.Follower.course", _steps_never_run_out),
    Planted("a step is given no time", "3", 8, "rules.settling.Follower._step", lambda *_: None),
    Planted("a state may last for ever", "1", 28, f"{ENGINE}.states.stretches_of", _states_never_run_out),
    Planted("a state is not sensed", "3", 8, f"{ENGINE}.states.States.sense", lambda *_, **__: None),
    Planted(
        "the heartbeat ignores contacts",
        "9",
        10,
        "monitor.runtime.jobs.heartbeat.somebody_can_be_told",
        lambda *_: True,
    ),
)
