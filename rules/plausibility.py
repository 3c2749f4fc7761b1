"""Whether a temperature beyond a limit is one that the chamber could have, or more likely a broken probe's.

The bounds are this project's own. They only choose an alarm's words, and never hold one back.
"""

from rules.excursion import ABOVE, Limit


def is_implausible(limit: Limit, value: float) -> bool:
    """A failed fridge or freezer warms to the room and no further. A runaway heater is given twice its limit."""
    if limit.value is None or limit.kind not in ("high", "low"):
        return False
    usual = limit.value if limit.reach is None else limit.reach
    if limit.side == ABOVE:
        return value > max(80, 2 * usual + 60)
    return value < min(-60, usual - 60)
