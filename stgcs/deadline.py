"""Time limits. Every search, program and planner of the project checks its limit through a `Deadline`."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import inf
from time import perf_counter


class OutOfTime(Exception):
    """A deadline has passed."""


class Deadline:
    """A limit of `time_limit` seconds of wall-clock time, from now."""

    def __init__(self, time_limit: float = inf) -> None:
        self._started, self._limit = perf_counter(), float(time_limit)

    @property
    def elapsed(self) -> float:
        """Seconds since it was made, less those for which it was `paused`."""
        return perf_counter() - self._started

    def seconds_left(self) -> float:
        """For a solver that keeps its own time. Raises `OutOfTime` when there are none."""
        left = self._limit - self.elapsed
        if left <= 0:
            raise OutOfTime
        return left

    def tick(self) -> None:
        """Raise `OutOfTime` once the limit has passed. Long work calls this every few milliseconds."""
        self.seconds_left()

    @contextmanager
    def within(self, seconds: float) -> Iterator[None]:
        """Give a block at most these seconds. A `tick` after the block tells which limit was reached."""
        outer = self._limit
        self._limit = min(outer, self.elapsed + seconds)
        try:
            yield
        finally:
            self._limit = outer

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock for one-time work, such as compiling kernels. The block must not tick."""
        elapsed = self.elapsed
        try:
            yield
        finally:
            self._started = perf_counter() - elapsed
