"""The deadline and the statistics that the steps of one query share."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from stgcs.deadline import Deadline, clock


class Meter:
    """A query's `deadline`, by default none, and its `counts` of nodes, programs and seconds."""

    def __init__(
        self, deadline: Deadline | None = None, counts: defaultdict[str, float] | None = None
    ) -> None:
        deadline = deadline or Deadline()
        self.tick, self.seconds_left = deadline.tick, deadline.seconds_left
        self.counts: defaultdict[str, float] = defaultdict(int) if counts is None else counts
        self._since: float = clock()
        self._account: str | None = None

    @contextmanager
    def charging(self, account: str) -> Iterator[None]:
        """Add the block's seconds to `<account>_seconds`, and not to the account of any enclosing block.

        The exception is a heuristic: its own searches and programs stay on its account.
        """
        outer = self._account
        self._switch(outer if outer == "heuristic" else account)
        try:
            yield
        finally:
            self._switch(outer)

    def count(self, name: str) -> None:
        """Add 1 to the count `name`, or within a heuristic to `heuristic_<name>`."""
        self.counts[f"heuristic_{name}" if self._account == "heuristic" else name] += 1

    def _switch(self, account: str | None) -> None:
        now = clock()
        if self._account:
            self.counts[f"{self._account}_seconds"] += now - self._since
        self._account, self._since = account, now
