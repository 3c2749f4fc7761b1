"""What a broker grants of the session that was asked for, and what each shortfall costs."""

from typing import NamedTuple

from rules.instants import SECOND, Duration, duration_text


class Grant(NamedTuple):
    session_present: bool = True
    expiry: int | None = None  # seconds, where the broker has set its own (MQTT 5 §3.2.2.3.2)
    at_most_once: frozenset[str] = frozenset()  # the filters for which it grants only QoS 0 (§3.9.3)


def shortfalls(grant: Grant, expiry_asked: Duration) -> list[str]:
    found = []
    if filters := sorted(grant.at_most_once):
        more = f" and {len(filters) - 1} more" * (len(filters) > 1)
        found.append(f"it grants only QoS 0 for {filters[0]}{more}, so what is sent while the daemon is away is lost")
    if grant.expiry is not None and grant.expiry < min(expiry_asked // SECOND, 2**32 - 1):
        kept, asked = duration_text(grant.expiry * SECOND), duration_text(expiry_asked)
        found.append(f"it keeps the session for {kept} and not {asked}, so a longer absence loses readings")
    return found
