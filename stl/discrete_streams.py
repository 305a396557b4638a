"""The online operators in discrete time. Each takes its operands' new points, and returns its own."""

import math
from collections import deque

from stl.kernels.discrete import closing, opening
from stl.queues import SummaryQueue, summary

Point = tuple[float, float]  # a sample's time, and a value
Row = tuple[float, float, float]  # a sample's time, and the values of two streams


class DiscretePair:
    """Pairs the values of two streams, sample by sample."""

    def __init__(self) -> None:
        self.ones: deque[Point] = deque()
        self.others: deque[Point] = deque()

    def __call__(self, ones: list[Point], others: list[Point]) -> list[Row]:
        self.ones += ones
        self.others += others
        ready = min(len(self.ones), len(self.others))
        return [(*self.ones.popleft(), self.others.popleft()[1]) for _ in range(ready)]


class DiscreteUntil:
    """Bounded until. A row is first `beyond` the window, then `inside`, then `before`.

    `now` is the time of the latest sample, or infinity once the trace has ended.
    """

    def __init__(self, start: float, end: float) -> None:
        self.start, self.end = start, end
        self.unsettled: deque[float] = deque()
        self.awaited: deque[float] = deque()  # the samples whose operands have not come
        self.beyond: deque[Row] = deque()
        self.before, self.inside = SummaryQueue(past=False), SummaryQueue(past=False)

    def __call__(self, now: float, rows: list[Row]) -> list[Point]:
        if now < math.inf:
            self.unsettled.append(now)
            self.awaited.append(now)
        for row in rows:
            self.awaited.popleft()
            self.beyond.append(row)
        points = []
        while self.unsettled and self._is_complete(self.unsettled[0], now):
            points.append(self._settle(self.unsettled.popleft()))
        return points

    def _is_complete(self, time: float, now: float) -> bool:
        return self.awaited[0] >= closing(time, self.end) if self.awaited else now >= opening(time, self.end)

    def _settle(self, time: float) -> Point:
        earliest, latest = opening(time, self.start), closing(time, self.end)
        while self.beyond and self.beyond[0][0] < latest:
            _push(self.inside, self.beyond.popleft())
        while self.inside.entries and self.inside.entries[0][0] < earliest:
            _push(self.before, self.inside.popleft())
        while self.before.entries and self.before.entries[0][0] < time:
            self.before.popleft()
        return time, min(self.before.total()[1], self.inside.total()[0])


class DiscreteSince:
    """Since. A row is first too `recent` for the window, then `inside` it."""

    def __init__(self, start: float, end: float) -> None:
        self.start, self.end = start, end
        self.recent, self.inside = SummaryQueue(past=True), SummaryQueue(past=True, bounded=end < math.inf)

    def __call__(self, rows: list[Row]) -> list[Point]:
        return [self._settle(row) for row in rows]

    def _settle(self, row: Row) -> Point:
        """The window is that of until on negated times."""
        time = row[0]
        _push(self.recent, row)
        while self.recent.entries and -self.recent.entries[0][0] >= opening(-time, self.start):
            _push(self.inside, self.recent.popleft())
        while self.inside.entries and -self.inside.entries[0][0] >= closing(-time, self.end):
            self.inside.popleft()
        return time, min(self.recent.total()[1], self.inside.total()[0])


class DiscreteTransition:
    """Rise if `sign` is 1, and fall if it is -1."""

    def __init__(self, sign: float) -> None:
        self.sign, self.previous = sign, -math.inf

    def __call__(self, points: list[Point]) -> list[Point]:
        results = []
        for time, value in points:
            results.append((time, min(-self.sign * self.previous, self.sign * value)))
            self.previous = value
        return results


def _push(queue: SummaryQueue, row: Row) -> None:
    queue.append(row, summary(row[1], row[2]))
