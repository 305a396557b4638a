"""Find the pairs of axis-aligned boxes that meet, without trying every pair."""

from collections.abc import Iterator

import numpy as np

from mrmp.verification.numerics import Floats, Indices

BLOCK = 1 << 16  # pairs compared in one array operation, which also bounds a batch's memory
FEW = 8  # boxes that are not worth halving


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
