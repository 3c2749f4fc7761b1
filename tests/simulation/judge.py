"""Holds a story to the guarantees of docs/alarms.md. It imports nothing of the product.

The margins that it allows, and the cases that no observer could tell apart, are those of docs/simulation.md.
"""

from collections import Counter, defaultdict
from datetime import datetime
from itertools import pairwise, product
from typing import NamedTuple

from tests.simulation.evidence import AT_ONCE, TO_PAGE, Evidence, Run, first_free, overlaps
from tests.simulation.following import judge_programme
from tests.simulation.phones import judge_phones
from tests.simulation.truth import HOUR, MINUTE, NEVER, SECOND, clock_text

NEAR_ENOUGH = 75 * SECOND  # for a reading's time on record
LIMITS = list(product(("survey", "alert"), ("high", "low")))


class Broken(NamedTuple):
    guarantee: str
    time: int
    chamber: str | None
    what: str


def judge(truth, stored):
    found = [*_heartbeats(truth), *(Broken(*each) for each in judge_phones(truth))]
    for sensor in truth.sensors:
        seen = Evidence(truth, sensor)
        told = _told(truth, seen)
        readings = stored[sensor.chamber, sensor.id]
        checks = [_blind(seen, told), _false_silence(seen, told), _wrong_clock(seen, told)]
        checks += [_kept_once(seen, readings), _dated(seen, readings)]
        programme = truth.programmes.get(sensor.chamber)
        if programme and sensor is programme.probe:
            checks.append(judge_programme(programme, seen, Evidence(truth, programme.controller), told))
        for level, kind in () if programme else LIMITS:
            runs = list(seen.runs(level, kind))
            alarms = [each for each in told if (each.level, each.kind) == (level, kind)]
            checks += [_missed(seen, runs, alarms, level), _invented(seen, runs, alarms, level)]
            checks.append(_recurring(seen, runs, told, level, kind))
        found += [Broken(name, time, sensor.chamber, f"{sensor.id}: {what}") for c in checks for name, time, what in c]
    return sorted(found, key=lambda each: each.time)


class Told(NamedTuple):
    """An alarm, as the chamber's contact knows it."""

    kind: str
    level: str
    paged: int
    over: int  # when they heard that it was
    first: dict
    last: dict


def _told(truth, seen):
    pages, sensor = defaultdict(list), seen.sensor
    for page in truth.pages:
        alarm = page.alarm
        own = (alarm["chamber"], alarm["sensor"]) == (sensor.chamber, sensor.id) or sensor.chamber in alarm["chambers"]
        own |= (alarm["chamber"], alarm["kind"]) == (sensor.chamber, "state") or alarm["component"] == "server clock"
        if page.contact == seen.chamber.contact and own and not alarm["test"]:
            pages[alarm["id"]].append(page)
    told = []
    for first, *rest in pages.values():
        if first.alarm["cleared_at"] and first.event != "raised":
            continue  # too short for its route's first step, and named only when its response time had passed
        over = min((page.time for page in (first, *rest) if page.alarm["cleared_at"]), default=NEVER)
        last = (rest or [first])[-1].alarm
        told.append(Told(first.alarm["kind"], first.alarm["level"], first.time, over, first.alarm, last))
    return told


def _instant(text):
    return NEVER if text is None else round(datetime.fromisoformat(text).timestamp() * SECOND)


# 1, 3 and 5: never missed, never invented, and both as of the readings' own time


def _missed(seen, runs, alarms, level):
    chamber = seen.chamber
    for run in runs:
        doubt = seen.in_doubt(run.start - seen.turn, run.all[-1].taken + seen.turn)
        margin = AT_ONCE + 2 * seen.turn * seen.is_unsure(run.start - seen.turn, run.all[-1].taken)
        hidden = [*chamber.maintenance, *seen.sensor.out]
        hidden = [[first - margin, last + margin + seen.turn * doubt] for first, last in hidden]
        due = first_free(hidden, run.start + chamber.delays[level] + margin, chamber.first_step) + chamber.first_step
        # The last value beyond the limit stands until the next reading, unless times are in doubt or readings missing.
        stands = run.ended_by and not doubt and run.ended_by.taken - run.samples[-1].taken < 1.5 * seen.sensor.pace
        showing = next((each for each in (run.all if stands else run.samples) if each.taken > due), None)
        if (
            showing is None
            or overlaps(seen.sensor.out, run.start, due)
            or (doubt and overlaps(hidden, run.start, showing.arrived))
        ):
            continue
        known = max(each.arrived for each in run.all if each.taken <= showing.taken)
        if not doubt and run.samples[0].arrived - run.start <= AT_ONCE and seen.listened(run.start, showing.arrived):
            known = due if all(each.arrived - each.taken <= AT_ONCE for each in run.all) else known
        elif not all(each.arrived - each.taken <= AT_ONCE for each in run.all) or doubt:
            known = max(each.arrived for each in run.all if each.arrived <= known + AT_ONCE) + chamber.first_step
        deadline = seen.told_by(known + margin + chamber.stale_after * (margin > AT_ONCE))
        first_known = min(each.arrived for each in run.samples) - AT_ONCE
        if deadline < seen.truth.end and not any(
            each.paged <= deadline and each.over >= first_known and (doubt or _is_about(each, run, seen))
            for each in alarms
        ):
            yield "1. never missed", deadline, f"no {level} page for {_run_text(run)}"


