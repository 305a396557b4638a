"""Find the pairs of axis-aligned boxes that meet, without trying every pair."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mrmp.verification.numerics import Floats, Indices

BLOCK = 1 << 16  # pairs compared in one array operation, which also bounds a batch's memory
FEW = 8  # boxes that are not worth halving
RUN = 16  # stretches in a row that share one box, where bodies have many


class Stretches(NamedTuple):
    """Boxes in order of the body that each belongs to, and then of time."""

    owner: Indices
    low: Floats
    high: Floats

    def runs(self) -> tuple[Indices, "Stretches"]:
        """Return the edges of runs of one body's boxes, and a box around each run."""
        index = np.arange(len(self.owner))
        firsts = np.flatnonzero((index - np.searchsorted(self.owner, self.owner)) % RUN == 0)
        low, high = np.minimum.reduceat(self.low, firsts, 1), np.maximum.reduceat(self.high, firsts, 1)
        return np.append(firsts, len(index)), Stretches(self.owner[firsts], low, high)

    def meet(self, index: Indices, others: "Stretches", other_index: Indices) -> np.ndarray:
        mine = self.low.take(index, axis=1), self.high.take(index, axis=1)
        return _meet(*mine, others.low.take(other_index, axis=1), others.high.take(other_index, axis=1))


def meeting_stretches(
    mine: Stretches, theirs: Stretches, *, among: bool
) -> Iterator[tuple[Indices, Indices]]:
    """Yield batches as `meeting_boxes` does. `among` one set of bodies, only those of two bodies, once.

    A curve has many short stretches, each next to the last, so runs of them are compared first.
    """
    if len(mine.owner) * len(theirs.owner) <= BLOCK or len(mine.owner) < 2 * RUN * (mine.owner[-1] + 1):
        for i, j in meeting_boxes(mine.low, mine.high, theirs.low, theirs.high, once=among):
            if (apart := (mine.owner[i] != theirs.owner[j]) | (not among)).any():
                yield i[apart], j[apart]
        return
    (my_edges, my_runs), (their_edges, their_runs) = mine.runs(), theirs.runs()
    for runs, other_runs in meeting_stretches(my_runs, their_runs, among=among):
        for k in range(0, len(runs), BLOCK // RUN):
            i, j = _members(my_edges, runs[k : k + BLOCK // RUN], other_runs[k : k + BLOCK // RUN])
            near = mine.meet(i, their_runs, j)
            j, i = _members(their_edges, j[near], i[near])
            if (near := mine.meet(i, theirs, j)).any():
                yield i[near], j[near]


def _members(edges: Indices, runs: Indices, partners: Indices) -> tuple[Indices, Indices]:
    """Return every member of each run, and beside it the run's partner."""
    counts = edges[runs + 1] - edges[runs]
    return np.arange(counts.sum()) + (edges[runs + 1] - counts.cumsum()).repeat(counts), partners.repeat(
        counts
    )


def meeting_boxes(
    low: Floats, high: Floats, other_low: Floats, other_high: Floats, *, once: bool = False
) -> Iterator[tuple[Indices, Indices]]:
    """Yield batches (i, j), none empty, of all pairs in which box i meets or touches the other box j.

    Corners have the shape (axes, boxes); only the other boxes may be infinite. With `once`, just the
    pairs with i < j are given. The first boxes are halved again and again, and each half keeps the other
    boxes that meet its bounding box, until every remaining pair can be compared at once.
    """
    pending = [(np.arange(low.shape[1]), np.arange(other_low.shape[1]))]
    while pending:
        mine, theirs = pending.pop()
        my_low, my_high = low.take(mine, axis=1), high.take(mine, axis=1)
        their_low, their_high = other_low.take(theirs, axis=1), other_high.take(theirs, axis=1)
        if len(mine) <= FEW or len(mine) * len(theirs) <= BLOCK:
            meet = _meet(my_low[:, :, None], my_high[:, :, None], their_low[:, None], their_high[:, None])
            if once:
                meet &= mine[:, None] < theirs
            if len(hits := np.flatnonzero(meet)):
                rows, columns = np.divmod(hits, len(theirs))
                yield mine[rows], theirs[columns]
            continue
        for half in _halves(my_low, my_high):
            around_low = my_low.take(half, axis=1).min(axis=1, keepdims=True)
            around_high = my_high.take(half, axis=1).max(axis=1, keepdims=True)
            pending.append((mine[half], theirs[_meet(around_low, around_high, their_low, their_high)]))


def _meet(low: Floats, high: Floats, other_low: Floats, other_high: Floats) -> np.ndarray:
    return np.logical_and.reduce((low <= other_high) & (other_low <= high))


def _halves(low: Floats, high: Floats) -> tuple[Indices, Indices]:
    """Split boxes along the axis on which they are most spread out for their size: time is one axis."""
    centres = low + high
    spread = centres.std(axis=1)
    axis = (spread / (spread + abs(high - low).mean(axis=1) + 1e-300)).argmax()
    middle = low.shape[1] // 2
    order = centres[axis].argpartition(middle)
    return order[:middle], order[middle:]
