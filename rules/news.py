"""What a contact is to be told of an incident, from what is true and what they were last told."""

from typing import NamedTuple

from rules.incident import OVER, WAITING, State

CALLS = ("raised", "escalated", "reminder", "overdue")  # the events that ask for something to be done


class Gist(NamedTuple):
    """As much of an incident as is worth a message when it changes."""

    state: str
    symptoms: str  # those that stand, each at its highest level
    probes: str = ""  # that show them, or keep coming back to them, between spaces
    asked: bool = False  # the message that gave it asked for an answer
    episode: int = 0  # in which that contact was last called; each call after an answer begins one


def news(told: Gist | None, true: Gist, call: str | None) -> str | None:
    """The event of the message that is due, if one is. `told` is None when it is not known what they have heard.

    `call` is an event that the route asks for. It lapses if the incident is answered before it can be sent.
    """
    if call and true.state in WAITING:
        return call
    was_over = told is not None and told.state in OVER
    if true.state in OVER:
        answered_since = told is not None and (told.asked or call) and true.state not in WAITING
        return "cleared" if not was_over else "acknowledged" if answered_since else None
    if true.state == State.SUPPRESSED:
        return None if told and (told.state == true.state or (was_over and not told.asked)) else "suppressed"
    if call in ("updated", "overdue"):
        return call
    if true.state == State.ACKNOWLEDGED and (told is None or told.state != true.state):
        return "acknowledged"
    if told is None:
        return "raised"
    has_moved = told.probes and not set(told.probes.split()) & set(true.probes.split())
    return "updated" if told.symptoms != true.symptoms or has_moved else None
