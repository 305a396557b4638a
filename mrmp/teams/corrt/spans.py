"""Sets of times from 0 on, as closed intervals in order, and what the temporal operators make of them."""

from collections.abc import Iterable, Iterator
from math import inf

Span = tuple[float, float]
Spans = tuple[Span, ...]

ALWAYS: Spans = ((0.0, inf),)
INSTANT = 1e-9  # seconds: times that are closer differ only by rounding


def union(spans: Iterable[Span]) -> Spans:
    """The set of any intervals. Those that are empty, or over before time 0, are dropped."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if end < start - INSTANT or end < -INSTANT:
            continue
        start = max(start, 0.0)
        if merged and start <= merged[-1][1] + INSTANT:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        else:
            merged.append((start, max(start, end)))
    return tuple(merged)


def followed_by(past: Spans, later: Spans) -> Spans:
    """The union of a set and one that begins no earlier than it ends."""
    if past and later and later[0][0] <= past[-1][1] + INSTANT:
        return (*past[:-1], (past[-1][0], later[0][1]), *later[1:])
    return past + later


def common(first: Spans, second: Spans) -> Spans:
    shared, i, j = [], 0, 0
    while i < len(first) and j < len(second):
        start, end = max(first[i][0], second[j][0]), min(first[i][1], second[j][1])
        if start <= end + INSTANT:
            shared.append((start, max(start, end)))
        i, j = (i + 1, j) if first[i][1] < second[j][1] else (i, j + 1)
    return tuple(shared)


def eventually(part: Spans, a: float, b: float) -> Spans:
    return union([(start - b, end - a) for start, end in part])


def always(part: Spans, a: float, b: float) -> Spans:
    return union([(start - a, end - b if end < inf else inf) for start, end in part])


def until(left: Spans, right: Spans, a: float, b: float) -> Spans:
    return union([span for one in left for span in common((one,), eventually(common((one,), right), a, b))])


def lasts_until(spans: Spans, time: float) -> float:
    """The end of the interval that holds `time`, or minus infinity if none does."""
    return next((end for start, end in spans if start - INSTANT <= time <= end + INSTANT), -inf)


def gaps(spans: Spans, since: float, till: float) -> Iterator[Span]:
    """The stretches from `since` to `till` that a set leaves out."""
    for start, end in spans:
        if start > till + INSTANT:
            break
        if start > since + INSTANT:
            yield since, start
        if end >= till - INSTANT:
            return
        since = max(since, end)
    if since <= till:
        yield since, till
