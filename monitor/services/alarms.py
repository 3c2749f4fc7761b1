"""What an operator does to alarms. The API and the console both come through here."""

from typing import NamedTuple

from monitor.base.changes import new_id
from monitor.base.errors import Conflict, InputError, NotFound
from monitor.core.alarms.alarm import Alarm
from monitor.runtime.daemon import Daemon
from rules.instants import Duration, Instant, Now, duration_text, iso
from rules.lifecycle import State, Suppression


class Terms(NamedTuple):
    """What every suppression needs. Its end is one of `until` and `duration`."""

    owner: str
    reason: str
    until: Instant | None = None
    duration: Duration | None = None


def find_alarm(daemon: Daemon, alarm_id: str) -> Alarm:
    if alarm := daemon.plant.annunciator.open.get(alarm_id):
        return alarm
    with daemon.store.reading() as reader:
        if record := reader.record("alarms", alarm_id):
            return Alarm.restored(record)
    raise NotFound(f"there is no alarm {alarm_id!r}")


def acknowledge(daemon: Daemon, alarm_id: str, user: str, comment: str) -> Alarm:
    alarm = find_alarm(daemon, alarm_id)
    with daemon.acting() as now:
        daemon.plant.annunciator.acknowledge(alarm, user, comment, now)
    return alarm


def shelve(daemon: Daemon, alarm_id: str, user: str, terms: Terms) -> Suppression:
    alarm = find_alarm(daemon, alarm_id)
    if alarm.test_id:
        raise Conflict("the alarm belongs to an alarm test, and ends with it")
    with daemon.acting() as now:
        suppression = _suppression(daemon, State.SHELVED, user, terms, alarm.chamber, alarm.sensor, now)
        suppression.condition = alarm.condition
        daemon.plant.annunciator.suppress(suppression, now, shelving=alarm)
    return suppression


def suppress(daemon: Daemon, state: State, chamber: str, sensor: str | None, user: str, terms: Terms) -> Suppression:
    """Maintenance (SUPPRESSED) or OUT_OF_SERVICE, for a chamber or one of its sensors."""
    found = daemon.config.chamber(chamber)
    if sensor is not None:
        found.sensor_named(sensor)
    with daemon.acting() as now:
        suppression = _suppression(daemon, state, user, terms, chamber, sensor, now)
        daemon.plant.annunciator.suppress(suppression, now)
    return suppression


def end_suppression(daemon: Daemon, suppression_id: str, user: str, reason: str) -> Suppression:
    if (suppression := daemon.plant.annunciator.suppressions.get(suppression_id)) is None:
        raise NotFound(f"there is no suppression {suppression_id!r} in force")
    if not reason.strip():
        raise InputError("ending a suppression early needs a reason")
    with daemon.acting() as now:
        daemon.plant.annunciator.end_suppression(suppression, user, reason, now)
    return suppression


def _suppression(
    daemon: Daemon, state: State, user: str, terms: Terms, chamber: str | None, sensor: str | None, now: Now
) -> Suppression:
    if not terms.owner.strip() or not terms.reason.strip():
        raise InputError("a suppression needs an owner and a reason")
    if (terms.until is None) == (terms.duration is None):
        raise InputError("a suppression needs an end: give either until or duration")
    length = terms.duration if terms.duration is not None else (terms.until or 0) - now.wall
    if length <= 0:
        raise InputError(f"a suppression must end in the future; it is now {iso(now.wall)}")
    if length > (longest := getattr(daemon.config.longest_suppression, state.value)):
        raise InputError(f"an alarm may stay {state.replace('_', ' ')} for at most {duration_text(longest)}")
    return Suppression(
        new_id(now.wall),
        state,
        terms.owner,
        terms.reason,
        user,
        now.wall,
        now.wall + length,
        now.steady + length,
        chamber,
        sensor,
    )
