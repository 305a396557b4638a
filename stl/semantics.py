"""What each operator means, in terms of the few that dense and discrete time each provide."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

from stl import trees
from stl.errors import StlError
from stl.trees import Formula

GREATEST, LEAST = 1.0, -1.0
Value = TypeVar("Value")


class Semantics(ABC, Generic[Value]):
    """Works out robustness from the leaves up. A `Value` is the robustness at all times."""

    def __init__(self, atom: Callable[[trees.Comparison | trees.Predicate], Value]) -> None:
        self.atom = atom

    @abstractmethod
    def constant(self, value: float) -> Value: ...

    @abstractmethod
    def negated(self, part: Value) -> Value: ...

    @abstractmethod
    def extreme(self, one: Value, other: Value, sign: float) -> Value:
        """The GREATEST or the LEAST of two."""

    @abstractmethod
    def slide(self, part: Value, start: float, end: float, sign: float) -> Value:
        """The GREATEST or the LEAST over a window."""

    @abstractmethod
    def until(self, left: Value, right: Value, start: float, end: float) -> Value: ...

    def of(self, formula: Formula) -> Value:
        match formula:
            case trees.Comparison() | trees.Predicate():
                return self.atom(formula)
            case trees.Constant(value):
                return self.constant(math.inf if value else -math.inf)
            case trees.Not(part):
                return self.negated(self.of(part))
            case trees.Junction(parts):
                return self.extreme_of_all(
                    map(self.of, parts), LEAST if type(formula) is trees.And else GREATEST
                )
            case trees.Implies(left, right):
                return self.extreme(self.negated(self.of(left)), self.of(right), GREATEST)
            case trees.Always(part, start, end):
                return self.slide(self.of(part), start, end, LEAST)
            case trees.Eventually(part, start, end):
                return self.slide(self.of(part), start, end, GREATEST)
            case trees.Until(left, right, start, end):
                return self.until(self.of(left), self.of(right), start, end)
            case trees.Release(left, right, start, end):
                sides = self.negated(self.of(left)), self.negated(self.of(right))
                return self.negated(self.until(*sides, start, end))
        raise StlError(f"a {type(formula).__name__} has no robustness; use the classes of stl.formula")

    def extreme_of_all(self, parts: Iterable[Value], sign: float) -> Value:
        """Joins equals with equals, as a binary counter carries, so that few results are held or reread."""
        held: list[Value] = []
        for count, part in enumerate(parts, 1):
            while count % 2 == 0:
                part, count = self.extreme(held.pop(), part, sign), count // 2
            held.append(part)
        while len(held) > 1:
            held.append(self.extreme(held.pop(), held.pop(), sign))
        return held[0] if held else self.constant(-sign * math.inf)

    def confined(self, unbounded: Value, left: Value, right: Value, start: float, end: float) -> Value:
        """Until over a window, from unbounded until as it stands when the window opens.

        It holds if that does, `left` holds before the window, and `right` holds somewhere in it.
        """
        if start > 0:
            unbounded = self.extreme(unbounded, self.slide(left, 0.0, start, LEAST), LEAST)
        if end < math.inf:
            unbounded = self.extreme(unbounded, self.slide(right, start, end, GREATEST), LEAST)
        return unbounded
