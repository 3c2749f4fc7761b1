"""Takes the commonest sample in a few steps: a good value inside its limits, on time, with nothing else going on.

It does what `Arrivals.take` would do, several times faster. A property test holds the two together.
"""

from monitor.base.changes import Changes
from monitor.base.readings import ARRIVAL_TIME
from monitor.base.samples import LIVE, Sample
from monitor.core.engine.watch import Watch
from rules.device_clock import is_on_time
from rules.instants import Now


def take_short_way(watch: Watch, sample: Sample, now: Now, changes: Changes) -> bool:
    """False, with nothing changed, for a sample that needs more."""
    series, said, raw, value, _, standing = sample
    time, arrived = now
    at = arrived
    limits, faulty, clock = watch.limits, watch.faulty, watch.clock
    if value is None or standing != LIVE or watch.trip or watch.derived or limits.active or watch.silent.excursion:
        return False
    if faulty.excursion or faulty.spells or faulty.recurring:
        return False
    flags = ARRIVAL_TIME
    if said is not None:
        time, flags = said, 0
    if watch.corrector:
        value, calibration = watch.corrector(time, value)
        flags |= calibration
    if not limits.low <= value <= limits.high:
        return False
    if said is None:
        clock.said = clock.rival = None
        clock.latest = at
    elif watch.sensor.time or not is_on_time(clock, said, raw, now):
        return False
    elif clock.latest < at:
        at = clock.latest
    latest, window, silence = watch.latest, watch.window, watch.silence
    window.add(time, value)
    window.newest, window.stored_at = time, at
    latest.time, latest.at, latest.flags = time, at, flags
    latest.raw, latest.value, latest.fault = raw, value, None
    latest.arrived = latest.fresh_at = arrived
    silence.unheard, silence.why, silence.offline = 0, None, False
    changes.readings.append((series, time, raw or 0.0, value or 0.0, flags, 0))
    return True
