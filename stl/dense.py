"""Robustness in dense time: a wave, with a knot wherever it bends."""

import math
from collections.abc import Callable

import numpy as np

from stl.kernels import dense as kernels
from stl.semantics import GREATEST, LEAST, Semantics
from stl.signals import PiecewiseLinear
from stl.trees import Comparison, Predicate


class Dense(Semantics[PiecewiseLinear]):
    """Every wave begins at `origin`. Infinite ones are dealt with here, and never reach a kernel."""

    def __init__(self, atom: Callable[[Comparison | Predicate], PiecewiseLinear], origin: float) -> None:
        super().__init__(atom)
        self.origin = origin

    def constant(self, value: float) -> PiecewiseLinear:
        return PiecewiseLinear(np.array([self.origin]), np.array([value]))

    def negated(self, part: PiecewiseLinear) -> PiecewiseLinear:
        return PiecewiseLinear(part.times, -part.values)

    def extreme(self, one: PiecewiseLinear, other: PiecewiseLinear, sign: float) -> PiecewiseLinear:
        if math.isinf(one.values[0]) or math.isinf(other.values[0]):
            return one if sign * one.values[0] > sign * other.values[0] else other
        out = _blank(2 * (len(one.times) + len(other.times)))
        return _written(out, kernels.envelope(one, other, sign, out))

    def slide(self, part: PiecewiseLinear, start: float, end: float, sign: float) -> PiecewiseLinear:
        if end == 0 or math.isinf(part.values[0]):
            return part
        out = _blank(6 * len(part.times))
        return _written(out, kernels.slide(part, start, end, sign, np.empty(len(part.times)), out))

    def until(
        self, left: PiecewiseLinear, right: PiecewiseLinear, start: float, end: float
    ) -> PiecewiseLinear:
        if left.values[0] == math.inf:
            return self.slide(right, start, end, GREATEST)
        both = self.extreme(left, right, LEAST)
        if both.values[0] == -math.inf:
            return both
        out = _blank(2 * (len(left.times) + len(both.times)))
        unbounded = _written(out, kernels.until(left, both, out))
        # Rounding can push the first knot a hair before the origin.
        opening = self.slide(from_origin(unbounded, self.origin), start, start, GREATEST)
        return self.confined(opening, left, right, start, end)


def from_origin(wave: PiecewiseLinear, origin: float) -> PiecewiseLinear:
    """The same signal, with its first knot at `origin`."""
    if wave.times[0] == origin:
        return wave
    later = wave.times > origin
    return PiecewiseLinear(
        np.append(origin, wave.times[later]), np.append(wave.at(origin), wave.values[later])
    )


def _blank(knots: int) -> PiecewiseLinear:
    return PiecewiseLinear(np.empty(knots), np.empty(knots))


def _written(out: PiecewiseLinear, knots: int) -> PiecewiseLinear:
    return PiecewiseLinear(out.times[:knots], out.values[:knots])
