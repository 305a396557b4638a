"""Time limits. Every search, program and planner of the project checks its limit through a `Deadline`."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from math import inf
from time import perf_counter


class OutOfTime(Exception):
    """A deadline has passed."""


class _Clock:
    """Wall-clock seconds, less those in which any thread of this process loads or compiles a kernel."""

    def __init__(self) -> None:
        self._state: tuple[float, float | None] = 0.0, None  # the seconds lost, and the reading if stopped
        self._lock, self._stops = threading.Lock(), 0

    def __call__(self) -> float:
        lost, reading = self._state
        return perf_counter() - lost if reading is None else reading

    @contextmanager
    def stopped(self) -> Iterator[None]:
        """Stand still during the block. Blocks may nest, and those of several threads may overlap."""
        self._count(1)
        try:
            yield
        finally:
            self._count(-1)

    def _count(self, change: int) -> None:
        with self._lock:
            self._stops += change
            reading = self()
            self._state = perf_counter() - reading, reading if self._stops > 0 else None

    def _after_fork(self) -> None:
        """The threads that had stopped the clock do not exist in a child process."""
        self._lock = threading.Lock()
        self._count(-self._stops)


clock = _Clock()
"""What time limits and the statistics of a plan are measured by."""
os.register_at_fork(after_in_child=clock._after_fork)


class Deadline:
    """A limit of `time_limit` seconds on the `clock`, from now."""

    def __init__(self, time_limit: float = inf) -> None:
        self._started, self._limit = clock(), float(time_limit)

    @property
    def elapsed(self) -> float:
        """Seconds since it was made, less those for which it was `paused`."""
        return clock() - self._started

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
        """Leave out one-time work, such as an import. The block must not tick."""
        elapsed = self.elapsed
        try:
            yield
        finally:
            self._started = clock() - elapsed
