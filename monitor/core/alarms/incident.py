"""One incident: all that is wrong with a chamber, or one cause, from its first alarm until it is over and answered."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple, Self

from monitor.base.changes import Record
from monitor.core.alarms.alarm import Alarm
from rules import lifecycle
from rules.escalation import Progress
from rules.incident import STATE_OF, State, Symptom, Trouble
from rules.instants import NEVER, Instant, iso, iso_or_none
from rules.lifecycle import QUIETED_BY, Suppression
from rules.news import Gist

_OF_ONE_PROBE = ("silent", "fault")  # a second probe that goes is worse than the first, and not more of the same
_TIMES = ("opened_at", "started_at", "cleared_at", "acknowledged_at", "closed_at")
_SHOWN = ("id", "chamber", "chambers", "level", "revision", "alarm_count", "acknowledged_by", "comment", "closed_by")
CLOSING = ("cause", "action", "impact", "reference")


def key_of(alarm: Alarm) -> str:
    """Alarms with the same key share an incident. A chamber's upkeep is kept apart, since it may last for weeks."""
    if not alarm.component:
        return str(alarm.chamber)
    return f"{alarm.chamber}/{alarm.kind}" if alarm.chamber else f"/{alarm.kind}/{alarm.component}"


def _kind_of(alarm: Alarm) -> str:
    own = alarm.component or alarm.kind in _OF_ONE_PROBE
    return "/".join(filter(None, (alarm.quantity, alarm.kind, alarm.component, alarm.sensor if own else None)))


class Occurrences(NamedTuple):
    """Of one condition, within an incident."""

    latest: str  # an alarm's id
    times: int
    started_at: Instant
    peak: float | None


@dataclass(slots=True)
class Members:
    """The alarms that an incident has at hand. They are stored by themselves."""

    active: dict[str, Alarm] = field(default_factory=dict)  # by id, suppressed ones too
    returned: dict[str, dict[str, Alarm]] = field(default_factory=dict)  # by condition and id: cleared, unanswered
    latest: dict[str, Alarm] = field(default_factory=dict)  # by condition
    excused: set[str] = field(default_factory=set)  # conditions among `returned` that a suppression covers
    suppression: Suppression | None = None  # one that is in force over any of them

    def place(self, alarm: Alarm) -> None:
        if alarm.cleared_at is None:
            self.active[alarm.id] = alarm
        elif alarm.state is lifecycle.State.RETURNED:
            self.returned.setdefault(alarm.condition, {})[alarm.id] = alarm

    def unacknowledged(self) -> list[Alarm]:
        holding = (alarm for alarm in self.active.values() if alarm.state is lifecycle.State.UNACKNOWLEDGED)
        return [*holding, *(alarm for alarms in self.returned.values() for alarm in alarms.values())]

    def answered(self, alarm: Alarm) -> None:
        if (same := self.returned.get(alarm.condition)) and same.pop(alarm.id, None) and not same:
            del self.returned[alarm.condition]


