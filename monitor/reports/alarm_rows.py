"""The table of alarms that a review and an incident's report share."""

from collections.abc import Iterable
from typing import Any

from monitor.reports.layout import Cell, Story, judged, table
from monitor.reports.sentences import phrase
from monitor.reports.words import NO_FIGURE, Words, instant_of
from rules.instants import SECOND

Block = dict[str, Any]


def alarm_table(say: Words, alarms: Iterable[Block], empty: str) -> Story:
    headers = say.columns("Alarm|>Peak and limit|Began, raised, cleared|>Lasted|Acknowledgement")
    yield from table(headers, (22, 12, 20, 13, 33), (_alarm(say, alarm) for alarm in alarms), empty)


def condition(say: Words, alarm: Block) -> str:
    subject = alarm["sensor"] or (say.term("quantity", alarm["quantity"]) if alarm["quantity"] else "")
    return f"{subject}\n{say.term('level', alarm['level'])}, {say.term('kind', alarm['kind'])}"


def _alarm(say: Words, alarm: Block) -> tuple[Cell, ...]:
    def amount(value: float | None) -> str:
        if alarm["unit"] == "s":
            return say.duration(value)
        if alarm["unit"] == "%RH":
            return say.amount(say.reading(value), "humidity")
        figure = say.reading(value) if alarm["quantity"] == "temperature" else say.measure(value, alarm["quantity"])
        return f"{figure}\N{NO-BREAK SPACE}{alarm['unit']}"

    cleared = alarm["cleared_at"]
    answer: Cell = judged(say("not acknowledged"), False)
    if alarm["acknowledged_at"]:
        answer = f"{say.time(alarm['acknowledged_at'])}, {say.actor(alarm['acknowledged_by'])}\n"
        answer += phrase(say, alarm["comment"]) if alarm["acknowledged_by"] == "system" else alarm["comment"] or ""
    elif alarm["state"] not in ("unacknowledged", "returned_unacknowledged"):
        answer = say("None: the alarm was under a suppression.")
    return (
        condition(say, alarm)
        + f"\n{say('found from late readings')}" * alarm["late"]
        + f"\n{say('no longer watched')}" * alarm["unwatched"],
        f"{amount(alarm['peak'])}\n{amount(alarm['limit'])}" if alarm["unit"] else NO_FIGURE,
        "\n".join(say.time(alarm[key]) for key in ("started_at", "raised_at", "cleared_at")),
        say.duration((instant_of(cleared) - instant_of(alarm["started_at"])) / SECOND)
        if cleared
        else judged(say("still active"), False),
        answer,
    )
