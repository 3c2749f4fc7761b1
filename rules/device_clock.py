"""Decides what a message is (present, history or a repeat) and when it was taken.

A device's time is one witness, and the arrival is the other. Their difference is the clock's `lag`: a steady one
is a wrong clock, a shrinking one is a backlog, and a jump is a step. Lags are kept against the steady clock, so a
step of the server's own clock changes none of them.
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from rules.instants import DAY, LONG_AGO, MILLISECOND, MINUTE, SECOND, Duration, Instant, Now

UNREADABLE = 0  # stands for a time that was sent but could not be read
# An unset clock starts in 1970 or, in many real-time chips, on the first day of 2000.
EARLIEST = 30 * 365 * DAY + 400 * DAY
JITTER = 2 * SECOND  # times in whole seconds, and the way through the network
TRUSTED = MINUTE  # a clock that is nearer than this to the server's keeps its own times on record
_BURST = 150 * MILLISECOND  # messages closer than this show nothing of a clock's pace
_MILLISECONDS = 1000
_LONGEST_TURN = 10 * MINUTE


class Count(int):
    """A time that was sent as a bare number, and so may be milliseconds since a boot rather than an epoch."""


class Role(Enum):
    PRESENT = auto()
    HISTORY = auto()
    REPEAT = auto()


class Case(Enum):
    NO_TIME = auto()
    USELESS = auto()  # its time cannot be read; or it cannot be right, and the message waited
    STOPPED = auto()  # the same time as before, with other values
    SAME_SECOND = auto()  # likewise, but so soon that the clock may simply not have ticked
    SENT_AGAIN = auto()  # the same time and value as before
    ON_TIME = auto()
    STEPPED = auto()  # nothing but a step of the clock can explain its time
    STEADY = auto()  # it is behind by as much as the one before, so the clock is slow
    NEW_RATE = auto()  # the clock runs a thousand times too fast, as an uptime in milliseconds does; or no longer
    BACKLOG = auto()  # what passed for a slow clock is catching up
    DELAYED = auto()  # behind, but newer than all before it
    OLD = auto()


class Rule(NamedTuple):
    role: Role
    own_time: bool  # dated by the device's time and the lag; otherwise by its arrival
    sets_lag: bool = False


CASES = {
    Case.NO_TIME: Rule(Role.PRESENT, own_time=False),
    Case.USELESS: Rule(Role.PRESENT, own_time=False),
    Case.STOPPED: Rule(Role.PRESENT, own_time=False),
    Case.SAME_SECOND: Rule(Role.PRESENT, own_time=True),
    Case.SENT_AGAIN: Rule(Role.REPEAT, own_time=True),
    Case.ON_TIME: Rule(Role.PRESENT, own_time=True),
    Case.STEPPED: Rule(Role.PRESENT, own_time=True, sets_lag=True),
    Case.STEADY: Rule(Role.PRESENT, own_time=True, sets_lag=True),
    Case.NEW_RATE: Rule(Role.PRESENT, own_time=True, sets_lag=True),
    Case.BACKLOG: Rule(Role.HISTORY, own_time=True),
    Case.DELAYED: Rule(Role.PRESENT, own_time=True),
    Case.OLD: Rule(Role.HISTORY, own_time=True),
}


class Message(NamedTuple):
    """What one message says of one sensor. Of a batch, that is its newest sample."""

    said: Instant
    raw: float | None
    arrival: Now
    waited: bool  # it was queued or retained, so its arrival says only that it is no newer
    spacing: Duration = 0  # between the times of a batch


@dataclass(slots=True)
class DeviceClock:
    """What has been learnt of one sensor's clock. Instants are on the steady clock, but for `said`."""

    arrived: Instant  # of the first message that gave `said`
    said: Instant | None = None  # in the last message
    raws: tuple[float | None, ...] = ()  # that have come with `said`
    latest: Instant = LONG_AGO  # when the newest present reading was taken
    heard: Instant = LONG_AGO  # when the last message arrived that was not held up
    turn: Duration = 0  # between the last two such arrivals
    lag: Duration | None = None  # arrival less `said`, for a message that was not held up; None until known
    lag_since: Instant = LONG_AGO
    former_lag: Duration | None = None  # until a second message bears the step out
    rate: int = 1  # ticks of the device for one of ours
    rival: tuple[Instant, Instant] | None = None  # `said` and arrival of a message that may show a larger lag
    room: Duration = 0  # silence that a backlog could still fill

    def lag_at(self, now: Now) -> Duration:
        """A clock that is not known yet is taken to be right."""
        return now.steady - now.wall if self.lag is None else self.lag

    def taken_at(self, said: Instant, now: Now) -> Instant:
        return said // self.rate + self.lag_at(now)

    def can_be(self, said: Instant, now: Now) -> bool:
        """It is neither in the future, nor from a clock that was never set."""
        behind = now.steady - self.taken_at(said, now)
        return -JITTER <= behind < now.wall - EARLIEST

    def slow_by(self, now: Now) -> Duration:
        """Against the server's clock. In tenths of a second, so that a reading sent twice gets the same time."""
        tenth = 100 * MILLISECOND
        return (self.lag_at(now) - now.steady + now.wall + tenth // 2) // tenth * tenth

    def is_wrong(self, now: Now) -> bool:
        return self.rate != 1 or abs(self.slow_by(now)) > TRUSTED


class Dating(NamedTuple):
    case: Case
    moved: Duration = 0  # the messages just before it were taken this much later than they were thought to be


_NO_TIME = Dating(Case.NO_TIME)


def date(clock: DeviceClock, message: Message | None) -> Dating:
    """Judges one message, and updates `clock` in place. None is a value with no time."""
    if message is None:
        clock.said = clock.rival = None
        return _NO_TIME
    if clock.rate != 1 and type(message.said) is not Count:
        clock.rate = 1
    case = _case(clock, message)
    moved = _set_lag(clock, case, message) if CASES[case].sets_lag else 0
    if case is Case.BACKLOG:
        clock.lag, clock.rate = None, 1
    now = message.arrival
    if not message.waited and case is not Case.SENT_AGAIN:
        _follow(clock, case, message)
    if message.said != clock.said:
        clock.said, clock.raws, clock.arrived = message.said, (), now.steady
    if message.raw not in clock.raws:
        clock.raws = (*clock.raws[-7:], message.raw)
    return Dating(case, moved)


def is_on_time(clock: DeviceClock, said: Instant, raw: float | None, now: Now) -> bool:
    """The commonest case of `date`, quickly: a clock that is right, and a message that came at once.

    If so, `clock` is updated, and the reading is its latest.
    """
    (wall, steady), lag = now, clock.lag
    if lag is None or clock.rate != 1 or clock.rival or said == clock.said or abs(lag - steady + wall) > JITTER:
        return False
    if (taken := said + lag) <= clock.latest or abs(steady - taken) > JITTER:
        return False
    clock.said, clock.raws, clock.arrived, clock.latest = said, (raw,), steady, taken
    clock.room, clock.former_lag = 0, None
    clock.turn, clock.heard = steady - clock.heard if clock.heard > LONG_AGO else 0, steady
    return True


def _case(clock: DeviceClock, message: Message) -> Case:
    """The first that fits."""
    now, said = message.arrival, message.said // clock.rate
    taken = said + clock.lag_at(now)
    newer, behind = taken > clock.latest, now.steady - taken
    impossible = not clock.can_be(message.said, now)
    if message.said == UNREADABLE:
        return Case.USELESS
    if message.said == clock.said:
        return _same_time(clock, message, taken)
    if message.waited and impossible:
        return Case.USELESS
    if not message.waited:
        if clock.lag is not None and newer and abs(behind) <= JITTER:
            return Case.ON_TIME
        if _has_the_other_rate(clock, message):
            return Case.NEW_RATE
        if behind < -JITTER and now.steady - clock.lag_since < _BURST and EARLIEST < said < now.wall - JITTER:
            return Case.BACKLOG
        if impossible or _has_been_set(clock, said, now):
            return Case.STEPPED
        if _rival_keeps_pace(clock, said, now) and (newer or _missed_its_turn(clock, now)):
            return Case.STEADY
    return Case.DELAYED if newer else Case.OLD


def _same_time(clock: DeviceClock, message: Message, taken: Instant) -> Case:
    if clock.raws == (message.raw,):
        return Case.SENT_AGAIN
    if message.waited or message.raw in clock.raws or message.arrival.steady - clock.arrived >= SECOND:
        return Case.STOPPED
    return Case.SAME_SECOND if taken >= clock.latest else Case.OLD


def _keeps_pace(ran: Duration, waited: Duration) -> bool:
    return waited >= _BURST and abs(ran - waited) <= min(waited // 10, JITTER + waited // 100)


def _has_the_other_rate(clock: DeviceClock, message: Message) -> bool:
    if clock.said is None or type(message.said) is not Count:
        return False
    ran, waited = message.said - clock.said, message.arrival.steady - clock.arrived
    # An upload of old readings can run a thousand times too fast as well.
    is_upload = 0 < message.spacing < _BURST * _MILLISECONDS or (ran % MINUTE == 0 and waited < 5 * SECOND)
    return not (is_upload and clock.rate == 1) and _keeps_pace(ran * clock.rate // _MILLISECONDS, waited)


def _has_been_set(clock: DeviceClock, said: Instant, now: Now) -> bool:
    """Back to where it was before one wild date, or right, or to zero by a boot."""
    waited = now.steady - clock.arrived
    if clock.former_lag is not None and abs(now.steady - said - clock.former_lag) <= JITTER:
        return True
    if abs(now.wall - said) <= JITTER:
        return clock.lag is None or (abs(clock.slow_by(now)) > JITTER and waited >= _BURST)
    return said <= waited + JITTER and (clock.said is None or said < clock.said // clock.rate)


def _rival_keeps_pace(clock: DeviceClock, said: Instant, now: Now) -> bool:
    return clock.rival is not None and _keeps_pace(said - clock.rival[0], now.steady - clock.rival[1])


def _missed_its_turn(clock: DeviceClock, now: Now) -> bool:
    """Until then, older readings that keep pace may be a replay beside the live ones."""
    return now.steady - clock.heard > min(clock.turn * 3 // 2, _LONGEST_TURN)


def _set_lag(clock: DeviceClock, case: Case, message: Message) -> Duration:
    now, old = message.arrival, clock.lag_at(message.arrival)
    if case is Case.NEW_RATE:
        clock.rate = _MILLISECONDS // clock.rate
    measured = now.steady - message.said // clock.rate
    known = (lag for lag in (now.steady - now.wall, clock.former_lag) if lag is not None)
    lag = next((each for each in known if abs(each - measured) <= JITTER), None)
    moved = 0
    if case is Case.STEADY:
        moved = measured - old
    elif case is Case.NEW_RATE:
        moved = clock.arrived - clock.latest
    elif lag is None and old - measured > max(0, message.said - (clock.said or 0)) // clock.rate // 10:
        # More than drift. Step after step forwards is a backlog, as far as the silence before allows.
        moved = -min(old - measured, clock.room)
        clock.room += moved
    if clock.former_lag is None and case is Case.STEPPED:
        clock.former_lag = clock.lag
    clock.lag, clock.lag_since = measured if lag is None else lag, now.steady
    return moved


def _follow(clock: DeviceClock, case: Case, message: Message) -> None:
    """Notes what a message that came at once shows of the clock's pace."""
    now, said = message.arrival.steady, message.said // clock.rate
    if case is Case.ON_TIME:
        clock.room, clock.former_lag = 0, None
    else:
        clock.room = max(clock.room, now - clock.arrived - clock.turn * 3 // 2)
    if case not in (Case.DELAYED, Case.OLD, Case.BACKLOG):
        clock.rival = None
    elif not clock.rival or abs(said - clock.rival[0] - (now - clock.rival[1])) > SECOND:
        clock.rival = (said, now)
    if CASES[case].role is Role.PRESENT and case is not Case.DELAYED:
        clock.turn, clock.heard = now - clock.heard if clock.heard > LONG_AGO else 0, now
