"""Dense time for signals with jumps, which held columns, past-time operators and truth values all have.

Each knot has a limit from the left, a value and a limit from the right, so an interval may be open or closed
at either end, or be a single instant. The operators are exact, and reduce to pointwise maxima:

    the maximum over a window = max(its near edge, its far edge, the knots inside it)
    p U q between two knots   = min(p, max(q, the limit of p U q at the later knot))

`stl.dense` computes the same for continuous signals, several times faster.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stl.kernels import discrete
from stl.kernels import jumps as kernels
from stl.kernels.jumps import AT, LEFT, RIGHT
from stl.semantics import MAXIMUM, MINIMUM, Semantics
from stl.signals import PiecewiseLinear
from stl.trees import Leaf

_DURATION_SLACK = 1e-12
"""The fraction of a trace's duration that is put down to rounding: the error of a few thousand additions."""


def time_slack(first: float, last: float, least_step: float) -> float:
    """The seconds within which two instants of a trace are the same one, as 0.7 - 0.3 and 0.4 are.

    It is well under the least step between the samples, so that those stay distinct.
    """
    rounding = _DURATION_SLACK * (last - first) + discrete.TIME_SLACK * max(abs(first), abs(last))
    return min(rounding, least_step / 4)


class JumpSignal(NamedTuple):
    """`times` (n,) rise, and `values` (n, 3) has each knot's LEFT limit, its value AT it and its RIGHT limit.

    The signal is linear between knots, and constant before the first and after the last. Any value may be
    infinite, and the signal is then constant up to the next knot.
    """

    times: np.ndarray
    values: np.ndarray

    @classmethod
    def continuous(cls, signal: PiecewiseLinear) -> "JumpSignal":
        return cls(signal.times, np.repeat(signal.values, 3).reshape(-1, 3))

    def sampled(self, times: np.ndarray, slack: float, side: int = AT) -> np.ndarray:
        """The values (m,) at rising `times` (m,), or the limits from one `side`."""
        values = np.empty(len(times))
        kernels.sample(self.times, self.values, times, slack, side, values)
        return values

    def shifted(self, ahead: float) -> "JumpSignal":
        """At each time, this signal's value `ahead` seconds later."""
        return JumpSignal(self.times - ahead, self.values)

    def mirrored(self) -> "JumpSignal":
        return JumpSignal(-self.times[::-1], self.values[::-1, ::-1].copy())


