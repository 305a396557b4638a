"""The online operators in dense time. Each takes its operands' new knots, and returns its own.

A stream is a signal as in `stl.jumps`, with its first knot at time 0. Each call extends it as far as its
operands allow, and ends with a knot there. Knots that are at most `slack` seconds apart are simultaneous.
"""

import math
from collections import deque
from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

from stl.kernels.jumps import ROUNDING
from stl.queues import EMPTY, Summary, SummaryQueue, summary

Knot = tuple[
    float, float, float, float
]  # a time, the limit from the left, the value, the limit from the right
Pair = tuple[Knot, Knot]  # two streams at one time


def continuous(time: float, value: float) -> Knot:
    return time, value, value, value


def interpolate(before: Knot, after: Knot, time: float) -> float:
    return _lerp(before[3], after[1], _share(before[0], after[0], time))


def _share(begin: float, end: float, time: float) -> float:
    return (time - begin) / (end - begin) if begin < time < end else float(time >= end)


def _lerp(first: float, last: float, share: float) -> float:
    return first if first == last else first + share * (last - first)


def _crossing(a0: float, a1: float, b0: float, b1: float) -> float | None:
    """The fraction of a span at which two lines cross, if they do so inside it."""
    return (a0 - b0) / ((a0 - b0) - (a1 - b1)) if (a0 < b0 and a1 > b1) or (a0 > b0 and a1 < b1) else None


def negate(knots: list[Knot]) -> list[Knot]:
    return [(time, -left, -at, -right) for time, left, at, right in knots]


def combine(operation: Callable[[float, float], float], pairs: list[Pair]) -> list[Knot]:
    return [(a[0], operation(a[1], b[1]), operation(a[2], b[2]), operation(a[3], b[3])) for a, b in pairs]


class CollinearFilter:
    """Drops the knots with neither a jump nor a corner, which would double with each nested window."""

    def __init__(self) -> None:
        self.last: list[Knot] = []

    def __call__(self, knots: list[Knot]) -> list[Knot]:
        kept, old = self.last, len(self.last)
        for knot in knots:
            if len(kept) > 1 and self._is_redundant(kept[-2], kept[-1], knot):
                kept.pop()
            kept.append(knot)
        self.last = kept[-1:]
        return kept[old:]

    @staticmethod
    def _is_redundant(before: Knot, knot: Knot, after: Knot) -> bool:
        (t0, _, _, v0), (time, left, value, right), (t1, v1, _, _) = before, knot, after
        if not left == value == right:
            return False
        rounding = ROUNDING * ((abs(v0) + abs(v1)) * (t1 - t0) + abs(v1 - v0) * (abs(t0) + abs(t1)))
        return v0 == value == v1 or abs((value - v0) * (t1 - t0) - (v1 - v0) * (time - t0)) <= rounding


class DensePair:
    """Pairs the values of two streams, at the knots of both and wherever they cross."""

    def __init__(self) -> None:
        self.ones: deque[Knot] = deque()
        self.others: deque[Knot] = deque()
        self.last: Pair | None = None

    def __call__(self, slack: float, ones: list[Knot], others: list[Knot]) -> list[Pair]:
        self.ones += ones
        self.others += others
        pairs = []
        while self.ones and self.others:
            time = min(self.ones[0][0], self.others[0][0])
            pair = self._next(self.ones, 0, time, slack), self._next(self.others, 1, time, slack)
            if self.last is not None:
                (then, _, _, a0), b0, a1, b1 = self.last[0], self.last[1][3], pair[0][1], pair[1][1]
                share = _crossing(a0, a1, b0, b1)
                if share is not None and then + slack < (crossing := _lerp(then, time, share)) < time - slack:
                    flatter = (a0, a1) if abs(a1 - a0) < abs(b1 - b0) else (b0, b1)
                    knot = continuous(crossing, _lerp(*flatter, share))
                    pairs.append((knot, knot))
            pairs.append(pair)
            self.last = pair
        return pairs

    def _next(self, waiting: deque[Knot], side: int, time: float, slack: float) -> Knot:
        if self.last is None or waiting[0][0] <= time + slack:
            _, left, at, right = waiting.popleft()
            return time, left, at, right
        return continuous(time, interpolate(self.last[side], waiting[0], time))


