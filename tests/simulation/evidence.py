"""What an observer at the daemon's place could know of one sensor. It is worked out from the truth alone."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from itertools import groupby

from tests.simulation.truth import HOUR, MINUTE, NEVER, SECOND, SUMMER_ENDS, Sample

AT_ONCE = 3 * SECOND  # from a measurement to the daemon; also the margin on every duration
TO_PAGE = 2 * MINUTE  # for which the daemon and the contact must both be up


def overlaps(periods, start, end):
    return any(first <= end and start <= last for first, last in periods)


def first_free(periods, start, length=0):
    """The first instant from `start` on at which `length` is clear of them all."""
    for first, last in sorted(periods):
        if first <= start + length and start < last:
            start = last
    return start


@dataclass
class Run:
    """Readings in a row that were beyond one limit, and the one that ended them."""

    samples: list[Sample]
    ended_by: Sample | None

    @property
    def start(self):
        return self.samples[0].taken

    @property
    def all(self):
        return [*self.samples, self.ended_by] if self.ended_by else self.samples


class Evidence:
    def __init__(self, truth, sensor):
        self.truth, self.sensor, self.chamber = truth, sensor, truth.chambers[sensor.chamber]
        self.samples = [each for each in sensor.samples if each.arrived < NEVER]
        self.by_arrival = sorted(self.samples, key=lambda each: (each.arrived, each.sent, each.taken))
        self._taken = [each.taken for each in self.samples]
        self.turn = sensor.pace * sensor.batch  # between its messages
        self.unsure = self._around_steps()  # periods, of `taken`
        twice = [SUMMER_ENDS - HOUR, SUMMER_ENDS + HOUR]
        if sensor.local_time and any(each.arrived - each.taken > AT_ONCE for each in self.between(*twice)):
            self.unsure.append(twice)
        # Taken while the probe was out for a test, but with nothing to show that when they came after its return.
        self.undated_from_outside = [
            each
            for out, back in sensor.out
            for each in self.between(out, back)
            if self.is_undated(each) and each.arrived > back
        ]

    def _around_steps(self):
        """A clock that was set, or is first heard while wrong, is known again after two messages to one daemon."""
        periods, setting, in_a_row, last, values = [], 0, 2, None, set()
        for _, message in groupby(self.by_arrival, lambda each: (each.arrived, each.sent)):
            message = list(message)
            newest = message[-1]
            if newest.said is None:
                continue
            changed = any(each.setting != setting for each in message) or (last is None and self._server_wrong(newest))
            # A fast clock's message that is late by just as much looks like a clock that was put right.
            off = newest.said - newest.arrived - self.server_ahead(newest.arrived)
            if changed or abs(off) <= AT_ONCE < newest.arrived - newest.taken - AT_ONCE:
                if in_a_row >= 2:
                    periods.append([NEVER, -NEVER])
                setting, in_a_row, values = newest.setting, 0, set()
            if in_a_row < 2:
                if last and overlaps(self.truth.stopped, last.arrived, newest.arrived):
                    in_a_row = 0
                whole = all(each.setting == setting for each in message)
                values |= {newest.value} if whole else set()
                at_once = newest.arrived - newest.taken <= AT_ONCE and whole and not newest.retained
                in_a_row = min(in_a_row + 1, len(values) if not newest.usable else 2) if at_once else 0
                periods[-1] = [min(periods[-1][0], message[0].taken), max(periods[-1][1], newest.taken)]
            last = newest
        return periods

    def _server_wrong(self, sample):
        return self.server_ahead(sample.arrived) != 0

    def server_ahead(self, time):
        steps = self.truth.server_clock
        return steps[bisect_right(steps, (time, NEVER)) - 1][1]

    def between(self, start, end):
        return self.samples[bisect_left(self._taken, start) : bisect_right(self._taken, end)]

    def is_unsure(self, start, end):
        return overlaps(self.unsure, start, end)

    def is_undated(self, sample):
        """It has no usable time, and did not come at once."""
        late = sample.arrived - sample.taken
        return not sample.usable and (
            late > AT_ONCE or (late > SECOND // 2 and not self.listened(sample.taken, sample.arrived))
        )

    def server_stepped(self, start, end):
        return any(start <= time <= end for time, _ in self.truth.server_clock)

    def in_doubt(self, start, end):
        """Whether the times of that period cannot be known."""
        some = self.between(start, end)
        if self.is_unsure(start, end) or any(map(self.is_undated, some)):
            return True
        return any(each.arrived - each.taken > AT_ONCE and self.server_stepped(start, each.arrived) for each in some)

    def listened(self, start, end):
        return not overlaps([*self.truth.deaf, *self.sensor.refused], start, end)

    def told_by(self, time):
        """When a page that falls due then must have arrived."""
        down = [*self.truth.stopped, *self.truth.contacts_down[self.chamber.contact]]
        while (later := first_free(down, time, TO_PAGE)) != time:
            time = later
        return time + TO_PAGE

    def runs(self, level, kind):
        """By the limits of each reading's own time. A probe that is out for a test says nothing of the chamber."""
        side, running = (1, -1)[kind == "low"], []
        for sample, limit in self._with_limits(level, kind):
            if running and (sample.value - limit) * side + self.chamber.hysteresis <= 1e-9:
                yield Run(running, sample)
                running = []
            elif running or (sample.value - limit) * side > 1e-9:
                running.append(sample)
        if running:
            yield Run(running, None)

    def _with_limits(self, level, kind):
        """At a change of limits, the value that stands is judged anew."""
        changes, last, out = list(self.chamber.limits), None, self.sensor.out
        limit = changes.pop(0)[1][level][kind == "high"]
        for sample in self.samples:
            while changes and changes[0][0] <= sample.taken:
                time, limits = changes.pop(0)
                if limits[level][kind == "high"] != limit:
                    limit = limits[level][kind == "high"]
                    if last:
                        yield Sample(time, last.value, None, -1, last.usable, time, max(time, last.arrived)), limit
            if sample.value is not None and not (out and overlaps(out, sample.taken, sample.taken)):
                last = sample
                yield sample, limit
