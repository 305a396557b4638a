"""Limits on effort that are counted, not timed, so that one seed gives one plan on any machine."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import inf


class OutOfSteps(Exception):
    """A search has used up its budget."""


class StepBudget:
    """The nodes that the searches for an allocation, and for the order of a robot's events, have expanded."""

    def __init__(self) -> None:
        self.spent, self._limit = 0, inf

    def spend(self) -> None:
        """Count one node. Raises `OutOfSteps` if there is none left."""
        if self.spent >= self._limit:
            raise OutOfSteps
        self.spent += 1

    @contextmanager
    def within(self, steps: float) -> Iterator[None]:
        """Give a block at most so many more."""
        outer = self._limit
        self._limit = min(outer, self.spent + steps)
        try:
            yield
        finally:
            self._limit = outer
