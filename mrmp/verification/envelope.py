"""How far a path gets from all of several convex things at once."""

from collections.abc import Callable

import numpy as np

from mrmp.verification.numerics import Floats

PRECISION = 1e-10  # metres
BATCH = 256  # intervals measured at once, to bound memory


def farthest(
    distances: Callable[[Floats], Floats], first: Floats, last: Floats, floor: float
) -> tuple[float, float]:
    """Return the time and the value at which the least of some convex distances is greatest.

    `distances` maps points (dim, n) to values (things, n). The path is the segments from `first` to
    `last`, shape (dim + 1, n) with time as the last row. Values under `floor` are not refined.

    This is branch and bound: on an interval, no convex function is above the greater of its two ends.
    """
    when, best = float(first[-1, 0]), -np.inf
    pending = [(first, last, 0)]
    while pending:
        first, last, depth = pending.pop()
        if first.shape[1] > BATCH:
            pending.append((first[:, BATCH:], last[:, BATCH:], depth))
            first, last = first[:, :BATCH], last[:, :BATCH]
        at_first, at_last = distances(first[:-1]), distances(last[:-1])
        for events, least in ((first, at_first.min(axis=0)), (last, at_last.min(axis=0))):
            if least.max() > best:
                when, best = float(events[-1, least.argmax()]), float(least.max())
        promising = np.maximum(at_first, at_last).min(axis=0) > max(best + PRECISION, floor)
        if promising.any() and depth < 53:
            first, last = first[:, promising], last[:, promising]
            middle = (first + last) / 2
            pending.append((np.hstack([first, middle]), np.hstack([middle, last]), depth + 1))
    return when, best
