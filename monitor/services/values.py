"""The plain values that the services hand out. The API gives them as they are, so fields are only ever added."""

from typing import Annotated, Any, Literal, NotRequired

from pydantic import ConfigDict, Field, with_config
from typing_extensions import TypedDict  # pydantic needs this one before Python 3.12

from rules import incident
from rules.alarm_test import Mode, Verdict
from rules.lifecycle import State
from rules.states import Phase, Source

Level = Literal["survey", "alert"]
Status = Literal["ok", "suppressed", "unknown", "pending", "survey", "alert"]  # from the best to the worst
SensorStatus = Literal["ok", "waiting", "stale", "silent", "fault", "offline", "test", "unknown"]
Iso = Annotated[str, Field(json_schema_extra={"format": "date-time"})]
Seconds = Annotated[float, Field(description="Seconds.")]
Block = dict[str, Any]  # a part whose keys depend on the chamber or the method


class Page(TypedDict):
    id: str
    contact: str
    event: str
    target: Annotated[str | None, Field(description="Which of the contact's addresses, where it has several.")]
    incident: str | None
    state: Literal["pending", "delivered", "superseded", "abandoned"]
    summary: Annotated[bool, Field(description="It went in one message with others.")]
    attempts: int
    error: str | None
    created_at: Iso
    delivered_at: Iso | None
    alarms: list[str]


class Alarm(TypedDict):
    id: str
    chamber: Annotated[str | None, Field(description="Null for the daemon's own alarms, which name a `component`.")]
    sensor: str | None
    quantity: str | None
    component: str | None
    kind: Annotated[str, Field(examples=["high", "low", "silent", "fault"])]
    level: Level
    limit: float | None
    peak: float | None
    value: Annotated[float | None, Field(description="The latest when it was raised, or last paged.")]
    unit: str | None
    state: State
    started_at: Iso
    raised_at: Iso
    cleared_at: Iso | None
    acknowledged_at: Iso | None
    acknowledged_by: str | None
    comment: str | None
    late: Annotated[bool, Field(description="Revealed only by readings that came late.")]
    uncertain: Annotated[bool, Field(description="Its times are in doubt, and `detail` says why.")]
    chambers: Annotated[list[str], Field(description="Those that it concerns, when it is not one chamber's.")]
    unwatched: Annotated[
        bool, Field(description="Its sensor or limit left the configuration, or a state turned it off.")
    ]
    incident: Annotated[str | None, Field(description="Null for a test's, and for one that was suppressed throughout.")]
    test: bool
    test_id: str | None
    action: str | None
    detail: str | None
    config_version: str
    pages: NotRequired[Annotated[list[Page], Field(description="Only when one alarm is asked for.")]]


class IncidentFacts(TypedDict):
    id: str
    chamber: Annotated[str | None, Field(description="Null for a cause that is no one chamber's.")]
    chambers: Annotated[list[str], Field(description="Those that such a cause concerns.")]
    level: Annotated[Level, Field(description="The highest that it has reached.")]
    state: incident.State
    revision: Annotated[int, Field(description="Goes up with each thing that calls for an answer.")]
    alarm_count: int
    opened_at: Iso
    started_at: Annotated[Iso, Field(description="Of its first excursion.")]
    cleared_at: Annotated[Iso | None, Field(description="Of the last that has cleared.")]
    acknowledged_at: Annotated[Iso | None, Field(description="Of the last answer.")]
    acknowledged_by: str | None
    comment: str | None
    closed_at: Iso | None
    closed_by: str | None
    cause: str | None
    action: str | None
    impact: str | None
    reference: str | None


class Happening(TypedDict):
    id: Annotated[int, Field(description="Of its entry in the audit trail.")]
    time: Iso
    action: Annotated[str, Field(examples=["alarm.raised", "page.delivered", "incident.acknowledged"])]
    by: str
    by_link: Annotated[str | None, Field(description="The contact by whose link an answer came.")]
    comment: str | None
    alarm: Block | None
    page: Block | None
    contacts: Annotated[list[str], Field(description="Those that an escalation called.")]


class Incident(IncidentFacts):
    alarms: Annotated[list[Alarm], Field(description="The newest thousand, oldest first.")]
    timeline: NotRequired[Annotated[list[Happening], Field(description="Only when one incident is asked for.")]]
    pages: NotRequired[list[Page]]
    notes: NotRequired[list[Block]]
    covered: NotRequired[Annotated[list[str], Field(description="The alarms that an answer has just covered.")]]


class TestPage(TypedDict):
    contact: str
    delivered: bool
    error: str | None
    warning: str | None
    known_as_far_as: Annotated[str, Field(examples=["webhook", "service", "alertmanager", "broker"])]
    targets: list[Block]


class Suppression(TypedDict):
    id: str
    state: Literal["shelved", "suppressed", "out_of_service"]
    chamber: str | None
    sensor: str | None
    condition: str | None
    owner: str
    reason: str
    created_by: str
    started_at: Iso
    until: Iso
    ended_at: Iso | None
    ended_by: str | None
    end_reason: str | None


class Excursion(TypedDict):
    kind: str
    level: str
    started_at: Iso
    raised: bool


