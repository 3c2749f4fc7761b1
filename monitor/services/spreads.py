"""A chamber's gradients and fluctuations, now and over time, ready to be drawn."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from monitor.config.chambers import CONTROLLED
from monitor.history.periods import Period
from monitor.measurement.backdrop import Backdrop
from monitor.measurement.eras import Line
from monitor.measurement.spreads import Spread, spreads_in, spreads_over, stride_of
from monitor.metrology.bands import KINDS
from monitor.metrology.envelope import Envelope
from monitor.services import values
from monitor.services.traces import Trace
from rules.instants import Span


class Figure(NamedTuple):
    quantity: str
    kind: str
    now: Spread | None
    lacking: str | None  # why there is none now
    limits: dict[str, float]  # by level
    beyond: str | None  # the highest level whose limit it has passed
    span: Span
    trace: Trace | None
    backdrop: Backdrop


def figures_of(present: values.Block, period: Period) -> Iterator[Figure]:
    """`present` is the statistics object of the rolling window."""
    chamber, now = period.chamber, spreads_in(present, period.span[1])
    past = spreads_over(period.eras, period.series)
    for quantity, kind in ((quantity, kind) for quantity in CONTROLLED for kind in KINDS if present.get(quantity)):
        control, spread, trace = chamber.control(quantity), now.get((quantity, kind)), None
        ceilings = [ceiling for each, ceiling in (control.spreads() if control else ()) if each == kind]
        if found := past.get((quantity, kind)):
            ends, *figures = zip(*found, strict=True)
            envelope = Envelope(np.array(ends), *map(np.array, figures))
            trace = Trace(kind, 0, envelope, 0, 2 * stride_of(chamber, period.span))
        if kind == "gradient" and not trace and len(present[quantity]["sensors"]) < 2:
            continue
        passed = [
            each.level for each in ceilings if spread and (spread.high if each.guarded else spread.value) > each.max
        ]
        why = present[quantity]["bands"][kind]["reasons"].get("value", "the setpoint has moved in this window")
        limits = {str(each.level): each.max for each in ceilings}
        lines = [Line(level, value, *period.span) for level, value in limits.items()]
        beyond = passed[-1] if passed else None
        yield Figure(
            quantity, kind, spread, None if spread else why, limits, beyond, period.span, trace, Backdrop(lines, [], [])
        )
