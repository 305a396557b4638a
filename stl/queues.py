"""Until and since over a sliding window, in constant amortised time for each entry.

A stretch of time is summarised by two numbers: the robustness of `p U q` at its start, with the witness
inside it, and the minimum of p over it. Joining summaries is associative, so a queue of them is two-stack
sliding-window aggregation. Since is the same with the order reversed, and F and once have `true` for p.
"""

import math
from collections import deque
from typing import Any

Summary = tuple[float, float]
EMPTY: Summary = (-math.inf, math.inf)


def summary(left: float, right: float) -> Summary:
    """That of one instant, at which the operands have these values."""
    return (left if left < right else right), left


def then(first: Summary, second: Summary) -> Summary:
    """That of one stretch followed by another. It avoids `min` and `max`, whose calls take twice as long."""
    (until, least), (later_until, later_least) = first, second
    if later_until > least:
        later_until = least
    return (until if until > later_until else later_until), (least if least < later_least else later_least)


def after(first: Summary, second: Summary) -> Summary:
    """As `then`, looking back from the end of the second stretch."""
    return then(second, first)


class SummaryQueue:
    """A queue of entries, with the summary of them all. If not `bounded`, none leaves, so none is kept."""

    def __init__(self, past: bool, bounded: bool = True) -> None:
        self.join, self.bounded = after if past else then, bounded
        self.entries: deque[Any] = deque()
        self.newer: list[Summary] = []
        self.newer_total = EMPTY
        self.older: list[Summary] = []  # the summary from each of the oldest entries up to the newer ones

    def append(self, entry: Any, part: Summary) -> None:
        self.newer_total = self.join(self.newer_total, part)
        if self.bounded:
            self.entries.append(entry)
            self.newer.append(part)

    def popleft(self) -> Any:
        if not self.older:
            total = self.newer_total = EMPTY
            while self.newer:
                total = self.join(self.newer.pop(), total)
                self.older.append(total)
        self.older.pop()
        return self.entries.popleft()

    def total(self) -> Summary:
        return self.join(self.older[-1], self.newer_total) if self.older else self.newer_total
