"""Follows the other daemon of a pair: whether it is there, what it has told, and what people have done there.

The two raise their alarms apart, under ids of their own. Two alarms are the same when they are of one condition, and
their times overlap. In any doubt they are not, so that somebody is paged twice and never not at all.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import orjson

from monitor.base.changes import Entry
from monitor.config.site import Pair
from monitor.core.alarms import answers
from monitor.core.alarms.alarm import Alarm, Subject
from monitor.core.alarms.annunciator import Trouble
from monitor.core.alarms.page import Page
from monitor.core.pair.bulletin import Bulletin, Reply, Sighting, is_for_the_partner, is_shared
from monitor.core.plant import Plant
from rules.instants import DAY, LONG_AGO, MILLISECOND, NEVER, SECOND, Instant, Now, Span, iso, roughly
from rules.lifecycle import State, Suppression

KEPT_FOR = 7 * DAY  # after its end
MOST_SHARED = 1000  # alarms, and suppressions
REPLIES = "partner's replies"  # the key in the store
_SETTLED = 5 * SECOND  # after a backlog, for its history to be searched
_WAITING = (State.UNACKNOWLEDGED, State.RETURNED)


class Partner:
    def __init__(self, settings: Pair, plant: Plant, now: Now) -> None:
        self.settings = settings
        self.heard_at: Instant | None = None  # when its bulletin last changed, on the steady clock
        self.is_behind = True  # this daemon may not yet have read all that the partner has
        self.replies: dict[Reply, None] = {}  # those of the partner's that are on our record, oldest first
        self._annunciator, self._outbox, self._changes = plant.annunciator, plant.outbox, plant.changes
        self._outages, self._offset = plant.engine.outages, now.wall - now.steady
        self._expected_from = now.steady
        self._written_at: Instant | None = None
        self._it_is_behind = False
        self._sightings: dict[str, list[Sighting]] = {}  # by condition

    # Ours

    def bulletin(self, now: Now) -> Bulletin:
        annunciator, since = self._annunciator, now.wall - KEPT_FOR
        alarms = list(filter(is_for_the_partner, self._known()))
        alarms = [each for each in alarms if (each.cleared_at or NEVER) > since or each.recorded_at > since]
        alarms = sorted(alarms, key=lambda each: each.cleared_at or NEVER)[-MOST_SHARED:]
        suppressions = (*annunciator.suppressions.ended, *annunciator.suppressions.in_force.values())
        shared = [each for each in suppressions if (each.ended_at or NEVER) > since and is_shared(each.condition)]
        return Bulletin(now.wall, self.is_behind, list(map(self._sighting_of, alarms)), shared[-MOST_SHARED:])

    def _known(self) -> Iterator[Alarm]:
        return chain(self._annunciator.open.values(), reversed(self._annunciator.closed))

    def _sighting_of(self, alarm: Alarm) -> Sighting:
        queues, incident = self._outbox.queues, self._annunciator.incidents.of(alarm)
        told = [each for each in alarm.told if each in queues and alarm.condition not in queues[each].lanes]
        sighting = Sighting(alarm.condition, alarm.started_at, alarm.cleared_at, alarm.late, told)
        if alarm.acknowledged_at and not alarm.is_closed_by_the_daemon and is_shared(alarm.condition):
            reply = Reply(alarm.acknowledged_at, str(alarm.acknowledged_by), str(alarm.comment))
            sighting.reply = None if reply in self.replies else reply
            sighting.in_hand = incident is not None and incident.symptom_of(alarm).in_hand
        return sighting

    # Its presence

    @property
    def is_absent(self) -> bool:
        return bool(self._annunciator.reported("partner"))

    @property
    def is_out_of_date(self) -> bool:
        """Its silences may then have outlasted their cause."""
        return self.is_absent or (self._it_is_behind and not self.is_behind)

    @property
    def knows_better(self) -> bool:
        return self.is_behind and self.heard_at is not None and not self.is_absent and not self._it_is_behind

    def out_of_sight(self, now: Now) -> None:
        """No Alertmanager answers, which says nothing of the partner."""
        self._expected_from = now.steady

    def follow(self, now: Now, error: str | None = None) -> None:
        """`error` is why it may not be heard."""
        self.is_behind = any(link.deaf_until > now.steady - _SETTLED for link in self._outages.links.values())
        self._offset = now.wall - now.steady
        name, troubles = self.settings.partner, self._annunciator.reported("partner")
        silent_for = now.steady - max(self.heard_at or LONG_AGO, self._expected_from)
        if silent_for >= self.settings.lost_after:
            detail = f"nothing from {name} for {roughly(silent_for)}; {self.settings.name} is watching alone"
            detail += f" ({error})" if error else ""
            troubles = {Subject(component=name): Trouble(detail, lasted=silent_for)}
        elif self.heard_at and self.heard_at >= self._expected_from:
            troubles = {}
        self._annunciator.report("partner", "survey", troubles, now)

    # Theirs

    def read(self, bulletin: Bulletin, now: Now) -> None:
        """Each time that it is fetched, since an alarm of ours may have come after the answer to it."""
        if self._written_at not in (None, bulletin.written_at):  # the first may be what it left behind
            self.heard_at = now.steady
        self._written_at, self._it_is_behind, self._sightings = bulletin.written_at, bulletin.is_behind, {}
        for sighting in bulletin.sightings:
            self._sightings.setdefault(sighting.condition, []).append(sighting)
        self._take_suppressions(bulletin.suppressions, now)
        self._note_replies(bulletin.sightings, now)
        for incident in list(self._annunciator.incidents.open.values()):
            found = [(a, twin) for a in incident.members.unacknowledged() if (twin := self._answered_twin(a))]
            for reply in sorted({twin.reply for _, twin in found if twin.reply}):
                covered = [(a, twin.in_hand) for a, twin in found if twin.reply == reply and a.state in _WAITING]
                answers.answered_elsewhere(self._annunciator, incident, covered, *reply, now)

    def _overlapping(self, condition: str, start: Instant, end: Instant | None) -> list[Sighting]:
        found = self._sightings.get(condition, ())
        return [s for s in found if s.started_at <= (end or NEVER) and start <= (s.cleared_at or self._written_at or 0)]

    def _undated_in(self, alarm: Alarm) -> Span | None:
        """Our last absence, if the alarm was found in its backlog and may be of any time in it."""
        for link in self._outages.links.values():
            left, back, caught_up = (each + self._offset for each in (link.deaf_from, link.changed_at, link.deaf_until))
            was_queued = link.connected and back - SECOND <= alarm.recorded_at <= caught_up + MILLISECOND
            if was_queued and (alarm.uncertain or alarm.started_at >= back - MILLISECOND):
                return left, caught_up
        return None

    def twin_of(self, alarm: Alarm) -> Sighting | None:
        condition, start, end = alarm.condition, alarm.started_at, alarm.cleared_at
        if alarm.kind == "blind":  # the partner has reported our absence, and was still there when that ended
            condition = Subject(component=self.settings.name).condition("partner", "survey")
            start = max(start, alarm.raised_at - self.settings.lost_after)
        elif not is_shared(condition):
            return None
        elif (absence := self._undated_in(alarm)) and end is None:
            return next((s for s in self._overlapping(condition, *absence) if s.cleared_at is None), None)
        elif absence:  # our first is its first, and so on, so that one which it missed is told
            theirs = [s for s in self._overlapping(condition, *absence) if s.started_at >= absence[0]]
            ours = [each for each in self._known() if each.condition == condition and self._undated_in(each)]
            place = sum(each.started_at < alarm.started_at for each in ours)
            return theirs[place] if place < len(theirs) and theirs[place].cleared_at else None
        return next(reversed(self._overlapping(condition, start, end)), None)

    def _answered_twin(self, alarm: Alarm) -> Sighting | None:
        """An answer covers nothing that began after it, and is not taken twice."""
        twin, began = self.twin_of(alarm), (self._undated_in(alarm) or (alarm.started_at,))[0]
        return twin if twin and twin.reply and twin.reply.at >= max(began, (alarm.acknowledged_at or 0) + 1) else None

    def _note_replies(self, sightings: list[Sighting], now: Now) -> None:
        """Also those that find no alarm here, or one that has been answered here too."""
        new: dict[Reply, list[str]] = {}
        for each in sightings:
            if each.reply and each.reply not in self.replies:
                new.setdefault(each.reply, []).append(each.condition)
        for reply, conditions in new.items():
            self._note("answered", reply, list(dict.fromkeys(conditions)), now)
        if new:
            self.replies = dict.fromkeys([*self.replies, *new][-4 * MOST_SHARED :])
            self._changes.state[REPLIES] = orjson.dumps(list(map(list, self.replies)))

    def _take_suppressions(self, theirs: list[Suppression], now: Now) -> None:
        """One has the same id on both records. It is as of its own time, so a backlog is judged by it too."""
        annunciator, known = self._annunciator, self._annunciator.suppressions
        over, forgotten_before = {each.id for each in known.ended}, known.forgotten_before
        for each in (each for each in theirs if each.id not in over and (each.ended_at or NEVER) > forgotten_before):
            ours, ends_at = known.in_force.get(each.id), min(each.until, each.ended_at or NEVER)
            if ours is None:
                self._note("suppressed", Reply(each.started_at, each.created_by, each.reason), each, now)
            if was_ended := ends_at < each.until:  # by a person; otherwise its own timer ends it
                self._note("resumed", Reply(ends_at, str(each.ended_by), str(each.end_reason)), each, now)
            if ours is None:
                offset = now.steady - now.wall
                ours = replace(each, began=each.started_at + offset, deadline=ends_at + offset)
                (annunciator.recall_suppression if each.ended_at else annunciator.suppress)(ours, now)
            elif was_ended:
                annunciator.end_suppression(
                    ours, str(each.ended_by), str(each.end_reason), now, max(0, now.wall - ends_at)
                )

    def _note(self, deed: str, by: Reply, about: Suppression | list[str], now: Now) -> None:
        """It is `about` a suppression, or about conditions."""
        entry = Entry(now.wall, by.user, f"partner.{deed}", reason=by.comment)
        new: dict[str, object] = {"server": self.settings.partner, "time": iso(by.at)}
        if isinstance(about, Suppression):
            entry = entry._replace(subject=about.id, chamber=about.chamber, new=new)
        else:
            entry = entry._replace(chamber=about[0].partition("/")[0] or None, new=new | {"conditions": about})
        self._changes.audit.append(entry)

    # What need not be told again

    def find(self, alarm_id: str) -> Alarm | None:
        return self._annunciator.open.get(alarm_id) or next((a for a in self._known() if a.id == alarm_id), None)

    def has_told(self, alarm: Alarm | None, contact: str) -> bool:
        """One that still holds here is believed over only while this daemon is behind."""
        if alarm is None or (twin := self.twin_of(alarm)) is None or contact not in twin.told:
            return False
        if twin.cleared_at and (alarm.cleared_at or self.is_behind):
            return True
        return alarm.kind == "blind" or (self.knows_better and not alarm.component and alarm.cleared_at is None)

    def speaks_for(self, alarm: Alarm, contact: str) -> bool:
        """Its alert and its silence are then left alone, since what is known of it here may be stale."""
        if self.knows_better and not alarm.component:
            return True
        return (self.is_behind or alarm.kind == "blind") and self.has_told(alarm, contact)

    def has_sent(self, page: Page) -> bool:
        """A reminder of an alarm that is over is both daemons' to send, or each would leave it to the other."""
        is_news = page.event in ("raised", "cleared") or self.is_behind
        return (
            is_news
            and bool(page.alarms)
            and all(self.has_told(self.find(each["id"]), page.contact) for each in page.alarms)
        )
