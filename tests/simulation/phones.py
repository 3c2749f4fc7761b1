"""Holds what the phones showed to guarantees 6 to 8. It goes by the alarms on record, which the rest of the judge
holds to the chamber's truth. It imports nothing of the product.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

from tests.simulation.evidence import first_free, overlaps
from tests.simulation.truth import HOUR, MINUTE, NEVER, SECOND, SECOND_STEP, clock_text

TO_PAGE = 3 * MINUTE  # a gateway that hung, its retry, and a flood's wait
SETTLED = 65 * MINUTE  # what comes and goes is over after an hour at most
ANSWER_LASTS = {"survey": 13 * HOUR, "alert": 3 * HOUR}  # `realarm_after`, and that hour
OVER = ("CLEARED", "NO LONGER WATCHED")
CALLS = ("raised", "escalated", "reminder")
PER_SYMPTOM, PER_DISTURBANCE = 8, 2  # messages for a bout of alarms, however many it has


@dataclass
class Stored:
    """An alarm, by when the daemon committed each change."""

    alarm: dict
    raised: int
    cleared: int = NEVER
    answered: int = NEVER

    @property
    def symptom(self):
        own = self.alarm["sensor"] if self.alarm["kind"] in ("silent", "fault") else None
        return self.alarm["kind"], own, self.alarm["level"]


def judge_phones(truth):
    """Gives the guarantee, the time, the chamber and what is wrong."""
    stored = defaultdict(dict)
    for time, action, alarm in truth.record:
        if not alarm["component"] and not alarm["test"]:
            each = stored[alarm["chamber"]].setdefault(alarm["id"], Stored(alarm, time))
            each.cleared = min(each.cleared, time if alarm["cleared_at"] else NEVER)
            each.answered = min(each.answered, time if action == "alarm.acknowledged" else NEVER)
    for chamber in truth.chambers.values():
        alarms = list(stored[chamber.id].values())
        for check in (_escalated, _woken_for_nothing, _last_word, _noise):
            yield from ((name, time, chamber.id, what) for name, time, what in check(truth, chamber, alarms))
    yield from _returning(truth)
    yield from _worst_first(truth)


def _news(truth, contact, chamber):
    """(time, item) of all that the contact heard of the chamber's own trouble."""
    messages = (each for each in truth.messages if each.contact == contact)
    items = ((each.time, item) for each in messages for item in each.items if item.chamber == chamber.id)
    return [(time, item) for time, item in items if not item.alarms[0]["component"] and not item.alarms[0]["test"]]


def _told_by(truth, contact, time):
    down = [*truth.stopped, *truth.contacts_down[contact]]
    while (later := first_free(down, time, TO_PAGE)) != time:
        time = later
    return time + TO_PAGE


def _holding(item):
    holding = (alarm for alarm in item.alarms if not alarm["cleared_at"] or alarm["id"] in item.standing)
    return [alarm for alarm in holding if alarm["state"] != "suppressed"]


# 6: unanswered means escalated


def _escalated(truth, chamber, alarms):
    """If any alarm holds once the first one's second step is due, and nobody has answered, that step is made."""
    heard, answers = _news(truth, chamber.supervisor, chamber), truth.answers[chamber.id]
    for number, first in enumerate(alarms):
        level, due = first.alarm["level"], first.raised + SECOND_STEP
        same = (each for each in alarms[number:] if each.alarm["level"] == level)
        times = ((each, first_free(truth.stopped, max(each.raised, due), MINUTE)) for each in same)
        if (time := next((time for each, time in times if time + MINUTE < each.cleared), None)) is None:
            continue
        deadline = _told_by(truth, chamber.supervisor, time)
        if deadline > truth.end or any(first.raised - ANSWER_LASTS[level] <= each <= deadline for each in answers):
            continue
        before = [item for at, item in heard if at < first.raised][-1:]
        knows = any(first.raised <= at <= deadline for at, _ in heard) or any(e.event != "cleared" for e in before)
        if not knows and not overlaps(chamber.maintenance, first.raised - SETTLED, deadline):
            yield "6. unanswered means escalated", deadline, f"{level} of {clock_text(first.raised)}: no second step"


def _woken_for_nothing(truth, chamber, alarms):
    for time, item in _news(truth, chamber.supervisor, chamber):
        if item.event == "escalated" and item.why.startswith("Nobody"):
            written = truth.written[item.page]
            realarmed = (at for at, action, a in truth.record if action in ("alarm.realarmed", "alarm.resumed"))
            if not any(each.raised <= time and written <= each.answered for each in alarms) and not any(
                written - HOUR <= first_free(truth.stopped, at + MINUTE) and at <= time for at in realarmed
            ):
                yield "6. unanswered means escalated", time, "told that nobody had answered, though all was answered"


# 7: the last word is true


def _settled_times(truth, chamber, contact):
    events = [time for time, _, alarm in truth.record if alarm["chamber"] == chamber.id and not alarm["component"]]
    for last, following in pairwise([*events, truth.end]):
        time = _told_by(truth, contact, last + SETTLED)
        if time < following and not overlaps(chamber.maintenance, last - SETTLED, time):
            yield time


