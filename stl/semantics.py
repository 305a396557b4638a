"""The quantitative semantics of STL, reduced to the few operations that each model of time provides.

With rho(p, t) for the robustness of p at time t, and I = [t + a, t + b]:

    rho(!p, t)         = -rho(p, t)
    rho(p & q, t)      = min(rho(p, t), rho(q, t))
    rho(F[a,b] p, t)   = max over s in I of rho(p, s)
    rho(p U[a,b] q, t) = max over s in I of min(rho(q, s), min over r in [t, s] of rho(p, r))

Or, always and release are their duals. Once, historically and since are F, G and U with time reversed, and
see no instant before the first sample. The Boolean semantics is the same, on atoms that are 1 or -1.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, Generic, TypeVar

from stl import trees
from stl.errors import StlError
from stl.trees import Formula

MAXIMUM, MINIMUM = 1.0, -1.0
Value = TypeVar("Value")

_NO_PAST = "rise, fall and windows that end in the past need a trace; use stl.monitor.robustness"


class Semantics(ABC, Generic[Value]):
    """Evaluates a formula bottom-up. A `Value` is the robustness at all times."""

    def __init__(self, atom: Callable[[Any], Value]) -> None:
        self.atom = atom

    @abstractmethod
    def constant(self, value: float) -> Value: ...

    @abstractmethod
    def negated(self, part: Value) -> Value: ...

    @abstractmethod
    def extreme(self, one: Value, other: Value, sign: float) -> Value:
        """The MAXIMUM or the MINIMUM of two."""

    @abstractmethod
    def sliding_extreme(self, part: Value, start: float, end: float, sign: float) -> Value:
        """The MAXIMUM or the MINIMUM over a window."""

    @abstractmethod
    def until(self, left: Value, right: Value, start: float, end: float) -> Value: ...

    def past_extreme(self, part: Value, start: float, end: float, sign: float) -> Value:
        """The MAXIMUM or the MINIMUM over a window from `start` to `end` seconds ago."""
        raise StlError(_NO_PAST)

    def since(self, left: Value, right: Value, start: float, end: float) -> Value:
        raise StlError(_NO_PAST)

    def transition(self, part: Value, sign: float) -> Value:
        """Rise if `sign` is 1, and fall if it is -1."""
        raise StlError(_NO_PAST)

    def copied(self, part: Value) -> Value:
        """A value for a second use, where an operator may write over its operand."""
        return part

    def of(self, formula: Formula) -> Value:
        match formula:
            case trees.Comparison() | trees.Predicate() | trees.Flag():
                return self.atom(formula)
            case trees.Constant(value):
                return self.constant(math.inf if value else -math.inf)
            case trees.Not(part):
                return self.negated(self.of(part))
            case trees.Junction(parts):
                sign = MINIMUM if type(formula) is trees.And else MAXIMUM
                return self.extreme_of_all(map(self.of, parts), sign)
            case trees.Implies(left, right):
                return self.extreme(self.negated(self.of(left)), self.of(right), MAXIMUM)
            case trees.Always(part, start, end):
                return self.sliding_extreme(self.of(part), start, end, MINIMUM)
            case trees.Eventually(part, start, end):
                return self.sliding_extreme(self.of(part), start, end, MAXIMUM)
            case trees.Until(left, right, start, end):
                return self.until(self.of(left), self.of(right), start, end)
            case trees.Release(left, right, start, end):
                sides = self.negated(self.of(left)), self.negated(self.of(right))
                return self.negated(self.until(*sides, start, end))
            case trees.Iff(left, right):
                return self.equivalence(self.of(left), self.of(right))
            case trees.Xor(left, right):
                return self.equivalence(self.of(left), self.negated(self.of(right)))
            case trees.Historically(part, start, end):
                return self.past_extreme(self.of(part), start, end, MINIMUM)
            case trees.Once(part, start, end):
                return self.past_extreme(self.of(part), start, end, MAXIMUM)
            case trees.Since(left, right, start, end):
                return self.since(self.of(left), self.of(right), start, end)
            case trees.Transition(part):
                return self.transition(self.of(part), 1.0 if isinstance(formula, trees.Rise) else -1.0)
        raise StlError(f"a {type(formula).__name__} has no robustness; use the classes of stl.formula")

    def equivalence(self, one: Value, other: Value) -> Value:
        both = self.extreme(self.copied(one), other, MINIMUM)
        return self.extreme(both, self.negated(self.extreme(one, other, MAXIMUM)), MAXIMUM)

    def extreme_of_all(self, parts: Iterable[Value], sign: float) -> Value:
        """Combines the parts in a balanced binary tree, so that only O(log n) results are held at once."""
        held: list[Value] = []
        for count, part in enumerate(parts, 1):
            while count % 2 == 0:
                part, count = self.extreme(held.pop(), part, sign), count // 2
            held.append(part)
        while len(held) > 1:
            held.append(self.extreme(held.pop(), held.pop(), sign))
        return held[0] if held else self.constant(-sign * math.inf)

    def nonsmooth(self, operator: str, operands: list[Value]) -> Value:
        """`abs`, `min` or `max` of an expression's operands."""
        if operator == "abs":
            return self.extreme(operands[0], self.negated(operands[0]), MAXIMUM)
        return self.extreme_of_all(operands, MINIMUM if operator == "min" else MAXIMUM)

    def bounded_until(self, unbounded: Value, left: Value, right: Value, start: float, end: float) -> Value:
        """p U[a,b] q = G[0,a] p & F[a,b] q & F[a,a](p U q), where `unbounded` is the last term.

        This is the decomposition of Donzé, Ferrère and Maler (2013).
        """
        if start > 0:
            unbounded = self.extreme(unbounded, self.sliding_extreme(left, 0.0, start, MINIMUM), MINIMUM)
        if end < math.inf:
            unbounded = self.extreme(unbounded, self.sliding_extreme(right, start, end, MAXIMUM), MINIMUM)
        return unbounded