def _is_about(alarm, run, seen):
    if alarm.first["uncertain"] or seen.server_stepped(run.start - 6 * HOUR, alarm.paged):
        return True
    start, end = _instant(alarm.last["started_at"]), _instant(alarm.last["cleared_at"])
    if seen.in_doubt(min(start, alarm.paged - HOUR), alarm.paged):
        return True
    return start - NEAR_ENOUGH <= run.samples[-1].taken and run.start <= end + NEAR_ENOUGH


def _run_text(run):
    end = clock_text(run.ended_by.taken) if run.ended_by else "the end"
    return f"{run.samples[0].value:.1f} from {clock_text(run.start)} to {end}"


def _invented(seen, runs, alarms, level):
    chamber, delay = seen.chamber, seen.chamber.delays[level]
    for alarm in alarms:
        # The runs that it can be about: those with its value, of which the daemon knew.
        values = {alarm.first["peak"], alarm.first["value"]}
        if any(each.value in values for each in seen.undated_from_outside):
            continue
        about = [
            _as_it_looked(seen, runs[: number + 1], alarm.paged)
            for number, run in enumerate(runs)
            if any(each.value in values and each.arrived <= alarm.paged for each in run.samples)
            and alarm.paged <= _last_page_for(seen, run)
        ]
        start = min((run.start for run in about), default=alarm.paged - 6 * HOUR) - seen.turn
        unsure, unheard = seen.is_unsure(start, alarm.paged), not seen.listened(start - MINUTE, alarm.paged)
        gaps = any(
            b.taken - a.taken > chamber.stale_after for a, b in pairwise(seen.between(start - 6 * HOUR, alarm.paged))
        )
        late = any(
            each.arrived - each.taken > seen.turn + AT_ONCE or seen.is_undated(each)
            for run in about
            for each in run.all
        )
        if alarm.first["uncertain"]:
            if not (unsure or unheard or gaps or late):
                yield "3. never invented", alarm.paged, f"uncertain with no cause: {alarm.first['detail']}"
            continue
        long_enough = [run for run in about if _longest(seen, run) >= delay - AT_ONCE]
        # A reading that is misdated lies among other readings, or on the wrong side of a change of limits.
        if not long_enough and not (unsure and (unheard or late or alarm.first["late"] or not about)):
            yield "3. never invented", alarm.paged, f"{level} {alarm.kind}, from {[*map(_run_text, about)]}"
        in_doubt = unsure or seen.in_doubt(start, alarm.paged)
        if long_enough and not in_doubt and all(_within_maintenance(seen, run, delay) for run in long_enough):
            yield "5. as of their own time", alarm.paged, f"paged for {_run_text(long_enough[0])}, in maintenance"


def _as_it_looked(seen, runs, paged):
    """The last run, joined to those before it where the readings between had not come, or bore a wrong date."""
    *earlier, run = runs
    while earlier and all(
        each.value is None or each.arrived >= paged - AT_ONCE or seen.is_unsure(each.taken, each.taken)
        for each in seen.between(earlier[-1].ended_by.taken, run.start - 1)
    ):
        run = Run(earlier.pop().samples + run.samples, run.ended_by)
    return run


def _last_page_for(seen, run):
    last = max(each.arrived for each in run.all) if run.ended_by else NEVER
    last = first_free(seen.chamber.maintenance, last)
    return seen.told_by(min(last, seen.truth.end) + seen.chamber.stale_after + seen.chamber.first_step)


