"""Sets of times from 0 on, as sorted closed intervals, and the Boolean semantics of STL on them."""

from collections.abc import Iterable, Iterator
from math import inf

Interval = tuple[float, float]
IntervalSet = tuple[Interval, ...]

ALWAYS: IntervalSet = ((0.0, inf),)
INSTANT = 1e-9
"""Seconds. Times that are closer are taken to differ only by rounding."""


def union(intervals: Iterable[Interval]) -> IntervalSet:
    """The union of intervals in any order. Those that are empty, or over before time 0, are dropped."""
    merged: list[Interval] = []
    for start, end in sorted(intervals):
        if end < start - INSTANT or end < -INSTANT:
            continue
        start = max(start, 0.0)
        if merged and start <= merged[-1][1] + INSTANT:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        else:
            merged.append((start, max(start, end)))
    return tuple(merged)


def followed_by(past: IntervalSet, later: IntervalSet) -> IntervalSet:
    """The union of a set and one that begins no earlier than it ends."""
    if past and later and later[0][0] <= past[-1][1] + INSTANT:
        return (*past[:-1], (past[-1][0], later[0][1]), *later[1:])
    return past + later


def intersection(first: IntervalSet, second: IntervalSet) -> IntervalSet:
    shared, i, j = [], 0, 0
    while i < len(first) and j < len(second):
        start, end = max(first[i][0], second[j][0]), min(first[i][1], second[j][1])
        if start <= end + INSTANT:
            shared.append((start, max(start, end)))
        i, j = (i + 1, j) if first[i][1] < second[j][1] else (i, j + 1)
    return tuple(shared)


def eventually(part: IntervalSet, a: float, b: float) -> IntervalSet:
    """When `F[a, b] p` holds, given when `p` does."""
    return union([(start - b, end - a) for start, end in part])


def always(part: IntervalSet, a: float, b: float) -> IntervalSet:
    """When `G[a, b] p` holds, given when `p` does."""
    return union([(start - a, end - b if end < inf else inf) for start, end in part])


def until(left: IntervalSet, right: IntervalSet, a: float, b: float) -> IntervalSet:
    """When `p U[a, b] q` holds, given when `p` and `q` do."""
    pieces = [intersection((one,), eventually(intersection((one,), right), a, b)) for one in left]
    return union([interval for piece in pieces for interval in piece])


def lasts_until(intervals: IntervalSet, time: float) -> float:
    """The end of the interval that holds `time`, or minus infinity if none does."""
    return next((end for start, end in intervals if start - INSTANT <= time <= end + INSTANT), -inf)


def complement(intervals: IntervalSet, since: float, till: float) -> Iterator[Interval]:
    """The intervals from `since` to `till` that a set leaves out."""
    for start, end in intervals:
        if start > till + INSTANT:
            break
        if start > since + INSTANT:
            yield since, start
        if end >= till - INSTANT:
            return
        since = max(since, end)
    if since <= till:
        yield since, till