class Sensor(TypedDict):
    id: str
    name: str | None
    quantity: str
    unit: str | None
    role: str
    position: str | None
    status: SensorStatus
    value: Annotated[float | None, Field(description="Corrected. Null unless the status is ok.")]
    raw: float | None
    time: Iso | None
    age: Annotated[float | None, Field(description="Seconds since it was last known to be measuring.")]
    clock_offset: Annotated[float | None, Field(description="Its clock less the server's, in seconds, where known.")]
    fault: str | None
    problem: str | None
    flags: list[str]
    excursions: list[Excursion]


class JudgedSensor(Sensor):
    controlled: str  # the quantity of its limits
    judged: float | None  # its value in that quantity, which for a dew point is %RH
    judged_unit: str | None
    word: str | None  # for a door, a signal or a state


class ChamberState(TypedDict):
    name: Annotated[str, Field(description="`normal` when it is in none of its states.")]
    phase: Annotated[Phase | None, Field(description="With `overdue` and `too_soon`, the normal limits apply.")]
    source: Source | None
    since: Iso | None
    at_most_until: Annotated[Iso | None, Field(description="When its `longest`, or its recovery, is over.")]
    limits_off: bool
    set_by: Annotated[str | None, Field(description="With `reason` and `until`, while an operator's word holds.")]
    reason: str | None
    until: Iso | None
    known: list[str]


class Chamber(TypedDict):
    id: str
    name: str
    area: str | None
    status: Status
    temperature: Block | None
    humidity: Block | None
    quantities: Annotated[dict[str, Block], Field(description="The user's own. Each has the limits in force in `now`.")]
    signals: dict[str, Block]
    state: Annotated[ChamberState | None, Field(description="Null for a chamber that has no states.")]
    sensors: list[Sensor]
    alarms: Annotated[list[Alarm], Field(description="The newest hundred that are not closed.")]
    suppressions: list[Suppression]


class Reading(TypedDict):
    time: Iso
    value: Annotated[float | None, Field(description="Corrected, in its sensor's `unit`. Null for a fault.")]
    raw: Annotated[float | None, Field(description="As the device sent it.")]
    flags: list[str]
    device_time: Annotated[Iso | None, Field(description="What the device said, where `time` replaces that.")]


class Receipt(TypedDict):
    accepted: int
    faults: Annotated[int, Field(description="Of those accepted.")]
    refused: Annotated[list[Block], Field(description="Each with its `index` in the batch, and the `reason`.")]


class Statistics(TypedDict):
    temperature: Annotated[Block, Field(description="The blocks sensors, bands, sfstp, iec, jtm, conformity and more.")]
    humidity: Block
    file: NotRequired[Annotated[Block, Field(description="For a logger's file: what was read from it.")]]


class AuditEntry(TypedDict):
    id: int
    time: Iso
    actor: str
    action: str
    subject: str | None
    chamber: str | None
    old: Any
    new: Any
    reason: str | None
    hash: str


class Step(TypedDict):
    sensor: str
    level: Level
    kind: str
    limit: float | None
    delay: Seconds
    elapsed: Annotated[float | None, Field(description="Seconds from the crossing to the alarm, as measured.")]
    paged: bool
    problems: list[str]
    verdict: Verdict


@with_config(ConfigDict(extra="allow"))
class AlarmTest(TypedDict):
    """The main fields. The rest are its record, as it is signed."""

    id: str
    chamber: str
    sensor: str
    mode: Mode
    state: Literal["scheduled", "running", "finished", "aborted"]
    verdict: Verdict
    steps: list[Step]
    next: Annotated[Block, Field(description="What to do next: an `action`, and a `text` for people.")]
    record_hash: str | None
    signatures: list[Block]


class DueDate(TypedDict):
    chamber: str
    sensor: str
    status: Literal["ok", "due", "overdue"]
    due_at: Iso
    reason: str | None
    passed_at: Iso | None
    last_test: str | None


EventKind = Literal["verification", "alarm_test", "calibration", "decision", "review"]


@with_config(ConfigDict(extra="allow"))
class LifeEvent(TypedDict):
    """Each kind adds fields of its own."""

    id: str
    chamber: str
    kind: EventKind
    time: Iso
    by: Annotated[str | None, Field(description="Null for a certificate in the configuration.")]
    comment: str | None


@with_config(ConfigDict(extra="allow"))
class KeptReport(TypedDict):
    """With its period, in `from` and `to`."""

    id: Annotated[str, Field(description="Also that of its event on the life sheet.")]
    chamber: str
    kind: Literal["verification", "review"]
    time: Iso
    by: str
    comment: str | None
    conforms: Annotated[bool | None, Field(description="Null for a review, which has no verdict.")]
    valid: bool | None
    mapping: bool | None
    record_hash: str
    performers: list[str]
    signatures: list[Block]


class User(TypedDict):
    name: str
    role: str
    full_name: str | None
    disabled: bool
    single_sign_on: bool
    created_at: Iso


class Token(TypedDict):
    id: str
    user: str
    label: str
    scope: str
    revoked: bool
    created_at: Iso
    expires_at: Iso | None
    token: NotRequired[Annotated[str, Field(description="Given once, when it is made.")]]
