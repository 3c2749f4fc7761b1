"""Reports each sensor that has had no present reading for its `stale_after`, whatever the cause."""

from monitor.core.engine.detectors import Detectors
from monitor.core.engine.outages import Outages
from monitor.core.engine.watch import Watch
from monitor.core.timers import Timers
from rules.backlog import usual_pace
from rules.excursion import Excursion
from rules.instants import Duration, Instant, Now


def fair_chance(watch: Watch) -> Duration:
    """How long a sensor must have been listened to before its silence is its own, and not an outage's."""
    most = watch.stale_after * 9 // 10
    return min(most, 2 * (usual_pace(watch.window.times) or most))


class Silences:
    def __init__(self, detectors: Detectors, outages: Outages) -> None:
        self.timers: Timers[Watch] = Timers()
        self._detectors, self._outages = detectors, outages

    def expect(self, watch: Watch) -> None:
        if watch.alarmed:
            self.timers.set(watch, watch.blind_from + watch.stale_after)

    def hear(self, watch: Watch, fresh_at: Instant, now: Now) -> None:
        """The sensor was measuring at `fresh_at`."""
        latest, silence = watch.latest, watch.silence
        if fresh_at > latest.fresh_at:
            latest.fresh_at = fresh_at
        if now.steady - fresh_at >= watch.stale_after:
            silence.why = "its last readings were already old when they came"
            return
        silence.unheard, silence.why, silence.offline = 0, None, False
        if watch.silent.excursion:
            self._detectors.end(watch.silent, now.wall, now)
            self.expect(watch)
        elif self._outages.excuse(watch):
            self.expect(watch)

    def blame_the_absence(self, watch: Watch, now: Now) -> None:
        """At a start, before the backlog can hide that nobody was watching."""
        overdue = watch.alarmed and not watch.silent.excursion and now.steady - watch.blind_from >= watch.stale_after
        unheard = now.steady - watch.blind_from - self._outages.listened(watch, now)
        if overdue and unheard > watch.stale_after // 10:
            self._outages.blame(watch)

    def tick(self, now: Now) -> None:
        for watch in self.timers.due(now.steady):
            if watch.silent.excursion or not watch.alarmed:
                continue
            if watch.blind_from + watch.stale_after > now.steady:
                self.expect(watch)
            elif watch.subject.test_id:
                self._raise(watch, now)
            elif not self._outages.hears(watch):  # its timer is set again when it can be heard
                self._outages.blame(watch)
            elif (left := fair_chance(watch) - self._outages.listened(watch, now)) > 0 and watch.silence.unheard:
                self._outages.blame(watch)
                self.timers.set(watch, now.steady + left)
            else:
                self._outages.excuse(watch)
                self._raise(watch, now)

    def _raise(self, watch: Watch, now: Now) -> None:
        since = watch.blind_from
        silence = Excursion(since + now.wall - now.steady, since, since, 1, raised=True)
        watch.silent.detail = "the device is reported offline" if watch.silence.offline else watch.silence.why
        self._detectors.begin(watch.silent, silence, now)
        self._detectors.raise_alarm(watch.silent, silence, now, due=now.steady)