class JumpSemantics(Semantics[JumpSignal]):
    """The trace begins at `origin`. What a signal holds before that has no meaning."""

    def __init__(self, atom: Callable[[Leaf], JumpSignal], origin: float, slack: float) -> None:
        super().__init__(atom)
        self.origin, self.slack = origin, slack

    def constant(self, value: float) -> JumpSignal:
        return JumpSignal(np.array([self.origin]), np.full((1, 3), value))

    def negated(self, part: JumpSignal) -> JumpSignal:
        return JumpSignal(part.times, -part.values)

    def extreme(self, one: JumpSignal, other: JumpSignal, sign: float) -> JumpSignal:
        times, ones, others = self._aligned(one, other)
        return _simplified(times, (np.maximum if sign == MAXIMUM else np.minimum)(ones, others, out=ones))

    def sliding_extreme(self, part: JumpSignal, start: float, end: float, sign: float) -> JumpSignal:
        """Here the bounds may be negative too, for a window in the past."""
        if end - start <= self.slack:
            return part.shifted(start)
        if sign == MINIMUM:
            return self.negated(self.sliding_extreme(self.negated(part), start, end, MAXIMUM))
        count = len(part.times)
        times, values, queue = np.empty(2 * count), np.empty((2 * count, 3)), np.empty(count, np.int64)
        count = kernels.interior_maximum(*part, start, end, self.slack, queue, times, values)
        result = _simplified(times[:count], values[:count])
        for edge in filter(math.isfinite, (start, end)):
            result = self.extreme(result, part.shifted(edge), MAXIMUM)
        return result

    def until(self, left: JumpSignal, right: JumpSignal, start: float, end: float) -> JumpSignal:
        return self.bounded_until(self._unbounded_until(left, right).shifted(start), left, right, start, end)

    def past_extreme(self, part: JumpSignal, start: float, end: float, sign: float) -> JumpSignal:
        return self.sliding_extreme(self._from_origin(part, -sign * math.inf), -end, -start, sign)

    def since(self, left: JumpSignal, right: JumpSignal, start: float, end: float) -> JumpSignal:
        """`bounded_until`, with time reversed."""
        witness = self._from_origin(right, -math.inf)
        result = self._unbounded_until(left.mirrored(), witness.mirrored()).mirrored().shifted(-start)
        if start > 0:
            result = self.extreme(result, self.past_extreme(left, 0.0, start, MINIMUM), MINIMUM)
        if end < math.inf:
            result = self.extreme(result, self.past_extreme(right, start, end, MAXIMUM), MINIMUM)
        return result

    def delayed(self, part: JumpSignal, seconds: float, before: float) -> JumpSignal:
        """At each time, the value so many seconds earlier, or `before` if the trace had not begun then."""
        return self._from_origin(part, before).shifted(-seconds)

    def transition(self, part: JumpSignal, sign: float) -> JumpSignal:
        """A rise is from false just before to true now, or from false now to true just after."""
        times, values, _ = self._aligned(self._from_origin(part, -math.inf), self.constant(0.0))
        left, at, right = sign * values.T
        result = -np.abs(values)
        result[:, AT] = np.maximum(np.minimum(-left, at), np.minimum(-at, right))
        return _simplified(times, result)

    def truth(self, margin: JumpSignal, holds_at_zero: bool) -> JumpSignal:
        """1 where an atom holds and -1 where it does not, from its robustness."""
        times, values, _ = self._aligned(margin, self.constant(0.0))
        # Each piece now has the sign of its middle throughout, but for the slack at its ends.
        pieces = np.concatenate([values[:1, LEFT], values[:-1, RIGHT] + values[1:, LEFT], values[-1:, RIGHT]])
        margins = np.column_stack([pieces[:-1], values[:, AT], pieces[1:]])
        return _simplified(times, np.where(margins >= 0 if holds_at_zero else margins > 0, 1.0, -1.0))

    def _aligned(self, one: JumpSignal, other: JumpSignal) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        room = 2 * (len(one.times) + len(other.times))
        times, ones, others = np.empty(room), np.empty((room, 3)), np.empty((room, 3))
        count = kernels.align(*one, *other, self.slack, times, ones, others)
        return times[:count], ones[:count], others[:count]

    def _unbounded_until(self, left: JumpSignal, right: JumpSignal) -> JumpSignal:
        """At the knots this is discrete until, over the sequence of all their limits and values."""
        times, lefts, values = self._aligned(left, right)
        discrete.until(np.empty(values.size), lefts.ravel(), values.ravel(), 0.0)
        values[:-1, RIGHT] = values[1:, LEFT]
        return self.extreme(left, self.extreme(right, _simplified(times, values), MAXIMUM), MINIMUM)

    def _from_origin(self, part: JumpSignal, before: float) -> JumpSignal:
        """The same signal, but with the value `before` until the trace begins."""
        first = [
            before,
            *(part.sampled(np.array([self.origin]), self.slack, side)[0] for side in (AT, RIGHT)),
        ]
        later = np.searchsorted(part.times, self.origin + self.slack, side="right")
        return JumpSignal(np.append(self.origin, part.times[later:]), np.vstack([first, part.values[later:]]))


def _simplified(times: np.ndarray, values: np.ndarray) -> JumpSignal:
    """It writes over its arguments."""
    count = kernels.simplify(times, values)
    return JumpSignal(times[:count], values[:count])


def negative_intervals(
    signal: JumpSignal, first: float, last: float, slack: float
) -> list[tuple[float, float]]:
    """The (start, end) of each interval, or instant, between two times in which a signal is negative."""
    signs = JumpSemantics(lambda _: signal, first, slack).truth(signal, holds_at_zero=True)
    inside = (signs.times > first + slack) & (signs.times < last - slack)
    times = np.concatenate([[first], signs.times[inside], [last]])
    sides = [signs.sampled(times, slack, side) for side in (LEFT, AT, RIGHT)]
    negative = np.column_stack(sides).ravel()[1:-1] < 0
    edges = np.flatnonzero(np.diff(negative, prepend=False, append=False))
    if first == last:
        return [(first, last)] if negative[0] else []
    moments = np.repeat(times, 3)[1:-1]
    return list(zip(moments[edges[::2]].tolist(), moments[edges[1::2] - 1].tolist(), strict=True))
