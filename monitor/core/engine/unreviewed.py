"""Keeps the stretches of late readings that are still to be searched for excursions."""

from rules.instants import DAY, MINUTE, NEVER, SECOND, Duration, Instant, Span

# History comes in bursts. Judging its first reading alone would take the gap after it for an excursion.
QUIET = 3 * SECOND // 2
_LONGEST_WAIT = 30 * SECOND
_LONGEST_PAUSE = MINUTE  # within one upload
Key = tuple[int, int]  # series and day, so that a stray date cannot bring years of readings into one search


class Unreviewed:
    def __init__(self) -> None:
        self.spans: dict[Key, Span] = {}
        self.changed = False  # since it was last saved
        self._waits: dict[int, tuple[Instant, Instant]] = {}  # by series: since when, and until when
        self.uploads: dict[int, tuple[Instant, Instant]] = {}  # by series: the time it has reached, and when it is over

    def add(self, series: int, time: Instant, now: Instant, wait: Duration = QUIET) -> None:
        first, last = self.spans.get(key := (series, time // DAY), (time, time))
        self.spans[key], self.changed = (min(first, time), max(last, time)), True
        since = self._waits.get(series, (now, now))[0]
        self._waits[series] = (since, min(now + wait, since + max(wait, _LONGEST_WAIT)))

    def upload_reached(self, series: int, time: Instant, now: Instant) -> None:
        if series not in self.uploads or self.uploads[series][0] != time:  # a stopped clock would never let it end
            self.uploads[series] = (time, now + _LONGEST_PAUSE)

    def front(self, series: int, now: Instant) -> Instant | None:
        """The time of the late reading that came last, while more may follow it."""
        time, over_at = self.uploads.get(series, (None, now))
        return time if now < over_at else None

    def wait_for_more(self, series: int, now: Instant) -> None:
        self._waits[series] = (now, self.uploads[series][1])

    def forget(self, series: int, span: Span) -> None:
        """Readings that were taken for history, but were the present of a clock that had been put back."""
        for day in {each // DAY for each in span}:
            if (found := self.spans.get((series, day))) and span[0] <= found[0] and found[1] <= span[1]:
                self.remove((series, day))

    def remove(self, key: Key) -> None:
        del self.spans[key]
        self.changed = True
        self._waits.pop(key[0], None)
        if key[0] in self.uploads and self.uploads[key[0]][0] // DAY == key[1]:
            del self.uploads[key[0]]

    @property
    def next_due(self) -> Instant:
        return min((self._waits.get(series, (0, 0))[1] for series, _ in self.spans), default=NEVER)

    def due(self, now: Instant) -> list[Key]:
        return sorted(key for key in self.spans if self._waits.get(key[0], (0, 0))[1] <= now)
