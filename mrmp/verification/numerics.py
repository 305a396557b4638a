"""The verifier's array types and thresholds.

Throughout the package an array of n points has the shape (dim, n): numpy reduces over a short
first axis many times faster than over a short last one.
"""

import numpy as np
from numpy.typing import NDArray

from mrmp.model import TOLERANCE

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

ALLOWANCE = 0.99 * TOLERANCE
"""Metres of overlap that pass.

The last hundredth of each tolerance is kept back for rounding, which reaches a few nanometres at UTM
coordinates. So no true overlap beyond the tolerance is accepted. docs/verification.md lists the tolerances.
"""
SPEED_ALLOWANCE = 0.99e-5  # a fraction of the limit
MIN_SPEED_ALLOWANCE = 0.99e-9  # metres a second
START_TIME_ALLOWANCE = 1e-9  # seconds
HORIZON_ALLOWANCE = 0.99e-6  # seconds
LARGEST_NUMBER = 1e50  # products of numbers below this cannot overflow


def ratio(top: Floats, bottom: Floats) -> Floats:
    """Return top / bottom clipped to [0, 1], for bottom >= 0. It is 0 where bottom is 0."""
    return np.minimum(np.maximum(top, 0.0), bottom) / np.where(bottom > 0, bottom, 1.0)


def dot(a: Floats, b: Floats) -> Floats:
    """Return the dot products along the first axis."""
    return (a * b).sum(axis=0)


def length(vectors: Floats) -> Floats:
    """Return the Euclidean lengths along the first axis."""
    return np.sqrt(dot(vectors, vectors))
