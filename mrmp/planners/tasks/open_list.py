"""An open list with an inflation schedule: a search that runs long gives up optimality in order to finish."""

from collections.abc import Callable
from heapq import heapify, heappop, heappush
from itertools import count
from typing import Generic, TypeVar

Item = TypeVar("Item")
ROUNDS, _FIRST_INFLATION = 9, 0.1
"""The default number of rounds, and the inflation of the second. The ninth then has 0.1 · 2⁷ = 12.8,
which is close to a greedy search, and all of them take 45 times the nodes of the first."""


class InflatingOpenList(Generic[Item]):
    """Items are popped in the order of `priority(item, inflation)`, and among equals the newest first.

    Round k lasts for k · `round_size` pops. The inflation is 0 in the first round and 0.1 in the second, and
    then doubles with each round. After the last of the `rounds` the list counts as empty.
    """

    def __init__(
        self, priority: Callable[[Item, float], float], round_size: int, rounds: int = ROUNDS
    ) -> None:
        self._priority, self._round_size, self._rounds = priority, round_size, rounds
        self._heap: list[tuple[float, int, Item]] = []
        self._ages, self._round, self._pops_left, self.inflation = count(0, -1), 1, round_size, 0.0

    def __bool__(self) -> bool:
        return bool(self._heap) and self._round <= self._rounds

    def push(self, item: Item) -> None:
        heappush(self._heap, (self._priority(item, self.inflation), next(self._ages), item))

    def pop(self) -> Item:
        self._pops_left -= 1
        if self._pops_left < 0:
            self._round += 1
            self._pops_left = self._round * self._round_size
            self.inflation = max(2 * self.inflation, _FIRST_INFLATION)
            self._heap = [(self._priority(item, self.inflation), age, item) for _, age, item in self._heap]
            heapify(self._heap)
        return heappop(self._heap)[-1]
