"""Holds a chamber whose limits move to guarantees 1 and 3. It imports nothing of the product."""

from bisect import bisect_right
from datetime import datetime
from itertools import groupby, pairwise

from tests.simulation.evidence import AT_ONCE, overlaps
from tests.simulation.truth import DEVIATION, HOUR, LONGEST, RECOVER, SECOND, SETTLE, WARMEST, clock_text

_BEFORE = 2 * SETTLE + HOUR  # how far back the controller's messages bear on a reading


def judge_programme(programme, probe, controller, told):
    sides = _against_the_state if programme.defrosts else _against_the_setpoint
    yield from _missed(probe, controller, told, sides(programme, probe, controller))
    yield from _endless(programme, probe, controller, told)
    yield from _invented(programme, probe, controller, told)


def _against_the_setpoint(_, probe, controller):
    """For each reading, the limit that it is plainly beyond. On a ramp, two more messages may be owed."""
    sent, pace = controller.samples, controller.sensor.pace
    changes = [0] + [b.value - a.value for a, b in pairwise(sent)]
    jumps = [[sent[0].taken, sent[0].taken + 2 * SETTLE]] + [
        [after.taken - pace, after.taken + 2 * SETTLE]
        for (before, after), (last, change) in zip(pairwise(sent), pairwise(changes), strict=True)
        if change and (change * last <= 0 or abs(change) > 2 * abs(last) or after.taken - before.taken > 1.5 * pace)
    ]
    times = [each.taken for each in sent]
    for sample in probe.samples:
        place = max(0, bisect_right(times, sample.taken) - 1)
        near = range(max(0, place - 1), min(len(sent), place + 2))
        room = DEVIATION + 2 * max(abs(changes[each]) for each in near)
        offs = [sample.value - sent[each].value for each in near]
        side = "high" if min(offs) > room else "low" if max(offs) < -room else None
        yield sample, None if overlaps(jumps, sample.taken, sample.taken) else side


def _against_the_state(programme, probe, controller):
    stale_after, pace, allowed = probe.chamber.stale_after, controller.sensor.pace, []
    for start, end in programme.defrosts:
        whole = not _gap(controller.between(start - pace, end + pace), start, end, 2 * pace)
        overdue = whole and end > start + LONGEST + 3 * pace
        allowed.append([start, start + LONGEST + 3 * pace if overdue else end + RECOVER + stale_after + pace])
    # An operator's word comes first, and a defrost that it interrupts counts anew.
    allowed += [
        [start, end + (LONGEST + RECOVER) * overlaps(programme.defrosts, start, end)] for start, end in programme.idle
    ]
    for sample in probe.samples:
        plainly = sample.value > WARMEST and not overlaps(allowed, sample.taken - pace, sample.taken + pace)
        yield sample, "high" if plainly else None


def _gap(samples, start, end, longest):
    return any(b - a > longest for a, b in pairwise([start, *(each.taken for each in samples), end]))


def _is_clear(probe, controller, start, end):
    """Whether the times of that period can be known, and nobody had asked for quiet."""
    doubt = probe.in_doubt(start, end) or controller.in_doubt(start - _BEFORE, end)
    return not doubt and not overlaps(probe.chamber.maintenance, start, end)


def _due(probe, samples, time):
    """What came late is searched once no more of it comes."""
    known = max(each.arrived for each in samples)
    late = any(each.arrived - each.taken > AT_ONCE for each in samples)
    return probe.told_by(max(time, known) + probe.chamber.stale_after * late)


def _missed(probe, controller, told, sides):
    for side, same in groupby(sides, lambda each: each[1]):
        run = [sample for sample, _ in same]
        start = run[0].taken
        showing = next((each for each in run if each.taken > start + probe.chamber.delays["survey"] + AT_ONCE), None)
        if not side or not showing:
            continue
        samples = [
            *probe.between(start, showing.taken),
            *controller.between(start - _BEFORE, showing.taken + probe.turn),
        ]
        deadline = _due(probe, samples, showing.taken)
        if not _is_clear(probe, controller, start, deadline) or deadline > probe.truth.end:
            continue
        if not any(each.kind == side and each.paged <= deadline and each.over >= start for each in told):
            yield "1. never missed", deadline, f"no page for {run[0].value:.1f}, too {side} from {clock_text(start)}"


def _endless(programme, probe, controller, told):
    for start, end in programme.defrosts:
        due = start + LONGEST + 2 * probe.turn
        heard = controller.between(start, due + probe.turn)
        if (
            end < due + probe.turn
            or _gap(heard, start, due, 2 * probe.turn)
            or overlaps(programme.idle, start - HOUR, due)
        ):
            continue
        deadline = _due(probe, heard, due)
        paged = any(each.kind == "state" and start < each.paged <= deadline for each in told)
        if not paged and _is_clear(probe, controller, start, deadline):
            yield "1. never missed", deadline, f"no page for the defrost that began at {clock_text(start)}"


def _invented(programme, probe, controller, told):
    """A controller that is not heard for a delay, or for long enough to be stale, leaves its last word standing."""
    chamber, pace = probe.chamber, controller.sensor.pace
    for alarm in (each for each in told if each.kind in ("high", "low", "recurring", "state")):
        began, raised = (
            round(datetime.fromisoformat(alarm.first[key]).timestamp() * SECOND) for key in ("started_at", "raised_at")
        )
        start = began - (SETTLE if programme.controller.chamber == "cycler" else LONGEST + RECOVER)
        timely = [
            each for each in controller.between(start, raised) if each.sent < each.taken + pace and not each.retained
        ]
        unheard = _gap(timely, start, raised, min(chamber.stale_after, chamber.delays["survey"]) - pace)
        doubt = probe.in_doubt(start, alarm.paged) or controller.in_doubt(start, alarm.paged)
        # A probe that is not heard may still be where it last was.
        unheard |= _gap(
            [each for each in probe.between(began, raised) if each.arrived <= alarm.paged], began, raised, 3 * pace
        )
        real = overlaps([[a - pace, b + SETTLE] for a, b in programme.wrong], began, raised)
        if not (
            real
            or unheard
            or doubt
            or any(ahead for at, ahead in _clock(probe, start - 2 * HOUR, alarm.paged + 2 * HOUR))
        ):
            yield "3. never invented", alarm.paged, f"{alarm.kind} from {clock_text(began)}: {alarm.first['detail']}"


def _clock(probe, start, end):
    return [(start, probe.server_ahead(start)), *((at, 1) for at, _ in probe.truth.server_clock if start <= at <= end)]