@dataclass(kw_only=True)
class Incident:
    id: str
    key: str
    chamber: str | None
    chambers: list[str] = field(default_factory=list)  # that it concerns, when it is not one chamber's
    level: str  # the highest that it has reached
    state: State = State.UNACKNOWLEDGED
    opened_at: Instant
    started_at: Instant  # of its first excursion, by the readings' own time
    cleared_at: Instant | None = None  # of its last
    revision: int = 0  # goes up with each thing that calls for an answer
    alarm_count: int = 0
    acknowledged_at: Instant | None = None  # the last answer; the audit trail has them all
    acknowledged_by: str | None = None
    comment: str | None = None
    closed_at: Instant | None = None
    closed_by: str | None = None
    cause: str | None = None
    action: str | None = None
    impact: str | None = None
    reference: str | None = None
    episode: int = 0
    symptoms: dict[str, Symptom] = field(default_factory=dict)
    conditions: dict[str, Occurrences] = field(default_factory=dict)
    rounds: dict[str, Progress] = field(default_factory=dict)  # by level
    told: dict[str, Gist] = field(default_factory=dict)  # by queue, counting pages that are still on their way
    members: Members = field(default_factory=Members)

    @property
    def kind(self) -> str:
        """Empty for trouble in the chamber itself; otherwise the kind of its alarms, and what they are about."""
        return self.key.partition("/")[2]

    # Its alarms

    def symptom_of(self, alarm: Alarm) -> Symptom:
        kind = _kind_of(alarm)
        return self.symptoms.setdefault(f"{kind} {alarm.level}", Symptom(kind, alarm.level))

    def add(self, alarm: Alarm) -> None:
        alarm.incident, self.alarm_count = self.id, self.alarm_count + 1
        self.members.active[alarm.id] = alarm
        self.level = "alert" if alarm.level == "alert" else self.level
        self.chambers = list(dict.fromkeys([*self.chambers, *alarm.chambers]))
        self.count(alarm, 1)

    def count(self, alarm: Alarm, more: int = 0) -> None:
        """Keeps what a page says of a condition that came many times. A past alarm does not hide a present one."""
        latest, before = self.members.latest.get(alarm.condition), self.conditions.get(alarm.condition)
        if latest is None or latest.cleared_at is not None:
            latest = self.members.latest[alarm.condition] = alarm
        peaks = [peak for peak in (alarm.peak, before and before.peak) if isinstance(peak, int | float)]
        peak = max(peaks, key=lambda each: abs(each - (alarm.limit or 0)), default=None)
        times, started_at = (before.times, before.started_at) if before else (0, NEVER)
        self.conditions[alarm.condition] = Occurrences(latest.id, times + more, min(started_at, alarm.started_at), peak)
        self.started_at = min(self.started_at, alarm.started_at)

    def find_latest(self, stored: Callable[[str], Record | None], at_hand: Mapping[str, Alarm] | None = None) -> None:
        """After it was read from the store."""
        for condition, each in self.conditions.items():
            if at_hand and each.latest in at_hand:
                self.members.latest[condition] = at_hand[each.latest]
            elif record := stored(each.latest):
                self.members.latest[condition] = Alarm.restored(record)

    def aloud(self) -> Iterator[Alarm]:
        """Those that hold and are under no suppression."""
        return (alarm for alarm in self.members.active.values() if alarm.state not in QUIETED_BY)

    def standing(self) -> Iterator[Alarm]:
        """With the last alarms of the symptoms that linger."""
        yield from self.aloud()
        if any(symptom.lingers for symptom in self.symptoms.values()):
            for condition, alarm in self.members.latest.items():
                symptom, cleared = self.symptom_of(alarm), alarm.id not in self.members.active
                if cleared and symptom.lingers and condition not in self.members.excused:
                    yield alarm

    def calling(self) -> list[Alarm]:
        """Those for which the steps go on."""
        return [alarm for alarm in self.standing() if waits(alarm)]

    def unanswered(self) -> Iterator[Alarm]:
        """One alarm for each condition that waits for an answer."""
        yield from filter(waits, self.members.active.values())
        for condition, alarms in self.members.returned.items():
            if condition not in self.members.excused:
                yield next(reversed(alarms.values()))

    # Its state

    @property
    def only_lingers(self) -> bool:
        return not self.members.active and any(symptom.lingers for symptom in self.symptoms.values())

    def present_state(self) -> State:
        trouble = Trouble.SUPPRESSED if self.members.active or self.members.excused else Trouble.OVER
        return STATE_OF[Trouble.STANDS if any(self.standing()) else trouble, any(self.unanswered())]

    def state_at(self, level: str) -> lifecycle.State | None:
        """As that level's route sees it. None when there is nothing at that level to follow up."""
        if standing := [alarm for alarm in self.standing() if alarm.level == level]:
            if any(map(waits, standing)):
                return lifecycle.State.UNACKNOWLEDGED
            if any(alarm.cleared_at is None or self.symptom_of(alarm).in_hand for alarm in standing):
                return lifecycle.State.ACKNOWLEDGED
        return lifecycle.State.RETURNED if any(alarm.level == level for alarm in self.unanswered()) else None

    def gist(self) -> Gist:
        standing = {(_kind_of(alarm), alarm.level) for alarm in self.standing()}
        highest = (f"{kind} {level}" for kind, level in standing if level == "alert" or (kind, "alert") not in standing)
        probes = {alarm.sensor for alarm in self.standing()}
        repeated = (alarm for condition, alarm in self.members.latest.items() if self.conditions[condition].times > 1)
        probes |= {alarm.sensor for alarm in repeated if self.symptom_of(alarm).stands}
        return Gist(self.state.value, ", ".join(sorted(highest)), " ".join(sorted(filter(None, probes))))

    def worst_first(self) -> list[Alarm]:
        """The latest alarm of each condition. Those that stand come first, then those that wait."""
        standing, active = {alarm.id for alarm in self.standing()}, self.members.active

        def place(alarm: Alarm) -> tuple[bool, bool, bool, int, bool, float]:
            beyond = abs((alarm.peak or 0) - (alarm.limit or 0))
            is_left = alarm.id in active or alarm.condition in self.members.returned
            return alarm.id not in standing, not waits(alarm), not is_left, alarm.rank, alarm.id not in active, -beyond

        return sorted(self.members.latest.values(), key=place)

    # As it is shown and stored

    def as_json(self) -> dict[str, Any]:
        shown = {key: getattr(self, key) for key in (*_SHOWN, *CLOSING)} | {"state": self.state.value}
        return shown | {key: iso_or_none(getattr(self, key)) for key in _TIMES}

    def story(self) -> dict[str, Any]:
        """What a page needs beside the alarms."""
        repeated = {
            each.latest: {"times": each.times, "started_at": iso(each.started_at), "peak": each.peak}
            for each in self.conditions.values()
            if each.times > 1
        }
        quiet = self.members.suppression
        return self.as_json() | {
            "standing": [alarm.id for alarm in self.standing()],
            "repeated": repeated,
            "suppression": quiet and {"owner": quiet.owner, "reason": quiet.reason, "until": iso(quiet.until)},
        }

    def record(self) -> Record:
        body = {key: value for key, value in vars(self).items() if key != "members"}
        body["symptoms"] = [asdict(symptom) for symptom in self.symptoms.values()]
        body |= {key: {name: list(each) for name, each in body[key].items()} for key in ("conditions", "told")}
        return Record(self.id, self.chamber, self.state.value, self.opened_at, body)

    @classmethod
    def restored(cls, record: Record) -> Self:
        body = record.body
        parts = {
            "state": State(body["state"]),
            "symptoms": {f"{each['kind']} {each['level']}": Symptom(**each) for each in body["symptoms"]},
            "conditions": {name: Occurrences(*each) for name, each in body["conditions"].items()},
            "rounds": {level: Progress(**each) for level, each in body["rounds"].items()},
            "told": {name: Gist(*each) for name, each in body["told"].items()},
        }
        return cls(**body | parts)


def waits(alarm: Alarm) -> bool:
    return alarm.state in (lifecycle.State.UNACKNOWLEDGED, lifecycle.State.RETURNED) and not alarm.in_hand
