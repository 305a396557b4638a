"""The Douglas-Peucker simplification of a timed polyline, with errors measured at equal times."""

import numpy as np

from stgcs.kernels.jit import inline, kernel


@inline
def _deviation(times: np.ndarray, points: np.ndarray, first: int, last: int, k: int) -> float:
    """How far sample k is from where the steady motion along a chord is at that time."""
    share, squares = (times[k] - times[first]) / (times[last] - times[first]), 0.0
    for axis in range(points.shape[1]):
        way = points[last, axis] - points[first, axis]
        squares += (points[k, axis] - points[first, axis] - share * way) ** 2
    return np.sqrt(squares)


@kernel
def simplify(
    times: np.ndarray, points: np.ndarray, tolerance: float, kept: np.ndarray, errors: np.ndarray
) -> None:
    """Keep more samples, until none is missed by over `tolerance`.

    `errors` begin as each step's own. At a sample that is kept, they end as that of the chord from it.
    """
    first = 0
    while first < len(errors):
        last = first + 1
        while not kept[last]:
            last += 1
        worst, most, bulge = first, 0.0, errors[first]
        for k in range(first + 1, last):
            deviation, bulge = _deviation(times, points, first, last, k), max(bulge, errors[k])
            if deviation > most:
                worst, most = k, deviation
        if most > tolerance:
            kept[worst] = True
        else:
            errors[first], first = most + bulge, last
