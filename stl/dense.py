"""Robustness in dense time, as a piecewise-linear signal with a knot at every change of slope."""

import math
from collections.abc import Callable

import numpy as np

from stl.kernels import dense as kernels
from stl.semantics import MAXIMUM, MINIMUM, Semantics
from stl.signals import PiecewiseLinear
from stl.trees import Atom


class DenseSemantics(Semantics[PiecewiseLinear]):
    """Every signal begins at `origin`. Infinite ones are handled here, and never reach a kernel."""

    def __init__(self, atom: Callable[[Atom], PiecewiseLinear], origin: float) -> None:
        super().__init__(atom)
        self.origin = origin

    def constant(self, value: float) -> PiecewiseLinear:
        return PiecewiseLinear(np.array([self.origin]), np.array([value]))

    def negated(self, part: PiecewiseLinear) -> PiecewiseLinear:
        return PiecewiseLinear(part.times, -part.values)

    def extreme(self, one: PiecewiseLinear, other: PiecewiseLinear, sign: float) -> PiecewiseLinear:
        if math.isinf(one.values[0]) or math.isinf(other.values[0]):
            return one if sign * one.values[0] > sign * other.values[0] else other
        out = _buffer(2 * (len(one.times) + len(other.times)))
        return _trimmed(out, kernels.envelope(one, other, sign, out))

    def sliding_extreme(
        self, part: PiecewiseLinear, start: float, end: float, sign: float
    ) -> PiecewiseLinear:
        if end == 0 or math.isinf(part.values[0]):
            return part
        out = _buffer(6 * len(part.times))
        return _trimmed(out, kernels.sliding_extreme(part, start, end, sign, np.empty(len(part.times)), out))

    def until(
        self, left: PiecewiseLinear, right: PiecewiseLinear, start: float, end: float
    ) -> PiecewiseLinear:
        if left.values[0] == math.inf:
            return self.sliding_extreme(right, start, end, MAXIMUM)
        both = self.extreme(left, right, MINIMUM)
        if both.values[0] == -math.inf:
            return both
        out = _buffer(2 * (len(left.times) + len(both.times)))
        unbounded = _trimmed(out, kernels.until(left, both, out))
        # Rounding can put the first knot slightly before the origin.
        opening = self.sliding_extreme(from_origin(unbounded, self.origin), start, start, MAXIMUM)
        return self.bounded_until(opening, left, right, start, end)

    def past_extreme(self, part: PiecewiseLinear, start: float, end: float, sign: float) -> PiecewiseLinear:
        """Only a window that reaches up to now gives a continuous result. Any other is empty at first."""
        if start > 0:
            return super().past_extreme(part, start, end, sign)
        mirror, (operand,) = self._mirror(end, part)
        return from_origin(_mirrored(mirror.sliding_extreme(operand, 0.0, end, sign)), self.origin)

    def since(
        self, left: PiecewiseLinear, right: PiecewiseLinear, start: float, end: float
    ) -> PiecewiseLinear:
        if start > 0:
            return super().since(left, right, start, end)
        mirror, (left, right) = self._mirror(end, left, right)
        return from_origin(_mirrored(mirror.until(left, right, 0.0, end)), self.origin)

    def _mirror(self, end: float, *parts: PiecewiseLinear) -> tuple["DenseSemantics", list[PiecewiseLinear]]:
        """Time reversed. It begins where the result stops changing: a window's length after the last knot."""
        origin = -max(part.times[-1] for part in parts) - (end if end < math.inf else 0.0)
        return DenseSemantics(self.atom, origin), [from_origin(_mirrored(part), origin) for part in parts]


def _mirrored(signal: PiecewiseLinear) -> PiecewiseLinear:
    return PiecewiseLinear(-signal.times[::-1], signal.values[::-1].copy())


def from_origin(signal: PiecewiseLinear, origin: float) -> PiecewiseLinear:
    """The same signal, with its first knot at `origin`."""
    if signal.times[0] == origin:
        return signal
    later = slice(np.searchsorted(signal.times, origin, side="right"), None)
    times, values = signal.times[later], signal.values[later]
    return PiecewiseLinear(np.append(origin, times), np.append(signal.at(origin), values))


def _buffer(knots: int) -> PiecewiseLinear:
    return PiecewiseLinear(np.empty(knots), np.empty(knots))


def _trimmed(out: PiecewiseLinear, knots: int) -> PiecewiseLinear:
    return PiecewiseLinear(out.times[:knots], out.values[:knots])
