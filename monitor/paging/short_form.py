"""The form of a message that fits in one SMS, and keeps the action and the link."""

import unicodedata
from collections.abc import Sequence
from typing import Any

from monitor.core.alarms.headlines import amount, headline

LONGEST = 160
_LEAST_ACTION = 30  # characters; the link goes before the action is cut shorter
# One character outside the alphabet of GSM 03.38 would cut an SMS to 70. These are the commonest in a plant.
_PLAIN = str.maketrans({"°": "", "−": "-", "–": "-", "’": "'", "“": '"', "”": '"', "…": "...", "₂": "2"})
_IN_GSM = "£¥èéùìòÇØøÅåÆæßÉ¤¡ÄÖÑÜ§¿äöñüà"


def in_brief(alarm: dict[str, Any]) -> str:
    """13.5C, limit 12C; or what is wrong, where there is no such figure."""
    if alarm["limit"] is None:
        return headline(alarm)
    holds = alarm["value"] is not None and not alarm["cleared_at"]
    value, limit = (
        amount(each, alarm).replace(" ", "") for each in (alarm["value" if holds else "peak"], alarm["limit"])
    )
    what = "" if alarm["kind"] in ("high", "low") else f"{alarm['kind'].replace('_', ' ')} "
    return f"{what}{'peak ' * (not holds)}{value}, limit {limit}{' (uncertain)' * bool(alarm.get('uncertain'))}"


def _plain(text: str) -> str:
    def letter(each: str) -> str:
        bare = unicodedata.normalize("NFD", each)[0]
        return bare if each not in _IN_GSM and bare.isascii() else each

    return " ".join("".join(map(letter, text.translate(_PLAIN))).split())


def _cut(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[: length - 3]}..."


def fitted(heads: Sequence[str], action: str | None, link: str) -> str:
    """`heads` say the same, ever more briefly. The first that leaves room for the rest is taken."""
    heads, action = list(map(_plain, heads)), _plain(action or "")
    for head in heads:
        if len(whole := " ".join(filter(None, (head, action, link)))) <= LONGEST:
            return whole
    head = heads[-1]
    if (room := LONGEST - len(head) - len(link) - 2) >= _LEAST_ACTION:
        return f"{head} {_cut(action, room)} {link}"
    head = _cut(head, LONGEST - 1 - min(len(action), _LEAST_ACTION))
    return f"{head} {_cut(action, LONGEST - len(head) - 1)}".strip()