def _longest(seen, run):
    """For how long it can have looked beyond the limit: until the daemon knew better."""
    if run.ended_by is None:
        return NEVER
    ended = run.ended_by
    following = seen.between(ended.taken + 1, ended.taken + 2 * seen.turn + AT_ONCE)
    if following and seen.is_unsure(ended.taken, ended.taken):  # the next message tells whether it was history
        ended = max(following, key=lambda each: each.arrived)
    first_known = run.start
    if seen.listened(run.start, ended.arrived):
        first_known += min(each.arrived - each.taken for each in run.samples)
    estimated = seen.sensor.pace * any(map(seen.is_undated, run.all)) // 2
    return max(ended.taken - run.start, ended.arrived - first_known) + estimated


def _within_maintenance(seen, run, delay):
    if run.ended_by is None:
        return False
    start, end = run.start + delay - AT_ONCE, run.ended_by.taken + AT_ONCE
    # While the reading that ends it has not come, the daemon must take it to go on.
    if run.ended_by.arrived - min(each.arrived for each in run.samples) > AT_ONCE:
        end = run.ended_by.arrived + AT_ONCE
    return first_free(seen.chamber.maintenance, start) > end


def _recurring(seen, runs, told, level, kind):
    """Three delays' worth within four, where nothing else is amiss."""
    delay, chamber = seen.chamber.delays[level], seen.chamber
    spells = [(run.start, run.ended_by.taken) for run in runs if run.ended_by]
    for _, end in spells if delay else ():
        start = end - 4 * delay
        beyond = sum(max(0, min(last, end) - max(first, start)) for first, last in spells)
        if beyond < 3 * delay + MINUTE or seen.in_doubt(start - delay, end + HOUR) or chamber.first_step:
            continue
        hidden = [*chamber.maintenance, *seen.sensor.out, *([time, time] for time, _ in chamber.limits)]
        some = seen.between(start - delay, end)
        if overlaps(hidden, start - 4 * delay, end + HOUR) or any(
            each.arrived - each.taken > seen.turn + AT_ONCE for each in some
        ):
            continue
        deadline = seen.told_by(max(each.arrived for each in some))
        alarms = (each for each in told if each.level == level and each.kind in (kind, "recurring"))
        if deadline < seen.truth.end and not any(each.paged <= deadline and each.over >= start for each in alarms):
            yield "1. never missed", deadline, f"no page for {beyond // MINUTE} min too {kind}, up to {clock_text(end)}"


# 2: never blind in silence


def _gaps(seen, counts):
    """Each time that the daemon had no newer reading: since when, and until when."""
    fresh = seen.truth.start
    for sample in seen.by_arrival:
        if counts(sample) and not (sample.retained and not sample.usable):
            yield fresh, sample.arrived
            fresh = max(fresh, sample.sent if sample.sent - sample.taken < MINUTE else sample.taken)
    yield fresh, seen.truth.end


def _blind(seen, told):
    chamber, truth = seen.chamber, seen.truth
    reports = [each for each in told if each.kind in ("silent", "fault", "broker", "blind")]
    for since, until in _gaps(
        seen, lambda each: each.value is not None or overlaps(seen.sensor.out, each.taken, each.taken)
    ):
        if until - since <= chamber.stale_after:
            continue
        due = since + chamber.stale_after * 11 // 10 + AT_ONCE + seen.turn * seen.in_doubt(since, since)
        if faults := [each for each in seen.between(since + 1, until) if each.value is None]:
            # Faults show that the way is open again, so the sensor gets the time that it was not heard for.
            unheard = [*truth.deaf, *seen.sensor.refused]
            due += sum(max(0, min(last + MINUTE, until) - max(first - MINUTE, since)) for first, last in unheard)
            due += max(each.arrived - each.taken for each in faults)
        hidden = [*chamber.maintenance, *seen.sensor.out]
        due = first_free(hidden, due, chamber.first_step + TO_PAGE) + chamber.first_step
        # A route that waits before its first step hears nothing of what is over by then.
        running = seen.told_by(due) if chamber.first_step else due
        deadline = seen.told_by(due + chamber.first_step)
        if (
            running + chamber.first_step < until
            and deadline < truth.end
            and not any(each.paged <= deadline and each.over >= since for each in reports)
        ):
            yield "2. never blind in silence", deadline, f"no reading from {clock_text(since)} to {clock_text(until)}"


def _false_silence(seen, told):
    stale_after = seen.chamber.stale_after
    gaps = [(a, b) for a, b in _gaps(seen, lambda _: True) if b - a >= stale_after - AT_ONCE]
    for alarm in told:
        if alarm.kind != "silent" or seen.in_doubt(alarm.paged - 2 * stale_after - HOUR, alarm.paged):
            continue
        if not any(
            a < alarm.paged <= seen.told_by(first_free(seen.chamber.maintenance, b) + stale_after) for a, b in gaps
        ):
            yield "2. never blind in silence", alarm.paged, "called silent, while its readings came"


