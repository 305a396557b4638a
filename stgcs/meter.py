"""The clock and the counts that the steps of one query share."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

from stgcs.deadline import Deadline


class Meter:
    """A query's `deadline`, by default none, and its `counts` of nodes, programs and seconds."""

    def __init__(
        self, deadline: Deadline | None = None, counts: defaultdict[str, float] | None = None
    ) -> None:
        deadline = deadline or Deadline()
        self.tick, self.seconds_left = deadline.tick, deadline.seconds_left
        self.counts: defaultdict[str, float] = defaultdict(int) if counts is None else counts
        self._since: float = perf_counter()
        self._account: str | None = None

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