class _Edge(NamedTuple):
    """The summaries of the two operands just before a time, at it, and just after it."""

    time: float
    left: Summary
    at: Summary
    right: Summary


class DenseWindow:
    """At each time t, until over [t - width, t] as seen from its start, or if `past`, since as seen from t.

    An event is a time at which the `oldest` or the `newest` edge of the window meets a knot. Between two
    events the values at both edges are linear, and the knots inside stay the same.
    """

    def __init__(self, width: float, past: bool) -> None:
        self.width, self.past = width, past
        self.inside = SummaryQueue(past, bounded=width < math.inf)
        self.oldest = self.newest = self.left_behind = _Edge(-math.inf, EMPTY, EMPTY, EMPTY)

    def __call__(self, slack: float, pairs: list[Pair]) -> list[Knot]:
        knots: list[Knot] = []
        waiting, join = self.inside.entries, self.inside.join
        for a, b in pairs:
            time, begun = a[0], self.newest.time > -math.inf
            edge = _Edge(
                time, summary(a[1], b[1]) if begun else EMPTY, summary(a[2], b[2]), summary(a[3], b[3])
            )
            while waiting and (leaves := waiting[0].time + self.width) < time - slack:
                self._move(knots, None, _edge_between(self.newest, edge, leaves), slack)
            if waiting and waiting[0].time + self.width <= time + slack:
                self._move(knots, None, edge, slack)
            else:
                ahead = waiting[0] if waiting else edge
                self._move(knots, _edge_between(self.left_behind, ahead, time - self.width), edge, slack)
            self.inside.append(edge, join(join(edge.left, edge.at), edge.right))
        return knots

    def _move(self, knots: list[Knot], oldest: _Edge | None, newest: _Edge, slack: float) -> None:
        """Add the knots up to a new place of the window. With no `oldest`, that edge is on the next knot."""
        join, inside = self.inside.join, self.inside.total()
        before = inside
        if oldest is None:
            oldest = self.left_behind = self.inside.popleft()
            inside = self.inside.total()
        if self.newest.time > -math.inf:
            firsts = self._terms(self.oldest.right, before, self.newest.right)
            lasts = self._terms(oldest.left, before, newest.left)
            knots += _corners(self.newest.time, newest.time, firsts, lasts, slack)
        middle = join(join(oldest.right, inside), newest.left)
        left = join(oldest.left, join(oldest.at, middle))
        at = join(join(oldest.at, middle), newest.at)
        right = join(join(middle, newest.at), newest.right)
        knots.append((newest.time, left[0], at[0], right[0]))
        self.oldest, self.newest = oldest, newest

    def _terms(self, oldest: Summary, inside: Summary, newest: Summary) -> tuple[float, ...]:
        near, far = (newest, oldest) if self.past else (oldest, newest)
        return *near, *inside, far[0]


def _corners(begin: float, end: float, firsts: tuple, lasts: tuple, slack: float) -> list[Knot]:
    """The knots between two events: wherever two of the terms of `_until` cross."""
    lines = list(zip(firsts, lasts, strict=True))
    finite = [line for line in lines if math.isfinite(line[0])]
    knots: list[Knot] = []
    for share in sorted(filter(None, [_crossing(*one, *other) for one, other in combinations(finite, 2)])):
        time = _lerp(begin, end, share)
        if (knots[-1][0] if knots else begin) + slack < time < end - slack:
            knots.append(continuous(time, _until(*[_lerp(*line, share) for line in lines])))
    return knots


def _until(near_both: float, near_left: float, until: float, least: float, far_both: float) -> float:
    """The witness is at the near edge, at a knot inside, or at the far edge."""
    return min(near_left, max(near_both, until, min(least, far_both)))


