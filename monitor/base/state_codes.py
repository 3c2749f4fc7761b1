"""A reading is a number, so the word that a state sensor sends is stored as one. That is part of the store's format."""

import re
import zlib

SWITCH_WORDS = {"on": 1.0, "true": 1.0, "off": 0.0, "false": 0.0}
_FIRST_WORD = 10**9  # above any number that a controller gives its modes


def code_of(sent: bool | float | str) -> float:
    if not isinstance(sent, str):
        return float(sent)
    word = " ".join(sent.casefold().split())
    if re.fullmatch(r"-?[0-9]{1,9}(?:\.[0-9]{1,9})?", word):
        return float(word)
    return SWITCH_WORDS.get(word, float(_FIRST_WORD + zlib.crc32(word.encode(errors="replace"))))


def is_word(code: float) -> bool:
    return code >= _FIRST_WORD
