"""Things to look at again at an instant of the steady clock."""

import heapq
import itertools
from collections.abc import Hashable, Iterator
from typing import Generic, TypeVar

from rules.instants import NEVER, Instant

T = TypeVar("T", bound=Hashable)


class Timers(Generic[T]):
    """Each item has one timer, its earliest. Whoever is woken early sets the timer again.

    Nothing is ever cancelled, so a sensor that chatters about a limit cannot grow the heap.
    """

    def __init__(self) -> None:
        self._heap: list[tuple[Instant, int, T]] = []
        self._due: dict[T, Instant] = {}
        self._order = itertools.count()

    @property
    def next(self) -> Instant:
        return self._heap[0][0] if self._heap else NEVER

    def set(self, item: T, at: Instant) -> None:
        if at < self._due.get(item, NEVER):
            self._due[item] = at
            heapq.heappush(self._heap, (at, next(self._order), item))

    def due(self, now: Instant) -> Iterator[T]:
        while self._heap and self._heap[0][0] <= now:
            at, _, item = heapq.heappop(self._heap)
            if self._due.get(item) == at:
                del self._due[item]
                yield item
