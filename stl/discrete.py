"""Robustness in discrete time: one value for each sample."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from stl.kernels import discrete as kernels
from stl.semantics import MAXIMUM, Semantics
from stl.trees import Leaf


class DiscreteSemantics(Semantics[np.ndarray]):
    """`atom` gives a new array each time, so an operator may write over its operand."""

    def __init__(self, atom: Callable[[Leaf], np.ndarray], times: np.ndarray) -> None:
        super().__init__(atom)
        self.times = times

    @cached_property
    def _mirror(self) -> "DiscreteSemantics":
        """The same samples with time reversed, in which the past-time operators are the future ones."""
        return DiscreteSemantics(self.atom, -self.times[::-1])

    def copied(self, part: np.ndarray) -> np.ndarray:
        return part.copy()

    def constant(self, value: float) -> np.ndarray:
        return np.full(len(self.times), value)

    def negated(self, part: np.ndarray) -> np.ndarray:
        return np.negative(part, out=part)

    def extreme(self, one: np.ndarray, other: np.ndarray, sign: float) -> np.ndarray:
        return (np.maximum if sign == MAXIMUM else np.minimum)(one, other, out=one)

    def sliding_extreme(self, part: np.ndarray, start: float, end: float, sign: float) -> np.ndarray:
        kernels.sliding_extreme(self.times, part, start, end, sign, np.empty_like(part), np.empty_like(part))
        return part

    def until(self, left: np.ndarray, right: np.ndarray, start: float, end: float) -> np.ndarray:
        unbounded = right.copy() if end < np.inf else right  # which `bounded_until` then does not read
        kernels.until(self.times, left, unbounded, start)
        return self.bounded_until(unbounded, left, right, start, end)

    def past_extreme(self, part: np.ndarray, start: float, end: float, sign: float) -> np.ndarray:
        return _reversed(self._mirror.sliding_extreme(_reversed(part), start, end, sign))

    def since(self, left: np.ndarray, right: np.ndarray, start: float, end: float) -> np.ndarray:
        return _reversed(self._mirror.until(_reversed(left), _reversed(right), start, end))

    def transition(self, part: np.ndarray, sign: float) -> np.ndarray:
        return np.minimum(-sign * np.append(-np.inf, part[:-1]), sign * part)


def _reversed(values: np.ndarray) -> np.ndarray:
    """A contiguous copy, as the kernels need."""
    return values[::-1].copy()
