"""PromQL for the present state. Each counts a chamber once, also when a redundant pair reports it twice."""

from grafana.panels import ALERT, CALM, SURVEY, Words
from monitor.services.chambers import STATUSES

_UNWATCHED = len(STATUSES)
_STATUS_LOOKS = {
    "ok": ("OK", CALM),
    "suppressed": ("Suppressed", "blue"),
    "unknown": ("No reading", "purple"),
    "pending": ("Beyond a limit", "yellow"),
    "survey": ("Survey", SURVEY),
    "alert": ("ALERT", ALERT),
}
STATUS_WORDS: Words = {
    **{str(number): _STATUS_LOOKS[status] for number, status in enumerate(STATUSES)},
    str(_UNWATCHED): ("NOT WATCHED", "dark-red"),
}

DAEMONS_DOWN = 'sum(1 - up{job="chamberwatch"})'
ACTIVE = 'state!="returned_unacknowledged"'
UNACKNOWLEDGED = 'state=~"unacknowledged|returned_unacknowledged"'


def chamber_status(matchers: str = "") -> str:
    """The chambers of a dead daemon would otherwise just vanish."""
    status = f"chamberwatch_chamber_status{{{matchers}}}"
    orphans = f'last_over_time({status}[1h]) and on (instance) up{{job="chamberwatch"}} == 0'
    return f"max by (chamber) ({status}) or {_UNWATCHED} * group by (chamber) ({orphans})"


def incidents(matchers: str) -> str:
    return f"max by (chamber, kind, level, state) (chamberwatch_incidents{{{matchers}}})"


def incident_count(matchers: str) -> str:
    """Zero only while a daemon answers."""
    return f"sum({incidents(matchers)}) or 0 * group(chamberwatch_info)"


def sensors_down(matchers: str = "") -> str:
    return f"1 - max by (chamber, sensor) (chamberwatch_sensor_up{{{matchers}}})"
