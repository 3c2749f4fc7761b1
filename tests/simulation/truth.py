"""What really happened in a story. The judge is given this, and the record. Times are microseconds since 1970."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import UTC, datetime

SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
NEVER = 2**62
SECOND_STEP = 20 * MINUTE  # the `after` of each route's supervisor
DEVIATION, SETTLE = 3, 40 * MINUTE  # of the chamber that runs a programme
WARMEST, LONGEST, RECOVER = -15, 40 * MINUTE, 30 * MINUTE  # of the freezer, and of its defrost
SUMMER_ENDS = 20_751 * DAY + HOUR  # in Paris, the hours before and after it have the same local times


def clock_text(time):
    return datetime.fromtimestamp(time / SECOND, UTC).strftime("%m-%d %H:%M:%S") if abs(time) < NEVER else "never"


@dataclass(slots=True)
class Sample:
    taken: int
    value: float | None  # None is a fault
    said: int | None  # the time that the device put on it, as a reader of its message would take that
    setting: object  # changes whenever the device's clock is set, stops or starts
    usable: bool  # the device's clock ran
    written: str | None = None  # `said`, where the device writes it as a local time
    sent: int = NEVER
    arrived: int = NEVER  # when it first reached a daemon that went on to keep it
    sent_again: bool = False
    retained: bool = False  # it came only as the broker's retained message


@dataclass
class Sensor:
    chamber: str
    id: str
    pace: int
    batch: int
    retains: bool
    local_time: bool  # which is ambiguous for an hour each autumn
    samples: list[Sample] = field(default_factory=list)  # in the order of `taken`
    out: list[list[int]] = field(default_factory=list)  # of its chamber, for a physical test
    refused: list[list[int]] = field(default_factory=list)  # by the broker's access rules


@dataclass
class Chamber:
    id: str
    contact: str
    first_step: int  # its `after`
    stale_after: int
    hysteresis: float
    delays: dict[str, int]  # by level
    limits: list[tuple[int, dict]]  # from when; {level: (min, max)}
    maintenance: list[list[int]] = field(default_factory=list)

    @property
    def person(self):
        """On the first step beside `contact`, which goes by alarms. People go by incidents."""
        return f"{self.id}-person"

    @property
    def supervisor(self):
        return f"{self.id}-supervisor"


@dataclass
class Programme:
    """Of a chamber whose limits follow its controller's setpoint or its state."""

    probe: Sensor
    controller: Sensor
    wrong: list[list[int]] = field(default_factory=list)  # when it really was not doing as it should
    defrosts: list[list[int]] = field(default_factory=list)
    idle: list[list[int]] = field(default_factory=list)


@dataclass
class Page:
    time: int
    contact: str
    event: str
    alarm: dict


@dataclass
class Item:
    """What a message says of one incident, or of some alarms."""

    page: str
    event: str
    why: str
    chamber: str | None
    alarms: list[dict]
    standing: list[str]  # those of them that have cleared, but are said to come and go
    title: str  # of its message
    leads: bool


@dataclass
class Message:
    time: int
    contact: str
    items: list[Item]  # in the order in which it names them
    confirmed: bool  # the daemon learnt that it had arrived

    @property
    def is_test(self):
        return self.items[0].alarms[0]["test"]


@dataclass
class Truth:
    start: int
    end: int
    chambers: dict[str, Chamber] = field(default_factory=dict)
    sensors: list[Sensor] = field(default_factory=list)
    programmes: dict[str, Programme] = field(default_factory=dict)  # by chamber
    stopped: list[list[int]] = field(default_factory=list)  # the daemon
    crashes: list[int] = field(default_factory=list)
    deaf: list[list[int]] = field(default_factory=list)  # stopped, or cut off from the broker
    server_clock: list[tuple[int, int]] = field(default_factory=list)  # from when, and how far ahead
    contacts_down: dict[str, list[list[int]]] = field(default_factory=dict)
    attempts: list[tuple[int, str, bool]] = field(default_factory=list)  # to page a contact, and whether it worked
    pages: list[Page] = field(default_factory=list)
    people: list[str] = field(default_factory=list)  # the contacts that go by incidents
    messages: list[Message] = field(default_factory=list)
    record: list[tuple[int, str, dict]] = field(default_factory=list)  # each change of an alarm, as it was committed
    written: dict[str, int] = field(default_factory=dict)  # when each page was first committed
    answers: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))  # by chamber
    heartbeats: list[tuple[int, bool]] = field(default_factory=list)  # each time that one was due: was it sent?
    diary: list[tuple[int, str, str]] = field(default_factory=list)  # when, in which chamber, and what
