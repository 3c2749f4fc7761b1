"""Works out again the rolling statistics of a stored period, with the readings that came late or were imported."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from monitor.config.chambers import Chamber
from monitor.history.periods import Present, read_period
from monitor.measurement.statistics import chamber_statistics
from monitor.metrology.series import Series, between
from monitor.store.reader import Reader
from rules.instants import Duration, Instant, Span
from rules.states import Stretch, stretch_at


class Window(NamedTuple):
    chamber: Chamber  # as it was then
    statistics: dict[str, Any]
    series: dict[str, Series]
    end: Instant
    state: Stretch | None


def windows(reader: Reader, present: Present, span: Span, every: Duration) -> Iterator[Window]:
    """One for each `every` that has a reading, which ends at the first of them, as the daemon's does."""
    longest = max(each.chamber.window for each in read_period(reader, present, (span[0], span[0])).eras)
    period = read_period(reader, present, (span[0] - max(longest, present.chamber.window, every), span[1]))
    stored = period.series | period.recorded
    times = np.unique(np.concatenate([times for times, _ in stored.values()]))
    ends = times[np.diff(times // every, prepend=-1) > 0]
    for era in period.eras:
        first, last = max(span[0], era.span[0]), min(span[1], era.span[1])
        for end in ends[(ends >= first) & (ends <= last)].tolist():
            window = (end - era.chamber.window, end)
            series = {each.id: between(stored[each.id], window) for each in era.chamber.sensors if each.id in stored}
            statistics = chamber_statistics(era.chamber, series, zone=era.zone, full=False)
            yield Window(era.chamber, statistics, series, end, stretch_at(period.states, end))
