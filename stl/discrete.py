"""Robustness in discrete time: one value for each sample."""

from collections.abc import Callable

import numpy as np

from stl.kernels import discrete as kernels
from stl.semantics import MAXIMUM, Semantics
from stl.trees import Atom


class DiscreteSemantics(Semantics[np.ndarray]):
    """`atom` gives a new array each time, so an operator may write over its operand."""

    def __init__(self, atom: Callable[[Atom], np.ndarray], times: np.ndarray) -> None:
        super().__init__(atom)
        self.times = times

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
