"""The order of signatures, and who may give each: performed, then reviewed, then approved."""

from collections.abc import Collection, Sequence
from typing import Literal

MEANINGS = ("performed", "reviewed", "approved")
Irregularity = Literal["out_of_order", "not_a_performer", "own_work"]
IRREGULAR: dict[Irregularity, str] = {
    "not_a_performer": "only someone who performed it can sign it as performed",
    "own_work": "whoever performed it cannot also review or approve it",
    "out_of_order": "signatures come in order: performed, then reviewed, then approved",
}


def irregularities(signatures: Sequence[tuple[str, str]], performers: Collection[str]) -> list[list[Irregularity]]:
    """What is wrong with each (user, meaning), given those before it.

    `performers` are the people who did the work. What the daemon did by itself has none, and starts at reviewed.
    """
    found: list[list[Irregularity]] = []
    for place, (user, meaning) in enumerate(signatures):
        earlier = signatures[:place]
        needed = set(MEANINGS[0 if performers else 1 : MEANINGS.index(meaning)])
        performed = user in performers or (user, "performed") in earlier
        wrong: dict[Irregularity, bool] = {
            "out_of_order": not needed <= {given for _, given in earlier},
            "not_a_performer": meaning == "performed" and user not in performers,
            "own_work": meaning != "performed" and performed,
        }
        found.append([name for name, holds in wrong.items() if holds])
    return found
