"""Reports a chamber whose sensors disagree about the time, since one of them then drops out of its statistics."""

import asyncio
from collections.abc import Iterator

from monitor.base.pace import finish
from monitor.core.alarms.alarm import Subject
from monitor.core.plant import Plant
from monitor.runtime.daemon import Daemon
from rules.instants import MINUTE, SECOND, Instant, Now, duration_text

_LASTS = 10 * MINUTE  # a backlog spreads the clocks too, for a while


async def keep_comparing_clocks(daemon: Daemon) -> None:
    since: dict[str, Instant] = {}
    while True:
        await asyncio.sleep(30)
        await finish(compare_clocks(daemon.plant, since, daemon.clock.now()))


def compare_clocks(plant: Plant, since: dict[str, Instant], now: Now) -> Iterator[None]:
    """`since` remembers when each chamber's clocks came apart."""
    troubles, active = {}, plant.annunciator.reported("clock")
    for name, chamber in plant.engine.chambers.items():
        spread, fastest, slowest = chamber.clock_spread(now)
        subject = Subject(name, component="clocks")
        if spread <= max(MINUTE, chamber.chamber.window // 10):
            since.pop(name, None)
        elif now.steady - since.setdefault(name, now.steady) >= _LASTS or subject in active:
            troubles[subject] = (
                f"the clock of {slowest} is {duration_text(spread // SECOND * SECOND)} behind that of {fastest}"
            )
        yield
    plant.annunciator.report("clock", "survey", troubles, now)