def _highest(alarms):
    found = {(alarm["kind"], alarm["level"]) for alarm in alarms}
    return {(kind, level) for kind, level in found if level == "alert" or (kind, "alert") not in found}


def _last_word(truth, chamber, alarms):
    name = "7. the last word is true"
    for contact in (chamber.person, chamber.supervisor, chamber.contact):
        heard = _news(truth, contact, chamber)
        for time in _settled_times(truth, chamber, contact):
            true = [each.alarm for each in alarms if each.raised <= time < each.cleared]
            items = [item for at, item in heard if at <= time]
            if contact == chamber.contact:  # it goes by alarms, so each condition has its own last word
                last = {
                    (a["sensor"], a["kind"], a["level"]): a
                    for item in items
                    for a in item.alarms
                    if not (a["late"] and a["cleared_at"] and item.event == "raised")
                }
                said = {key for key, alarm in last.items() if not alarm["cleared_at"]}
                wanted = {(a["sensor"], a["kind"], a["level"]) for a in true}
            else:
                said, wanted = _highest(_holding(items[-1]) if items else ()), _highest(true)
                if items and items[-1].leads and any(word in items[-1].title for word in OVER) == bool(said):
                    yield name, time, f"{contact} last read {items[-1].title!r} of {said or 'nothing'}"
            # Someone who has not been called has heard nothing of it, or only the all-clear of the one before.
            uncalled = contact == chamber.supervisor or truth.answers[chamber.id]
            if said != wanted and not (uncalled and (said < wanted if contact == chamber.contact else not said)):
                yield name, time, f"{contact} last heard {sorted(said)}, but it is {sorted(wanted)}"


# 8: noise is bounded, and the worst goes first


def _bouts(alarms):
    """Alarms in a row with no pause as long as an hour."""
    bout, end = [], -NEVER
    for each in alarms:
        if bout and each.raised > end + HOUR:
            yield bout, end
            bout = []
        bout, end = [*bout, each], max(end, each.cleared)
    yield bout, end


def _noise(truth, chamber, alarms):
    heard, down = _news(truth, chamber.person, chamber), truth.contacts_down[chamber.person]
    for bout, end in _bouts(alarms) if alarms else ():
        start, end = bout[0].raised, end + SETTLED
        told = {item.page for time, item in heard if start <= time <= end and item.event not in CALLS[1:]}
        periods = [*chamber.maintenance, *truth.stopped, *down, *([each, each] for each in truth.answers[chamber.id])]
        disturbances = sum(first <= end and start <= last for first, last in periods)
        disturbances += sum(each.alarm["late"] for each in bout)
        # A symptom that pauses for over an hour, while another goes on, begins anew.
        symptoms = sum(len(list(_bouts([e for e in bout if e.symptom == one]))) for one in {e.symptom for e in bout})
        if len(told) > PER_SYMPTOM * symptoms + PER_DISTURBANCE * disturbances:
            yield "8. noise is bounded", start, f"{len(told)} messages for {len(bout)} alarms, to {clock_text(end)}"


def _returning(truth):
    """What waited for a person comes as one message."""
    for contact in truth.people:
        back_at, failing = None, False
        attempts = ((time, worked, None) for time, name, worked in truth.attempts if name == contact and not worked)
        messages = ((e.time, True, e) for e in truth.messages if e.contact == contact and e.confirmed and not e.is_test)
        for time, worked, message in sorted([*attempts, *messages], key=lambda each: each[0]):
            if not worked:
                failing, back_at = True, None
            elif failing:
                failing, back_at = False, time
            elif back_at and any(truth.written[item.page] < back_at for item in message.items):
                if overlaps(truth.stopped, back_at - MINUTE, time):
                    continue
                yield "8. noise is bounded", time, None, f"{contact} got stale news after its summary"


def _gravity(item):
    alert = any(a["level"] == "alert" and a["kind"] in ("high", "low") for a in _holding(item))
    mild = all(alarm["level"] == "survey" and not alarm["test"] for alarm in item.alarms)
    return 0 if item.event not in CALLS else 2 if alert else 1 if mild else 0


def _worst_first(truth):
    """A survey never goes before a warm chamber's alert that was waiting, but as the first try after a failure."""
    by_contact = defaultdict(list)
    for message in truth.messages:
        by_contact[message.contact].append(message)
        gravities = list(filter(None, map(_gravity, message.items)))
        if gravities != sorted(gravities, reverse=True):
            yield "8. the worst goes first", message.time, None, f"an alert is not named first to {message.contact}"
    for contact, messages in by_contact.items():
        for (_, mild), (number, grave) in pairwise(enumerate(messages)) if contact not in truth.people else ():
            waited = truth.written[grave.items[0].page] < mild.time - 3 * SECOND
            after_a_success = number > 1 and mild.time - messages[number - 2].time < SECOND
            if (_gravity(mild.items[0]), _gravity(grave.items[0])) == (1, 2) and waited and after_a_success:
                yield "8. the worst goes first", mild.time, None, f"{contact} got a survey while an alert waited"
