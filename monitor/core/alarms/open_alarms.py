"""The alarms that are not closed. Chatter that nobody answers leaves thousands alike, which are counted as one."""

from collections.abc import Iterator
from itertools import count

from monitor.core.alarms.alarm import Alarm
from rules.instants import Instant
from rules.lifecycle import State


class OpenAlarms(dict[str, Alarm]):
    """By id. It is changed only by `place`."""

    def __init__(self) -> None:
        self.holding: dict[str, Alarm] = {}  # by id: those whose condition holds
        self._points: set[tuple[str, Instant]] = set()  # each one's condition and `first_raised_at`
        self._returned: dict[str, dict[str, Alarm]] = {}  # by condition and id

    def place(self, alarm: Alarm) -> None:
        """After each change of its state."""
        self._points.add(point := (alarm.condition, alarm.first_raised_at))
        if alarm.state is State.NORMAL:
            self._points.remove(point)
            del self[alarm.id]
            self.holding.pop(alarm.id, None)
            if (alike := self._returned.get(alarm.condition)) and alike.pop(alarm.id, None) and not alike:
                del self._returned[alarm.condition]
        elif alarm.state is State.RETURNED:
            self.holding.pop(alarm.id, None)
            self[alarm.id] = self._returned.setdefault(alarm.condition, {})[alarm.id] = alarm
        else:
            self[alarm.id] = self.holding[alarm.id] = alarm

    def free_instant(self, condition: str, wanted: Instant) -> Instant:
        """InfluxDB knows an alarm by these two. Readings with no usable time can give two alarms the same."""
        return next(each for each in count(wanted) if (condition, each) not in self._points)

    def tally(self) -> Iterator[tuple[Alarm, int]]:
        """One alarm of each condition and state, and how many there are."""
        yield from ((alarm, 1) for alarm in self.holding.values())
        yield from ((next(iter(alike.values())), len(alike)) for alike in self._returned.values())
