"""An open list that gives up the optimum for progress when a search runs long."""

from collections.abc import Callable
from heapq import heapify, heappop, heappush
from itertools import count
from typing import Generic, TypeVar

Item = TypeVar("Item")


class Frontier(Generic[Item]):
    """Items come in the order of `priority(item, haste)`, and of equals the newest first.

    Haste is 0 for the first `patience` items. Then it is 0.1, and doubles after each round, which is longer
    than the one before. After the last round the frontier counts as empty.
    """

    def __init__(self, priority: Callable[[Item, float], float], patience: int, rounds: int = 9) -> None:
        self._priority, self._patience, self._left = priority, patience, patience
        self._rounds = rounds
        self._heap: list[tuple[float, int, Item]] = []
        self._ages, self._round, self.haste = count(0, -1), 1, 0.0

    def __bool__(self) -> bool:
        return bool(self._heap) and self._round <= self._rounds

    def push(self, item: Item) -> None:
        heappush(self._heap, (self._priority(item, self.haste), next(self._ages), item))

    def pop(self) -> Item:
        self._left -= 1
        if self._left < 0:
            self._round += 1
            self._left, self.haste = self._round * self._patience, max(2 * self.haste, 0.1)
            self._heap = [(self._priority(item, self.haste), age, item) for _, age, item in self._heap]
            heapify(self._heap)
        return heappop(self._heap)[-1]