def _edge_between(before: _Edge, after: _Edge, time: float) -> _Edge:
    if before.time == -math.inf:
        return before
    share = _share(before.time, after.time, time)
    value = _lerp(before.right[0], after.left[0], share), _lerp(before.right[1], after.left[1], share)
    return _Edge(time, value, value, value)


class Advance:
    """At each time, the stream's value `ahead` seconds later."""

    def __init__(self, ahead: float) -> None:
        self.ahead, self.begun = ahead, False

    def __call__(self, slack: float, knots: list[Knot]) -> list[Knot]:
        shifted = [(time - self.ahead, left, at, right) for time, left, at, right in knots]
        if self.begun:
            return shifted
        for index, knot in enumerate(shifted):
            if knot[0] >= -slack:
                self.begun = True
                if knot[0] <= slack:
                    return [(0.0, *knot[1:]), *shifted[index + 1 :]]
                return [continuous(0.0, interpolate(self.last, knot, 0.0)), *shifted[index:]]
            self.last: Knot = knot
        return []


class Delay:
    """At each time, the stream's value `behind` seconds earlier, or -inf where that is before the trace."""

    def __init__(self, behind: float) -> None:
        self.behind, self.begun = behind, False

    def __call__(self, knots: list[Knot]) -> list[Knot]:
        shifted = [(time + self.behind, left, at, right) for time, left, at, right in knots]
        if shifted and not self.begun:
            self.begun = True
            return [continuous(0.0, -math.inf), (self.behind, -math.inf, *shifted[0][2:]), *shifted[1:]]
        return shifted


class DenseTransition:
    """Rise if `sign` is 1, and fall if it is -1. It takes the operand paired with 0."""

    def __init__(self, sign: float) -> None:
        self.sign, self.begun = sign, False

    def __call__(self, pairs: list[Pair]) -> list[Knot]:
        knots = []
        for (time, left, at, right), _ in pairs:
            before, now, after = (
                self.sign * value for value in (left if self.begun else -math.inf, at, right)
            )
            knots.append((time, -abs(left), max(min(-before, now), min(-now, after)), -abs(right)))
            self.begun = True
        return knots


class ExactZeros:
    """Sets to 0 each corner of an atom that misses it only by rounding. A call's last knot is a sample's."""

    def __init__(self) -> None:
        self.last: list[Knot] = []

    def __call__(self, slack: float, knots: list[Knot]) -> list[Knot]:
        row, self.last = self.last + knots, knots[-1:]
        corners = []
        for before, knot, after in zip(row, row[1:], row[2:], strict=False):
            rounding = [
                abs(knot[2]) * abs(end[0] - knot[0]) <= slack * abs(value - knot[2])
                for end, value in ((before, before[3]), (after, after[1]))
            ]
            corners.append(continuous(knot[0], 0.0) if any(rounding) else knot)
        return corners + self.last


class Truth:
    """1 where an atom holds and -1 where it does not. It takes the atom's robustness paired with 0.

    Where the robustness is 0 at a sample, what comes just after depends on the next sample. So that knot
    waits for it, unless the atom is `stepwise`: constant between samples.
    """

    def __init__(self, holds_at_zero: bool, stepwise: bool) -> None:
        self.holds_at_zero, self.stepwise = holds_at_zero, stepwise
        self.right: float | None = None  # the robustness just after the latest knot
        self.waiting: Knot | None = None

    def __call__(self, pairs: list[Pair]) -> list[Knot]:
        knots: list[Knot] = []
        for (time, left, at, right), _ in pairs:
            piece = self._sign(left if self.right is None else self.right + left)
            if self.waiting is not None:
                knots.append((*self.waiting[:3], piece))
            self.waiting, self.right = (time, piece, self._sign(at), self._sign(right)), right
        if self.waiting is not None and (self.stepwise or self.right != 0):
            knots.append(self.waiting)
            self.waiting = None
        return knots

    def _sign(self, margin: float) -> float:
        return 1.0 if margin > 0 or (margin == 0 and self.holds_at_zero) else -1.0