def _wrong_clock(seen, told):
    """A clock that is wrong for six messages in a row is reported."""
    wrong, chamber = [], seen.chamber
    for sample in seen.by_arrival:
        if sample.said is None or sample.arrived - sample.taken > AT_ONCE or sample.retained:
            continue
        off = abs(sample.said - sample.taken - seen.server_ahead(sample.taken)) > 2 * MINUTE
        wrong = [*wrong[-5:], sample] if off and not seen.is_unsure(sample.taken, sample.taken) else []
        if len(wrong) == 6 and not seen.server_stepped(wrong[0].taken, sample.taken + HOUR):
            deadline = seen.told_by(sample.arrived)
            excused = overlaps(chamber.maintenance, wrong[0].taken - HOUR, deadline) or deadline > seen.truth.end
            if not excused and not any(
                e.kind == "clock" and e.paged <= deadline and e.over >= wrong[-1].taken for e in told
            ):
                yield "2. never blind in silence", deadline, "its wrong clock was not reported"
                return


# 4: every reading is kept, once


def _kept_once(seen, readings):
    good = [each for each in seen.samples if each.value is not None]
    kept = Counter(raw for _, raw, flags, _ in readings if "fault" not in flags)
    sent, may_lose, may_double = Counter(each.value for each in good), Counter(), Counter()
    said = Counter((each.said, each.value) for each in good)
    for sample in good:
        unsure = seen.unsure and seen.is_unsure(sample.taken - seen.turn, sample.taken + seen.turn)
        # With the time and value of another, it is a repeat to any observer. A retained one may be, too.
        may_lose[sample.value] += bool(sample.retained or (unsure and said[sample.said, sample.value] > 1))
        again = sample.sent_again or seen.sensor.retains
        stepped = unsure or seen.server_stepped(sample.taken, sample.taken + 6 * HOUR)
        may_double[sample.value] += bool(again and stepped)
    for value in (kept - sent - may_double) + (sent - kept - may_lose):
        times = [time for time, raw, *_ in readings if raw == value]
        astray = (
            each for each in good if each.value == value and sum(abs(t - each.taken) < MINUTE for t in times) != 1
        )
        time = next((each.taken for each in astray), seen.truth.start)
        yield "4. kept once", time, f"{value} was sent {sent[value]} times, and is stored {kept[value]} times"


def _dated(seen, readings):
    once = Counter(each.value for each in seen.samples)
    by_value = {each.value: each for each in seen.samples if once[each.value] == 1}
    for time, raw, flags, device_time in readings:
        if (sample := by_value.get(raw)) is None or "fault" in flags:
            continue
        if sample.said is None:
            honest = "arrival_time" in flags and (sample.arrived - sample.taken <= AT_ONCE or "queued" in flags)
        else:
            given = device_time if "clock_replaced" in flags else time
            honest = given is not None and abs(given - sample.said) in (0, HOUR * seen.sensor.local_time)
        if not honest:
            yield "4. kept once", sample.taken, f"{raw} has the flags {sorted(flags)} and the device time {device_time}"
        if abs(time - sample.taken) <= NEAR_ENOUGH or seen.in_doubt(sample.taken, sample.taken):
            continue
        if "estimated" in flags and not seen.listened(sample.taken, sample.arrived):
            continue
        doubled = (sample.sent_again or seen.sensor.retains) and seen.server_stepped(
            sample.taken, sample.taken + 6 * HOUR
        )
        if abs(time - sample.taken - seen.server_ahead(sample.arrived)) > NEAR_ENOUGH and not doubled:
            yield "4. kept once", sample.taken, f"{raw} is stored under {clock_text(time)}, as {sorted(flags)}"


# 9: if nobody can be told, the heartbeat stops


def _heartbeats(truth):
    name, down = "9. the heartbeat", [period for periods in truth.contacts_down.values() for period in periods]
    for time, sent in truth.heartbeats:
        last = {contact: (at, worked) for at, contact, worked in truth.attempts if at <= time}
        crashes = [each for each in truth.crashes if time - 30 * SECOND < each < time]
        if sent and len(last) == len(truth.contacts_down) and not any(worked for _, worked in last.values()):
            yield Broken(name, time, None, "sent, though every contact is failing")
        if sent and len(crashes) >= 2 and time - crashes[-1] < 10 * SECOND:
            yield Broken(name, time, None, "sent from a crash loop")
        if not sent and not overlaps([*down, *truth.stopped], time - 3 * MINUTE, time):
            yield Broken(name, time, None, "not sent, though all is well")
