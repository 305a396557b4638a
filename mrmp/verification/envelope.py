"""The maximum, along a path, of the lower envelope of several convex distance functions."""

from collections.abc import Callable

import numpy as np

from mrmp.verification.numerics import Floats

_PRECISION = 1e-10
"""Metres by which the maximum may be underestimated: a ten-thousandth of the tolerance."""
_INTERVALS_PER_BATCH = 256
"""Intervals measured at once. It bounds memory."""


def farthest(
    distances: Callable[[Floats], Floats], first: Floats, last: Floats, threshold: float
) -> tuple[float, float]:
    """Return the time and the value at which the least of some convex distances is greatest.

    `distances` maps points (dim, n) to values (things, n). The path is the segments from `first` to
    `last`, shape (dim + 1, n) with time as the last row. Values under `threshold` are not refined.

    This is branch and bound: on an interval, no convex function is above the greater of its two ends.
    """
    when, best = float(first[-1, 0]), -np.inf
    pending = [(first, last, 0)]
    while pending:
        first, last, depth = pending.pop()
        if first.shape[1] > _INTERVALS_PER_BATCH:
            pending.append((first[:, _INTERVALS_PER_BATCH:], last[:, _INTERVALS_PER_BATCH:], depth))
            first, last = first[:, :_INTERVALS_PER_BATCH], last[:, :_INTERVALS_PER_BATCH]
        at_first, at_last = distances(first[:-1]), distances(last[:-1])
        for events, least in ((first, at_first.min(axis=0)), (last, at_last.min(axis=0))):
            if least.max() > best:
                when, best = float(events[-1, least.argmax()]), float(least.max())
        promising = np.maximum(at_first, at_last).min(axis=0) > max(best + _PRECISION, threshold)
        if promising.any() and depth < 53:  # the bits of a float's mantissa
            first, last = first[:, promising], last[:, promising]
            middle = (first + last) / 2
            pending.append((np.hstack([first, middle]), np.hstack([middle, last]), depth + 1))
    return when, best
