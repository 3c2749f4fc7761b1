"""What a periodic review adds to the statistics: gaps in the data, alarms and suppressions."""

from collections import defaultdict
from typing import Any

from monitor.core.alarms.alarm import Alarm
from monitor.core.alarms.suppressions import restored_suppression, suppression_json
from monitor.history.periods import Period
from monitor.measurement.eras import expected_of
from monitor.metrology.series import Times, coverage, gaps, largest
from monitor.store.reader import Reader
from rules.instants import LONG_AGO, NEVER, SECOND, Duration, Span, iso

Block = dict[str, Any]
_MOST_GAPS = 100  # listed for each sensor; all of them are counted


def review_figures(reader: Reader, period: Period) -> Block:
    chamber, span = period.chamber, period.span
    silences = {name: gaps_in(period.series[name][0], *when) for name, when in expected_of(period.eras).items()}
    alarms = _alarms(reader, chamber.id, span)
    real = [alarm for alarm in alarms if alarm.test_id is None]
    return {
        "gaps": silences,
        "alarms": [alarm.as_json() for alarm in real],
        "test_alarms": len(alarms) - len(real),
        "noisiest": _noisiest(real, span),
        "suppressions": _suppressions(reader, chamber.id, span),
    }


def gaps_in(times: Times, span: Span, longer_than: Duration) -> Block:
    starts, lengths = gaps(times, span, longer_than)
    listed = [(int(starts[each]), int(lengths[each])) for each in largest(lengths, _MOST_GAPS)]
    return {
        "longer_than": longer_than / SECOND,
        "count": len(starts),
        "total": int(lengths.sum()) / SECOND,
        "coverage": coverage(times, span, longer_than),
        "items": [{"from": iso(at), "to": iso(at + length), "duration": length / SECOND} for at, length in listed],
    }


def _alarms(reader: Reader, chamber: str, span: Span) -> list[Alarm]:
    """Those whose condition held at some time in the period, wherever they began; oldest first."""
    alarms = map(Alarm.restored, reader.records("alarms", {"chamber": chamber}))
    return [each for each in alarms if each.started_at <= span[1] and (each.cleared_at or NEVER) >= span[0]][::-1]


def _noisiest(alarms: list[Alarm], span: Span) -> list[Block]:
    occurrences: defaultdict[str, list[Alarm]] = defaultdict(list)
    for alarm in alarms:
        occurrences[alarm.condition].append(alarm)
    ranked = [
        {
            **{key: getattr(same[0], key) for key in ("sensor", "quantity", "kind", "level")},
            "count": len(same),
            "total": sum(min(a.cleared_at or NEVER, span[1]) - max(a.started_at, span[0]) for a in same) / SECOND,
            "unacknowledged": sum(alarm.acknowledged_at is None for alarm in same),
        }
        for same in occurrences.values()
    ]
    return sorted(ranked, key=lambda each: (-each["count"], -each["total"]))


def _suppressions(reader: Reader, chamber: str, span: Span) -> list[Block]:
    begun = map(restored_suppression, reader.records("suppressions", {"chamber": chamber}, (LONG_AGO, span[1])))
    return [suppression_json(each) for each in begun if (each.ended_at or each.until) >= span[0]][::-1]
