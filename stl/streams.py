"""The operators of the online monitor. Each takes its operands' new knots, and returns its own.

A knot is a time and a value. In discrete time there is one for each sample. In dense time a stream is
linear between its knots and constant before the first. Each call extends it as far as its operands allow.
"""

import math
from collections import deque
from collections.abc import Iterator
from itertools import combinations

from stl.kernels.discrete import closing, opening

Knot = tuple[float, float]
Row = tuple[float, float, float]  # a time, and the values of two streams


def interpolate(before: Knot, after: Knot, time: float) -> float:
    if time >= after[0] or before[1] == after[1]:
        return after[1]
    return before[1] + (time - before[0]) / (after[0] - before[0]) * (after[1] - before[1])


def _lerp(first: float, last: float, share: float) -> float:
    return first if first == last else first + share * (last - first)


def _crossing(a0: float, a1: float, b0: float, b1: float) -> float | None:
    """The fraction of a span at which two lines cross, if they do so inside it."""
    return (a0 - b0) / ((a0 - b0) - (a1 - b1)) if (a0 < b0 and a1 > b1) or (a0 > b0 and a1 < b1) else None


class CollinearFilter:
    """Drops collinear knots, whose number would otherwise double with each nested window."""

    def __init__(self) -> None:
        self.last: list[Knot] = []

    def __call__(self, knots: list[Knot]) -> list[Knot]:
        kept, old = self.last, len(self.last)
        for knot in knots:
            if len(kept) > 1 and self._collinear(kept[-2], kept[-1], knot):
                kept.pop()
            kept.append(knot)
        self.last = kept[-1:]
        return kept[old:]

    @staticmethod
    def _collinear(before: Knot, knot: Knot, after: Knot) -> bool:
        (t0, v0), (time, value), (t1, v1) = before, knot, after
        rounding = 1e-15 * ((abs(v0) + abs(v1)) * (t1 - t0) + abs(v1 - v0) * (abs(t0) + abs(t1)))
        return v0 == value == v1 or abs((value - v0) * (t1 - t0) - (v1 - v0) * (time - t0)) <= rounding


class DiscretePair:
    """Pairs the values of two discrete streams, sample by sample."""

    def __init__(self) -> None:
        self.ones: deque[Knot] = deque()
        self.others: deque[Knot] = deque()

    def __call__(self, ones: list[Knot], others: list[Knot]) -> list[Row]:
        self.ones += ones
        self.others += others
        return list(self._rows())

    def _rows(self) -> Iterator[Row]:
        while self.ones and self.others:
            yield *self.ones.popleft(), self.others.popleft()[1]


class DensePair(DiscretePair):
    """Pairs the values of two dense streams, at the knots of both and wherever they cross."""

    def __init__(self) -> None:
        super().__init__()
        self.row: Row | None = None

    def _rows(self) -> Iterator[Row]:
        while self.ones and self.others:
            one, other = self.ones[0], self.others[0]
            time = min(one[0], other[0])
            if self.row is None:
                self.row, self.one, self.other = (time, one[1], other[1]), one, other
            then, a0, b0 = self.row
            a1, b1 = interpolate(self.one, one, time), interpolate(self.other, other, time)
            if (share := _crossing(a0, a1, b0, b1)) is not None:
                yield min(_lerp(then, time, share), time), _lerp(a0, a1, share), _lerp(b0, b1, share)
            self.row = time, a1, b1
            yield self.row
            if one[0] == time:
                self.one = self.ones.popleft()
            if other[0] == time:
                self.other = self.others.popleft()


class _UntilQueue:
    """A queue of rows. `summary` gives the robustness of until over them, and the minimum of its left side.

    This is two-stack sliding-window aggregation. Each row is aggregated once as it joins the newer stack,
    and once as it moves to the older, so the amortised work is constant.
    """

    def __init__(self) -> None:
        self.rows: deque[Row] = deque()
        self.older: list[tuple[float, float]] = []
        self.newer = -math.inf, math.inf

    def append(self, row: Row) -> None:
        self.rows.append(row)
        least = min(self.newer[1], row[1])
        self.newer = max(self.newer[0], min(least, row[2])), least

    def popleft(self) -> Row:
        if not self.older:
            until, least = self.newer = -math.inf, math.inf
            for _, left, right in reversed(self.rows):
                until, least = min(left, max(right, until)), min(left, least)
                self.older.append((until, least))
        self.older.pop()
        return self.rows.popleft()

    def summary(self) -> tuple[float, float]:
        if not self.older:
            return self.newer
        until, least = self.older[-1]
        return max(until, min(least, self.newer[0])), min(least, self.newer[1])


