"""The sentences that the metrology, the file reader and the alarm tests write in English, put into a report.

They are matched by pattern, since a signed test keeps its words for good. One that fits no pattern is shown
as it is: a problem in the wrong language is better than a problem left out.
"""

import re
from functools import cache

from monitor.reports.words import Words, catalogue, french_spacing
from rules.instants import SECOND, parse_duration

_PLACE = re.compile(r"\{(\w+)\}")
_SHAPES = {
    "count": r"\d+",
    "number": r"-?\d[\d.]*(?:e[-+]\d+)?",
    "duration": r"\d+[a-z]{1,2}(?: \d+[a-z]{1,2})*",
    "id": r"\w[\w.:-]*",
    "level": r"survey|alert",
    "quantity": r"temperature|humidity",
    "plural": r"s?",
    "names": r".+?",
    "cells": r".+?",
    "phrase": r".+?",
    "text": r".+?",
}
_ADVICE = re.compile(r"; --[\w-]+ changes that")  # for whoever runs the command, not for the report's reader


@cache
def _patterns(topic: str) -> list[tuple[re.Pattern[str], str, str]]:
    """Those with the most words of their own come first, as they fit the fewest sentences."""
    found = []
    for english, french in sorted(
        catalogue("sentences")[topic].items(), key=lambda each: -len(_PLACE.sub("", each[0]))
    ):
        pieces = _PLACE.split(english)
        shape = "".join(f"({_SHAPES[each]})" if place % 2 else re.escape(each) for place, each in enumerate(pieces))
        found.append((re.compile(shape, re.DOTALL), english, french))
    return found


@cache
def _first_words() -> set[str]:
    return {each.partition(" ")[0] for pair in catalogue("sentences")["general"].items() for each in pair}


def phrase(say: Words, text: str, topic: str = "general") -> str:
    text = _ADVICE.sub("", text) if topic == "general" else text
    for pattern, english, french in _patterns(topic):
        if found := pattern.fullmatch(text):
            parts = [_part(say, *each) for each in zip(_PLACE.findall(english), found.groups(), strict=True)]
            return (french_spacing(french) if say.french else _PLACE.sub("{}", english)).format(*parts)
    return text


def sentence(say: Words, text: str) -> str:
    """With a capital, unless it starts with a name, and a full stop."""
    said = phrase(say, text)
    own_word = said.partition(" ")[0] in _first_words()
    return (said[:1].upper() + said[1:] if own_word else said).removesuffix(".") + "."


def _part(say: Words, kind: str, text: str) -> str:
    if kind == "number":
        return say.digits(text)
    if kind == "duration":
        return say.duration(parse_duration(text) / SECOND)
    if kind == "names":
        return re.sub(r" and (\d+) more$", lambda more: " " + say("and {count} more", count=more[1]), text)
    if kind == "cells":  # 'OVRNG' on line 2 of 'T7'
        return re.sub(r"on line (\d+) of", lambda place: say("on line {line} of", line=place[1]), text)
    if kind in ("level", "quantity"):
        return say.term(kind, text).lower()
    return phrase(say, text) if kind == "phrase" else text
