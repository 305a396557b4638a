"""The broad phase: find the pairs of axis-aligned boxes that intersect, without trying every pair.

One set is split recursively at its median, as in a bounding-volume hierarchy. The constants affect only speed
and memory, and never which pairs are found.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mrmp.verification.numerics import Floats, Indices

_PAIRS_PER_BATCH = 1 << 16
"""Pairs compared in one array operation. Fewer add NumPy's overhead per call, and more take more memory."""
_LEAF_SIZE = 8
"""A set of at most this many boxes is not split, since a split would cost more than it saves."""
_RUN_LENGTH = 16
"""Consecutive segments of one body that share a bounding box. Longer runs have looser boxes."""


class SegmentBoxes(NamedTuple):
    """The bounding boxes of segments, in order of body and then of time. Corners are (axes, n)."""

    owner: Indices
    low: Floats
    high: Floats

    def runs(self) -> tuple[Indices, "SegmentBoxes"]:
        """Return the indices at which runs of one body's boxes begin and end, and a box around each run."""
        index = np.arange(len(self.owner))
        firsts = np.flatnonzero((index - np.searchsorted(self.owner, self.owner)) % _RUN_LENGTH == 0)
        low, high = np.minimum.reduceat(self.low, firsts, 1), np.maximum.reduceat(self.high, firsts, 1)
        return np.append(firsts, len(index)), SegmentBoxes(self.owner[firsts], low, high)

    def intersect(self, index: Indices, others: "SegmentBoxes", other_index: Indices) -> np.ndarray:
        mine = self.low.take(index, axis=1), self.high.take(index, axis=1)
        return _intersect(*mine, others.low.take(other_index, 1), others.high.take(other_index, 1))


def intersecting_segments(
    mine: SegmentBoxes, theirs: SegmentBoxes, *, among: bool
) -> Iterator[tuple[Indices, Indices]]:
    """Yield batches (i, j) as `intersecting_boxes` does.

    With `among`, the two sets are the same bodies: each pair is given once, and no body is paired with
    itself. A curve has many short segments, each next to the last, so runs of them are compared first.
    """
    count, batch = len(mine.owner), _PAIRS_PER_BATCH // _RUN_LENGTH
    if count * len(theirs.owner) <= _PAIRS_PER_BATCH or count < 2 * _RUN_LENGTH * (mine.owner[-1] + 1):
        for i, j in intersecting_boxes(mine.low, mine.high, theirs.low, theirs.high, once=among):
            if (apart := (mine.owner[i] != theirs.owner[j]) | (not among)).any():
                yield i[apart], j[apart]
        return
    (my_edges, my_runs), (their_edges, their_runs) = mine.runs(), theirs.runs()
    for runs, other_runs in intersecting_segments(my_runs, their_runs, among=among):
        for k in range(0, len(runs), batch):
            i, j = _members(my_edges, runs[k : k + batch], other_runs[k : k + batch])
            near = mine.intersect(i, their_runs, j)
            j, i = _members(their_edges, j[near], i[near])
            if (near := mine.intersect(i, theirs, j)).any():
                yield i[near], j[near]


def _members(edges: Indices, runs: Indices, partners: Indices) -> tuple[Indices, Indices]:
    """Return every member of each run, and beside it the run's partner."""
    counts = edges[runs + 1] - edges[runs]
    members = np.arange(counts.sum()) + (edges[runs + 1] - counts.cumsum()).repeat(counts)
    return members, partners.repeat(counts)


def intersecting_boxes(
    low: Floats, high: Floats, other_low: Floats, other_high: Floats, *, once: bool = False
) -> Iterator[tuple[Indices, Indices]]:
    """Yield batches (i, j), none empty, of all pairs in which box i overlaps or touches the other box j.

    Corners have the shape (axes, boxes); only the other boxes may be infinite. With `once`, just the
    pairs with i < j are given. The first boxes are halved again and again, and each half keeps the other
    boxes that intersect its bounding box, until every remaining pair can be compared at once.
    """
    pending = [(np.arange(low.shape[1]), np.arange(other_low.shape[1]))]
    while pending:
        mine, theirs = pending.pop()
        my_low, my_high = low.take(mine, axis=1), high.take(mine, axis=1)
        their_low, their_high = other_low.take(theirs, axis=1), other_high.take(theirs, axis=1)
        if len(mine) <= _LEAF_SIZE or len(mine) * len(theirs) <= _PAIRS_PER_BATCH:
            hit = _intersect(my_low[..., None], my_high[..., None], their_low[:, None], their_high[:, None])
            if once:
                hit &= mine[:, None] < theirs
            if len(hits := np.flatnonzero(hit)):
                rows, columns = np.divmod(hits, len(theirs))
                yield mine[rows], theirs[columns]
            continue
        for half in _halves(my_low, my_high):
            around_low = my_low.take(half, axis=1).min(axis=1, keepdims=True)
            around_high = my_high.take(half, axis=1).max(axis=1, keepdims=True)
            pending.append((mine[half], theirs[_intersect(around_low, around_high, their_low, their_high)]))


def _intersect(low: Floats, high: Floats, other_low: Floats, other_high: Floats) -> np.ndarray:
    return np.logical_and.reduce((low <= other_high) & (other_low <= high))


def _halves(low: Floats, high: Floats) -> tuple[Indices, Indices]:
    """Split boxes along the axis on which they are most spread out for their size: time is one axis."""
    centres = low + high
    spread = centres.std(axis=1)
    axis = (spread / (spread + abs(high - low).mean(axis=1) + 1e-300)).argmax()
    middle = low.shape[1] // 2
    order = centres[axis].argpartition(middle)
    return order[:middle], order[middle:]