class DiscreteUntil:
    """Bounded until in discrete time. A row is first `beyond` the window, then `inside`, then `before`."""

    def __init__(self, start: float, end: float) -> None:
        self.start, self.end = start, end
        self.unsettled: deque[float] = deque()
        self.awaited: deque[float] = deque()  # the samples whose operands have not come
        self.beyond: deque[Row] = deque()
        self.before, self.inside = _UntilQueue(), _UntilQueue()

    def __call__(self, now: float, rows: list[Row]) -> list[Knot]:
        self.unsettled.append(now)
        self.awaited.append(now)
        for row in rows:
            self.awaited.popleft()
            self.beyond.append(row)
        knots = []
        while self.unsettled and self._is_complete(self.unsettled[0], now):
            knots.append(self._settle(self.unsettled.popleft()))
        return knots

    def _is_complete(self, time: float, now: float) -> bool:
        return self.awaited[0] >= closing(time, self.end) if self.awaited else now >= opening(time, self.end)

    def _settle(self, time: float) -> Knot:
        earliest, latest = opening(time, self.start), closing(time, self.end)
        while self.beyond and self.beyond[0][0] < latest:
            self.inside.append(self.beyond.popleft())
        while self.inside.rows and self.inside.rows[0][0] < earliest:
            self.before.append(self.inside.popleft())
        while self.before.rows and self.before.rows[0][0] < time:
            self.before.popleft()
        return time, min(self.before.summary()[1], self.inside.summary()[0])


class DenseUntil:
    """F[start,start](p U[0,end-start] q) in dense time. It does not require p before the window opens.

    Times here are those of the window's far edge. Between two events the values at both edges are linear,
    and the rows inside stay the same.
    """

    def __init__(self, start: float, end: float) -> None:
        self.width, self.end = end - start, end
        self.inside = _UntilQueue()
        self.far: Row | None = None

    def __call__(self, rows: list[Row]) -> list[Knot]:
        knots: list[Knot] = []
        for row in rows:
            if self.far is None:
                self.left_behind = self.near = self.far = row
            before, waiting = self.far, self.inside.rows
            while waiting and (leaves := waiting[0][0] + self.width) < row[0]:
                knots += self._move(waiting[0], _row_between(before, row, leaves))
                self.left_behind = self.inside.popleft()
            ahead = waiting[0] if waiting else row
            knots += self._move(_row_between(self.left_behind, ahead, row[0] - self.width), row)
            self.inside.append(row)
        return knots

    def _move(self, near: Row, far: Row) -> list[Knot]:
        """The knots up to a new place of the window."""
        assert self.far is not None
        until, least = self.inside.summary()
        firsts = self.near[1], self.near[2], min(self.far[1:]), until, least
        lasts = near[1], near[2], min(far[1:]), until, least
        begin, self.near, self.far = self.far[0], near, far
        lines = list(zip(firsts, lasts, strict=True))
        finite = [line for line in lines if math.isfinite(line[0])]
        shares = sorted(filter(None, [_crossing(*one, *other) for one, other in combinations(finite, 2)]))
        knots = [(_lerp(begin, far[0], share), [_lerp(*line, share) for line in lines]) for share in shares]
        return [(min(time, far[0]) - self.end, _until(*values)) for time, values in [*knots, (far[0], lasts)]]


def _until(near_left: float, near_right: float, far_both: float, until: float, least: float) -> float:
    """The witness is at the near edge, at a row inside, or at the far edge."""
    return min(near_left, max(near_right, until, min(least, far_both)))


def _row_between(before: Row, after: Row, time: float) -> Row:
    if time >= after[0]:
        return after
    if time <= before[0]:
        return before
    share = (time - before[0]) / (after[0] - before[0])
    return time, _lerp(before[1], after[1], share), _lerp(before[2], after[2], share)
