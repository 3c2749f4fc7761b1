"""Reports the clocks that stay wrong, each with the setting that mends it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from monitor.base.readings import CLOCK_REPLACED
from monitor.core.alarms.alarm import Subject
from monitor.core.alarms.annunciator import Annunciator, Trouble
from monitor.core.alarms.headlines import listed
from monitor.core.engine.watch import Watch
from rules.device_clock import EARLIEST, TRUSTED, Case
from rules.instants import DAY, LONG_AGO, MINUTE, NEVER, Duration, Instant, Now, roughly

_LASTS, _MESSAGES = MINUTE, 3  # a device that has just started needs a moment to set its clock
_CHAMBERS_OF_ONE_CAUSE = 5
_ZONE_STEP = 15 * MINUTE
_SERVER = Subject(component="server clock")
_SHOW_NOTHING = (Case.SENT_AGAIN, Case.SAME_SECOND, Case.DELAYED, Case.OLD)


@dataclass(slots=True)
class _Wrong:
    since: Instant
    messages: int = 0
    why: str | None = None  # once it has lasted
    slow_by: Duration | None = None


def is_redated(watch: Watch, now: Now) -> bool:
    """Whether its readings go on record with another time than it gives."""
    clock = watch.clock
    if not clock.is_wrong(now):
        return False
    believable = clock.rate == 1 and 0 < clock.slow_by(now) < now.wall - EARLIEST
    return not (believable and watch.sensor.time == "device")


class WrongClocks:
    def __init__(self, annunciator: Annunciator) -> None:
        self.next_deadline: Instant = NEVER
        self.wrong: dict[int, _Wrong] = {}  # by series
        self._annunciator = annunciator

    def start(self, watches: dict[int, Watch], now: Now) -> None:
        """After a start or a reload, a clock that was reported stays so until its sensor shows otherwise."""
        told, self._watches, self.next_deadline = self._annunciator.reported("clock"), watches, 0
        self.wrong = {series: each for series, each in self.wrong.items() if series in watches}
        for watch in watches.values() if told else ():
            trouble = told.get(_subject(watch)) or told.get(_SERVER)
            if trouble and watch.latest.flags & CLOCK_REPLACED and watch.series not in self.wrong:
                slow_by = None if _subject(watch) in told else watch.clock.slow_by(now)
                self.wrong[watch.series] = _Wrong(LONG_AGO, _MESSAGES, trouble.detail, slow_by)

    def note(self, watch: Watch, case: Case, now: Now) -> None:
        """Of a message that came at once."""
        if case in _SHOW_NOTHING:
            return
        if case is Case.NO_TIME or not (case in (Case.USELESS, Case.STOPPED) or is_redated(watch, now)):
            if (mended := self.wrong.pop(watch.series, None)) and mended.why:
                self.next_deadline = 0
            return
        wrong = self.wrong.setdefault(watch.series, _Wrong(now.steady))
        wrong.messages += 1
        lasted = wrong.messages >= _MESSAGES and now.steady - wrong.since >= min(_LASTS, watch.stale_after)
        if lasted and not wrong.why and watch.alarmed:
            wrong.why, wrong.slow_by = _diagnosis(watch, case, now)
            self.next_deadline = 0

    def tick(self, now: Now) -> None:
        if now.steady < self.next_deadline:
            return
        self.next_deadline = NEVER
        lasting = {self._watches[series]: each for series, each in self.wrong.items() if each.why}
        troubles = {}
        if shared := _one_cause(lasting.items()):
            chambers = list(dict.fromkeys(watch.chamber.id for watch in shared))
            offset = _offset_text(lasting[shared[0]].slow_by or 0)
            detail = f"the clocks of {listed(chambers)} are all {offset}; check the server's clock, and site.timezone"
            troubles[_SERVER] = Trouble(detail, chambers)
        # One that was reported before the others showed stays so: clearing it would say that its clock is right.
        told = self._annunciator.reported("clock")
        alone = lasting.keys() - {watch for watch in shared if _subject(watch) not in told}
        troubles |= {_subject(watch): Trouble(str(each.why)) for watch, each in lasting.items() if watch in alone}
        self._annunciator.report("clock", "survey", troubles, now)


def _subject(watch: Watch) -> Subject:
    return Subject(watch.chamber.id, watch.sensor.id, component="clock")


def _one_cause(lasting: Iterable[tuple[Watch, _Wrong]]) -> list[Watch]:
    """The sensors of many chambers that are all wrong by the same amount."""
    by_offset: defaultdict[int, list[Watch]] = defaultdict(list)
    for watch, wrong in lasting:
        if wrong.slow_by is not None:
            by_offset[round(wrong.slow_by / TRUSTED)].append(watch)
    most = max(by_offset.values(), key=len, default=[])
    return most if len({watch.chamber.id for watch in most}) >= _CHAMBERS_OF_ONE_CAUSE else []


def _offset_text(slow_by: Duration) -> str:
    return f"{roughly(abs(slow_by))} {'slow' if slow_by > 0 else 'fast'}"


def _diagnosis(watch: Watch, case: Case, now: Now) -> tuple[str, Duration | None]:
    clock, slow_by = watch.clock, watch.clock.slow_by(now)
    if case is Case.USELESS:
        return "its time cannot be read; configure the sensor with the right `time_format`, or `time: arrival`", None
    if case is Case.STOPPED:
        return "it has stopped; mend it, or configure the sensor with `time: arrival`", None
    if clock.rate != 1 or now.wall - slow_by <= EARLIEST:
        return "it is not set, or counts from a boot; set it, or configure the sensor with `time: arrival`", None
    fix = "set it, or configure the sensor with `time: arrival`"
    if abs(slow_by) < 2 * DAY and abs((slow_by + TRUSTED) % _ZONE_STEP) <= 2 * TRUSTED < abs(slow_by):
        fix += " (or with its `timezone`, if its times name none)"
    elif slow_by > 0:
        fix += " (or `time: device`, if its readings are that old)"
    return f"it is {_offset_text(slow_by)}; {fix}", slow_by
