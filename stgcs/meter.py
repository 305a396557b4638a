"""The clock and the counts that the steps of one query share."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from math import inf
from numbers import Real
from time import perf_counter


class TimeUp(Exception):
    """A meter's time limit has passed."""


class Meter:
    def __init__(self, time_limit: float = inf, counts: defaultdict[str, float] | None = None) -> None:
        if isinstance(time_limit, bool) or not isinstance(time_limit, Real) or not time_limit > 0:
            raise ValueError(f"time_limit: {time_limit!r} is not a positive number; give seconds, such as 60")
        self.counts: defaultdict[str, float] = defaultdict(int) if counts is None else counts
        self._since: float = perf_counter()
        self._end: float = self._since + float(time_limit)
        self._account: str | None = None

    def seconds_left(self) -> float:
        """Raises `TimeUp` when there are none."""
        left = self._end - perf_counter()
        if left <= 0:
            raise TimeUp
        return left

    def tick(self) -> None:
        self.seconds_left()

    @contextmanager
    def charging(self, account: str) -> Iterator[None]:
        """Count the block's seconds as `<account>_seconds`, and under no block around it.

        Whatever a heuristic does, a search or a program of its own, stays on the heuristic's account.
        """
        outer = self._account
        self._switch(outer if outer == "heuristic" else account)
        try:
            yield
        finally:
            self._switch(outer)

    def count(self, name: str) -> None:
        self.counts[f"heuristic_{name}" if self._account == "heuristic" else name] += 1

    def _switch(self, account: str | None) -> None:
        now = perf_counter()
        if self._account:
            self.counts[f"{self._account}_seconds"] += now - self._since
        self._account, self._since = account, now
